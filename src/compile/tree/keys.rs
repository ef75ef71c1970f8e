//! Gives joins between a moment and its children on any branch a key.
//!
//! In `r(M), child(M, I, C), p(C)` nothing leads from `r` to `p`, and a join that starts at `r` would be a product. So
//! the steps up are taken first, in a relation of their own: `p'(M, I) <- p(C), child(M, I, C)`.

use std::collections::HashMap;

use crate::compile::normal::{Definition, Literal, Program, Relation, RelationId, Rule};
use crate::language::{Builtin, Term, Variable, variables_of};

pub(crate) fn key_joins_on_parents(program: &mut Program) {
    for id in program.ids() {
        let Definition::Rules(rules) = &program.relation(id).definition else { continue };
        let mut rules = rules.clone();
        for rule in &mut rules {
            while let Some(climb) = Climb::find(program, rule) {
                climb.set_apart(program, id, rule);
            }
        }
        program.relations[id.0].definition = Definition::Rules(rules);
    }
}

/// A `child` literal whose child is a variable.
struct Step<'a> {
    position: usize,
    parent: &'a Term,
    branch: &'a Term,
    child: Variable,
}

/// An atom and the steps up from it, at least one of them on an open branch.
struct Climb {
    from: RelationId,
    /// Their positions in the body.
    literals: Vec<usize>,
}

impl Climb {
    fn find(program: &Program, rule: &Rule) -> Option<Self> {
        let steps = rule.body.iter().enumerate().filter_map(|(position, literal)| match literal {
            Literal::Builtin(Builtin::Child, terms) => match &terms[..] {
                [parent, branch @ (Term::Variable(_) | Term::Constant(_)), Term::Variable(child)] => {
                    Some(Step { position, parent, branch, child: *child })
                }
                _ => None,
            },
            _ => None,
        });
        let steps: HashMap<Variable, Step> = steps.map(|step| (step.child, step)).collect();
        let atoms = rule.body.iter().enumerate().filter_map(|(position, literal)| match literal {
            Literal::Atom(relation, terms) => Some((position, *relation, terms)),
            _ => None,
        });
        atoms.clone().find_map(|(position, from, terms)| {
            // An aggregate's faults, like those of arithmetic, have to meet the rule's guards.
            let is_plain = terms.iter().all(|term| matches!(term, Term::Variable(_) | Term::Constant(_)))
                && !matches!(program.relation(from).definition, Definition::Aggregate { .. });
            let lowest = variables_of(terms).iter().find_map(|variable| steps.get(variable)).filter(|_| is_plain)?;
            let above = |step: &&Step| steps.get(step.parent.variables().first()?);
            let path: Vec<&Step> = std::iter::successors(Some(lowest), above).take(steps.len()).collect();
            let open = path.iter().rposition(|step| matches!(step.branch, Term::Variable(_)))?;
            let is_elsewhere = atoms.clone().any(|(_, _, other)| !variables_of(other).contains(&lowest.child));
            let literals = path[..=open].iter().map(|step| step.position).chain([position]).collect();
            is_elsewhere.then_some(Self { from, literals })
        })
    }

    fn set_apart(self, program: &mut Program, reader: RelationId, rule: &mut Rule) {
        let body = self.literals.iter().map(|&position| rule.body[position].clone()).collect::<Vec<_>>();
        let mut positions = 0..;
        rule.body.retain(|_| positions.next().is_some_and(|position| !self.literals.contains(&position)));
        let outside = variables_of(rule.body.iter().flat_map(Literal::terms).chain(&rule.head));
        let shared = &variables_of(body.iter().flat_map(Literal::terms)) & &outside;
        let head: Vec<Term> = shared.into_iter().map(Term::Variable).collect();

        let Relation { owner, span, depth, .. } = program.relation(reader);
        // At the deeper of the two levels, so that no subquery learns late what it is asked.
        let (owner, span, depth) = (owner.clone(), span.clone(), program.relation(self.from).depth.max(*depth));
        let definition = Definition::Rules(vec![Rule { head: head.clone(), body, ..rule.clone() }]);
        let climbed = program.add(Relation { owner, span, arity: head.len(), definition, depth });
        rule.body.insert(0, Literal::Atom(climbed, head));
    }
}
