//! Which part of the model an explanation can touch.
//!
//! A column that every rule passes on unchanged keeps the value that the question gives it. So `path(a, z)` needs only
//! the paths from `a`, not the whole closure.

use std::collections::BTreeMap;

use super::bindings::{Bindings, Pattern};
use super::rules::Rules;
use crate::language::{FormulaKind, PredicateId, Program};

/// The predicates that the question depends on, each with what all calls of it have in common.
pub(super) type Relevant = BTreeMap<PredicateId, Pattern>;

pub(super) fn relevant(program: &Program, rules: &Rules<'_>, predicate: PredicateId, pattern: Pattern) -> Relevant {
    let mut relevant = Relevant::new();
    let mut calls = vec![(predicate, pattern)];
    calls.extend(program.tree.as_ref().and_then(|tree| tree.moments).map(|moments| (moments, Pattern::new())));
    while let Some((predicate, mut pattern)) = calls.pop() {
        if let Some(known) = relevant.get(&predicate) {
            pattern = pattern.iter().zip(known).map(|(new, known)| new.filter(|_| new == known)).collect();
            if pattern == *known {
                continue;
            }
        }
        for rule in rules.candidates(predicate, &pattern) {
            let none = Bindings::none(rule.clause.variables.len());
            let Some(given) = none.matching_given(&program.store, &rule.head.arguments, &pattern) else { continue };
            for atom in rule.body.atoms() {
                calls.push((
                    atom.predicate,
                    atom.arguments[..program.predicate(atom.predicate).arity]
                        .iter()
                        .map(|term| given.value(&program.store, term))
                        .collect(),
                ));
            }
        }
        relevant.insert(predicate, pattern);
    }
    relevant
}

/// No proof that uses each rule once along a branch looks further ahead than this, unbounded windows aside.
pub(super) fn look_ahead(rules: &Rules<'_>, relevant: &Relevant) -> u64 {
    let mut total = 0_u64;
    for rule in relevant.keys().flat_map(|&predicate| rules.of(predicate)) {
        rule.body.visit(&mut |formula| {
            let window = match formula.kind {
                FormulaKind::Unary(operator, _) if operator.is_future() => operator.distances(),
                FormulaKind::Until(window, ..) => window,
                _ => return,
            };
            total = total.saturating_add(window.far.unwrap_or(window.near));
        });
    }
    total
}
