//! The order of a rule's goals: tests as soon as they can run, and joins by their estimated fan-out.

use std::collections::BTreeMap;

use super::body::{Body, Goal, Operand};
use super::bounds::Bounds;
use super::estimate::{Estimates, MOMENTARY};
use crate::language::{Bound, Term, Variable};

/// Trying more starts than this costs more than it saves.
const STARTS_TRIED: usize = 8;
/// Keeping a row in an index costs about this many probes.
pub(super) const STORE_COST: f64 = 3.0;
/// The share of the rows that are taken to pass a test; and how many solutions a built-in such as `between` has.
const PASSING: f64 = 0.5;
const SOLUTIONS: f64 = 10.0;

/// What it costs to pass so many new rows through an index. Events are not kept.
pub(super) fn keeping(starts: f64, turnover: f64) -> f64 {
    starts * if turnover < 1.0 { STORE_COST } else { 1.0 }
}

/// What is expected of the rows at one point of a rule. See [`super::estimate::Estimate`].
#[derive(Clone)]
pub(super) struct Flow {
    pub rows: f64,
    pub turnover: f64,
    values: BTreeMap<Variable, f64>,
    /// The cost of the goals so far, at each instant.
    pub cost: f64,
    /// How many atoms those were.
    atoms: usize,
}

impl Flow {
    pub fn new(estimates: &Estimates) -> Self {
        Self { rows: 1.0, turnover: 1.0 / estimates.instants, values: BTreeMap::new(), cost: 0.0, atoms: 0 }
    }

    pub fn starts(&self) -> f64 {
        self.rows * self.turnover
    }

    pub fn values_of(&self, variable: Variable) -> f64 {
        self.values.get(&variable).copied().unwrap_or(1.0)
    }

    fn most_values(&self, variables: &[Variable]) -> f64 {
        variables.iter().map(|&variable| self.values_of(variable)).fold(1.0, f64::max)
    }

    /// How many rows of an operand one binding is expected to match.
    fn fan_out(&self, estimates: &Estimates, operand: &Operand, goals: &[Goal], bound: &Bound) -> f64 {
        let estimate = &estimates[operand.relation];
        let given = operand.patterns.iter().enumerate().filter(|(_, pattern)| pattern.is_ground(bound));
        let choices =
            given.map(|(column, pattern)| estimate.values_of(column).max(self.most_values(&pattern.variables())));
        let mut matches = estimate.rows / choices.product::<f64>();
        // By chance two events would hardly ever meet. A rule that joins them expects that they do.
        if self.turnover > MOMENTARY && estimate.is_momentary() {
            matches = matches.max(PASSING * (estimate.rows / self.rows).min(1.0));
        }
        match operand.patterns.iter().all(|pattern| pattern.is_ground(bound)) {
            true => matches.min(1.0),
            false if !operand.computed_keys(goals, bound).is_empty() => matches.min(1.0),
            false if is_banded(operand, goals, bound) => matches.min(SOLUTIONS),
            false => matches,
        }
    }

    /// Takes a goal into account, before its variables are `bound`. `others` are the goals that are left.
    pub fn pass(&mut self, estimates: &Estimates, goal: &Goal, others: &[Goal], bound: &Bound) {
        if let Goal::Atom(operand) | Goal::Absent(operand) = goal {
            let (estimate, is_joined) = (&estimates[operand.relation], self.atoms > 0);
            // The rows so far are kept only if the operand can change.
            self.cost += if is_joined { keeping(estimate.starts(), estimate.turnover) } else { 0.0 };
            self.cost += if is_joined && estimates.is_timed(operand.relation) {
                keeping(self.starts(), self.turnover)
            } else {
                0.0
            };
            if matches!(goal, Goal::Atom(_)) {
                self.rows *= self.fan_out(estimates, operand, others, bound);
            }
            self.turnover = self.turnover.max(estimate.turnover);
            self.atoms += 1;
        }
        match goal {
            Goal::Atom(operand) => {
                self.cost += self.starts();
                for (column, pattern) in operand.patterns.iter().enumerate() {
                    let own = estimates[operand.relation].values_of(column);
                    for variable in pattern.variables() {
                        self.values.entry(variable).and_modify(|values| *values = values.min(own)).or_insert(own);
                    }
                }
            }
            Goal::TakeFault(_) => {}
            _ if goal.is_test(bound) => self.rows *= PASSING,
            _ => {
                let solutions = if goal.enumerates(bound) { SOLUTIONS } else { 1.0 };
                let values = self.most_values(&goal.variables()) * solutions;
                goal.variables().into_iter().for_each(|variable| _ = self.values.entry(variable).or_insert(values));
                self.rows *= solutions;
            }
        }
    }

    /// The rows get the instant as a value, and so are new at each.
    pub fn read_clock(&mut self, estimates: &Estimates, clock: Variable) {
        self.values.insert(clock, estimates.instants);
        self.turnover = 1.0;
    }
}

/// Whether comparisons leave the operand a narrow band of rows for each binding.
fn is_banded(operand: &Operand, goals: &[Goal], bound: &Bound) -> bool {
    let open: Vec<_> = operand.variables().into_iter().filter(|variable| !bound.contains(variable)).collect();
    Bounds::find(goals, &open, bound).is_some_and(|bounds| bounds.is_band())
}

fn is_connected(operand: &Operand, goals: &[Goal], bound: &Bound) -> bool {
    let variables = operand.variables();
    variables.is_empty()
        || variables.iter().any(|variable| bound.contains(variable))
        || !operand.computed_keys(goals, bound).is_empty()
        || is_banded(operand, goals, bound)
}

pub(super) fn atoms(goals: &[Goal]) -> impl Iterator<Item = (usize, &Operand)> {
    goals.iter().enumerate().filter_map(|(position, goal)| match goal {
        Goal::Atom(operand) => Some((position, operand)),
        _ => None,
    })
}

/// The position of the goal to run next; `None` if none is ready.
pub(super) fn next_goal(estimates: &Estimates, body: &Body, bound: &Bound, flow: &Flow) -> Option<usize> {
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
        let costs = candidates.map(|(position, operand)| (position, flow.fan_out(estimates, operand, goals, bound)));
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
pub(super) fn first_atom(estimates: &Estimates, body: &Body, changes: impl Fn(&Operand) -> bool) -> Option<usize> {
    let goals = &body.goals;
    let any_changes = atoms(goals).any(|(_, operand)| changes(operand));
    let mut candidates: Vec<_> = atoms(goals).filter(|(_, operand)| changes(operand) == any_changes).collect();
    if candidates.len() == 1 || is_too_long(body) {
        return candidates.first().map(|(position, _)| *position);
    }
    if candidates.len() > STARTS_TRIED {
        candidates.sort_by(|a, b| estimates[a.1.relation].rows.total_cmp(&estimates[b.1.relation].rows));
    }
    let cost = |&(position, _): &(usize, _)| (position, flow_from(estimates, body.clone(), Some(position)).cost);
    candidates.iter().take(STARTS_TRIED).map(cost).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(position, _)| position)
}

fn is_too_long(body: &Body) -> bool {
    body.goals.len() > STARTS_TRIED * STARTS_TRIED
}

/// What comes of the whole body, in its best order.
pub(super) fn best_flow(estimates: &Estimates, body: &Body) -> Flow {
    let start = first_atom(estimates, body, |operand| estimates.is_timed(operand.relation));
    if is_too_long(body) {
        let goals = Vec::from_iter(start.map(|position| body.goals[position].clone()));
        return flow_from(estimates, Body { goals, ..body.clone() }, start.map(|_| 0));
    }
    flow_from(estimates, body.clone(), start)
}

fn flow_from(estimates: &Estimates, mut body: Body, start: Option<usize>) -> Flow {
    let (mut bound, mut flow) = (Bound::new(), Flow::new(estimates));
    let mut next = start.or_else(|| next_goal(estimates, &body, &bound, &flow));
    while let Some(position) = next {
        let goal = body.goals.remove(position);
        flow.pass(estimates, &goal, &body.goals, &bound);
        bound.extend(goal.variables());
        next = next_goal(estimates, &body, &bound, &flow);
    }
    // Tests of the clock change few rows. Its value changes all.
    let is_passed_on = |clock: &Variable| body.head.iter().any(|shown| shown == clock || !bound.contains(shown));
    if let Some(clock) = body.clock.filter(|clock| !bound.contains(clock) && is_passed_on(clock)) {
        flow.read_clock(estimates, clock);
        body.head.iter().for_each(|shown| _ = flow.values.entry(*shown).or_insert(estimates.instants));
    }
    flow
}
