//! A map from rows of one width, laid out flat so that a row costs no allocation.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::data::Word;

/// Rows are never removed, and are visited in the order in which they came.
#[derive(Clone, Debug)]
pub(super) struct RowMap<T> {
    width: usize,
    words: Vec<Word>,
    values: Vec<T>,
    positions: HashTable<usize>,
    hasher: RandomState,
}

impl<T: Default> RowMap<T> {
    pub fn new(width: usize) -> Self {
        let hasher = RandomState::default();
        Self { width, words: Vec::new(), values: Vec::new(), positions: HashTable::new(), hasher }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    fn row(&self, position: usize) -> &[Word] {
        &self.words[position * self.width..][..self.width]
    }

    pub fn get(&self, row: &[Word]) -> Option<&T> {
        let position = self.positions.find(self.hasher.hash_one(row), |&known| self.row(known) == row)?;
        Some(&self.values[*position])
    }

    /// The row's value, which is the default if the row is new.
    #[inline]
    pub fn entry(&mut self, row: &[Word]) -> &mut T {
        let Self { width, words, values, positions, hasher } = self;
        let row_at = |position: usize| &words[position * *width..][..*width];
        let rehash = |&known: &usize| hasher.hash_one(row_at(known));
        let entry = positions.entry(hasher.hash_one(row), |&known| row_at(known) == row, rehash);
        let position = *entry.or_insert(values.len()).get();
        if position == values.len() {
            words.extend_from_slice(row);
            values.push(T::default());
        }
        &mut values[position]
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[Word], &T)> {
        self.values.iter().enumerate().map(|(position, value)| (self.row(position), value))
    }
}
