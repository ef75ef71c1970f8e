//! Runs a program in normal form on timely and differential dataflow.

mod arrangement;
mod blame;
mod circuit;
mod costs;
mod dataflow;
mod faults;
mod feed;
mod gauge;
mod interpreter;
mod kernel;
mod machine;
mod packet;
mod peers;
mod pool;
mod profile;
mod render;
mod stamp;
mod state;
mod worker;

use std::sync::Arc;

use crate::compile::normal::{Program, RelationId};
use crate::compile::plan::timing::Supports;
use crate::compile::plan::{Brief, Statistics, Workers, plan};
use crate::data::{Changes, Instant, Instants, Interval, Store};
use crate::diagnostic::{Diagnostic, Result};
use crate::language::clock::Rhythm;

pub(crate) use costs::Cost;
pub use costs::Profile;
pub(crate) use dataflow::Dataflow;
pub(crate) use faults::{is_dead_end, no_model};
pub use gauge::{Gauge, Stop};
pub(crate) use peers::Peers;

/// More threads than this would only exhaust the system.
pub const MOST_WORKERS: usize = 256;

/// The most threads to use unasked: one for each core, up to a point, since all of them exchange with each other.
pub(crate) fn default_workers() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from).min(8)
}

/// Where evaluation gives up rather than exhaust memory.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// The most rows that one operator may hold.
    pub facts: usize,
    /// The most facts that a recursion which builds new values may derive within one instant.
    pub growth: usize,
}

impl Limits {
    pub const DEFAULT: Self = Self { facts: 100_000_000, growth: 5_000_000 };
}

impl Default for Limits {
    fn default() -> Self {
        Self::DEFAULT
    }
}

/// How many steps a unit may take before those for which it has facts, and after them. With more, and a long way still
/// to go, the model is *restless*: it keeps changing by itself.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Patience {
    pub facts_span: Interval,
    pub before: u64,
    pub after: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    /// The relations to report, and the instants at which they matter. What is reported at other instants is
    /// unspecified, and arithmetic errors that the wanted instants do not depend on are ignored.
    pub wanted: Vec<(RelationId, Instants)>,
    /// Narrows down what the wanted instants depend on.
    pub supports: Supports,
    /// Keep the history that [`Dataflow::keep_edit`] needs.
    pub revisable: bool,
    /// Threads; 0 lets the plan and the sizes decide.
    pub workers: usize,
    /// What the inputs will get.
    pub statistics: Statistics,
    /// Each answer is due as soon as its rules allow, so the plan must not make it wait.
    pub is_prompt: bool,
    pub limits: Limits,
    /// Count time and updates by rule.
    pub profile: bool,
    /// Picks among the models of a choice.
    pub seed: u64,
    pub gauge: Arc<Gauge>,
}

impl Request {
    fn local_workers(&self) -> Workers {
        if self.workers == 0 { Workers::UpTo(default_workers()) } else { Workers::Exactly(self.workers) }
    }

    fn brief(&self, workers: Workers) -> Brief<'_> {
        let Self { wanted, supports, statistics, revisable, is_prompt, .. } = self;
        Brief { wanted, supports, statistics, revisable: *revisable, is_prompt: *is_prompt, workers }
    }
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
    /// How the tests of the clock that rows have met so far repeat, counted in steps.
    pub clock: Rhythm,
    /// The dataflow has given up, as [`Dataflow::limit_steps`] allows. Its changes mean nothing.
    pub is_restless: bool,
}

/// The plan that a dataflow would run, for `check --plan`.
pub(crate) fn describe_plan(program: &Program, store: &Store, request: &Request) -> Result<String> {
    Ok(plan(program, store, &request.brief(request.local_workers()))?.to_string())
}
