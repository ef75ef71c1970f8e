//! When each relation is computed, and at which instants it matters.
//!
//! A relation that looks a bounded way ahead simply runs late: its instant `t` is decided at step `t + lag`.

use std::collections::VecDeque;

use super::body::Body;
use crate::graph::components;
use crate::normal::{Definition, Literal, Operator, Program, RelationId, Rule};
use crate::time::{FOREVER, Instants, Interval, LAST_INSTANT, Window};
use crate::value::Store;

/// The instants of its operands that a definition reads, relative to the instant that it decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reach {
    /// `None` if it reads all the way back.
    pub earliest: Option<i64>,
    /// `None` if it looks ahead without bound.
    pub latest: Option<i64>,
}

impl Reach {
    pub fn of(definition: &Definition) -> Self {
        let signed = |distance: u64| i64::try_from(distance).unwrap_or(i64::MAX);
        let back =
            |window: Window| Self { earliest: window.far.map(|far| -signed(far)), latest: Some(-signed(window.near)) };
        let ahead = |window: Window| Self { earliest: Some(signed(window.near)), latest: window.far.map(signed) };
        match *definition {
            Definition::Temporal(Operator::First, _) => back(Window::UNBOUNDED),
            Definition::Temporal(Operator::Prev(by), _) => back(Window::new(by, by)),
            Definition::Temporal(Operator::Next(by), _) => ahead(Window::new(by, by)),
            Definition::Temporal(Operator::Once(window) | Operator::Historically(window), _) => back(window),
            Definition::Temporal(Operator::Eventually(window) | Operator::Always(window), _) => ahead(window),
            Definition::Until { within, .. } => ahead(Window::new(0, within)),
            _ => ahead(Window::new(0, 0)),
        }
    }

    /// What deciding the instants of `decided` reads.
    fn read_for(self, decided: Interval) -> Interval {
        let start = self.earliest.map_or(0, |offset| decided.start.saturating_add_signed(offset));
        let end = self.latest.filter(|_| decided.end != FOREVER).map(|by| decided.end.saturating_add_signed(by));
        Interval { start, end: end.unwrap_or(FOREVER) }
    }
}

/// The strata: sets of mutually recursive relations, each after those that it reads.
pub(crate) fn strata(program: &Program) -> Vec<Vec<RelationId>> {
    components(program.ids(), |id| program.relation(id).definition.reads())
}

/// The least lag of each relation. Fails with a stratum that looks ahead without bound, or too far to count.
pub(crate) fn lags(program: &Program) -> Result<Vec<u64>, Vec<RelationId>> {
    let mut lags = vec![0; program.relations.len()];
    for stratum in strata(program) {
        let Some(own) = lags_within(program, &stratum, |below| lags[below.0]) else { return Err(stratum) };
        stratum.iter().zip(own).for_each(|(id, lag)| lags[id.0] = lag);
    }
    Ok(lags)
}

/// The least lags of one stratum, given those of the relations below it.
pub(crate) fn lags_within(
    program: &Program,
    stratum: &[RelationId],
    below: impl Fn(RelationId) -> u64,
) -> Option<Vec<u64>> {
    let mut lags = vec![0u64; stratum.len()];
    // Longest paths by Bellman and Ford: a lag that still grows after a pass per relation lies on a cycle.
    for _ in 0..=stratum.len() + 1 {
        let mut grown = false;
        for (position, &id) in stratum.iter().enumerate() {
            let definition = &program.relation(id).definition;
            let lag_of = |read| stratum.binary_search(&read).map_or_else(|_| below(read), |member| lags[member]);
            let slowest = definition.reads().into_iter().map(lag_of).max().unwrap_or(0);
            let lag = Some(slowest.saturating_add_signed(Reach::of(definition).latest?))
                .filter(|&lag| lag <= LAST_INSTANT)?;
            grown |= lag > std::mem::replace(&mut lags[position], lag);
        }
        if !grown {
            return Some(lags);
        }
    }
    None
}

/// For each relation, the instants that the wanted ones depend on, or a few more.
pub(crate) fn needed(program: &Program, store: &Store, wanted: &[(RelationId, Instants)]) -> Vec<Instants> {
    let mut needed = vec![Instants::default(); program.relations.len()];
    for (id, instants) in wanted {
        instants.intervals().iter().for_each(|&interval| needed[id.0].insert(interval));
    }
    for stratum in strata(program).into_iter().rev() {
        let recursive_in_time = stratum.len() > 1
            && stratum.iter().any(|&id| Reach::of(&program.relation(id).definition).earliest != Some(0));
        let mut visits = vec![0; stratum.len()];
        let mut pending: VecDeque<usize> = (0..stratum.len()).collect();
        while let Some(position) = pending.pop_front() {
            visits[position] += 1;
            // Needs that keep growing come from a cycle that looks ahead.
            let endless = visits[position] > 2 * stratum.len() + 2;
            let id = stratum[position];
            if let Some(hull) = needed[id.0].hull().filter(|_| recursive_in_time || endless) {
                needed[id.0] = Interval { start: 0, end: if endless { FOREVER } else { hull.end } }.into();
            }
            for (read, interval) in reads_for(&program.relation(id).definition, store, &needed[id.0]) {
                if interval.is_empty() || needed[read.0].within(interval).next() == Some(interval) {
                    continue;
                }
                needed[read.0].insert(interval);
                pending.extend(stratum.binary_search(&read).ok().filter(|member| !pending.contains(member)));
            }
        }
    }
    needed
}

fn reads_for(definition: &Definition, store: &Store, decided: &Instants) -> Vec<(RelationId, Interval)> {
    let mut reads = Vec::new();
    match definition {
        Definition::Temporal(Operator::First, of) => reads.extend(decided.hull().map(|_| (*of, Interval::at(0)))),
        Definition::Rules(rules) => {
            for rule in rules {
                for interval in decided.within(clock_range(rule, store)) {
                    reads.extend(rule.body.iter().filter_map(Literal::relation).map(|read| (read, interval)));
                }
            }
        }
        _ => {
            let reach = Reach::of(definition);
            for read in definition.reads() {
                reads.extend(decided.intervals().iter().map(|&interval| (read, reach.read_for(interval))));
            }
        }
    }
    reads
}

/// The instants outside which the rule's tests of the clock against constants fail.
pub(crate) fn clock_range(rule: &Rule, store: &Store) -> Interval {
    Body::new(rule, |_| false).take_clock_range(store)
}
