//! Kernels: the stateful operators, specialised for steps that come in order.
//!
//! Since no update is ever for an earlier step, a kernel keeps only the present, in hash tables. [`revised`] lifts the
//! same kernels to edits of the past. Some have a cheaper way to deal with [events](Kind::Event); [`expiring`] gives
//! the others each event as an update and its retraction.

mod aggregate;
mod alarm;
mod best;
mod choice;
mod clock;
mod delay;
mod distinct;
mod expiring;
mod frame;
mod hold;
mod improve;
mod latch;
mod multijoin;
mod ranged;
mod rank;
mod revised;
mod window;
mod within;

use std::cell::Cell;
use std::sync::Arc;

use self::expiring::expiring;
use super::machine::Shared;
use super::state::{History, Saved};
use crate::compile::choice::GROUND_RULE_WIDTH;
use crate::compile::plan;
use crate::data::{Batch, FOREVER, Instant, Kind, Rows, Store, Word};
use crate::language::clock::Rhythm;

/// The turn of a loop within a step.
pub(super) type Round = u64;

/// What every operator of one worker may know.
pub(super) struct Context {
    pub store: Arc<Store>,
    pub shared: Arc<Shared>,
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

/// What a node gives at one step.
pub(super) struct Output {
    pub updates: Batch,
    pub events: Batch,
}

impl Output {
    pub fn new(width: usize) -> Self {
        Self { updates: Batch::new(width), events: Batch::new(width) }
    }

    #[inline(always)]
    pub fn of_kind(&mut self, kind: Kind) -> &mut Batch {
        if kind == Kind::Update { &mut self.updates } else { &mut self.events }
    }
}

pub(super) trait Kernel {
    /// Takes updates for the current step.
    fn absorb(&mut self, rows: Rows<'_>, context: &Context);

    /// Gives the output for the current step and round.
    fn emit(&mut self, out: &mut Batch, context: &Context);

    /// Takes events for the current step.
    fn absorb_events(&mut self, _rows: Rows<'_>, _context: &Context) {
        unreachable!("a kernel that may be given events is wrapped, unless it takes them");
    }

    /// After `emit`, gives the events of the current step. `out` is empty.
    fn emit_events(&mut self, _out: &mut Batch) {}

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

    /// Ends an edit, if the kernel sees to edits of the past itself. Any other is made anew from its history.
    fn outlasts_edit(&mut self, _keep: bool) -> bool {
        false
    }

    /// Absorbs, and tells when it is due and how much it holds: all in one dynamic call.
    fn take(&mut self, rows: Rows<'_>, kind: Kind, context: &Context) -> (Instant, usize) {
        match kind {
            Kind::Update => self.absorb(rows, context),
            Kind::Event => self.absorb_events(rows, context),
        }
        (self.due(), self.held())
    }

    /// Likewise emits, and tells when it is due again.
    fn give(&mut self, out: &mut Output, context: &Context) -> Instant {
        self.emit(&mut out.updates, context);
        self.emit_events(&mut out.events);
        self.due()
    }

    /// Copies what it has for one key. Only a kernel with [`Memory::Totals`](revised::Memory::Totals) is asked to.
    fn save(&self, _key: &[Word]) -> Saved {
        unreachable!("its past can be summed up in rows");
    }

    /// Takes in such a copy, for a key that it does not have.
    fn restore(&mut self, _key: &[Word], _saved: &Saved) {
        unreachable!("its past can be summed up in rows");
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
    /// See [`plan::Node::passes_events`].
    pub passes_events: bool,
}

impl Recipe<'_> {
    pub fn plain(self) -> Box<dyn Kernel> {
        let Self { width, site, passes_events, .. } = self;
        match self.kernel {
            plan::Kernel::Distinct => self.with_events(distinct::Distinct::new(width)),
            plan::Kernel::Accumulate => Box::new(distinct::Accumulate::new(width)),

            plan::Kernel::Rank { keeps_ranks } => expiring(rank::Rank::new(width - 1, *keeps_ranks)),
            plan::Kernel::Edges(stagger) => expiring(window::Edges::new(width - 1, *stagger)),
            plan::Kernel::Within(span) => Box::new(within::Within::new(width, *span)),
            plan::Kernel::Latch { key, negated } => Box::new(latch::Latch::new(*key, width, *negated)),
            plan::Kernel::Until { key, within } => expiring(window::Until::new(*key, width - 1, *within)),
            plan::Kernel::Aggregate { reduction, only_grows } => {
                expiring(aggregate::Aggregate::new(*reduction, *only_grows, width, site))
            }
            plan::Kernel::Frame { measures, asked, lag } => {
                self.with_events(frame::Frames::new(measures, width - measures.len() - 1, *asked, *lag))
            }
            plan::Kernel::Ranged { ranging, .. } => expiring(ranged::Ranged::new(*ranging, width - 3, site)),
            plan::Kernel::Multijoin(cycle) => expiring(multijoin::Multijoin::new(cycle, false)),
            plan::Kernel::Improve(reduction) => expiring(improve::Improve::new(*reduction, width - 2, site)),
            plan::Kernel::Best(reduction) => Box::new(best::Best::new(*reduction, width - 1, site)),
            plan::Kernel::Choice => expiring(choice::Choice::new(site)),
            plan::Kernel::Delay(steps) => Box::new(delay::Delay::new(*steps)),
            plan::Kernel::Hold => Box::new(hold::Hold::new(width)),
            plan::Kernel::Expire => expiring(expiring::Pass::new(width)),
            plan::Kernel::Clip(steps) => self.with_events(clock::Clip::new(width, *steps)),
            plan::Kernel::Clock { solver, lag } => {
                self.with_events(alarm::Alarm::new(solver.clone(), width, *lag, site))
            }
            plan::Kernel::Now { lag } => self.with_events(clock::Now::new(width - 1, *lag, passes_events)),
        }
    }

    /// For a kernel that can take events as they are.
    fn with_events(self, kernel: impl Kernel + 'static) -> Box<dyn Kernel> {
        if self.passes_events { Box::new(kernel) } else { expiring(kernel) }
    }

    /// The kernel for one edit, given the history of the earlier ones.
    pub fn revisable(self, history: Option<History>) -> Box<dyn Kernel> {
        use revised::{Memory, Revised};
        let width = self.width;
        let (key, input, memory) = match self.kernel {
            // The change in a linear kernel's output is the kernel applied to the change in its input.
            plan::Kernel::Hold
            | plan::Kernel::Delay(_)
            | plan::Kernel::Clip(_)
            | plan::Kernel::Clock { .. }
            | plan::Kernel::Now { .. } => {
                return self.plain();
            }
            plan::Kernel::Multijoin(cycle) => return Box::new(multijoin::Multijoin::new(cycle, true)),
            plan::Kernel::Within(_) | plan::Kernel::Latch { .. } | plan::Kernel::Best(_) | plan::Kernel::Expire => {
                unreachable!("a revisable plan does without it")
            }
            plan::Kernel::Ranged { input, .. } => (width - 3, *input, Memory::Present),
            plan::Kernel::Distinct | plan::Kernel::Accumulate => (width, width, Memory::Present),
            plan::Kernel::Rank { .. } => (width - 1, width, Memory::Present),
            plan::Kernel::Aggregate { reduction, .. } => {
                (aggregate::group_width(*reduction, width), width - 1, Memory::Present)
            }
            plan::Kernel::Frame { measures, asked, .. } => {
                let group = width - measures.len() - 1;
                (asked.unwrap_or(group), group + measures[0].0.order + 2, Memory::Totals)
            }
            plan::Kernel::Improve(_) => (width - 2, width, Memory::Present),
            plan::Kernel::Choice => (0, GROUND_RULE_WIDTH, Memory::Present),
            plan::Kernel::Edges(_) => (width - 1, width - 1, Memory::LastStep),
            plan::Kernel::Until { key, .. } => (*key, width, Memory::Starts),
        };
        let history = history.unwrap_or_else(|| History::new(key, input, memory != Memory::Totals));
        Box::new(Revised::new(self, key, input, memory, history))
    }
}
