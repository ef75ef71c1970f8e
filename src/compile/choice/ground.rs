//! Redefines the relations on negative cycles as parts of one [`Definition::Choice`].
//!
//! Each gets a twin that holds what is *possible*: the same rules without the negations on the cycle. The rule
//! instances over the possible atoms are the choice's input.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::aggregate::Chain;
use crate::compile::normal::{Definition, Literal, Program, Relation, RelationId, Rule};
use crate::compile::plan::timing::{lags_within, strata};
use crate::compile::rewrite::{Rewriter, at_instants};
use crate::data::{Store, Window, Word};
use crate::diagnostic::{Diagnostic, Result};
use crate::graph::{components, reachable};
use crate::language::{Comparison, Operator, Term};

/// A ground rule is a head, a list of atoms and a list of negated atoms.
pub(crate) const GROUND_RULE_WIDTH: usize = 3;

/// `chosen` are the relations of the predicates on the cycles, `rigid` some of those, and `named` those of all predicates. Returns a
/// relation that is always empty, but raises a fault wherever a choice has no model.
pub(crate) fn make_choices(
    program: &mut Program,
    store: &Store,
    chosen: &[RelationId],
    rigid: &[RelationId],
    named: &BTreeSet<RelationId>,
) -> Result<RelationId> {
    let (steps, members) = loop {
        let steps = Steps::new(program);
        let members = steps.between(chosen);
        if members.iter().filter(|&&id| Rewriter { program, id }.peel() || peel_first(program, id)).count() == 0 {
            break (steps, members);
        }
    };
    // Cycles that are linked within an instant are solved together, since one may rule out models of the other.
    let neighbours = |id| [&steps.reads[&id][..], &steps.readers[&id][..]].concat();
    let mut choices = Vec::new();
    for group in components(members.iter().copied(), neighbours) {
        choices.push(Grounding { program, store, steps: &steps, named, atoms: BTreeMap::new() }.choose(&group)?);
    }
    let timed = program.timed();
    choices.extend(rigid.iter().filter(|id| timed[id.0]).map(|&id| forbid_change(Rewriter { program, id }, store)));
    let check =
        |&choice| Rule::unnamed(Vec::new(), vec![Literal::Atom(choice, vec![NIL])], &program.relation(choice).span);
    let checks = choices.iter().map(check).collect();
    let like = program.relation(chosen[0]).clone();
    Ok(program.add(Relation { arity: 0, definition: Definition::Rules(checks), depth: 0, ..like }))
}

/// A choice that has no model wherever a relation changes. A rigid predicate that is solved together with one that is not
/// could otherwise be picked anew, while all that reads it takes it to stay the same.
fn forbid_change(mut rewriter: Rewriter, store: &Store) -> RelationId {
    let (id, relation) = (rewriter.id, rewriter.relation().clone());
    let earlier = rewriter.apply(Operator::Prev(1), id);
    let atom = Term::Constant(store.compound(store.text(&format!("{}\0", relation.owner)), &[Word::small(0)]));
    let changes = |(has, lacks)| {
        let body = vec![Literal::Atom(has, relation.columns()), Literal::Not(lacks, relation.columns())];
        let absurd = Rule::unnamed(vec![atom.clone(), NIL, list([atom.clone()])], body, &relation.span);
        at_instants(absurd, Comparison::AtLeast, Word::small(1))
    };
    let rules = Definition::Rules([(id, earlier), (earlier, id)].map(changes).into());
    let instances = rewriter.program.add(Relation { arity: GROUND_RULE_WIDTH, ..relation.redefined(rules) });
    rewriter.program.add(Relation { arity: 1, ..relation.redefined(Definition::Choice(instances)) })
}

/// A copy of a relation that depends on the result of [`make_choices`].
pub(crate) fn only_with_a_model(program: &mut Program, id: RelationId, check: RelationId) -> RelationId {
    let relation = program.relation(id);
    let body = vec![Literal::Atom(id, relation.columns()), Literal::Not(check, Vec::new())];
    let definition = Definition::Rules(vec![Rule::unnamed(relation.columns(), body, &relation.span)]);
    program.add(Relation { definition, depth: 0, ..relation.clone() })
}

const NIL: Term = Term::Constant(Word::NIL);

/// Tells the instant at which `first` reads the present from those at which it reads the past. Returns whether the
/// relation is a `first`.
fn peel_first(program: &mut Program, id: RelationId) -> bool {
    let Definition::Temporal(Operator::First, of) = program.relation(id).definition else { return false };
    let mut rewriter = Rewriter { program, id };
    let at_start = rewriter.add(of, Definition::Rules(vec![rewriter.before(Word::small(1), of)]));
    let later = rewriter.apply(Operator::Once(Window { near: 1, far: None }), at_start);
    rewriter.program.define(id, rewriter.any_of(&[&[at_start], &[later]]));
    true
}

/// Which relations are decided together.
struct Steps {
    /// Within its own stratum, where `next p <- not next q` has parts that run one step late.
    lags: HashMap<RelationId, u64>,
    reads: HashMap<RelationId, Vec<RelationId>>,
    readers: HashMap<RelationId, Vec<RelationId>>,
}

impl Steps {
    fn new(program: &Program) -> Self {
        let none = || program.ids().map(|id| (id, Vec::new())).collect();
        let mut steps = Self { lags: HashMap::new(), reads: none(), readers: none() };
        for stratum in strata(program) {
            let Some(own) = lags_within(program, &stratum, |_| 0) else { continue };
            steps.lags.extend(stratum.iter().copied().zip(own));
            for &id in &stratum {
                let definition = &program.relation(id).definition;
                let offset = definition.offsets().latest.unwrap_or(i64::MAX);
                let at_once = |read: &RelationId| match steps.lags.get(read) {
                    Some(lag) if stratum.contains(read) => lag.checked_add_signed(offset) == Some(steps.lags[&id]),
                    lag => (lag, offset, steps.lags[&id]) == (Some(&0), 0, 0),
                };
                for read in definition.reads().into_iter().filter(at_once) {
                    steps.reads.entry(id).or_default().push(read);
                    steps.readers.entry(read).or_default().push(id);
                }
            }
        }
        steps
    }

    /// The relations on a way from one of these to another.
    fn between(&self, ends: &[RelationId]) -> BTreeSet<RelationId> {
        let below = reachable(ends.to_vec(), |id| self.reads[&id].clone());
        let above = reachable(ends.to_vec(), |id| self.readers[&id].clone());
        &below & &above
    }
}

pub(super) struct Grounding<'a> {
    pub program: &'a mut Program,
    store: &'a Store,
    steps: &'a Steps,
    named: &'a BTreeSet<RelationId>,
    atoms: BTreeMap<RelationId, Atoms>,
}

/// The atoms of one relation, which are the terms `name(level, arguments…)`.
struct Atoms {
    name: Word,
    /// Lower levels are made minimal first.
    level: u32,
    possible: RelationId,
    is_on_cycle: bool,
}

impl Grounding<'_> {
    fn choose(mut self, group: &[RelationId]) -> Result<RelationId> {
        self.name_atoms(group);
        let first = *group.iter().find(|id| self.named.contains(id)).unwrap_or(&group[0]);
        let mut instances = Vec::new();
        for &id in group {
            let ground = self.ground(id)?;
            let aligned = self.shifted(ground, Operator::Prev, id);
            let relation = self.program.relation(aligned);
            instances.push(Rule::unnamed(
                relation.columns(),
                vec![Literal::Atom(aligned, relation.columns())],
                &relation.span,
            ));
        }
        let all = self.add(first, GROUND_RULE_WIDTH, Definition::Rules(instances));
        let choice = self.add(first, 1, Definition::Choice(all));
        for &id in group {
            let relation = self.program.relation(id);
            let body = vec![Literal::Atom(choice, vec![self.atom(id, &relation.columns())])];
            let picked = self.add(
                id,
                relation.arity,
                Definition::Rules(vec![Rule::unnamed(relation.columns(), body, &relation.span)]),
            );
            let aligned = self.shifted(picked, Operator::Next, id);
            let definition = self.program.relation(aligned).definition.clone();
            let relation = &mut self.program.relations[id.0];
            (relation.definition, relation.depth) = (definition, 0);
        }
        Ok(choice)
    }

    fn name_atoms(&mut self, group: &[RelationId]) {
        let mut helpers: HashMap<String, usize> = HashMap::new();
        for stratum in components(group.iter().copied(), |id| self.steps.reads[&id].clone()) {
            let below = stratum.iter().flat_map(|id| &self.steps.reads[id]).filter_map(|read| self.atoms.get(read));
            let floor = below.map(|atoms| (atoms.level | 1) + 1).max().unwrap_or(0);
            for &id in &stratum {
                let (Relation { owner, arity, .. }, is_named) = (self.program.relation(id), self.named.contains(&id));
                let count = helpers.entry(owner.clone()).or_default();
                *count += usize::from(!is_named);
                let name = self.store.text(&if is_named { owner.clone() } else { format!("{owner}\0{count}") });
                // A helper follows from the predicates of its stratum, so it comes after them, on the odd level.
                let atoms =
                    Atoms { name, level: floor + u32::from(!is_named), possible: id, is_on_cycle: stratum.len() > 1 };
                let possible = self.add(id, *arity, Definition::Rules(Vec::new()));
                self.atoms.insert(id, Atoms { possible, ..atoms });
            }
        }
    }

    pub fn add(&mut self, like: RelationId, arity: usize, definition: Definition) -> RelationId {
        let Relation { owner, span, .. } = self.program.relation(like);
        self.program.add(Relation { owner: owner.clone(), span: span.clone(), arity, definition, depth: 0 })
    }

    /// `of`, shifted by a member's lag.
    fn shifted(&mut self, of: RelationId, shift: fn(u64) -> Operator, member: RelationId) -> RelationId {
        match self.steps.lags.get(&member) {
            None | Some(0) => of,
            Some(&lag) => self.add(of, self.program.relation(of).arity, Definition::Temporal(shift(lag), of)),
        }
    }

    pub fn atom(&self, id: RelationId, arguments: &[Term]) -> Term {
        let Atoms { name, level, .. } = self.atoms[&id];
        Term::Compound(name, [&[Term::Constant(Word::small(level))], arguments].concat())
    }

    pub fn possible(&self, id: RelationId) -> RelationId {
        self.atoms[&id].possible
    }

    /// Defines what is possible for a member, and returns the relation of its ground rules.
    fn ground(&mut self, id: RelationId) -> Result<RelationId> {
        let (relation, possible) = (self.program.relation(id), self.atoms[&id].possible);
        let inside = |read: &RelationId| self.atoms.contains_key(read) && self.steps.reads[&id].contains(read);
        let (definition, instances) = match &relation.definition {
            Definition::Rules(rules) => {
                let (relaxed, instances) = rules.iter().map(|rule| self.relax(id, rule, inside)).unzip();
                (Definition::Rules(relaxed), instances)
            }
            Definition::Temporal(shift @ (Operator::Prev(_) | Operator::Next(_)), of) if inside(of) => {
                let row = relation.columns();
                let head = vec![self.atom(id, &row), list([self.atom(*of, &row)]), NIL];
                let instance = Rule::unnamed(head, vec![Literal::Atom(possible, row)], &relation.span);
                (Definition::Temporal(*shift, self.atoms[of].possible), vec![instance])
            }
            Definition::Aggregate { reduction, of } if inside(of) && !reduction.entry().is_basic => {
                let message = format!("`--choose` cannot solve a cycle through `{}`", reduction.name());
                let hint = "it can through `count`, `sum`, `avg`, `min` and `max`; or let a rule step back in time";
                return Err(Diagnostic::fault(message).at(&self.program.relation(id).span).hint(hint).into());
            }
            &Definition::Aggregate { reduction, of } if inside(&of) => {
                let is_on_cycle = self.atoms[&id].is_on_cycle;
                let (results, instances) = Chain::new(self, id, reduction).rules(of, is_on_cycle);
                (Definition::Rules(results), instances)
            }
            _ => {
                let cause = "`--choose` cannot solve a cycle that looks ahead without bound";
                let hint = "give the look-ahead a window, or let the cycle step back in time";
                return Err(Diagnostic::fault(cause).at(&relation.span).hint(hint).into());
            }
        };
        self.program.relations[possible.0].definition = definition;
        Ok(self.add(id, GROUND_RULE_WIDTH, Definition::Rules(instances)))
    }

    /// The rule for what is possible, and the rule for its ground instances.
    fn relax(&self, id: RelationId, original: &Rule, inside: impl Fn(&RelationId) -> bool) -> (Rule, Rule) {
        let (mut body, mut positive, mut negative) = (Vec::new(), Vec::new(), Vec::new());
        for literal in &original.body {
            match literal {
                Literal::Atom(read, terms) if inside(read) => {
                    positive.push(self.atom(*read, terms));
                    body.push(Literal::Atom(self.atoms[read].possible, terms.clone()));
                }
                Literal::Not(read, terms) if inside(read) => negative.push(self.atom(*read, terms)),
                _ => body.push(literal.clone()),
            }
        }
        let relaxed = Rule { body, ..original.clone() };
        let head = vec![self.atom(id, &original.head), list(positive), list(negative)];
        (relaxed.clone(), Rule { head, ..relaxed })
    }
}

/// Atoms as the arguments of one term.
pub(super) fn list(atoms: impl Into<Vec<Term>>) -> Term {
    Some(atoms.into()).filter(|atoms| !atoms.is_empty()).map_or(NIL, |atoms| Term::Compound(Word::NIL, atoms))
}
