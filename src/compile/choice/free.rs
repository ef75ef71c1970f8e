//! A rigid choice is made once. In the paper it is made anew at each instant.

use std::sync::Arc;

use crate::data::Word;
use crate::graph::reachable;
use crate::language::{Atom, Clause, Formula, FormulaKind, Operator, Predicate, PredicateId, Program, Rule, Term};

/// When a choice whose rules never change may be made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Freedom {
    Once,
    AtEachInstant,
}

/// The program with no rigid choice. The rules of each get a literal that always holds, but is not known to.
pub(crate) fn with_timed_choices(source: &Program, freedom: Freedom) -> Program {
    let mut program = source.clone();
    let rigid: Vec<_> = source.choices.iter().copied().filter(|&id| source.predicate(id).rigid).collect();
    let Some(span) = rigid.first().map(|&id| &source.predicate(id).span) else { return program };
    let part = |kind| Formula::new(kind, span);
    let at_start = || part(FormulaKind::Now(Term::Constant(Word::small(0))));
    let (prev, not) = (
        |it: Formula| part(FormulaKind::Unary(Operator::Prev(1), it.into())),
        |it: Formula| part(FormulaKind::Not(it.into())),
    );

    let ticking = Predicate { name: "each instant".to_owned(), arity: 0, ..source.predicate(rigid[0]).clone() };
    let ticking = define(&mut program, &ticking, |own| [at_start(), prev(own)]);
    let mut readers = vec![Vec::new(); program.predicates.len()];
    for rule in &mut program.rules {
        rule.body.atoms().iter().for_each(|atom| readers[atom.predicate.0].push(rule.head.predicate));
        if rigid.contains(&rule.head.predicate) {
            rule.body = Formula::all(
                vec![rule.body.clone(), part(FormulaKind::Atom(Atom { predicate: ticking, arguments: Vec::new() }))],
                &rule.body.span,
            );
        }
    }
    reachable(rigid.clone(), |id| readers[id.0].clone()).iter().for_each(|id| program.predicates[id.0].rigid = false);
    for &id in rigid.iter().filter(|&&id| freedom == Freedom::Once && !source.predicate(id).on_demand) {
        // A rule `p <- F, not p` forbids F.
        let held = source.query_for(id, span).body;
        let changes = [[held.clone(), prev(not(held.clone()))], [prev(held.clone()), not(held)]];
        let forbidden = define(&mut program, source.predicate(id), |own| {
            changes.map(|[a, b]| Formula::all(vec![a, b, not(own.clone())], span))
        });
        program.choices.push(forbidden);
    }
    program
}

/// Adds a predicate that changes, with the name, arity and place of another. `bodies` gets its atom.
fn define(program: &mut Program, like: &Predicate, bodies: impl FnOnce(Formula) -> [Formula; 2]) -> PredicateId {
    let (predicate, span) = (PredicateId(program.predicates.len()), &like.span);
    program.predicates.push(Predicate { input: None, rigid: false, on_demand: false, ..like.clone() });
    let head = Atom { predicate, arguments: Term::columns(like.arity) };
    let clause = Arc::new(Clause { variables: vec![String::new(); like.arity], span: span.clone() });
    let rule = |body| Rule { head: head.clone(), head_span: span.clone(), body, clause: Arc::clone(&clause) };
    program.rules.extend(bodies(Formula::new(FormulaKind::Atom(head.clone()), span)).map(rule));
    predicate
}
