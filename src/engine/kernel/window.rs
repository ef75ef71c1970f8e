//! Windows, at a cost for each start and stop of a row and none for their width.
//!
//! These kernels date each start (+1) and stop (-1). A row is in the window while the sum of those that are due is
//! positive. For `once`, that delays the stops; for `historically`, the starts.

use super::distinct::Distinct;
use super::{Context, Kernel};
use crate::compile::plan::Stagger;
use crate::data::{Batch, Diff, Instant, Rows, Word};
use crate::engine::state::RowMap;

fn push_dated(out: &mut Batch, row: &[Word], due: Instant, diff: Diff) {
    out.push_words(row.iter().copied().chain([Word(due)]), diff);
}

pub(super) struct Edges {
    rows: Distinct,
    stagger: Stagger,
}

impl Edges {
    pub fn new(width: usize, stagger: Stagger) -> Self {
        Self { rows: Distinct::new(width), stagger }
    }
}

impl Kernel for Edges {
    fn absorb(&mut self, rows: Rows<'_>, context: &Context) {
        self.rows.absorb(rows, context);
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        let Stagger { start, stop, lag } = self.stagger;
        let after = |delay: u64| context.step.get().saturating_add(delay).max(lag);
        self.rows.transitions(context.step.get(), |row, started| match stop {
            _ if started => push_dated(out, row, after(start), 1),
            Some(stop) => push_dated(out, row, after(stop), -1),
            None => {}
        });
    }

    fn due(&self) -> Instant {
        self.rows.due()
    }

    fn held(&self) -> usize {
        self.rows.held()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        self.rows.collect_words(words);
    }
}

/// `hold until[0, within] goal`, `within` steps late. A goal that starts is within reach from `within` instants
/// before, but no sooner than its `hold` started.
pub(super) struct Until {
    key: usize,
    within: u64,
    holds: Distinct,
    goals: Distinct,
    held_since: RowMap<Instant>,
}

impl Until {
    pub fn new(key: usize, width: usize, within: u64) -> Self {
        Self { key, within, holds: Distinct::new(key), goals: Distinct::new(width), held_since: RowMap::new(key) }
    }
}

impl Kernel for Until {
    fn absorb(&mut self, rows: Rows<'_>, _: &Context) {
        for (row, diff) in rows.iter() {
            match row.split_last() {
                Some((&tag, goal)) if tag == Word::small(1) => self.goals.update(goal, diff),
                _ => self.holds.update(&row[..self.key], diff),
            }
        }
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        let step = context.step.get();
        self.holds.transitions(step, |row, started| match self.held_since.entry(row) {
            (_, since) if started => *since = step,
            (slot, _) => self.held_since.remove(slot),
        });
        self.goals.transitions(step, |row, started| match self.held_since.get(&row[..self.key]) {
            Some(since) if started => push_dated(out, row, since.saturating_add(self.within).max(step), 1),
            _ => push_dated(out, row, step.saturating_add(self.within), if started { 1 } else { -1 }),
        });
    }

    fn due(&self) -> Instant {
        self.holds.due().min(self.goals.due())
    }

    fn held(&self) -> usize {
        self.holds.held() + self.goals.held()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        self.holds.collect_words(words);
        self.goals.collect_words(words);
    }
}
