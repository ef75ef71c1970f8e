//! The answer to one query, divided at a horizon that may move forward.

use std::collections::BTreeSet;

use super::{Arranged, Delta, FactSet, Row};
use crate::data::{FOREVER, Instant, Interval, Word};

pub(crate) struct View {
    /// The facts before `end`.
    pub shown: Arranged,
    end: Instant,
    /// Those from there on, as far as they are known; and their rows, by the first instant of each.
    later: FactSet,
    queue: BTreeSet<(Instant, Row)>,
}

impl View {
    pub(super) fn new(facts: &FactSet, end: Instant) -> Self {
        let shown = Arranged::new(&facts.table(Interval { start: 0, end })).0;
        let mut view = Self { shown, end, later: FactSet::new(facts.width()), queue: BTreeSet::new() };
        facts.iter().for_each(|(row, held)| view.change_later(row, held, FactSet::insert));
        view
    }

    fn change_later(&mut self, row: &[Word], interval: Interval, change: fn(&mut FactSet, &[Word], Interval)) {
        let part = interval.intersect(Interval { start: self.end, end: FOREVER });
        if !part.is_empty() {
            let entry = |later: &FactSet| Some((later.get(row)?.hull()?.start, Row::from(row)));
            entry(&self.later).iter().for_each(|old| _ = self.queue.remove(old));
            change(&mut self.later, row, part);
            self.queue.extend(entry(&self.later));
        }
    }

    /// Takes in a change, and then shows the instants before `end`. Gives the change to what is shown.
    pub(super) fn follow(&mut self, delta: &Delta, end: Instant) -> Delta {
        delta.lost.iter().for_each(|(row, held)| self.change_later(row, held, FactSet::remove));
        delta.gained.iter().for_each(|(row, held)| self.change_later(row, held, FactSet::insert));
        let mut seen = delta.map(|held| held.intersect(Interval { start: 0, end: self.end }));
        let uncovered = Interval { start: self.end, end };
        while let Some((_, row)) = self.queue.first().filter(|(start, _)| *start < end).cloned() {
            self.later.present(&row, uncovered).for_each(|part| seen.gained.insert(&row, part));
            self.change_later(&row, uncovered, FactSet::remove);
        }
        self.end = end;
        self.shown.change(&seen.gained, &seen.lost);
        seen
    }

    /// Likewise, for all the facts in place of a change.
    pub(super) fn replace(&mut self, facts: &FactSet, end: Instant) -> Delta {
        let old = std::mem::replace(self, Self::new(facts, end));
        Delta::between(&old.shown.to_set(), &self.shown.to_set())
    }

    pub(super) fn collect_words(&self, words: &mut Vec<Word>) {
        self.shown.collect_words(words);
        self.later.collect_words(words);
    }
}
