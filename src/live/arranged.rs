//! The facts of one relation in [`Trace`]s. A row is a key, and each of its maximal intervals a value.

use std::cell::RefCell;
use std::ops::ControlFlow::{self, Continue};

use super::trace::Trace;
use super::{FactSet, Row};
use crate::data::{Diff, Instants, Interval, Table, Word};

/// An interval has its end first, so that a search finds the first one that reaches an instant.
type Update<'a> = (&'a [Word], [Word; 2], Diff);

/// The rows, with their columns in one order.
struct Index {
    columns: Vec<usize>,
    trace: Trace,
}

pub(crate) struct Arranged {
    width: usize,
    /// How many maximal intervals there are.
    len: usize,
    /// The first has the columns as they are. Each other is made when a search first needs it, and then kept up.
    indexes: RefCell<Vec<Index>>,
}

impl Index {
    fn new(columns: Vec<usize>) -> Self {
        Self { columns, trace: Trace::new() }
    }

    /// Adds a commit, of rows whose columns are as the relation has them.
    fn update(&mut self, rows: &Table, diff: impl Fn(usize) -> Diff) {
        let (width, mut keys) = (self.columns.len(), Vec::new());
        rows.iter().for_each(|(row, _)| keys.extend(self.columns.iter().map(|&column| row[column])));
        let update = |(position, (_, held)): (usize, (_, Interval))| {
            (&keys[position * width..][..width], [held.end, held.start].map(Word), diff(position))
        };
        let mut updates: Vec<Update> = rows.iter().enumerate().map(update).collect();
        updates.sort_unstable();
        self.trace.insert(updates.into_iter());
    }

    /// Visits the keys that begin with `prefix`, with each interval that overlaps the range.
    fn search(
        &self,
        prefix: &[Word],
        range: Interval,
        mut visit: impl FnMut(&[Word], Interval) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let least = [Word(range.start.saturating_add(1))];
        self.trace.search(prefix, &least[..usize::from(range.start > 0)], |key, value, _| {
            let held = Interval { start: value[1].0, end: value[0].0 };
            if held.start < range.end { visit(key, held).map_continue(|()| true) } else { Continue(false) }
        })
    }
}

impl Arranged {
    /// Also tells whether the table names no (row, instant) twice.
    pub fn new(table: &Table) -> (Self, bool) {
        // Most comparisons are decided by the first word, which is at hand.
        let first = |row: &[Word]| row.first().map_or(0, |word| word.0);
        let mut order: Vec<_> = table.iter().enumerate().map(|(position, (row, _))| (first(row), position)).collect();
        order.sort_unstable();
        order.chunk_by_mut(|a, b| a.0 == b.0).for_each(|same| same.sort_unstable_by_key(|it| table.get(it.1)));
        let (mut merged, mut is_distinct) = (Vec::<Update>::with_capacity(table.len()), true);
        for (row, Interval { start, end }) in order.into_iter().map(|(_, position)| table.get(position)) {
            match merged.last_mut().filter(|(last, [last_end, _], _)| start <= last_end.0 && *last == row) {
                Some((_, [Word(last_end), _], _)) => {
                    is_distinct &= start == *last_end;
                    *last_end = end.max(*last_end);
                }
                None => merged.push((row, [end, start].map(Word), 1)),
            }
        }
        let (len, mut index) = (merged.len(), Index::new((0..table.width()).collect()));
        index.trace.insert(merged.into_iter());
        (Self { width: table.width(), len, indexes: vec![index].into() }, is_distinct)
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Visits the rows that have the given values, each with its maximal intervals that overlap the range.
    pub fn search(
        &self,
        pattern: &[Option<Word>],
        range: Interval,
        mut visit: impl FnMut(&[Word], Interval) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let given = |column: &usize| pattern.get(*column).copied().flatten();
        let prefix = |index: &Index| index.columns.iter().map_while(given).collect::<Row>();
        let (mut wanted, others): (Vec<_>, Vec<_>) = (0..self.width).partition(|column| given(column).is_some());
        if self.indexes.borrow().iter().all(|index| prefix(index).len() < wanted.len()) {
            wanted.extend(others);
            let mut index = Index::new(wanted);
            index.update(&self.table(Interval::ALWAYS), |_| 1);
            self.indexes.borrow_mut().push(index);
        }
        let (indexes, mut row) = (self.indexes.borrow(), Row::from_elem(Word::MISSING, self.width));
        let index = indexes.iter().rev().max_by_key(|index| prefix(index).len()).unwrap_or(&indexes[0]);
        index.search(&prefix(index), range, |key, held| {
            index.columns.iter().zip(key).for_each(|(&column, &word)| row[column] = word);
            visit(&row, held)
        })
    }

    /// Visits the rows that begin with some values, likewise.
    pub fn each(&self, prefix: &[Word], range: Interval, mut visit: impl FnMut(&[Word], Interval)) {
        _ = self.indexes.borrow()[0].search(prefix, range, |row, held| {
            visit(row, held);
            Continue(())
        });
    }

    /// The maximal intervals of a row that overlap the range.
    pub fn around(&self, row: &[Word], range: Interval) -> Instants {
        let mut found = Instants::default();
        self.each(row, range, |_, held| found.insert(held));
        found
    }

    /// The facts that hold in `range`, clipped to it.
    pub fn table(&self, range: Interval) -> Table {
        let mut table = Table::new(self.width);
        self.each(&[], range, |row, held| table.push(row, held.intersect(range)));
        table
    }

    pub fn to_set(&self) -> FactSet {
        let mut set = FactSet::new(self.width);
        self.each(&[], Interval::ALWAYS, |row, held| set.insert(row, held));
        set
    }

    /// Removes some facts and adds others, as one commit.
    pub fn change(&mut self, gained: &FactSet, lost: &FactSet) {
        let (mut updates, mut diffs) = (Table::new(self.width), Vec::new());
        let only_lost = lost.rows().filter(|(row, _)| gained.get(row).is_none());
        for (row, _) in gained.rows().chain(only_lost) {
            let [gains, losses] = [gained, lost].map(|set| set.get(row).map_or(&[][..], Instants::intervals));
            let neighbours =
                |it: &Interval| Interval { start: it.start.saturating_sub(1), end: it.end.saturating_add(1) };
            let touched: Instants = gains.iter().chain(losses).map(neighbours).collect();
            let old: Instants =
                touched.intervals().iter().flat_map(|&range| self.around(row, range).intervals().to_vec()).collect();
            let mut new = old.clone();
            losses.iter().for_each(|&interval| new.remove(interval));
            gains.iter().for_each(|&interval| new.insert(interval));
            for (own, other, diff) in [(&old, &new, -1), (&new, &old, 1)] {
                for interval in own.intervals().iter().filter(|it| other.intervals().binary_search(it).is_err()) {
                    updates.push(row, *interval);
                    diffs.push(diff);
                }
            }
            self.len = self.len + new.intervals().len() - old.intervals().len();
        }
        self.indexes.get_mut().iter_mut().for_each(|index| index.update(&updates, |position| diffs[position]));
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        self.each(&[], Interval::ALWAYS, |row, _| words.extend(row.iter().filter(|word| word.slot().is_some())));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::live::Delta;

    fn sorted(table: &Table) -> Vec<(Vec<Word>, Interval)> {
        let mut rows: Vec<_> = table.iter().map(|(row, held)| (row.to_vec(), held)).collect();
        rows.sort();
        rows
    }

    #[test]
    fn searches_agree_with_a_plain_set_and_retractions_are_freed() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut arranged, mut set) = (Arranged::new(&Table::new(2)).0, FactSet::new(2));
        for commit in 0..3000 {
            let mut table = Table::new(2);
            for _ in 0..random.usize(..8) {
                let (start, row) =
                    (random.u64(..12), [commit / 50 + random.u32(..2), random.u32(..3)].map(Word::small));
                table.push(&row, Interval::inclusive(start, start + random.u64(..4)));
            }
            let next = FactSet::index(&table).0;
            let Delta { gained, lost } = Delta::between(&std::mem::replace(&mut set, next), &set);
            arranged.change(&gained, &lost);
            let expected = sorted(&set.table(Interval::ALWAYS));
            assert_eq!(sorted(&Arranged::new(&table).0.table(Interval::ALWAYS)), expected);
            assert_eq!((sorted(&arranged.table(Interval::ALWAYS)), arranged.len()), (expected.clone(), expected.len()));

            let (value, instant, mut found) = (Word::small(random.u32(..3)), random.u64(..16), Table::new(2));
            _ = arranged.search(&[None, Some(value)], Interval::at(instant), |row, held| {
                found.push(row, held);
                Continue(())
            });
            let fitting = expected.into_iter().filter(|(row, held)| row[1] == value && held.contains(instant));
            assert_eq!(sorted(&found), Vec::from_iter(fitting));
        }
        let held = arranged.indexes.borrow()[0].trace.held();
        assert!(held < 200, "{held}");
    }
}
