//! Puts rows in the order that users see, comparing integers in place of values.

use foldhash::{HashMap, HashSet};

use crate::data::{Store, Table, Word, path};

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
    let keys_of = |column| {
        let words = table.iter().map(move |(row, _)| row[column]);
        if column == 0 && moment_first { preorder_keys(store, words) } else { value_keys(store, words) }
    };
    let keys: Vec<Vec<u64>> = (0..table.width()).map(keys_of).collect();
    // Most comparisons end at the first column, so it is sorted along.
    let first = |position| keys.first().map_or(0, |keys: &Vec<u64>| keys[position]);
    let mut order: Vec<(u64, usize)> = (0..table.len()).map(|position| (first(position), position)).collect();
    // Tables come in long ascending runs, such as the levels of a tree, which the stable sort merges.
    order.sort_by(|&(key, a), &(other_key, b)| {
        let rest = |position: usize| keys.iter().skip(1).map(move |keys| keys[position]);
        key.cmp(&other_key).then_with(|| rest(a).cmp(rest(b))).then_with(|| table.get(a).1.cmp(&table.get(b).1))
    });
    drop(keys);
    order.into_iter().map(|(_, position)| position).collect()
}

/// A number for each value, such that the numbers are in the order of the values.
fn value_keys(store: &Store, words: impl Iterator<Item = Word> + Clone) -> Vec<u64> {
    let as_key = |word: Word| word.as_narrow().map(|value| value.wrapping_sub(i64::MIN) as u64);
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
