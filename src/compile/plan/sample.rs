//! What the planner knows of an input's facts, from a sample of them.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use serde::{Deserialize, Serialize};

use crate::compile::normal::RelationId;
use crate::data::{FOREVER, Instant, Interval, Table, Word};

pub(crate) type Statistics = BTreeMap<RelationId, Sample>;

/// Fewer rows than this say little about those that are yet to come.
const TELLING: usize = 1000;

/// What kind of facts an input is declared to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Nature {
    Rigid,
    /// Each holds at one instant.
    Events,
    /// Each holds over an interval.
    States,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Sample {
    /// How many rows the table has.
    pub count: usize,
    /// The first and the last instant that the sampled rows name, unless all hold always.
    pub extent: Option<(Instant, Instant)>,
    /// The mean number of instants for which a row holds, within that extent.
    pub duration: f64,
    /// For each column, how many equally common values would make two rows agree as often as they do. A heavy key, one
    /// that many rows have, makes this far less than the number of distinct values.
    pub values: Vec<f64>,
    /// The facts are yet to come, and will be of this kind.
    pub expected: Option<Nature>,
}

impl Sample {
    pub fn of(table: &Table) -> Self {
        // With this many rows, a sample has some dozens of equal pairs if each value occurs twice.
        let size = (8 * table.len().isqrt()).max(TELLING).min(table.len());
        let hash = |at: usize| foldhash::quality::FixedState::default().hash_one(at) as usize;
        let mut positions: Vec<_> =
            (0..size).map(|at| if size == table.len() { at } else { hash(at) % table.len() }).collect();
        positions.sort_unstable();
        positions.dedup();
        let rows: Vec<_> = positions.into_iter().map(|position| table.get(position)).collect();

        let dated = rows.iter().map(|(_, held)| *held).filter(|held| *held != Interval::ALWAYS);
        let extent = dated.clone().map(|held| held.start).min().zip(dated.map(Interval::last_named).max());
        let within = extent.map_or(Interval::ALWAYS, |(first, last)| Interval::inclusive(first, last));
        let lengths = rows.iter().map(|(_, held)| held.intersect(within)).map(|held| match held.end {
            FOREVER => FOREVER as f64,
            end => end.saturating_sub(held.start) as f64,
        });
        let values = |column| effective_values(rows.iter().map(|(row, _)| row[column]).collect(), table.len());
        Self {
            count: table.len(),
            extent,
            duration: lengths.sum::<f64>() / rows.len().max(1) as f64,
            values: (0..table.width()).map(values).collect(),
            expected: None,
        }
    }

    /// That of a table from those of its shares. The largest stands for all.
    pub fn of_shares<'a>(shares: impl Iterator<Item = &'a Self> + Clone) -> Self {
        let largest = shares.clone().max_by_key(|share| share.count).cloned().unwrap_or_default();
        Self { count: shares.map(|share| share.count).sum(), ..largest }
    }

    /// Goes by the declaration in place of too few rows. A small rigid table is likely to stay so.
    pub fn expect_more(&mut self, nature: Nature) {
        if self.count < TELLING && (nature != Nature::Rigid || self.count == 0) {
            *self = Self { expected: Some(nature), ..Self::default() };
        }
    }
}

/// One over the chance that two of `count` rows, picked at random, have the same value.
fn effective_values(mut sampled: Vec<Word>, count: usize) -> f64 {
    sampled.sort_unstable();
    let pairs = |rows: usize| rows as f64 * (rows as f64 - 1.0);
    let equal: f64 = sampled.chunk_by(|a, b| a == b).map(|same| pairs(same.len())).sum();
    let others_alike = equal / pairs(sampled.len()).max(1.0) * (count as f64 - 1.0);
    (count as f64 / (1.0 + others_alike)).max(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heavy_key_counts_for_more_than_the_distinct_values() {
        let mut table = Table::new(3);
        for row in 0..100_000 {
            let skewed = if row % 2 == 0 { 0 } else { row };
            table.push(&[row, row % 100, skewed].map(Word::small), Interval::at(row.into()));
        }
        let Sample { duration, values, .. } = Sample::of(&table);
        assert_eq!((duration, values[0]), (1.0, 100_000.0));
        assert!((90.0..110.0).contains(&values[1]) && (3.5..4.5).contains(&values[2]), "{values:?}");
    }
}
