//! What a program reaches: the predicates that its queries depend on, and the depths that it names in a tree.

use std::collections::{BTreeMap, BTreeSet};

use crate::language::core::{Atom, Clause, Formula, FormulaKind, Head, PredicateId, Program, Query};

/// The atoms that a clause asserts, and the formulas that it reads.
pub(super) fn parts(clause: &Clause) -> (Vec<&Atom>, Vec<&Formula>) {
    let (mut asserted, mut read, mut heads) = (Vec::new(), vec![&clause.body], vec![&clause.head]);
    while let Some(head) = heads.pop() {
        match head {
            Head::Atom(atom, _) => asserted.push(atom),
            Head::And(all) => heads.extend(all),
            Head::First(inner) | Head::Next(_, inner) | Head::Always(_, inner) | Head::Branch(_, inner) => {
                heads.push(inner)
            }
            Head::Until(inner, condition) | Head::AtNext(inner, condition) | Head::If(condition, inner) => {
                heads.push(inner);
                read.push(condition);
            }
        }
    }
    (asserted, read)
}

fn add_predicates(formula: &Formula, predicates: &mut Vec<PredicateId>) {
    formula.visit(&mut |part| {
        if let FormulaKind::Atom(atom) = &part.kind {
            predicates.push(atom.predicate);
        }
    });
}

/// The predicates that the queries depend on.
pub(super) fn needed(program: &Program, queries: &[Query]) -> BTreeSet<PredicateId> {
    let mut reads: BTreeMap<PredicateId, Vec<PredicateId>> = BTreeMap::new();
    for clause in &program.clauses {
        let (asserted, read) = parts(clause);
        for atom in asserted {
            read.iter().for_each(|formula| add_predicates(formula, reads.entry(atom.predicate).or_default()));
        }
    }
    let (mut pending, mut needed) = (Vec::new(), BTreeSet::new());
    queries.iter().for_each(|query| add_predicates(&query.body, &mut pending));
    while let Some(predicate) = pending.pop() {
        if needed.insert(predicate) {
            pending.extend(reads.remove(&predicate).unwrap_or_default());
        }
    }
    needed
}

/// The deepest path in the program's own facts and in its goals.
pub(super) fn deepest_path(program: &Program) -> u64 {
    let is_fact = |clause: &&Clause| matches!(&clause.body.kind, FormulaKind::And(parts) if parts.is_empty());
    let facts = program.clauses.iter().filter(is_fact).map(|clause| head_depth(&clause.head, 0));
    facts.chain(program.goals.iter().map(|goal| body_depth(&goal.body, 0))).max().unwrap_or(0)
}

fn head_depth(head: &Head, here: u64) -> u64 {
    match head {
        Head::Atom(..) => here,
        Head::And(all) => all.iter().map(|part| head_depth(part, here)).max().unwrap_or(here),
        Head::First(inner) => head_depth(inner, 0),
        Head::Next(steps, inner) => head_depth(inner, here.saturating_add(*steps)),
        Head::Branch(steps, inner) => head_depth(inner, here.saturating_add(steps.len() as u64)),
        Head::Always(_, inner) | Head::Until(inner, _) | Head::AtNext(inner, _) | Head::If(_, inner) => {
            head_depth(inner, here)
        }
    }
}

fn body_depth(formula: &Formula, here: u64) -> u64 {
    let here = match &formula.kind {
        FormulaKind::First(_) => 0,
        FormulaKind::Next(steps, _) => here.saturating_add(*steps),
        FormulaKind::Prev(steps, _) => here.saturating_sub(*steps),
        FormulaKind::Branch(steps, _) => here.saturating_add(steps.len() as u64),
        _ => here,
    };
    formula.operands().into_iter().map(|operand| body_depth(operand, here)).fold(here, u64::max)
}
