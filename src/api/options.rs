//! How far and by what means to evaluate.

use crate::data::time::{Instant, LAST_INSTANT};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Limits, MOST_WORKERS};
use crate::evaluate::Settings;

/// The settings of an evaluation. The defaults are those of the command line.
///
/// ```
/// let options = tidelog::Options::new().horizon(100).workers(2).exact(true);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    horizon: Option<u64>,
    workers: usize,
    exact: bool,
    lookahead: u64,
    seed: u64,
    pub(super) lateness: u64,
    limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        let limits = Limits::default();
        Self { horizon: None, workers: 0, exact: false, lookahead: 100_000, seed: 0, lateness: 0, limits }
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The last instant reported, or the depth of a tree. The default is the last instant that the facts name, or
    /// 20 if none is timed. A stream has none by default.
    pub fn horizon(self, horizon: u64) -> Self {
        Self { horizon: Some(horizon), ..self }
    }

    /// How many threads to use; 0, the default, lets the work decide. Results do not depend on it.
    pub fn workers(self, workers: usize) -> Self {
        Self { workers, ..self }
    }

    /// Makes an answer that may be approximate an error instead of a warning.
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// How many further instants with changes to search for a repeat, when a program looks ahead without bound.
    pub fn lookahead(self, lookahead: u64) -> Self {
        Self { lookahead, ..self }
    }

    /// Picks among the models of a program compiled with [`Compiler::choose`](super::Compiler::choose).
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// For how many instants a [`Stream`](super::Stream) keeps an instant open after a later fact has come.
    pub fn lateness(self, lateness: u64) -> Self {
        Self { lateness, ..self }
    }

    /// The most facts that any one relation may hold.
    pub fn max_facts(mut self, facts: usize) -> Self {
        self.limits.facts = facts;
        self
    }

    /// The most facts that a recursion which builds new values may derive within one instant.
    pub fn max_growth(mut self, facts: usize) -> Self {
        self.limits.growth = facts;
        self
    }

    pub(super) fn settings(&self, default_horizon: Instant) -> Result<Settings> {
        let Self { horizon, workers, exact, lookahead, seed, limits, .. } = *self;
        if horizon.is_some_and(|horizon| horizon > LAST_INSTANT) {
            return Err(Diagnostic::usage("the horizon is past the last instant").hint("times go up to 2^62").into());
        }
        let (horizon, workers) = (horizon.unwrap_or(default_horizon), workers.min(MOST_WORKERS));
        Ok(Settings {
            horizon,
            workers,
            lookahead,
            exact,
            seed,
            limits,
            most_repeats: None,
            profile: false,
            gauge: None,
        })
    }
}
