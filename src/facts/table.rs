//! Rows that each hold over an interval.

use super::Changes;
use crate::time::{FOREVER, Interval};
use crate::value::Word;

/// The facts of one relation, in no order. A row may appear many times, and its intervals may overlap.
///
/// Rigid facts hold over [`Interval::ALWAYS`]. So do facts in a tree, where the first column is the moment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Table {
    width: usize,
    words: Vec<Word>,
    intervals: Vec<Interval>,
}

impl Table {
    pub fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    /// Takes the rows, one after the other, and their intervals, none of them empty.
    pub fn from_columns(width: usize, words: Vec<Word>, intervals: Vec<Interval>) -> Self {
        debug_assert_eq!(words.len(), width * intervals.len());
        Self { width, words, intervals }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn len(&self) -> usize {
        self.intervals.len()
    }

    pub fn is_empty(&self) -> bool {
        self.intervals.is_empty()
    }

    #[inline]
    pub fn push(&mut self, row: &[Word], interval: Interval) {
        debug_assert_eq!(row.len(), self.width);
        if !interval.is_empty() {
            self.words.extend_from_slice(row);
            self.intervals.push(interval);
        }
    }

    pub fn append(&mut self, other: &Self) {
        self.words.extend_from_slice(&other.words);
        self.intervals.extend_from_slice(&other.intervals);
    }

    #[inline]
    pub fn get(&self, position: usize) -> (&[Word], Interval) {
        (&self.words[position * self.width..][..self.width], self.intervals[position])
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[Word], Interval)> + Clone {
        (0..self.len()).map(|position| self.get(position))
    }

    /// Each row with the maximal intervals over which its count is positive. A row's intervals are adjacent and in
    /// order.
    pub fn from_changes(changes: &Changes) -> Self {
        let mut updates: Vec<_> = changes.iter().collect();
        updates.sort_unstable_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)));
        let mut table = Self::new(changes.width());
        for history in updates.chunk_by(|a, b| a.0 == b.0) {
            let (mut count, mut since) = (0, None);
            for at_once in history.chunk_by(|a, b| a.1 == b.1) {
                let (row, instant, _) = at_once[0];
                count += at_once.iter().map(|update| update.2).sum::<i64>();
                if count > 0 {
                    since.get_or_insert(instant);
                } else if let Some(start) = since.take() {
                    table.push(row, Interval { start, end: instant });
                }
            }
            if let Some(start) = since {
                table.push(history[0].0, Interval { start, end: FOREVER });
            }
        }
        table
    }
}
