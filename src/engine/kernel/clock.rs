//! The kernels for an interval of steps that is known beforehand, and for the instant as a value.

use super::{Context, Kernel};
use crate::data::{Batch, FOREVER, Instant, Interval, Rows, Word};
use crate::engine::state::Counts;
use crate::language::clock::Rhythm;

/// Gives its rows during an interval of steps.
pub(super) struct Clip {
    steps: Interval,
    /// The rows to give at the start, and then those to take back at the end.
    rows: Counts,
    passing: Batch,
    events: Batch,
    started: bool,
}

impl Clip {
    pub fn new(width: usize, steps: Interval) -> Self {
        Self { steps, rows: Counts::new(width), passing: Batch::new(width), events: Batch::new(width), started: false }
    }
}

impl Kernel for Clip {
    fn absorb(&mut self, rows: Rows<'_>, context: &Context) {
        let step = context.step.get();
        if step >= self.steps.end || self.steps.is_empty() {
            return;
        }
        self.started |= step > self.steps.start;
        if self.started {
            self.passing.extend(rows);
        }
        if !self.started || self.steps.end != FOREVER {
            self.rows.add(rows, 1);
        }
    }

    fn absorb_events(&mut self, rows: Rows<'_>, context: &Context) {
        if self.steps.contains(context.step.get()) {
            self.events.extend(rows);
        }
    }

    fn emit_events(&mut self, out: &mut Batch) {
        std::mem::swap(out, &mut self.events);
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        std::mem::swap(out, &mut self.passing);
        let ending = context.step.get() >= self.steps.end;
        if ending || !std::mem::replace(&mut self.started, true) {
            self.rows.iter().for_each(|(row, count)| out.push(row, if ending { -count } else { count }));
            if ending || self.steps.end == FOREVER {
                self.rows = Counts::new(out.width());
            }
        }
    }

    fn due(&self) -> Instant {
        match (self.passing.len() + self.events.len(), self.rows.len()) {
            (0, 0) => FOREVER,
            (0, _) if self.started => self.steps.end,
            (0, _) => self.steps.start,
            _ => 0,
        }
    }

    fn held(&self) -> usize {
        self.rows.len() + self.passing.len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.rows.words());
    }
}

/// Appends the instant to its rows, and so restates them at every step while it has any.
pub(super) struct Now {
    lag: u64,
    /// What it gives lasts one step, so it gives events where it may.
    gives_events: bool,
    rows: Counts,
    arrived: Batch,
    events: Batch,
    /// The step whose instant the rows were last given with.
    stated_at: Instant,
}

impl Now {
    pub fn new(width: usize, lag: u64, gives_events: bool) -> Self {
        let (arrived, events) = (Batch::new(width), Batch::new(width + 1));
        Self { lag, gives_events, rows: Counts::new(width), arrived, events, stated_at: 0 }
    }

    fn instant(&self, step: Instant, context: &Context) -> [Word; 1] {
        [context.store.integer(step.saturating_sub(self.lag) as i64)]
    }
}

impl Kernel for Now {
    fn absorb(&mut self, rows: Rows<'_>, _: &Context) {
        self.arrived.extend(rows);
    }

    fn absorb_events(&mut self, rows: Rows<'_>, context: &Context) {
        let now = self.instant(context.step.get(), context);
        rows.iter().for_each(|(row, diff)| self.events.push_words(row.iter().copied().chain(now), diff));
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        let step = context.step.get();
        if self.rows.len() + self.arrived.len() > 0 {
            let (before, now) = (self.instant(self.stated_at, context), self.instant(step, context));
            let out = if self.gives_events { &mut self.events } else { out };
            let mut give = |row: &[Word], instant, diff| out.push_words(row.iter().copied().chain(instant), diff);
            if self.stated_at == step {
                self.arrived.rows().iter().for_each(|(row, diff)| give(row, now, diff));
                self.rows.add(self.arrived.rows(), 1);
            } else {
                self.rows.iter().take_while(|_| !self.gives_events).for_each(|(row, count)| give(row, before, -count));
                self.rows.add(self.arrived.rows(), 1);
                self.rows.iter().for_each(|(row, count)| give(row, now, count));
            }
            self.arrived.clear();
            self.rows.shrink();
        }
        self.stated_at = step;
        context.note_rhythm(Rhythm::settled(step + 1));
    }

    fn emit_events(&mut self, out: &mut Batch) {
        std::mem::swap(out, &mut self.events);
    }

    fn due(&self) -> Instant {
        match (self.arrived.len() + self.events.len(), self.rows.len()) {
            (0, 0) => FOREVER,
            (0, _) => self.stated_at + 1,
            _ => 0,
        }
    }

    fn held(&self) -> usize {
        self.rows.len() + self.arrived.len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.rows.words());
    }
}
