//! Rewrites a recursive stratum that looks ahead into one that can be mirrored in time.

use crate::compile::normal::{Definition, Literal, Program, Relation, RelationId, Rule};
use crate::compile::rewrite::Rewriter;
use crate::data::{Instants, Window};
use crate::language::{Operator, Term, variables_of};

/// Each new relation is needed where the one that it helps to define is.
pub(in crate::evaluate) fn prepare(program: &mut Program, stratum: &[RelationId], needed: &mut Vec<Instants>) {
    if stratum.len() == 1 {
        return;
    }
    for &id in stratum {
        let rewriter = &mut Rewriter { program, id };
        let definition = match rewriter.relation().definition.clone() {
            Definition::Until { hold, goal, within } => rewriter.until_by_steps(hold, goal, within),
            Definition::Temporal(Operator::Always(Window { near, far: None }), of) => always(rewriter, near, of),
            Definition::Rules(rules) => {
                Definition::Rules(rules.into_iter().map(|rule| without_clock(rewriter, rule, stratum)).collect())
            }
            other => other,
        };
        program.define(id, definition);
        needed.resize(program.relations.len(), needed[id.0].clone());
    }
}

/// Adds that `always F` follows from `F, next always F`, which carries it back through the prefix in one round.
fn always(rewriter: &mut Rewriter, near: u64, of: RelationId) -> Definition {
    let for_ever = rewriter.apply(Operator::Always(Window { near, far: None }), of);
    let first = if near == 0 { of } else { rewriter.apply(Operator::Next(near), of) };
    let rest = rewriter.apply(Operator::Next(1), rewriter.id);
    rewriter.any_of(&[&[for_ever], &[first, rest]])
}

/// Moves the rule's use of the clock out of a sorted group of relations where it can. A mirrored clock costs per instant.
pub(in crate::evaluate) fn without_clock(rewriter: &mut Rewriter, mut rule: Rule, stratum: &[RelationId]) -> Rule {
    if !rule.body.iter().any(|literal| matches!(literal, Literal::Now(_))) {
        return rule;
    }
    let outside = |program: &mut Program, relation| program.add(Relation { depth: 0, ..relation });
    if rule.body.iter().filter_map(Literal::relation).all(|read| stratum.binary_search(&read).is_err()) {
        let moved = rewriter.relation().redefined(Definition::Rules(vec![rule]));
        let moved = outside(rewriter.program, moved);
        return rewriter.all_of(&[moved]);
    }
    let clocks = variables_of(
        rule.body.iter().filter(|it| matches!(it, Literal::Now(Term::Variable(_)))).flat_map(Literal::terms),
    );
    let is_test = |literal: &Literal| {
        let reads_clock = variables_of(literal.terms()).iter().any(|variable| clocks.contains(variable));
        matches!(literal, Literal::Now(_)) || literal.relation().is_none() && reads_clock
    };
    let (mut tests, mut rest): (Vec<_>, Vec<_>) = rule.body.iter().cloned().partition(is_test);
    let tested = variables_of(tests.iter().flat_map(Literal::terms));
    let gives_values = |literal: &&Literal| {
        matches!(literal, Literal::Atom(read, terms) if stratum.binary_search(read).is_err()
                && !terms.iter().any(Term::has_arithmetic)
                && !variables_of(terms).is_disjoint(&tested))
    };
    let atoms: Vec<_> = rest.iter().filter(gives_values).cloned().collect();
    let given = variables_of(atoms.iter().flat_map(Literal::terms));
    let used = variables_of(rest.iter().flat_map(Literal::terms).chain(&rule.head));
    if tested.difference(&given).all(|variable| clocks.contains(variable) && !used.contains(variable)) {
        let columns: Vec<_> = tested.intersection(&given).copied().map(Term::Variable).collect();
        tests.extend(atoms);
        let tests = Definition::Rules(vec![Rule { head: columns.clone(), body: tests, ..rule.clone() }]);
        let tests = Relation { arity: columns.len(), ..rewriter.relation().redefined(tests) };
        rest.push(Literal::Atom(outside(rewriter.program, tests), columns));
        rule.body = rest;
    }
    rule
}
