//! From the changes of a set to its maximal intervals, as they come, so that the changes need not be kept.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::{Changes, FOREVER, Instants, Interval, Table, Word};

pub(crate) struct IntervalGatherer {
    width: usize,
    /// A row for each interval, in order of their starts.
    words: Vec<Word>,
    intervals: Vec<Interval>,
    /// The intervals that have not ended, by their rows. A set that only grows never needs it, so it covers only the
    /// first `indexed` intervals.
    open: HashTable<usize>,
    indexed: usize,
}

fn hash(row: &[Word]) -> u64 {
    FixedState::default().hash_one(row)
}

impl IntervalGatherer {
    pub fn new(width: usize) -> Self {
        Self { width, words: Vec::new(), intervals: Vec::new(), open: HashTable::new(), indexed: 0 }
    }

    pub fn len(&self) -> usize {
        self.intervals.len()
    }

    /// Takes changes that are no earlier than those before. Summed up to any instant, a row must count 0 or 1.
    pub fn add(&mut self, mut changes: Changes) {
        changes.sort();
        let mut net = Vec::new();
        for (instant, rows) in changes.runs() {
            net.clear();
            net.extend(rows.iter());
            if net.iter().any(|update| update.1 < 0) && net.iter().any(|update| update.1 > 0) {
                differential_dataflow::consolidation::consolidate(&mut net);
            }
            for &(row, diff) in &net {
                if diff > 0 {
                    self.words.extend_from_slice(row);
                    self.intervals.push(Interval { start: instant, end: FOREVER });
                } else if let Some(position) = self.take_open(row) {
                    self.intervals[position].end = instant;
                }
            }
        }
    }

    fn take_open(&mut self, row: &[Word]) -> Option<usize> {
        let row_at = |position: &usize| &self.words[position * self.width..][..self.width];
        for position in std::mem::replace(&mut self.indexed, self.intervals.len())..self.indexed {
            self.open.insert_unique(hash(row_at(&position)), position, |known| hash(row_at(known)));
        }
        Some(self.open.find_entry(hash(row), |known| row_at(known).iter().eq(row)).ok()?.remove().0)
    }

    /// The intervals so far, cut down to some instants. One that has not ended lasts for ever.
    pub fn table(&self, instants: &Instants) -> Table {
        let mut table = Table::new(self.width);
        for (position, &held) in self.intervals.iter().enumerate() {
            let row = &self.words[position * self.width..][..self.width];
            instants.within(held).for_each(|part| table.push(row, part));
        }
        table
    }

    /// Like [`Self::table`], without a copy if the instants are one stretch.
    pub fn into_table(mut self, instants: &Instants) -> Table {
        let &[range] = instants.intervals() else { return self.table(instants) };
        let (width, mut kept) = (self.width, 0);
        let clipped = self.intervals.iter().map(|held| held.intersect(range)).enumerate();
        let times = clipped.filter(|(_, held)| !held.is_empty()).map(|(position, held)| {
            if kept < position {
                self.words.copy_within(position * width..(position + 1) * width, kept * width);
            }
            kept += 1;
            held
        });
        let times = times.collect();
        self.words.truncate(kept * width);
        Table::from_columns(width, self.words, times)
    }
}
