//! Spots where a group of relations begins to repeat.
//!
//! Comparing whole slices at every instant would be slow. So each instant's changes are hashed, a repeat among the
//! hashes proposes a period, and one comparison of the facts confirms it.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use super::lasso::Lasso;
use super::periodicity::Periodicity;
use super::timeline::repeats_from;
use crate::compile::normal::{Program, RelationId};
use crate::data::{Changes, Instant, Interval, Table};

/// The hash of the net change at each instant that has one.
pub(super) struct PeriodDetector {
    /// Changes up to this instant are of no interest.
    from: Instant,
    changes: BTreeMap<Instant, u64>,
    /// The longest stretch of time that one operator of the group spans.
    memory: u64,
}

/// The stretch `first` comes again `period` later. If the inputs repeat with it, it does so for ever: the stretch is
/// as long as any operator's reach, so nothing else decides what follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Repeat {
    first: Interval,
    period: u64,
}

/// The longest stretch of time that one operator among `members` spans. An unbounded one carries the rest in itself.
pub(super) fn memory(program: &Program, members: &[RelationId]) -> u64 {
    let reaches = members.iter().map(|&id| program.relation(id).definition.offsets());
    reaches.flat_map(|reach| [reach.earliest, reach.latest]).flatten().map(i64::unsigned_abs).max().unwrap_or(0) + 1
}

impl PeriodDetector {
    pub fn new(from: Instant, memory: u64) -> Self {
        Self { from, changes: BTreeMap::new(), memory }
    }

    pub fn record(&mut self, member: usize, updates: &Changes) {
        for (instant, rows) in updates.runs().filter(|(instant, _)| *instant > self.from) {
            let change = self.changes.entry(instant).or_default();
            for (row, diff) in rows.iter() {
                let hash = FixedState::default().hash_one((member, row));
                *change = change.wrapping_add(hash.wrapping_mul(diff as u64));
            }
            if *change == 0 {
                self.changes.remove(&instant);
            }
        }
    }

    /// How many instants in the range have changes.
    pub fn count(&self, range: Interval) -> u64 {
        if range.is_empty() { 0 } else { self.changes.range(range.start..range.end).count() as u64 }
    }

    /// A repeat that ends shortly before `until`, within the part of time where `inputs` repeat with it.
    pub fn propose(&self, inputs: Periodicity, until: Instant) -> Option<Repeat> {
        let after = inputs.prefix.checked_add(1).filter(|&after| after < until)?;
        let changes: Vec<(Instant, u64)> =
            self.changes.range(after..until).rev().map(|(&at, &hash)| (at, hash)).collect();
        let repeat = |start: Instant, period| Repeat { first: Interval { start, end: start + self.memory }, period };
        let quiet_from = changes.first().map_or(inputs.prefix, |last| last.0);
        if until - quiet_from >= inputs.period.saturating_add(self.memory) {
            return Some(repeat(quiet_from, inputs.period));
        }
        // Latest first: each stretch without change, as its length and the hash of its slice less that of the last.
        let mut slice = 0u64;
        let stretch = |pair: &[(Instant, u64)]| {
            slice = slice.wrapping_sub(pair[0].1);
            (pair[0].0 - pair[1].0, slice)
        };
        let stretches: Vec<(u64, u64)> = changes.windows(2).map(stretch).collect();
        let length = |count: usize| quiet_from - changes[count].0;
        let mut candidates = self_matches(&stretches).into_iter().enumerate().skip(1);
        let (shift, _) = candidates
            .find(|&(shift, matched)| length(matched) >= self.memory && length(shift).is_multiple_of(inputs.period))?;
        Some(repeat(quiet_from - length(shift) - self.memory, length(shift)))
    }
}

impl Repeat {
    /// The relations' lassos, unless the hashes were misleading.
    pub fn confirm(self, tables: &[Table]) -> Option<Vec<Lasso>> {
        let Self { first, period } = self;
        let holds = tables.iter().all(|facts| repeats_from(facts, first, period) == first.start);
        holds.then(|| tables.iter().map(|facts| Lasso::new(facts, first.start, period)).collect())
    }
}

/// For each position but the first, for how long the sequence from there matches its own start (the Z algorithm).
fn self_matches<T: PartialEq>(items: &[T]) -> Vec<usize> {
    let mut matches = vec![0; items.len()];
    let mut farthest = 0..0;
    for start in 1..items.len() {
        let known = if start < farthest.end { matches[start - farthest.start].min(farthest.end - start) } else { 0 };
        matches[start] = known + items[known..].iter().zip(&items[start + known..]).take_while(|(a, b)| a == b).count();
        if start + matches[start] > farthest.end {
            farthest = start..start + matches[start];
        }
    }
    matches
}
