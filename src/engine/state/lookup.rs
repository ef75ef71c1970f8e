//! The index of a relation that never changes. It is built once, at the first probe, and packed tight.

use std::cell::{OnceCell, RefCell};

use super::RowSet;
use crate::data::{Batch, Rows, Word};

/// Keys are used as positions if at least one in this many words of their range is a key.
const SPARSEST: u64 = 4;

/// Numbers the keys.
enum Keys {
    /// Small integers, or text interned together: one word, less the least.
    Dense {
        least: u64,
    },
    Hashed(RowSet),
}

struct Packed {
    keys: Keys,
    /// Where the rows of each key start, and at last where all end.
    starts: Vec<u32>,
    /// The columns after the key. The rows of a key are sorted and distinct.
    values: Vec<Word>,
}

pub(in crate::engine) struct Lookup {
    key: usize,
    /// How many columns follow the key.
    values: usize,
    arrived: RefCell<Batch>,
    packed: OnceCell<Packed>,
}

impl Lookup {
    pub fn new(key: usize, width: usize) -> Self {
        Self { key, values: width - key, arrived: Batch::new(width).into(), packed: OnceCell::new() }
    }

    /// Adds rows, and returns how many it has been given.
    pub fn extend(&self, rows: Rows<'_>) -> usize {
        debug_assert!(self.packed.get().is_none());
        let mut arrived = self.arrived.borrow_mut();
        arrived.extend(rows);
        arrived.len()
    }

    /// How many rows have the key, and their other columns one after the other.
    #[inline(always)]
    pub fn get(&self, key: &[Word]) -> (usize, &[Word]) {
        let Packed { keys, starts, values } = self.packed.get_or_init(|| self.pack());
        let number = match keys {
            Keys::Dense { least } => key[0].0.wrapping_sub(*least) as usize,
            Keys::Hashed(keys) => keys.find(key).map_or(usize::MAX, |slot| slot as usize),
        };
        match starts.get(number..) {
            Some(&[start, end, ..]) => {
                ((end - start) as usize, &values[start as usize * self.values..end as usize * self.values])
            }
            _ => (0, &[]),
        }
    }

    fn number_keys(&self, rows: Rows<'_>) -> (Keys, Vec<u32>) {
        let firsts = || rows.iter().filter(|_| self.key == 1).map(|(row, _)| row[0].0);
        match firsts().min().zip(firsts().max()) {
            Some((least, greatest)) if greatest - least < SPARSEST * rows.len() as u64 => {
                (Keys::Dense { least }, firsts().map(|first| (first - least) as u32).collect())
            }
            _ => {
                let mut keys = RowSet::new(self.key);
                let numbers = rows.iter().map(|(row, _)| keys.insert(&row[..self.key]).0).collect();
                (Keys::Hashed(keys), numbers)
            }
        }
    }

    #[cold]
    fn pack(&self) -> Packed {
        let arrived = self.arrived.take();
        let (keys, numbers) = self.number_keys(arrived.rows());
        // A counting sort, after which each entry of `ends` has moved to the end of its key's rows.
        let mut ends = vec![0; numbers.iter().max().map_or(0, |&last| last as usize + 1)];
        numbers.iter().for_each(|&number| ends[number as usize] += 1);
        ends.iter_mut().fold(0, |before, count| before + std::mem::replace(count, before));
        let mut order = vec![0u32; numbers.len()];
        for (row, &number) in (0..).zip(&numbers) {
            order[ends[number as usize]] = row;
            ends[number as usize] += 1;
        }
        let values_of = |row: &u32| &arrived.words()[*row as usize * arrived.width() + self.key..][..self.values];
        let (mut starts, mut values, mut start, mut count) = (vec![0], Vec::new(), 0, 0);
        for end in ends {
            let rows = &mut order[std::mem::replace(&mut start, end)..end];
            rows.sort_unstable_by_key(values_of);
            for same in rows.chunk_by(|a, b| values_of(a) == values_of(b)) {
                values.extend_from_slice(values_of(&same[0]));
                count += 1;
            }
            starts.push(count);
        }
        Packed { keys, starts, values }
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        let Packed { keys, starts, values } = match self.packed.get() {
            Some(packed) => packed,
            None => return words.extend(self.arrived.borrow().words()),
        };
        words.extend(values);
        match keys {
            Keys::Dense { least } => words.extend((*least..).map(Word).take(starts.len() - 1)),
            Keys::Hashed(keys) => words.extend(keys.words()),
        }
    }
}
