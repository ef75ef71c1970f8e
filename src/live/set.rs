//! Facts as a set of (row, instant), indexed by row.

use super::rows::RowMap;
use crate::data::{Changes, FOREVER, Instants, Interval, Table, Word};

#[derive(Clone, Debug)]
pub(crate) struct FactSet {
    rows: RowMap<Instants>,
    /// How often a row has lost its last instant since the empty ones were dropped.
    emptied: usize,
}

impl FactSet {
    pub fn new(width: usize) -> Self {
        Self { rows: RowMap::new(width), emptied: 0 }
    }

    /// Also tells whether the table certainly names no (row, instant) twice.
    pub fn index(table: &Table) -> (Self, bool) {
        let mut set = Self::new(table.width());
        let mut late: RowMap<Vec<Interval>> = RowMap::new(table.width());
        for (row, interval) in table.iter() {
            let known = set.rows.entry(row);
            // Inserting before the end would cost the whole history of the row each time.
            if known.hull().is_some_and(|hull| interval.start < hull.end) {
                late.entry(row).push(interval);
            } else {
                known.insert(interval);
            }
        }
        let mut distinct = true;
        for (row, intervals) in late.iter() {
            let known = set.rows.entry(row);
            *known = known.intervals().iter().chain(intervals).copied().collect();
            distinct = false;
        }
        (set, distinct)
    }

    pub fn width(&self) -> usize {
        self.rows.width()
    }

    pub fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }

    /// Each row with its maximal intervals.
    pub fn iter(&self) -> impl Iterator<Item = (&[Word], Interval)> {
        self.rows.iter().flat_map(|(row, instants)| instants.intervals().iter().map(move |&interval| (row, interval)))
    }

    pub fn rows(&self) -> impl Iterator<Item = (&[Word], &Instants)> {
        self.rows.iter().filter(|(_, instants)| !instants.is_empty())
    }

    pub fn get(&self, row: &[Word]) -> Option<&Instants> {
        self.rows.get(row).filter(|instants| !instants.is_empty())
    }

    /// The facts that hold in `range`, clipped to it.
    pub fn table(&self, range: Interval) -> Table {
        let mut table = Table::new(self.width());
        self.iter().for_each(|(row, interval)| table.push(row, interval.intersect(range)));
        table
    }

    pub fn insert(&mut self, row: &[Word], interval: Interval) {
        self.rows.entry(row).insert(interval);
    }

    pub fn remove(&mut self, row: &[Word], interval: Interval) {
        if self.get(row).is_some() {
            let instants = self.rows.entry(row);
            instants.remove(interval);
            self.emptied += usize::from(instants.is_empty());
        }
        if 2 * self.emptied > self.rows.len() + 64 {
            let old = std::mem::replace(self, Self::new(self.width()));
            old.rows().for_each(|(row, instants)| self.rows.entry(row).clone_from(instants));
        }
    }

    /// The parts of `interval` in which the row holds.
    pub fn present(&self, row: &[Word], interval: Interval) -> impl Iterator<Item = Interval> {
        self.get(row).into_iter().flat_map(move |instants| instants.within(interval))
    }

    /// The parts of `interval` in which the row does not hold.
    pub fn absent(&self, row: &[Word], interval: Interval) -> impl Iterator<Item = Interval> {
        let last = Interval { start: interval.end, end: FOREVER };
        let gaps = self.present(row, interval).chain([last]).scan(interval.start, |start, held| {
            Some(Interval { start: std::mem::replace(start, held.end), end: held.start })
        });
        gaps.filter(|gap| !gap.is_empty())
    }

    fn without(&self, other: &Self) -> Self {
        let mut rest = Self::new(self.width());
        for (row, instants) in self.rows().filter(|(row, instants)| other.get(row) != Some(instants)) {
            let parts = instants.intervals().iter().flat_map(|&interval| other.absent(row, interval));
            parts.for_each(|part| rest.insert(row, part));
        }
        rest
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.rows().flat_map(|(row, _)| row));
    }

    /// Makes a change of which the set holds all that is `lost` and none that is `gained`.
    pub fn change(&mut self, gained: &Self, lost: &Self) {
        lost.iter().for_each(|(row, interval)| self.remove(row, interval));
        gained.iter().for_each(|(row, interval)| self.insert(row, interval));
    }
}

/// The difference between two sets of facts.
#[derive(Clone, Debug)]
pub(crate) struct Delta {
    pub gained: FactSet,
    pub lost: FactSet,
}

impl Delta {
    pub fn none(width: usize) -> Self {
        Self { gained: FactSet::new(width), lost: FactSet::new(width) }
    }

    /// The same rows, with other intervals.
    pub fn map(&self, map: impl Fn(Interval) -> Interval) -> Self {
        let [gained, lost] = [&self.gained, &self.lost].map(|own| {
            let mut table = Table::new(own.width());
            own.iter().for_each(|(row, interval)| table.push(row, map(interval)));
            FactSet::index(&table).0
        });
        Self { gained, lost }
    }

    pub fn between(old: &FactSet, new: &FactSet) -> Self {
        Self { gained: new.without(old), lost: old.without(new) }
    }

    /// What the changes add up to within `range`.
    pub fn sum(mut changes: Changes, range: Interval) -> Self {
        changes.sort();
        let mut delta = Self::none(changes.width());
        let mut record = |row: &[Word], count: i64, interval: Interval| {
            let interval = interval.intersect(range);
            if count != 0 && !interval.is_empty() {
                if count > 0 { &mut delta.gained } else { &mut delta.lost }.insert(row, interval);
            }
        };
        let mut counts: RowMap<Count> = RowMap::new(changes.width());
        for (row, instant, diff) in changes.iter() {
            let count = counts.entry(row);
            record(row, count.value, Interval { start: count.since, end: instant });
            *count = Count { value: count.value + diff, since: instant };
        }
        counts.iter().for_each(|(row, count)| record(row, count.value, Interval { start: count.since, end: FOREVER }));
        delta
    }

    pub fn is_empty(&self) -> bool {
        self.gained.is_empty() && self.lost.is_empty()
    }

    pub fn changes(&self) -> Changes {
        let mut changes = Changes::new(self.gained.width());
        self.gained.iter().for_each(|(row, interval)| changes.push_interval(row, interval, 1));
        self.lost.iter().for_each(|(row, interval)| changes.push_interval(row, interval, -1));
        changes
    }
}

#[derive(Default)]
struct Count {
    value: i64,
    since: u64,
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn points<'a>(facts: impl Iterator<Item = (&'a [Word], Interval)>) -> Vec<(Word, u64)> {
        let mut points: Vec<_> = facts.flat_map(|(row, span)| (span.start..span.end).map(|at| (row[0], at))).collect();
        points.sort();
        points
    }

    fn random_table(random: &mut fastrand::Rng) -> Table {
        let mut table = Table::new(1);
        for _ in 0..random.usize(..8) {
            let start = random.u64(..12);
            table.push(&[Word::small(random.u32(..3))], Interval::inclusive(start, start + random.u64(..4)));
        }
        table
    }

    #[test]
    fn differences_agree_with_sets_of_points() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let tables = [random_table(&mut random), random_table(&mut random)];
            let [before, after] = tables.each_ref().map(|table| BTreeSet::from_iter(points(table.iter())));
            let [(mut old, distinct), (new, _)] = tables.each_ref().map(FactSet::index);
            assert!(!distinct || points(tables[0].iter()).len() == before.len());

            let delta = Delta::sum(Delta::between(&old, &new).changes(), Interval::ALWAYS);
            assert_eq!(points(delta.gained.iter()), Vec::from_iter(&after - &before));
            assert_eq!(points(delta.lost.iter()), Vec::from_iter(&before - &after));
            old.change(&delta.gained, &delta.lost);
            assert_eq!(points(old.iter()), Vec::from_iter(after));
        }
    }
}
