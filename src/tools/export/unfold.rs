//! Puts a helper's rules in place of the one atom that reads it, so that `next p <- q, r` is one rule again.

use super::flat::{Content, Flat, Goal, Rule};
use crate::compile::normal::RelationId;
use crate::language::{Term, Variable};

pub(super) fn unfold(flat: &mut Flat) {
    let (used, mut readers) = (flat.used(), vec![0; flat.relations.len()]);
    used.iter().flat_map(|&id| flat[id].reads()).for_each(|read| readers[read.0] += 1);
    let mut unfolded = vec![false; flat.relations.len()];
    for id in used {
        if unfolded[id.0] || flat[id].rules().is_empty() {
            continue;
        }
        let (mut pending, mut done): (Vec<Rule>, _) = (flat[id].rules().iter().rev().cloned().collect(), Vec::new());
        while let Some(rule) = pending.pop() {
            let is_helper = |helper: RelationId| {
                helper != id
                    && readers[helper.0] == 1
                    && !flat[helper].named
                    && flat[helper].keeps_best.is_none()
                    && !flat[helper].rules().is_empty()
            };
            match sole_atom(&rule).filter(|&(helper, _)| is_helper(helper)) {
                Some((helper, columns)) => {
                    unfolded[helper.0] = true;
                    pending.extend(flat[helper].rules().iter().rev().map(|inner| merged(&rule, &columns, inner)));
                }
                None => done.push(rule),
            }
        }
        flat[id].content = Content::Rules(done);
    }
}

/// The relation and columns of a rule's atom, if the rule does nothing but date its rows.
fn sole_atom(rule: &Rule) -> Option<(RelationId, Vec<Variable>)> {
    let mut others = rule.body.iter().filter(|goal| !matches!(goal, Goal::Instant(..) | Goal::Step { .. }));
    let (Some(Goal::Atom(atom)), None) = (others.next(), others.next()) else { return None };
    let mut columns = Vec::new();
    for term in &atom.terms {
        let Term::Variable(variable) = term else { return None };
        columns.push(Some(*variable).filter(|variable| !columns.contains(variable))?);
    }
    // A window would evaluate the helper's rules once for each of its instants.
    let is_window = |goal: &Goal| matches!(goal, Goal::Step { least, most, .. } if least != most);
    (!rule.body.iter().any(is_window)).then_some((atom.relation, columns))
}

/// The inner rule with the head and the steps of the outer one, whose atom has these columns.
fn merged(outer: &Rule, columns: &[Variable], inner: &Rule) -> Rule {
    let mut dating = outer.clone();
    dating.body.retain(|goal| !matches!(goal, Goal::Atom(_)));
    dating.substitute(&mut |variable| match columns.iter().position(|&column| column == variable) {
        Some(column) => inner.head[column].clone(),
        None => Term::Variable(Variable(inner.variables.len() + variable.0)),
    });
    let mut variables = [&inner.variables[..], &outer.variables].concat();
    for (column, term) in columns.iter().zip(&inner.head) {
        if let (Term::Variable(instant), "U") = (term, outer.variables[column.0].as_str()) {
            "U".clone_into(&mut variables[instant.0]);
        }
    }
    Rule { head: dating.head, body: [dating.body, inner.body.clone()].concat(), variables, span: inner.span.clone() }
}
