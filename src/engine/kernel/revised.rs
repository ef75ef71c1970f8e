//! A kernel under an edit of the past.
//!
//! It takes the difference that the edit makes to its input, and gives the difference in its output. For the keys that
//! the edit touches, two plain kernels run side by side: one on the history, one on the history with the difference.

use super::{Context, Kernel, Recipe, Round};
use crate::data::{Batch, Changes, Instant, Rows, Word};
use crate::engine::state::{Counts, History, Index, Past};

/// What a kernel's output at a step depends on, which decides how it is brought up to that step.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Memory {
    Present,
    LastStep,
    /// The present rows, and since when each has held.
    Starts,
    /// All earlier steps, of which it keeps totals.
    Totals,
}

pub(super) struct Revised {
    key: usize,
    memory: Memory,
    history: Option<History>,
    old: Box<dyn Kernel>,
    new: Box<dyn Kernel>,
    arrived: Batch,
    /// How the input differs from the history at present.
    difference: Index,
    output: Batch,
    net_output: Counts,
}

fn push(batch: &mut Batch, past: &Past<'_>) {
    batch.push_words(past.key.iter().chain(past.values).copied(), past.diff);
}

impl Revised {
    pub fn new(recipe: Recipe<'_>, key: usize, input_width: usize, memory: Memory, history: History) -> Self {
        Self {
            key,
            memory,
            history: Some(history),
            old: recipe.plain(),
            new: recipe.plain(),
            arrived: Batch::new(input_width),
            difference: Index::new(key, input_width),
            output: Batch::new(recipe.width),
            net_output: Counts::new(recipe.width),
        }
    }

    /// Hands both kernels the history up to this step, and the new one what has arrived.
    fn take_in(&mut self, context: &Context) {
        let step = context.step.get();
        let Some(history) = self.history.as_mut().filter(|history| history.due() <= step || !self.arrived.is_empty())
        else {
            return;
        };
        let (mut present, mut missed) = (Batch::new(self.arrived.width()), Changes::new(self.arrived.width()));
        let is_dated = matches!(self.memory, Memory::Starts | Memory::Totals);
        let matters = |key: &[Word]| is_dated || self.difference.contains(key);
        history.replay_due(step, matters, |past| push(&mut present, &past));
        let (mut row, mut caught_up) = (Vec::new(), Vec::new());
        for (arrived, diff) in self.arrived.rows().iter() {
            self.difference.update_row(arrived, diff);
            let key = &arrived[..self.key];
            if let Some(saved) = (self.memory == Memory::Totals).then(|| history.resume(key, step)).flatten() {
                [&mut self.old, &mut self.new].into_iter().for_each(|kernel| kernel.restore(key, saved));
            }
            let before = missed.len();
            history.follow(key, step, |past| {
                row.clear();
                row.extend(past.key.iter().chain(past.values));
                missed.push(&row, if is_dated { past.step } else { step }, past.diff);
            });
            caught_up.extend((self.memory == Memory::Totals && missed.len() > before).then_some(key));
        }
        history.replay_due(step, |_| true, |past| push(&mut present, &past));
        for kernel in [&mut self.old, &mut self.new] {
            for (then, rows) in missed.runs() {
                kernel.absorb(rows, context);
                if self.memory != Memory::Present {
                    // Both kernels give the same for the steps that the edit did not touch.
                    context.step.set(then);
                    kernel.emit(&mut self.output, context);
                    self.output.clear();
                }
            }
        }
        context.step.set(step);
        caught_up.into_iter().for_each(|key| history.save(key, step, || self.old.save(key)));
        self.old.absorb(present.rows(), context);
        self.new.absorb(present.rows(), context);
        self.new.absorb(self.arrived.rows(), context);
        self.arrived.clear();
    }

    /// With no history the old kernel has nothing to do, and the difference is everything.
    fn is_loading(&self) -> bool {
        self.history.as_ref().is_none_or(History::is_empty)
    }
}

impl Kernel for Revised {
    fn absorb(&mut self, rows: Rows<'_>, context: &Context) {
        self.history.iter_mut().for_each(|history| history.record(rows, context.step.get()));
        if self.is_loading() { self.new.absorb(rows, context) } else { self.arrived.extend(rows) }
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        if self.is_loading() {
            return self.new.emit(out, context);
        }
        self.take_in(context);
        for (kernel, sign) in [(&mut self.old, -1), (&mut self.new, 1)] {
            kernel.emit(&mut self.output, context);
            self.net_output.add(self.output.rows(), sign);
            self.output.clear();
        }
        self.net_output.drain_into(out);
    }

    fn due(&self) -> Instant {
        let kernels = self.old.due().min(self.new.due());
        if self.arrived.is_empty() { self.history.iter().map(History::due).fold(kernels, Instant::min) } else { 0 }
    }

    fn next_round(&mut self, context: &Context) -> Option<Round> {
        self.take_in(context);
        self.old.next_round(context).into_iter().chain(self.new.next_round(context)).min()
    }

    fn held(&self) -> usize {
        self.history.iter().map(History::recorded).fold(self.new.held(), usize::max)
    }

    /// Between two edits, the history is all that it has.
    fn collect_words(&self, words: &mut Vec<Word>) {
        self.history.iter().for_each(|history| history.collect_words(words, super::frame::collect_saved_words));
    }

    fn take_history(&mut self) -> Option<History> {
        self.history.take()
    }
}
