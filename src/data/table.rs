//! Rows that each hold over an interval.

use super::{Changes, Interval, Times, Word};

/// The facts of one relation, in no order. A row may appear many times, and its intervals may overlap.
///
/// Rigid facts hold over [`Interval::ALWAYS`]. So do facts in a tree, where the first column is the moment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Table {
    width: usize,
    words: Vec<Word>,
    intervals: Times,
}

impl Table {
    pub fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    /// Takes the rows, one after the other, and their intervals, none of them empty.
    pub fn from_columns(width: usize, words: Vec<Word>, intervals: Times) -> Self {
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
        self.len() == 0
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
        self.intervals.append(&other.intervals);
    }

    #[inline]
    pub fn get(&self, position: usize) -> (&[Word], Interval) {
        (&self.words[position * self.width..][..self.width], self.intervals.get(position))
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[Word], Interval)> + Clone {
        (0..self.len()).map(|position| self.get(position))
    }

    /// The same rows, each with its position from 1 as a last column.
    pub fn numbered(&self) -> Self {
        let mut words = Vec::with_capacity(self.words.len() + self.len());
        for (number, (row, _)) in (1..).zip(self.iter()) {
            words.extend_from_slice(row);
            words.push(Word::small(number));
        }
        Self { width: self.width + 1, words, intervals: self.intervals.clone() }
    }

    pub fn clipped(&self, range: Interval) -> Self {
        let mut clipped = Self::new(self.width);
        self.iter().for_each(|(row, held)| clipped.push(row, held.intersect(range)));
        clipped
    }

    pub fn map_words(&self, map: impl Fn(Word) -> Word) -> Self {
        Self {
            width: self.width,
            words: self.words.iter().copied().map(map).collect(),
            intervals: self.intervals.clone(),
        }
    }

    /// The same rows at every instant.
    pub fn for_ever(self) -> Self {
        Self { intervals: std::iter::repeat_n(Interval::ALWAYS, self.len()).collect(), ..self }
    }

    /// The reverse of [`Self::numbered`]: the rows in the order of the numbers in their last column, and apart from them those numbers.
    pub fn in_order_of_numbers(&self) -> (Self, Vec<Word>) {
        let mut rows: Vec<_> = self.iter().filter_map(|(row, held)| Some((row.split_last()?, held))).collect();
        rows.sort_by_key(|((number, _), _)| **number);
        let mut plain = Self::new(self.width - 1);
        rows.iter().for_each(|&((_, row), held)| plain.push(row, held));
        (plain, rows.into_iter().map(|((number, _), _)| *number).collect())
    }

    /// Each row with the maximal intervals over which its count is positive. They come in order of row and then of time.
    pub fn from_changes(changes: &Changes) -> Self {
        let mut table = Self::new(changes.width());
        changes.for_each_interval(|row, interval| table.push(row, interval));
        table
    }
}
