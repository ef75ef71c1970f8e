//! Counted rows, found by their first columns.

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::RowMap;
use super::rows::{hash, same, unrolled};
use crate::data::{Diff, Rows, Word};

/// A bucket up to this long is searched from end to end.
const SHORT: usize = 24;

/// The rows of one key: for each its other columns, then its count.
#[derive(Default)]
struct Bucket {
    entries: SmallVec<[Word; 3]>,
    /// Where each entry starts, once there are many.
    starts: Option<Box<HashTable<u32>>>,
}

impl Bucket {
    #[inline]
    fn find(&self, values: &[Word]) -> Option<usize> {
        match &self.starts {
            None => unrolled(
                values,
                #[inline(always)]
                |values| {
                    let mut entries = self.entries.chunks_exact(values.len() + 1);
                    entries.position(|entry| same(entry, values)).map(|at| at * (values.len() + 1))
                },
            ),
            Some(starts) => starts
                .find(hash(values), |&start| same(&self.entries[start as usize..], values))
                .map(|&start| start as usize),
        }
    }

    fn push(&mut self, values: &[Word], count: Diff) {
        let (width, end) = (values.len(), self.entries.len());
        values.iter().for_each(|&value| self.entries.push(value));
        self.entries.push(Word(count as u64));
        if end >= SHORT * (width + 1) || self.starts.is_some() {
            let starts = self.starts.get_or_insert_default();
            let hash_at = |start: &u32| hash(&self.entries[*start as usize..][..width]);
            for start in (starts.len() * (width + 1)..=end).step_by(width + 1).map(|start| start as u32) {
                starts.insert_unique(hash_at(&start), start, hash_at);
            }
        }
    }

    /// Moves the last entry into the place of the removed one.
    fn remove(&mut self, start: usize, width: usize) {
        let last = self.entries.len() - width - 1;
        if let Some(starts) = &mut self.starts {
            if let Ok(entry) =
                starts.find_entry(hash(&self.entries[start..][..width]), |&known| known as usize == start)
            {
                entry.remove();
            }
            if let Some(moved) = starts.find_mut(hash(&self.entries[last..][..width]), |&known| known as usize == last)
            {
                *moved = start as u32;
            }
        }
        self.entries.copy_within(last.., start);
        self.entries.truncate(last);
    }
}

#[derive(Clone, Copy)]
pub(in crate::engine) struct Matches<'a> {
    bucket: &'a Bucket,
    values: usize,
}

impl<'a> Matches<'a> {
    pub fn len(self) -> usize {
        self.bucket.entries.len() / (self.values + 1)
    }

    #[inline]
    pub fn iter(self) -> impl Iterator<Item = (&'a [Word], Diff)> {
        entries(&self.bucket.entries, self.values)
    }

    /// The count of the row with these other columns.
    #[inline]
    pub fn count(self, values: &[Word]) -> Option<Diff> {
        self.bucket.find(values).map(|start| self.bucket.entries[start + self.values].0 as Diff)
    }
}

#[inline(always)]
fn entries(mut rest: &[Word], values: usize) -> impl Iterator<Item = (&[Word], Diff)> {
    // `chunks_exact` would divide by the width, which costs as much as the look-up.
    std::iter::from_fn(move || {
        let (count, values) = rest.split_off(..=values)?.split_last()?;
        Some((values, count.0 as Diff))
    })
}

pub(in crate::engine) struct Index {
    key: usize,
    /// How many columns follow the key.
    values: usize,
    buckets: RowMap<Bucket>,
    len: usize,
}

impl Index {
    pub fn new(key: usize, width: usize) -> Self {
        Self { key, values: width - key, buckets: RowMap::new(key), len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Changes a row's count. A row whose count is zero takes no room.
    #[inline]
    pub fn update(&mut self, key: &[Word], values: &[Word], diff: Diff) {
        let (slot, bucket) = self.buckets.entry(key);
        let Some(start) = bucket.find(values) else {
            self.len += 1;
            return bucket.push(values, diff);
        };
        let count = &mut bucket.entries[start + values.len()].0;
        *count = count.wrapping_add_signed(diff);
        if *count == 0 {
            self.len -= 1;
            bucket.remove(start, values.len());
            if bucket.entries.is_empty() {
                self.buckets.remove(slot);
            }
        }
    }

    #[inline]
    pub fn update_row(&mut self, row: &[Word], diff: Diff) {
        self.update(&row[..self.key], &row[self.key..], diff);
    }

    #[inline]
    pub fn extend(&mut self, rows: Rows<'_>) {
        rows.iter().for_each(|(row, diff)| self.update_row(row, diff));
    }

    /// Adds rows without looking for their like. They can then be gone through, but not be searched or updated.
    #[inline]
    pub fn append(&mut self, rows: Rows<'_>) {
        self.len += rows.len();
        for (row, diff) in rows.iter() {
            let entries = &mut self.buckets.entry(&row[..self.key]).1.entries;
            row[self.key..].iter().for_each(|&value| entries.push(value));
            entries.push(Word(diff as u64));
        }
    }

    /// The rows with the key, to be counted, gone through or searched.
    #[inline]
    pub fn matches(&self, key: &[Word]) -> Option<Matches<'_>> {
        self.buckets.get(key).map(|bucket| Matches { bucket, values: self.values })
    }

    #[inline]
    pub fn contains(&self, key: &[Word]) -> bool {
        self.buckets.rows().find(key).is_some()
    }

    /// The other columns and the count of each row with the key.
    #[inline(always)]
    pub fn get(&self, key: &[Word]) -> impl Iterator<Item = (&[Word], Diff)> + use<'_> {
        entries(self.buckets.get(key).map_or(&[][..], |bucket| &bucket.entries), self.values)
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        for (key, _) in self.buckets.iter() {
            words.extend(key.iter().chain(self.get(key).flat_map(|(values, _)| values)));
        }
    }
}
