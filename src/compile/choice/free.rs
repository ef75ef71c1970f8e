//! A rigid choice is made once. In the paper it is made anew at each instant.

use crate::data::Word;
use crate::graph::reachable;
use crate::language::{Atom, Formula, FormulaKind, Operator, Predicate, PredicateId, Program, Rule, Term};

/// The program with no rigid choice. The rules of each get a literal that always holds, but is not known to.
pub(crate) fn free_at_each_instant(source: &Program) -> Program {
    let mut program = source.clone();
    let is_made_once =
        |rule: &Rule| source.choices.contains(&rule.head.predicate) && source.predicate(rule.head.predicate).rigid;
    let Some(like) = source.rules.iter().find(|rule| is_made_once(rule)) else { return program };
    let (span, head) =
        (&like.head_span, Atom { predicate: PredicateId(source.predicates.len()), arguments: Vec::new() });
    let ticking = Formula::new(FormulaKind::Atom(head.clone()), span);
    let mut readers = vec![Vec::new(); source.predicates.len()];
    for rule in &mut program.rules {
        rule.body.atoms().iter().for_each(|atom| readers[atom.predicate.0].push(rule.head.predicate));
        if is_made_once(rule) {
            rule.body = Formula::all(vec![rule.body.clone(), ticking.clone()], &rule.body.span);
        }
    }
    reachable(source.choices.clone(), |id| readers[id.0].clone())
        .iter()
        .for_each(|id| program.predicates[id.0].rigid = false);
    let name = "each instant".to_owned();
    program.predicates.push(Predicate {
        name,
        arity: 0,
        span: span.clone(),
        input: None,
        rigid: false,
        on_demand: false,
    });
    let bodies =
        [FormulaKind::Now(Term::Constant(Word::small(0))), FormulaKind::Unary(Operator::Prev(1), ticking.into())];
    program.rules.extend(bodies.map(|body| Rule {
        head: head.clone(),
        body: Formula::new(body, span),
        ..like.clone()
    }));
    program
}
