//! Rows in the order of a column, for joins on an inequality.
//!
//! They are sorted by [`Store::sort_key`], which is coarse, so a search may give a few rows too many. The comparison
//! itself comes after the join.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::Range;

use smallvec::SmallVec;

use super::RowMap;
use crate::data::{Diff, Store, Word};

/// The sort keys of the values that may pass a comparison, or make it go wrong. Those are the values within the
/// bounds, and all of another kind: text where the bounds are numbers, and the reverse.
#[derive(Clone)]
pub(in crate::engine) struct SortKeys(pub [Range<u128>; 3]);

/// The sort keys of all values of the same kind.
pub(super) fn kind_of(key: u128) -> Range<u128> {
    key >> 120 << 120..((key >> 120) + 1) << 120
}

impl SortKeys {
    pub fn between(lower: Option<u128>, upper: Option<u128>) -> Self {
        let kinds = [lower, upper].map(|bound| bound.map(kind_of));
        let kind = match kinds {
            [Some(one), Some(other)] if one == other => one,
            [Some(only), None] | [None, Some(only)] => only,
            _ => return Self([0..u128::MAX, 0..0, 0..0]),
        };
        let start = lower.unwrap_or(kind.start);
        Self([0..kind.start, start..upper.map_or(kind.end, |upper| upper + 1).max(start), kind.end..u128::MAX])
    }
}

type Sorted = BTreeMap<(u128, SmallVec<[Word; 2]>), Diff>;

/// Counted rows, found by their first columns and sorted by the next.
pub(in crate::engine) struct SortedIndex {
    key: usize,
    buckets: RowMap<Sorted>,
    len: usize,
}

impl SortedIndex {
    pub fn new(key: usize) -> Self {
        Self { key, buckets: RowMap::new(key), len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn update(&mut self, row: &[Word], diff: Diff, store: &Store) {
        let (key, values) = row.split_at(self.key);
        let (slot, bucket) = self.buckets.entry(key);
        self.len -= bucket.len();
        match bucket.entry((store.sort_key(values[0]), values.into())) {
            Entry::Vacant(new) => _ = new.insert(diff),
            Entry::Occupied(known) if known.get() + diff == 0 => _ = known.remove(),
            Entry::Occupied(known) => *known.into_mut() += diff,
        }
        self.len += bucket.len();
        if bucket.is_empty() {
            self.buckets.remove(slot);
        }
    }

    /// The other columns and the count of each row with the key and one of the sort keys.
    pub fn within(&self, key: &[Word], keys: SortKeys) -> impl Iterator<Item = (&[Word], Diff)> + use<'_> {
        let bucket = self.buckets.get(key);
        let ranges = keys.0.into_iter().filter(|keys| !keys.is_empty());
        let parts = ranges
            .filter_map(move |keys| Some(bucket?.range((keys.start, SmallVec::new())..(keys.end, SmallVec::new()))));
        parts.flatten().map(|((_, values), count)| (&values[..], *count))
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        for (key, bucket) in self.buckets.iter() {
            words.extend(key.iter().chain(bucket.keys().flat_map(|(_, values)| values)));
        }
    }
}
