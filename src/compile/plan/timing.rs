//! When each relation is computed, and at which instants it matters.
//!
//! A relation that looks a bounded way ahead simply runs late: its instant `t` is decided at step `t + lag`.

use std::collections::{HashMap, VecDeque};

use super::clock::clock_range;
use crate::compile::normal::{Definition, Literal, Program, RelationId, Rule};
use crate::data::{FOREVER, Instants, Interval, LAST_INSTANT, Store};
use crate::graph::components;
use crate::language::Operator;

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
            let lag =
                Some(slowest.saturating_add_signed(definition.offsets().latest?)).filter(|&lag| lag <= LAST_INSTANT)?;
            grown |= lag > std::mem::replace(&mut lags[position], lag);
        }
        if !grown {
            return Some(lags);
        }
    }
    None
}

/// For some relations, the instants outside which they are known to be empty.
pub(crate) type Supports = HashMap<RelationId, Instants>;

/// For each relation, the instants that the wanted ones depend on, or a few more.
pub(crate) fn needed(program: &Program, store: &Store, wanted: &[(RelationId, Instants)]) -> Vec<Instants> {
    needed_within(program, store, wanted, &Supports::new())
}

/// Like [`needed`], where the rest of a rule does not matter while one of its atoms is outside its support.
pub(crate) fn needed_within(
    program: &Program,
    store: &Store,
    wanted: &[(RelationId, Instants)],
    supports: &Supports,
) -> Vec<Instants> {
    let mut needed = vec![Instants::default(); program.relations.len()];
    for (id, instants) in wanted {
        instants.intervals().iter().for_each(|&interval| needed[id.0].insert(interval));
    }
    for stratum in strata(program).into_iter().rev() {
        let recursive_in_time = stratum.len() > 1
            && stratum.iter().any(|&id| program.relation(id).definition.offsets().earliest != Some(0));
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
            for (read, instants) in reads_for(&program.relation(id).definition, store, &needed[id.0], supports) {
                if needed[read.0].shared_with(&instants) != instants {
                    needed[read.0] = needed[read.0].intervals().iter().chain(instants.intervals()).copied().collect();
                    pending.extend(stratum.binary_search(&read).ok().filter(|member| !pending.contains(member)));
                }
            }
        }
    }
    needed
}

fn reads_for(
    definition: &Definition,
    store: &Store,
    decided: &Instants,
    supports: &Supports,
) -> Vec<(RelationId, Instants)> {
    let instants: Instants = match definition {
        Definition::Rules(rules) => {
            return rules.iter().flat_map(|rule| reads_of_rule(rule, store, decided, supports)).collect();
        }
        Definition::Temporal(Operator::First, _) => decided.hull().map(|_| Interval::at(0)).into_iter().collect(),
        _ => decided.intervals().iter().map(|&interval| definition.offsets().around(interval)).collect(),
    };
    definition.reads().into_iter().map(|read| (read, instants.clone())).collect()
}

/// An atom that spares the others is itself needed at those instants, since there it must be seen to be empty.
fn reads_of_rule(rule: &Rule, store: &Store, decided: &Instants, supports: &Supports) -> Vec<(RelationId, Instants)> {
    let support = |literal: &Literal| if let Literal::Atom(read, _) = literal { supports.get(read) } else { None };
    let mut literals: Vec<_> = rule.body.iter().filter_map(|it| Some((it.relation()?, support(it)))).collect();
    literals.sort_by_cached_key(|(_, support)| support.map_or((true, 0), |support| (false, support.count())));
    let mut instants: Instants = decided.within(clock_range(rule, store)).collect();
    let mut reads = Vec::new();
    for (read, support) in literals {
        reads.push((read, instants.clone()));
        instants = support.map(|support| support.shared_with(&instants)).unwrap_or(instants);
    }
    reads
}
