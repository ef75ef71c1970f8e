//! The index of a relation that never changes. It is built once, at the first probe, and packed tight.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Range;

use super::sorted::kind_of;
use super::{RowSet, SortKeys};
use crate::data::{Rows, Store, Word};

/// Keys are used as positions if at least one in this many words of their range is a key.
const SPARSEST: u64 = 8;
/// Rows wait in segments of about this many words, so that none is ever copied to make room.
const SEGMENT: usize = 1 << 15;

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

/// The rows of each key again, in the order of their first other column.
struct Ordered {
    values: Vec<Word>,
    sort_keys: Vec<u128>,
    /// For each row, the greatest sort key in the second column up to it. That bounds the search for the intervals
    /// that reach a value.
    reaches: Vec<u128>,
    /// The sort keys of the kind of value in that column; none if it has several kinds.
    reach_kind: Range<u128>,
}

pub(in crate::engine) struct Lookup {
    key: usize,
    /// How many columns follow the key.
    values: usize,
    arrived: RefCell<Vec<Vec<Word>>>,
    count: Cell<usize>,
    packed: OnceCell<Packed>,
    ordered: OnceCell<Ordered>,
}

impl Lookup {
    pub fn new(key: usize, width: usize) -> Self {
        let (packed, ordered) = (OnceCell::new(), OnceCell::new());
        Self { key, values: width - key, arrived: RefCell::default(), count: 0.into(), packed, ordered }
    }

    /// Adds rows, and returns how many it has been given.
    pub fn extend(&self, rows: Rows<'_>) -> usize {
        debug_assert!(self.packed.get().is_none());
        let mut segments = self.arrived.borrow_mut();
        for rows in rows.chunks() {
            match segments.last_mut().filter(|last| last.len() + rows.words().len() <= SEGMENT) {
                Some(last) => last.extend_from_slice(rows.words()),
                None => {
                    let room = if segments.is_empty() { 0 } else { SEGMENT };
                    segments.push_mut(Vec::with_capacity(room)).extend_from_slice(rows.words());
                }
            }
        }
        self.count.set(self.count.get() + rows.len());
        self.count.get()
    }

    /// The positions of the rows with the key.
    #[inline(always)]
    fn find(&self, key: &[Word]) -> (&Packed, Range<usize>) {
        let packed = self.packed.get_or_init(|| self.pack());
        let number = match &packed.keys {
            Keys::Dense { least } => key[0].0.wrapping_sub(*least) as usize,
            Keys::Hashed(keys) => keys.find(key).map_or(usize::MAX, |slot| slot as usize),
        };
        match packed.starts.get(number..) {
            Some(&[start, end, ..]) => (packed, start as usize..end as usize),
            _ => (packed, 0..0),
        }
    }

    /// How many rows have the key, and their other columns one after the other.
    #[inline(always)]
    pub fn get(&self, key: &[Word]) -> (usize, &[Word]) {
        let (packed, rows) = self.find(key);
        (rows.len(), &packed.values[rows.start * self.values..rows.end * self.values])
    }

    /// Like [`Self::get`], for the rows whose first other column has one of the sort keys. Of those within the bounds,
    /// it leaves out the first ones whose second column stays below `reach`.
    pub fn within(&self, key: &[Word], keys: SortKeys, reach: Option<u128>, store: &Store) -> [&[Word]; 3] {
        let (packed, rows) = self.find(key);
        let ordered = self.ordered.get_or_init(|| self.order(packed, store));
        let before = |limit: u128| rows.start + ordered.sort_keys[rows.clone()].partition_point(|&key| key < limit);
        let mut parts = keys.0.map(|keys| before(keys.start)..before(keys.end));
        if let Some(reach) = reach.filter(|reach| ordered.reach_kind.contains(reach)) {
            parts[1].start += ordered.reaches[parts[1].clone()].partition_point(|&key| key < reach);
        }
        parts.map(|rows| &ordered.values[rows.start * self.values..rows.end * self.values])
    }

    /// Starts to fetch what the probes for these keys will need. The loads overlap, where those of the probes would not.
    #[inline]
    pub fn warm(&self, keys: impl Iterator<Item = Word> + Clone) {
        if let Some(Packed { keys: Keys::Dense { least }, starts, values }) =
            self.packed.get().filter(|it| it.starts.len() > 1 << 15)
        {
            let start = |key: Word| starts.get(key.0.wrapping_sub(*least) as usize).map_or(0, |&start| start as usize);
            std::hint::black_box(keys.clone().fold(0, |all, key| all | start(key)));
            std::hint::black_box(
                keys.fold(0, |all, key| all | values.get(start(key) * self.values).map_or(0, |word| word.0)),
            );
        }
    }

    #[cold]
    fn pack(&self) -> Packed {
        let (segments, width) = (self.arrived.take(), self.key + self.values);
        if width == 0 {
            let mut keys = RowSet::new(0);
            keys.insert(&[]);
            return Packed {
                keys: Keys::Hashed(keys),
                starts: vec![0, u32::from(self.count.get() > 0)],
                values: Vec::new(),
            };
        }
        let rows = || segments.iter().flat_map(|segment| segment.chunks_exact(width));
        let firsts = || rows().take_while(|_| self.key == 1).map(|row| row[0].0);
        let (keys, key_count, hashed): (_, _, Vec<u32>) = match firsts().min().zip(firsts().max()) {
            Some((least, greatest)) if greatest - least < SPARSEST * self.count.get() as u64 => {
                (Keys::Dense { least }, (greatest - least) as usize + 1, Vec::new())
            }
            _ => {
                let mut keys = RowSet::new(self.key);
                let numbers = rows().map(|row| keys.insert(&row[..self.key]).0).collect();
                let count = keys.len();
                (Keys::Hashed(keys), count, numbers)
            }
        };
        let number = |position: usize, row: &[Word]| match keys {
            Keys::Dense { least } => (row[0].0 - least) as usize,
            Keys::Hashed(_) => hashed[position] as usize,
        };

        // A counting sort, after which each key's entry has moved from the start of its rows to their end.
        let mut starts = vec![0u32; key_count + 1];
        rows().enumerate().for_each(|(position, row)| starts[number(position, row) + 1] += 1);
        starts.iter_mut().fold(0, |before, count| before + std::mem::replace(count, before));
        let (mut values, mut position) = (vec![Word::default(); self.count.get() * self.values], 0);
        for segment in segments {
            for row in segment.chunks_exact(width) {
                let next = &mut starts[number(position, row) + 1];
                values[*next as usize * self.values..]
                    .iter_mut()
                    .zip(&row[self.key..])
                    .for_each(|(to, word)| *to = *word);
                (*next, position) = (*next + 1, position + 1);
            }
        }
        self.drop_repeats(&mut starts, &mut values);
        Packed { keys, starts, values }
    }

    /// Sorts the rows of each key, and keeps one of those that are equal.
    fn drop_repeats(&self, starts: &mut [u32], values: &mut Vec<Word>) {
        let (width, mut start, mut kept) = (self.values, 0, 0);
        for end in &mut starts[1..] {
            let rows = std::mem::replace(&mut start, *end as usize)..*end as usize;
            sort_rows(&mut values[rows.start * width..rows.end * width], width);
            for row in rows.clone() {
                let is_new = row == rows.start
                    || (0..width).any(|at| values[row * width + at] != values[(kept - 1) * width + at]);
                if is_new {
                    (0..width).for_each(|at| values[kept * width + at] = values[row * width + at]);
                    kept += 1;
                }
            }
            *end = kept as u32;
        }
        values.truncate(kept * width);
    }

    #[cold]
    fn order(&self, packed: &Packed, store: &Store) -> Ordered {
        let mut ordered = Ordered { values: Vec::new(), sort_keys: Vec::new(), reaches: Vec::new(), reach_kind: 0..0 };
        let mut kinds = Vec::new();
        for bounds in packed.starts.windows(2) {
            let words = &packed.values[bounds[0] as usize * self.values..bounds[1] as usize * self.values];
            let mut rows: Vec<_> = words.chunks_exact(self.values).map(|row| (store.sort_key(row[0]), row)).collect();
            rows.sort_unstable();
            let mut reach = 0;
            for (sort_key, row) in rows {
                let second =
                    row.get(1).filter(|&&second| second != Word::MISSING).map(|&second| store.sort_key(second));
                kinds.extend(second.map(kind_of).filter(|kind| !kinds.contains(kind)));
                reach = second.map_or(reach, |second| second.max(reach));
                ordered.values.extend_from_slice(row);
                ordered.sort_keys.push(sort_key);
                ordered.reaches.push(reach);
            }
        }
        Ordered { reach_kind: if let [only] = &kinds[..] { only.clone() } else { 0..0 }, ..ordered }
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        let Some(Packed { keys, starts, values }) = self.packed.get() else {
            return words.extend(self.arrived.borrow().iter().flatten());
        };
        words.extend(values);
        match keys {
            Keys::Dense { least } => words.extend((*least..).map(Word).take(starts.len() - 1)),
            Keys::Hashed(keys) => words.extend(keys.words()),
        }
    }
}

#[inline]
fn sort_rows(words: &mut [Word], width: usize) {
    match width {
        _ if words.len() <= width => {}
        1 => words.sort_unstable(),
        2 => words.as_chunks_mut::<2>().0.sort_unstable(),
        _ => {
            let mut rows: Vec<_> = words.chunks_exact(width).collect();
            rows.sort_unstable();
            let sorted = rows.concat();
            words.copy_from_slice(&sorted);
        }
    }
}
