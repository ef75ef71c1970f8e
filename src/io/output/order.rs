//! Puts rows in the order that users see, comparing integers in place of values.

use foldhash::{HashMap, HashSet};

use crate::data::{Number, Store, Table, Word, path};
use std::cmp::Ordering;

/// Paths of up to this many steps, over branches below 4, pack into a key.
const PACKED_DEPTH: u32 = 29;

/// The positions of a table's rows in the order of their arguments, and of time among equal rows.
pub(crate) fn sorted_rows(store: &Store, table: &Table) -> Vec<usize> {
    sort(store, table, false)
}

/// As [`sorted_rows`], for a table whose first column is a moment: those are put in preorder.
pub(super) fn sorted_by_moment(store: &Store, table: &Table) -> Vec<usize> {
    sort(store, table, true)
}

fn sort(store: &Store, table: &Table, moment_first: bool) -> Vec<usize> {
    let order = RowOrder::new(store, table, moment_first);
    // Most comparisons end at the first column, so it is sorted along.
    let first = |position| if table.width() == 0 { 0 } else { order.key(position, 0) };
    let mut keyed: Vec<(u64, usize)> = (0..table.len()).map(|position| (first(position), position)).collect();
    // Tables come in long ascending runs, such as the levels of a tree, which the stable sort merges.
    keyed.sort_by(|&(key, a), &(other_key, b)| key.cmp(&other_key).then_with(|| order.compare(a, b)));
    keyed.into_iter().map(|(_, position)| position).collect()
}

/// Compares the rows of one table by their positions.
pub(super) struct RowOrder<'a> {
    table: &'a Table,
    /// For each column, a number for each row. A column of small integers needs none: their words are in order.
    keys: Vec<Option<Vec<u64>>>,
}

impl<'a> RowOrder<'a> {
    pub fn new(store: &Store, table: &'a Table, moment_first: bool) -> Self {
        let keys_of = |column| {
            let words = table.iter().map(move |(row, _)| row[column]);
            if column == 0 && moment_first {
                return Some(preorder_keys(store, words));
            }
            words.clone().any(|word| word.as_narrow().is_none()).then(|| value_keys(store, words))
        };
        Self { table, keys: (0..table.width()).map(keys_of).collect() }
    }

    #[inline]
    fn key(&self, position: usize, column: usize) -> u64 {
        self.keys[column].as_ref().map_or_else(|| self.table.get(position).0[column].0, |keys| keys[position])
    }

    /// By the arguments, and among equal rows by time.
    #[inline]
    pub fn compare(&self, a: usize, b: usize) -> Ordering {
        let mut columns = (0..self.keys.len()).map(|column| self.key(a, column).cmp(&self.key(b, column)));
        columns.find(|order| order.is_ne()).unwrap_or_else(|| self.table.get(a).1.cmp(&self.table.get(b).1))
    }
}

/// A number for each value, such that the numbers are in the order of the values.
fn value_keys(store: &Store, words: impl Iterator<Item = Word> + Clone) -> Vec<u64> {
    let as_key = |word: Word| word.as_plain_number().map(Number::ascending_bits);
    words.clone().map(as_key).collect::<Option<_>>().unwrap_or_else(|| {
        ranks(words, |distinct| {
            // Fetching each text once is much cheaper than doing so in every comparison.
            distinct.sort_by_cached_key(|&word| (!word.is_number(), word.is_compound(), store.as_text(word)));
            for group in
                distinct.chunk_by_mut(|a, b| a.is_number() && b.is_number() || a.is_compound() && b.is_compound())
            {
                group.sort_unstable_by(|&a, &b| store.compare(a, b));
            }
        })
    })
}

/// A number for each moment, such that the numbers are in preorder.
pub(super) fn preorder_keys(store: &Store, moments: impl Iterator<Item = Word> + Clone) -> Vec<u64> {
    // The branches from the high end, and the depth at the low end to put a parent before its first child.
    let packed = |mut moment: Word| {
        let (mut branches, mut depth) = (0, 0);
        while let Some((parent, branch)) = path::parent(store, moment) {
            if branch >= 4 || depth == PACKED_DEPTH {
                return None;
            }
            (moment, branches, depth) = (parent, branches >> 2 | u64::from(branch) << 62, depth + 1);
        }
        Some(branches | u64::from(depth))
    };
    let all_packed = moments.clone().map(packed).collect::<Option<_>>();
    all_packed.unwrap_or_else(|| ranks(moments, |all| all.sort_by_cached_key(|&moment| path::branches(store, moment))))
}

fn ranks(words: impl Iterator<Item = Word> + Clone, sort: impl FnOnce(&mut [Word])) -> Vec<u64> {
    let mut distinct: Vec<Word> = words.clone().collect::<HashSet<_>>().into_iter().collect();
    sort(&mut distinct);
    let ranks: HashMap<Word, u64> = distinct.into_iter().zip(0..).collect();
    words.map(|word| ranks[&word]).collect()
}
