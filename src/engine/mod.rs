//! Runs a program in normal form on timely and differential dataflow.

use std::sync::Arc;
use std::time::Duration;

use crate::diagnostic::{Diagnostic, Result, Span};
use crate::facts::{Changes, Table};
use crate::normal::{Program, RelationId};
use crate::time::{Instant, Instants};
use crate::value::{Store, Word};

/// Where evaluation gives up rather than exhaust memory.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// The most rows that one operator may hold.
    pub facts: usize,
    /// The most facts that a recursion which builds new values may derive within one instant.
    pub growth: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { facts: 100_000_000, growth: 5_000_000 }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    /// The relations to report, and the instants at which they matter. What is reported at other instants is
    /// unspecified, and arithmetic errors that the wanted instants do not depend on are ignored.
    pub wanted: Vec<(RelationId, Instants)>,
    /// Keep the history that [`Dataflow::keep_edit`] needs.
    pub revisable: bool,
    /// Threads; 0 lets the plan and the sizes decide.
    pub workers: usize,
    /// About how many facts each input will get.
    pub sizes: Vec<(RelationId, usize)>,
    pub limits: Limits,
    /// Count time and updates by rule.
    pub profile: bool,
    /// Picks among the models of a choice.
    pub seed: u64,
}

/// An arithmetic error that the wanted instants depend on.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub instant: Instant,
    /// The cause with its values, and the rule. The caller adds the instant, which it may spell as a date.
    pub diagnostic: Diagnostic,
}

#[derive(Debug)]
pub(crate) struct Progress {
    /// What is new for each wanted relation, dated by the instants of the model. Summed, a row counts 0 or 1.
    pub changes: Vec<Changes>,
    /// The earliest fault. The instants after it are not to be trusted.
    pub fault: Option<Fault>,
    /// The first step at which anything is still due; `None` once all has settled.
    pub next_step: Option<Instant>,
    /// From this step on, no rule has yet behaved differently because of the clock's value.
    pub clock_free_from: Instant,
}

/// The work done for one source rule.
#[derive(Clone, Debug)]
pub(crate) struct Cost {
    pub span: Span,
    pub time: Duration,
    pub updates: u64,
}

/// A running dataflow. It moves in steps: step `s` reads the inputs at instant `s`, and decides instant
/// `s - lag(r)` of each relation `r`.
pub(crate) struct Dataflow {}

impl Dataflow {
    /// Plans and renders the program, which must not look ahead without bound.
    pub fn start(_program: &Program, _store: &Arc<Store>, _request: &Request) -> Result<Self> {
        Err(Diagnostic::fault("evaluation is not supported yet").into())
    }

    /// How many steps late a wanted relation is decided.
    pub fn lag(&self, _relation: RelationId) -> u64 {
        0
    }

    /// Adds changes to an input, at instants not yet passed. A row holds while its count is positive; no count may
    /// be negative.
    pub fn feed(&mut self, _input: RelationId, _changes: Changes) {}

    /// Adds facts to an input, at instants not yet passed.
    pub fn feed_table(&mut self, _input: RelationId, _facts: Arc<Table>) {}

    /// Takes every step before `until`; with `FOREVER`, all that the wanted instants need. Fails at a limit.
    pub fn advance(&mut self, _until: Instant) -> Result<Progress> {
        Err(Diagnostic::fault("evaluation is not supported yet").into())
    }

    /// After advancing a revisable dataflow to `FOREVER`: makes what was fed part of its history and goes back to
    /// step 0. What is fed and reported next is the difference from that history.
    pub fn keep_edit(&mut self) {}

    /// Like [`Self::keep_edit`], but forgets what was fed, also after a fault or a limit.
    pub fn discard_edit(&mut self) {}

    /// Every interned word that the dataflow holds, for [`Store::sweep`].
    pub fn words_held(&mut self) -> Vec<Word> {
        Vec::new()
    }

    /// The costs so far, if the request asked for them.
    pub fn costs(&mut self) -> Vec<Cost> {
        Vec::new()
    }
}

/// The strata and joins of a program, for `check --plan`.
pub(crate) fn describe_plan(_program: &Program, _store: &Store, _wanted: &[RelationId]) -> Result<String> {
    Err(Diagnostic::fault("planning is not supported yet").into())
}
