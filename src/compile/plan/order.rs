//! The order of a rule's goals: tests as soon as they can run, and joins by their estimated fan-out.

use super::body::{Body, Goal, Operand};
use super::shape::Shapes;
use crate::language::{Bound, Term};

/// Trying more starts than this costs more than it saves.
const STARTS_TRIED: usize = 8;
/// Indexing a row costs about this many probes.
const INDEX_COST: f64 = 3.0;

/// How many rows of an operand one binding is expected to match, if its columns vary independently.
fn fan_out(shapes: &Shapes, operand: &Operand, bound: &Bound) -> f64 {
    let free = operand.patterns.iter().filter(|pattern| !pattern.is_ground(bound)).count();
    shapes[operand.relation].size.powf(free as f64 / operand.patterns.len().max(1) as f64)
}

fn is_connected(operand: &Operand, goals: &[Goal], bound: &Bound) -> bool {
    let variables = operand.variables();
    variables.is_empty()
        || variables.iter().any(|variable| bound.contains(variable))
        || !operand.computed_keys(goals, bound).is_empty()
}

fn atoms(goals: &[Goal]) -> impl Iterator<Item = (usize, &Operand)> {
    goals.iter().enumerate().filter_map(|(position, goal)| match goal {
        Goal::Atom(operand) => Some((position, operand)),
        _ => None,
    })
}

/// The position of the goal to run next; `None` if none is ready.
pub(super) fn next_goal(shapes: &Shapes, body: &Body, bound: &Bound) -> Option<usize> {
    let goals = &body.goals;
    let can_run = |goal: &Goal| !matches!(goal, Goal::Atom(_)) && body.can_run(goal, bound);
    let ready = || goals.iter().enumerate().filter(|(_, goal)| can_run(goal));
    let find = |wanted: &dyn Fn(usize, &Goal) -> bool| ready().find(|(at, goal)| wanted(*at, goal)).map(|(at, _)| at);
    let is_awaited = |position: usize, goal: &Goal| {
        let binds: Vec<_> = goal.variables().into_iter().filter(|variable| !bound.contains(variable)).collect();
        let awaits = |other: &Goal| other.variables().iter().any(|variable| binds.contains(variable));
        goals.iter().enumerate().any(|(at, other)| at != position && awaits(other))
    };
    let best_atom = |connected: bool| {
        let candidates = atoms(goals).filter(|(_, operand)| !connected || is_connected(operand, goals, bound));
        let costs = candidates.map(|(position, operand)| (position, fan_out(shapes, operand, bound)));
        costs.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(position, _)| position)
    };
    // A range between two computed ends is taken to be narrower than a cross product.
    let is_narrow = |goal: &Goal| match goal {
        Goal::Call { arguments, .. } => !arguments.iter().any(|argument| matches!(argument, Term::Constant(_))),
        _ => true,
    };
    find(&|_, goal| goal.is_test(bound) && !matches!(goal, Goal::Absent(_)))
        .or_else(|| find(&|at, goal| !goal.enumerates(bound) && is_awaited(at, goal)))
        .or_else(|| find(&|_, goal| goal.is_test(bound)))
        .or_else(|| best_atom(true))
        .or_else(|| find(&|at, goal| is_narrow(goal) && is_awaited(at, goal)))
        .or_else(|| best_atom(false))
        .or_else(|| find(&|_, _| true))
}

/// The position of the atom whose updates drive the rule. One that changes is best, since then the others are only
/// probed. Among equals, the one whose greedy order is cheapest wins.
pub(super) fn first_atom(shapes: &Shapes, body: &Body, changes: impl Fn(&Operand) -> bool) -> Option<usize> {
    let goals = &body.goals;
    let any_changes = atoms(goals).any(|(_, operand)| changes(operand));
    let candidates: Vec<_> = atoms(goals).filter(|(_, operand)| changes(operand) == any_changes).collect();
    if candidates.len() == 1 || goals.len() > STARTS_TRIED * STARTS_TRIED {
        return candidates.first().map(|(position, _)| *position);
    }
    let costs =
        candidates.iter().take(STARTS_TRIED).map(|&(position, _)| (position, cost(shapes, body.clone(), position)));
    costs.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(position, _)| position)
}

fn cost(shapes: &Shapes, mut body: Body, start: usize) -> f64 {
    let mut bound = Bound::new();
    let (mut rows, mut total) = (1.0, 0.0);
    let mut next = Some(start);
    while let Some(position) = next {
        let goal = body.goals.remove(position);
        match &goal {
            Goal::Atom(operand) => {
                let indexed = if total > 0.0 { fan_out(shapes, operand, &Bound::new()) } else { 0.0 };
                // A join's result is seldom much larger than its larger side, whatever the fan-out suggests.
                let joined = rows * fan_out(shapes, operand, &bound);
                rows = if is_connected(operand, &body.goals, &bound) {
                    joined.min(rows.max(indexed) * INDEX_COST)
                } else {
                    joined
                };
                total += rows + indexed * INDEX_COST;
            }
            _ if goal.is_test(&bound) => rows /= 2.0,
            _ => {}
        }
        bound.extend(goal.variables());
        next = next_goal(shapes, &body, &bound);
    }
    total
}
