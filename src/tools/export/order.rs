//! Puts the goals of each rule in an order that can be run from left to right: tests early, and joins on what is known.

use std::cmp::Reverse;

use super::flat::{Atom, Flat, Goal, Rule, integer};
use crate::compile::normal::RelationId;
use crate::data::Store;
use crate::diagnostic::Span;
use crate::language::{Bound, Builtin, Function, Term, Variable};

/// Where a rule gets its instant from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    /// The caller gives it, and each atom is asked about one instant.
    TopDown,
    /// The rows that it reads give it.
    BottomUp,
}

/// How soon a goal should run.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    /// Asks a subquery, which may end only for what the other goals let through.
    Question,
    /// Counts through the instants.
    Clock,
    /// Has many solutions, and nothing to go by.
    Scan {
        timed: bool,
    },
    /// Counts through a range.
    Range,
    Join {
        known: usize,
    },
    /// Has one solution at most.
    Function,
    Absence,
    Test,
}

/// Fails with the place of a rule that has no such order.
pub(super) fn order_all(flat: &mut Flat, direction: Direction, store: &Store) -> Result<(), Span> {
    for id in flat.used() {
        for position in 0..flat[id].rules().len() {
            flat[id].rules_mut()[position] = ordered(flat, id, flat[id].rules()[position].clone(), direction, store)?;
        }
    }
    Ok(())
}

pub(super) fn ordered(
    flat: &Flat,
    id: RelationId,
    mut rule: Rule,
    direction: Direction,
    store: &Store,
) -> Result<Rule, Span> {
    let mut bound: Bound = flat[id].question(&rule).into_iter().flat_map(Term::variables).collect();
    let mut pending = std::mem::take(&mut rule.body);
    if direction == Direction::TopDown && flat[id].timed {
        let is_own = |goal: &mut Goal| matches!(goal, Goal::Instant(now, _) if Term::Variable(*now) == rule.head[0]);
        rule.body = pending.extract_if(.., is_own).collect();
        bound.extend(rule.head[0].variables());
    }
    while !pending.is_empty() {
        let ready = pending
            .iter()
            .enumerate()
            .filter_map(|(at, goal)| Some((urgency(flat, goal, &bound, direction)?, Reverse(at))));
        let (_, Reverse(next)) = ready.max().ok_or_else(|| rule.span.clone())?;
        let goal = pending.remove(next);
        let variables = goal.variables();
        match goal {
            Goal::Step { from, to, least, most } if bound.contains(&from) => {
                step(&mut rule, from, to, least, most, store)
            }
            Goal::Step { from, to, least, most } => step(&mut rule, to, from, -most, -least, store),
            _ => rule.body.push(goal),
        }
        bound.extend(variables);
    }
    Ok(rule)
}

/// `None` if the goal cannot run yet.
fn urgency(flat: &Flat, goal: &Goal, bound: &Bound, direction: Direction) -> Option<Urgency> {
    let known = |term: &Term| term.is_ground(bound);
    let urgency = match goal {
        Goal::Not(goals) => {
            let own =
                |variable| goals.iter().any(|goal| matches!(goal, Goal::Is(it, _) if *it == Term::Variable(variable)));
            goal.variables().into_iter().all(|it| bound.contains(&it) || own(it)).then_some(Urgency::Absence)?
        }
        Goal::Atom(atom) => {
            let (timed, given) = (flat[atom.relation].timed, flat[atom.relation].given());
            let (given, columns) = atom.terms.split_at(if direction == Direction::TopDown { given } else { 0 });
            given.iter().all(known).then_some(())?;
            match columns.iter().filter(|term| known(term)).count() {
                all if all == columns.len() => Urgency::Absence,
                0 => Urgency::Scan { timed },
                known => Urgency::Join { known },
            }
        }
        _ if goal.terms().iter().all(known) => Urgency::Test,

        Goal::Instant(..) => Urgency::Clock,
        Goal::Is(_, value) => known(value).then_some(Urgency::Function)?,
        Goal::Step { from, to, least, most } => {
            let urgency = if least == most { Urgency::Function } else { Urgency::Range };
            (bound.contains(from) || bound.contains(to)).then_some(urgency)?
        }
        Goal::Call(builtin, terms) => {
            builtin.is_ready(|at| known(&terms[at])).then_some(())?;
            if builtin.enumerates(|at| known(&terms[at])) { Urgency::Range } else { Urgency::Function }
        }
    };
    let asks = |atom: &&Atom| {
        flat[atom.relation].asked && !matches!(atom.terms[flat[atom.relation].given() - 1], Term::Variable(_))
    };
    Some(if goal.atoms().iter().any(asks) { Urgency::Question } else { urgency })
}

/// Adds the goals that find `wanted` from `given`.
fn step(rule: &mut Rule, given: Variable, wanted: Variable, least: i64, most: i64, store: &Store) {
    let moved = |by: i64| {
        let function = if by < 0 { Function::Subtract } else { Function::Add };
        Term::Apply(function, vec![Term::Variable(given), integer(store, by.abs())])
    };
    if least == most {
        return rule.body.push(Goal::Is(Term::Variable(wanted), moved(least)));
    }
    let mut ends = Vec::new();
    for (name, by) in [("From", least), ("To", most)] {
        let end = Term::Variable(if by == 0 { given } else { rule.fresh(name) });
        rule.body.extend((by != 0).then(|| Goal::Is(end.clone(), moved(by))));
        ends.push(end);
    }
    rule.body.push(Goal::Call(Builtin::Between, [ends, vec![Term::Variable(wanted)]].concat()));
}
