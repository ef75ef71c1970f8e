//! From counts to sets.

use std::ops::Range;

use super::{Context, Kernel, at_once_if};
use crate::data::{Batch, Diff, Instant, Rows, Word};
use crate::engine::state::{RowMap, RowSet, Slot};

#[derive(Clone, Copy, Default)]
struct Tally {
    count: Diff,
    /// It was last reported as present.
    shown: bool,
    listed: bool,
}

/// Finds the rows whose count has become positive or ceased to be.
pub(super) struct Distinct {
    tallies: RowMap<Tally>,
    /// The rows that may have to be reported or forgotten.
    listed: Vec<Slot>,
}

impl Distinct {
    pub fn new(width: usize) -> Self {
        Self { tallies: RowMap::new(width), listed: Vec::new() }
    }

    #[inline(always)]
    pub fn update(&mut self, row: &[Word], diff: Diff) {
        let (slot, tally) = self.tallies.entry(row);
        tally.count += diff;
        if !tally.listed && (tally.count <= 0 || !tally.shown) {
            tally.listed = true;
            self.listed.push(slot);
        }
    }

    /// Reports each row that has started (`true`) or stopped since the last call.
    #[inline]
    pub fn transitions(&mut self, mut report: impl FnMut(&[Word], bool)) {
        for slot in self.listed.drain(..) {
            let Tally { count, shown, .. } = self.tallies[slot];
            if shown != (count > 0) {
                report(self.tallies.rows().row(slot), !shown);
            }
            if count == 0 {
                self.tallies.remove(slot);
            } else {
                self.tallies[slot] = Tally { count, shown: count > 0, listed: false };
            }
        }
    }
}

impl Kernel for Distinct {
    fn absorb(&mut self, rows: Rows<'_>, _: &Context) {
        for rows in rows.chunks() {
            self.tallies.rows().warm(rows);
            rows.iter().for_each(|(row, diff)| self.update(row, diff));
        }
    }

    fn emit(&mut self, out: &mut Batch, _: &Context) {
        self.transitions(|row, started| out.push(row, if started { 1 } else { -1 }));
    }

    fn due(&self) -> Instant {
        at_once_if(!self.listed.is_empty())
    }

    fn held(&self) -> usize {
        self.tallies.rows().len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.tallies.rows().words());
    }

    fn restate(&self, out: &mut Batch) {
        self.tallies.iter().filter(|(_, tally)| tally.shown).for_each(|(row, _)| out.push(row, 1));
    }
}

/// Where nothing is retracted there is nothing to count, and new rows may go out in any order. The latest go first, a
/// few at a time, so that a recursion goes on with what is still in the cache.
pub(super) struct Accumulate {
    rows: RowSet,
    unsent: Vec<Range<Slot>>,
}

impl Accumulate {
    pub fn new(width: usize) -> Self {
        Self { rows: RowSet::new(width), unsent: Vec::new() }
    }
}

impl Kernel for Accumulate {
    fn absorb(&mut self, rows: Rows<'_>, _: &Context) {
        let first = self.rows.len() as Slot;
        for rows in rows.chunks() {
            self.rows.warm(rows);
            for (row, diff) in rows.iter() {
                debug_assert!(diff > 0);
                self.rows.insert(row);
            }
        }
        let new = first..self.rows.len() as Slot;
        match self.unsent.last_mut() {
            Some(last) if last.end == first => last.end = new.end,
            _ => self.unsent.extend((!new.is_empty()).then_some(new)),
        }
    }

    fn emit(&mut self, out: &mut Batch, _: &Context) {
        while let Some(mut latest) = self.unsent.pop_if(|_| out.len() < Rows::CHUNK) {
            let start = latest.end.saturating_sub(Rows::CHUNK as Slot).max(latest.start);
            (start..latest.end).for_each(|slot| out.push(self.rows.row(slot), 1));
            latest.end = start;
            self.unsent.extend((!latest.is_empty()).then_some(latest));
        }
    }

    fn due(&self) -> Instant {
        at_once_if(!self.unsent.is_empty())
    }

    fn held(&self) -> usize {
        self.rows.len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.rows.words());
    }
}
