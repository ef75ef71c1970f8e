//! Consolidated updates.

use super::RowMap;
use crate::data::{Batch, Diff, Rows, Word};

/// The rows whose updates do not sum to zero.
pub(in crate::engine) struct Counts(RowMap<Diff>);

impl Counts {
    pub fn new(width: usize) -> Self {
        Self(RowMap::new(width))
    }

    pub fn len(&self) -> usize {
        self.0.rows().len()
    }

    /// Adds the updates, each multiplied by `sign`.
    pub fn add(&mut self, rows: Rows<'_>, sign: Diff) {
        self.0.rows().warm(rows);
        rows.iter().for_each(|(row, diff)| self.add_row(row, diff * sign));
    }

    #[inline]
    pub fn add_row(&mut self, row: &[Word], diff: Diff) {
        let (slot, count) = self.0.entry(row);
        *count += diff;
        if *count == 0 {
            self.0.remove(slot);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[Word], Diff)> {
        self.0.iter().map(|(row, count)| (row, *count))
    }

    pub fn drain_into(&mut self, out: &mut Batch) {
        if self.len() > 0 {
            self.iter().for_each(|(row, count)| out.push(row, count));
            *self = Self::new(out.width());
        }
    }

    /// Sums the updates of each row in a batch, unless they are so few that it does not pay.
    pub fn consolidate(batch: &mut Batch) {
        const FEW: usize = 16;
        if batch.len() > FEW && batch.rows().iter().any(|(_, diff)| diff < 0) {
            let mut net = Self::new(batch.width());
            net.add(batch.rows(), 1);
            batch.clear();
            net.drain_into(batch);
        }
    }

    pub fn shrink(&mut self) {
        self.0.shrink();
    }

    pub fn words(&self) -> impl Iterator<Item = &Word> {
        self.0.rows().words()
    }
}
