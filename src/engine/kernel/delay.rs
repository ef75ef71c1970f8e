//! Updates and events that take effect a fixed number of steps later.

use std::collections::VecDeque;

use super::{Context, Kernel};
use crate::data::{Batch, Diff, FOREVER, Instant, Rows, Word};

#[derive(Default)]
struct Queue {
    /// The step at which each run of rows is due, and how many they are.
    runs: VecDeque<(Instant, usize)>,
    words: VecDeque<Word>,
    diffs: VecDeque<Diff>,
}

impl Queue {
    #[inline]
    fn push(&mut self, rows: Rows<'_>, due: Instant) {
        self.runs.push_back((due, rows.len()));
        for (row, diff) in rows.iter() {
            row.iter().for_each(|&word| self.words.push_back(word));
            self.diffs.push_back(diff);
        }
    }

    #[inline]
    fn release(&mut self, step: Instant, out: &mut Batch) {
        while let Some((_, count)) = self.runs.pop_front_if(|(due, _)| *due <= step) {
            for diff in (0..count).filter_map(|_| self.diffs.pop_front()) {
                out.push_words((0..out.width()).filter_map(|_| self.words.pop_front()), diff);
            }
        }
    }

    #[inline]
    fn due(&self) -> Instant {
        self.runs.front().map_or(FOREVER, |(due, _)| *due)
    }
}

pub(super) struct Delay {
    steps: u64,
    updates: Queue,
    events: Queue,
    /// The step at which it last emitted.
    step: Instant,
}

impl Delay {
    pub fn new(steps: u64) -> Self {
        Self { steps, updates: Queue::default(), events: Queue::default(), step: 0 }
    }
}

impl Kernel for Delay {
    fn absorb(&mut self, rows: Rows<'_>, context: &Context) {
        self.updates.push(rows, context.step.get().saturating_add(self.steps));
    }

    fn absorb_events(&mut self, rows: Rows<'_>, context: &Context) {
        self.events.push(rows, context.step.get().saturating_add(self.steps));
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        self.step = context.step.get();
        self.updates.release(self.step, out);
    }

    fn emit_events(&mut self, out: &mut Batch) {
        self.events.release(self.step, out);
    }

    fn due(&self) -> Instant {
        self.updates.due().min(self.events.due())
    }

    fn held(&self) -> usize {
        self.updates.diffs.len() + self.events.diffs.len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.updates.words.iter().chain(&self.events.words));
    }
}
