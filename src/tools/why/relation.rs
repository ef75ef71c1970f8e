//! A table that can be searched by some of its columns and a range of instants.

use std::hash::BuildHasher;
use std::ops::ControlFlow::{self, Continue};
use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;
use foldhash::quality::FixedState;
use smallvec::SmallVec;

use crate::data::{Instant, Interval, Table, Word};

/// Up to this many rows, a scan is cheaper than an index.
const FEW: usize = 8;

type Columns = SmallVec<[bool; 16]>;

#[derive(Debug)]
pub(super) struct Relation {
    table: Arc<Table>,
    /// By the columns that are given, each made when it is first needed.
    indexes: Mutex<HashMap<Columns, Arc<[Entry]>>>,
}

/// Entries are sorted, and read as an interval tree whose root is the middle one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    key: u64,
    start: Instant,
    position: usize,
    /// The latest end in this entry's subtree.
    latest_end: Instant,
}

fn key(words: impl Iterator<Item = Word>) -> u64 {
    words.fold(0, |key, word| FixedState::default().hash_one((key, word)))
}

impl Relation {
    pub fn new(table: impl Into<Arc<Table>>) -> Arc<Self> {
        Arc::new(Self { table: table.into(), indexes: Mutex::default() })
    }

    /// The facts of a tree, with the moment in their first column as their instant.
    pub fn of_moments(facts: &Table) -> Arc<Self> {
        let mut table = Table::new(facts.width() - 1);
        facts.iter().for_each(|(row, _)| table.push(&row[1..], Interval::at(row[0].0)));
        Self::new(table)
    }

    pub fn table(&self) -> &Table {
        &self.table
    }

    /// Visits each row that fits, with the part of its interval that lies in the range.
    pub fn visit(&self, pattern: &[Option<Word>], range: Interval, mut visit: impl FnMut(&[Word], Interval)) {
        _ = self.search(pattern, range, &mut |position| {
            let (row, held) = self.table.get(position);
            visit(row, held.intersect(range));
            Continue(())
        });
    }

    /// How many rows fit, counting no further than `most`.
    pub fn count(&self, pattern: &[Option<Word>], range: Interval, most: usize) -> usize {
        let mut count = 0;
        _ = self.search(pattern, range, &mut |_| {
            count += 1;
            if count < most { Continue(()) } else { ControlFlow::Break(()) }
        });
        count
    }

    /// The position of the row that fits at the instant and lasts longest. Of several, the first.
    pub fn longest(&self, pattern: &[Option<Word>], instant: Instant) -> Option<usize> {
        let mut positions = Vec::new();
        _ = self.search(pattern, Interval::at(instant), &mut |position| {
            positions.push(position);
            Continue(())
        });
        positions.into_iter().min_by_key(|&position| (std::cmp::Reverse(self.table.get(position).1.end), position))
    }

    fn search(
        &self,
        pattern: &[Option<Word>],
        range: Interval,
        visit: &mut dyn FnMut(usize) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut check = |position| {
            let (row, held) = self.table.get(position);
            let fits = pattern.iter().zip(row).all(|(given, value)| given.is_none_or(|given| given == *value));
            if fits && !held.intersect(range).is_empty() { visit(position) } else { Continue(()) }
        };
        if self.table.len() <= FEW {
            return (0..self.table.len()).try_for_each(check);
        }
        descend(&self.index(pattern), key(pattern.iter().flatten().copied()), range, &mut check)
    }

    fn index(&self, pattern: &[Option<Word>]) -> Arc<[Entry]> {
        let mut indexes = self.indexes.lock().unwrap_or_else(PoisonError::into_inner);
        let index = indexes.entry(pattern.iter().map(Option::is_some).collect()).or_insert_with(|| {
            let entry = |(position, (row, held)): (usize, (&[Word], Interval))| {
                let given = row.iter().zip(pattern).filter_map(|(&value, given)| given.and(Some(value)));
                Entry { key: key(given), start: held.start, position, latest_end: held.end }
            };
            let mut index: Arc<[Entry]> = self.table.iter().enumerate().map(entry).collect();
            let entries = Arc::make_mut(&mut index);
            entries.sort_unstable();
            note_latest_ends(entries);
            index
        });
        Arc::clone(index)
    }
}

fn note_latest_ends(entries: &mut [Entry]) -> Instant {
    let (before, rest) = entries.split_at_mut(entries.len() / 2);
    let Some((root, after)) = rest.split_first_mut() else { return 0 };
    root.latest_end = root.latest_end.max(note_latest_ends(before)).max(note_latest_ends(after));
    root.latest_end
}

fn descend(
    entries: &[Entry],
    key: u64,
    range: Interval,
    visit: &mut impl FnMut(usize) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let middle = entries.len() / 2;
    let Some(root) = entries.get(middle).filter(|root| root.latest_end > range.start) else { return Continue(()) };
    if root.key >= key {
        descend(&entries[..middle], key, range, visit)?;
    }
    if (root.key, root.start) >= (key, range.end) {
        return Continue(());
    }
    if root.key == key {
        visit(root.position)?;
    }
    descend(&entries[middle + 1..], key, range, visit)
}
