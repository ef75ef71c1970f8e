//! Kernels: the stateful operators, specialised for steps that come in order.
//!
//! Since no update is ever for an earlier step, a kernel keeps only the present, in hash tables. [`revised`] lifts the
//! same kernels to edits of the past.

mod aggregate;
mod alarm;
mod choice;
mod clock;
mod distinct;
mod frame;
mod hold;
mod improve;
mod rank;
mod revised;
mod window;

use std::cell::Cell;
use std::sync::Arc;

use super::state::History;
use crate::compile::choice::GROUND_RULE_WIDTH;
use crate::compile::plan;
use crate::data::{Batch, FOREVER, Instant, Rows, Store, Word};
use crate::language::clock::Rhythm;

/// The turn of a loop within a step.
pub(super) type Round = u64;

/// What every operator of one worker may know.
pub(super) struct Context {
    pub store: Arc<Store>,
    /// Picks among the models of a choice.
    pub seed: u64,
    pub step: Cell<Instant>,
    pub round: Cell<Round>,
    /// See [`super::Progress::clock`].
    pub clock: Cell<Rhythm>,
    /// Set by a kernel that has found its loop to be endless.
    pub endless: Cell<Option<Word>>,
}

impl Context {
    fn note_rhythm(&self, rhythm: Rhythm) {
        self.clock.set(self.clock.get().join(rhythm));
    }
}

pub(super) trait Kernel {
    /// Takes updates for the current step.
    fn absorb(&mut self, rows: Rows<'_>, context: &Context);

    /// Gives the output for the current step and round.
    fn emit(&mut self, out: &mut Batch, context: &Context);

    /// The step at which it next has something to emit: 0 if at once, `FOREVER` if never.
    fn due(&self) -> Instant;

    /// At the head of a loop: the round in which it next has something to emit.
    fn next_round(&mut self, _context: &Context) -> Option<Round> {
        (self.due() == 0).then_some(0)
    }

    /// How many rows it holds.
    fn held(&self) -> usize;

    /// Adds at least the words that it may yet use.
    fn collect_words(&self, words: &mut Vec<Word>);

    /// Gives the sum of its output so far.
    fn restate(&self, _out: &mut Batch) {
        unreachable!("only a plain `distinct` is asked to restate its rows");
    }

    /// Gives up its history, the only state that outlasts an edit.
    fn take_history(&mut self) -> Option<History> {
        None
    }
}

/// A round as it travels in a column.
fn round_word(round: Round) -> Word {
    Word(Word::small(0).0 + round)
}

fn round_in(word: Word) -> Round {
    word.0 - Word::small(0).0
}

fn at_once_if(pending: bool) -> Instant {
    if pending { 0 } else { FOREVER }
}

/// What a kernel is made from.
#[derive(Clone, Copy)]
pub(super) struct Recipe<'a> {
    pub kernel: &'a plan::Kernel,
    /// The width of its output.
    pub width: usize,
    pub site: usize,
}

impl Recipe<'_> {
    pub fn plain(self) -> Box<dyn Kernel> {
        let width = self.width;
        match self.kernel {
            plan::Kernel::Distinct => Box::new(distinct::Distinct::new(width)),
            plan::Kernel::Accumulate => Box::new(distinct::Accumulate::new(width)),
            plan::Kernel::Rank => Box::new(rank::Rank::new(width - 1)),
            plan::Kernel::Edges(stagger) => Box::new(window::Edges::new(width - 1, *stagger)),
            plan::Kernel::Until { key, within } => Box::new(window::Until::new(*key, width - 1, *within)),
            plan::Kernel::Aggregate(reduction) => Box::new(aggregate::Aggregate::new(*reduction, width, self.site)),
            plan::Kernel::Frame { framing, asked, lag } => {
                Box::new(frame::Frames::new(framing.clone(), width - 2, *asked, *lag, self.site))
            }
            plan::Kernel::Improve(reduction) => Box::new(improve::Improve::new(*reduction, width - 2, self.site)),
            plan::Kernel::Choice => Box::new(choice::Choice::new(self.site)),
            plan::Kernel::Hold(release) => Box::new(hold::Hold::new(width, release.clone())),
            plan::Kernel::Clip(steps) => Box::new(clock::Clip::new(width, *steps)),
            plan::Kernel::Clock { solver, lag } => Box::new(alarm::Alarm::new(solver.clone(), width, *lag, self.site)),
            plan::Kernel::Now { lag } => Box::new(clock::Now::new(width - 1, *lag)),
        }
    }

    /// The kernel for one edit, given the history of the earlier ones.
    pub fn revisable(self, history: Option<History>) -> Box<dyn Kernel> {
        use revised::{Memory, Revised};
        let width = self.width;
        let (key, input, memory) = match self.kernel {
            // The change in a linear kernel's output is the kernel applied to the change in its input.
            plan::Kernel::Hold(_) | plan::Kernel::Clip(_) | plan::Kernel::Clock { .. } | plan::Kernel::Now { .. } => {
                return self.plain();
            }
            plan::Kernel::Distinct | plan::Kernel::Accumulate => (width, width, Memory::Present),
            plan::Kernel::Rank => (width - 1, width, Memory::Present),
            plan::Kernel::Aggregate(reduction) => {
                (aggregate::group_width(*reduction, width), width - 1, Memory::Present)
            }
            plan::Kernel::Frame { framing, asked, .. } => {
                (asked.unwrap_or(width - 2), width + framing.order, Memory::AllSteps)
            }
            plan::Kernel::Improve(_) => (width - 2, width, Memory::Present),
            plan::Kernel::Choice => (0, GROUND_RULE_WIDTH, Memory::Present),
            plan::Kernel::Edges(_) => (width - 1, width - 1, Memory::LastStep),
            plan::Kernel::Until { key, .. } => (*key, width, Memory::AllSteps),
        };
        Box::new(Revised::new(self, key, input, memory, history.unwrap_or_else(|| History::new(key, input))))
    }
}
