//! How far and by what means to evaluate.

use crate::data::{Calendar, Instant, LAST_INSTANT};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Limits, MOST_WORKERS};
use crate::evaluate::Settings;
use crate::language::Quantifier;
use crate::tools::why;

/// The settings of an evaluation. The defaults are those of the command line.
///
/// ```
/// let options = tidelog::Options::new().horizon(100).workers(2).exact(true);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    horizon: Option<u64>,
    written_horizon: Option<String>,
    pub(super) follows_facts: bool,
    /// With any horizon.
    pub(super) settings: Settings,
    pub(super) lateness: u64,
    max_lines: usize,
    max_items: usize,
    pub(super) max_steps: Option<u64>,
    pub(super) max_answers: Option<u64>,
}

/// In which of a program's models an answer must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Models {
    /// In at least one
    Some,
    /// In every one
    All,
}

/// The values of the limits if nothing else is said.
pub mod defaults {
    /// For [`Options::lookahead`](crate::Options::lookahead).
    pub const LOOKAHEAD: u64 = 100_000;
    /// For [`Options::max_facts`](crate::Options::max_facts).
    pub const MAX_FACTS: usize = super::Limits::DEFAULT.facts;
    /// For [`Options::max_growth`](crate::Options::max_growth).
    pub const MAX_GROWTH: usize = super::Limits::DEFAULT.growth;
    /// For [`Options::max_states`](crate::Options::max_states).
    pub const MAX_STATES: usize = 200_000;
    /// For [`Options::max_lines`](crate::Options::max_lines).
    pub const MAX_LINES: u32 = 200;
    /// For [`Options::max_items`](crate::Options::max_items).
    pub const MAX_ITEMS: u32 = 10;
    /// For [`Output::max_rows`](crate::Output::max_rows).
    pub const MAX_ROWS: u64 = 100_000_000;
    /// The steps of an explanation.
    pub const WHY_STEPS: u64 = 5_000_000;
    /// The steps of a search for proofs.
    pub const PROVE_STEPS: u64 = 1_000_000;
    /// The steps of a trace.
    pub const TRACE_STEPS: u64 = 100_000;
    /// The depth of a tree, unless the facts or goals lie deeper.
    pub const TREE_DEPTH: u64 = crate::io::input::TREE_HORIZON;
}

impl Default for Options {
    fn default() -> Self {
        Self {
            horizon: None,
            written_horizon: None,
            follows_facts: false,
            settings: Settings {
                lookahead: defaults::LOOKAHEAD,
                most_states: defaults::MAX_STATES,
                ..Settings::default()
            },
            lateness: 0,
            max_lines: defaults::MAX_LINES as usize,
            max_items: defaults::MAX_ITEMS as usize,
            max_steps: None,
            max_answers: None,
        }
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
        Self { horizon: Some(horizon), written_horizon: None, follows_facts: false, ..self }
    }

    /// The horizon as a user writes it: a number or, in a program with a `#tick`, a date. `latest` is the
    /// default, except that a [`Session`](super::Session) then moves its horizon forward with the edits.
    pub fn horizon_at(self, time: impl Into<String>) -> Self {
        let written_horizon = Some(time.into()).filter(|time| time.trim() != "latest");
        Self { horizon: None, follows_facts: written_horizon.is_none(), written_horizon, ..self }
    }

    /// How many threads to use; 0, the default, lets the work decide. Results do not depend on it.
    pub fn workers(mut self, workers: usize) -> Self {
        self.settings.workers = workers.min(MOST_WORKERS);
        self
    }

    /// Makes an answer that may be approximate an error instead of a warning.
    pub fn exact(mut self, exact: bool) -> Self {
        self.settings.exact = exact;
        self
    }

    /// How many further instants with changes to search for a repeat, when a program looks ahead without bound.
    pub fn lookahead(mut self, lookahead: u64) -> Self {
        self.settings.lookahead = lookahead;
        self
    }

    /// Picks among the models of a program compiled with [`Compiler::choose`](super::Compiler::choose).
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Gives the answers that hold in some or in all models, in place of those of one. Choices are then free at each
    /// instant. Only [`Database::evaluate`](super::Database::evaluate) and its kin take this.
    pub fn in_models(mut self, models: Models) -> Self {
        self.settings.survey.quantifier = Some(if models == Models::Some { Quantifier::Some } else { Quantifier::All });
        self
    }

    /// With [`Self::in_models`], counts the models of every input. Rigid inputs that have facts keep them.
    pub fn all_inputs(mut self, all_inputs: bool) -> Self {
        self.settings.survey.all_inputs = all_inputs;
        self
    }

    /// With [`Self::in_models`] and one goal, also finds a [witness](super::Model::witness).
    pub fn witness(mut self, witness: bool) -> Self {
        self.settings.survey.witness = witness;
        self
    }

    /// The most states to go through for all models, to take choices back, or for an infinite tree.
    pub fn max_states(mut self, states: usize) -> Self {
        self.settings.most_states = states;
        self
    }

    /// For how many instants a [`Stream`](super::Stream) keeps an instant open after a later fact has come.
    pub fn lateness(self, lateness: u64) -> Self {
        Self { lateness, ..self }
    }

    /// The most facts that any one relation may hold.
    pub fn max_facts(mut self, facts: usize) -> Self {
        self.settings.limits.facts = facts;
        self
    }

    /// The most facts that a recursion which builds new values may derive within one instant.
    pub fn max_growth(mut self, facts: usize) -> Self {
        self.settings.limits.growth = facts;
        self
    }

    /// Counts the time and the updates of each rule, for a [`Profile`](super::Profile).
    pub fn profile(mut self, profile: bool) -> Self {
        self.settings.profile = profile;
        self
    }

    /// The most lines in an explanation; a longer one is abridged.
    pub fn max_lines(self, lines: usize) -> Self {
        Self { max_lines: lines.max(1), ..self }
    }

    /// The most tuples, instants or values that an explanation lists for one literal.
    pub fn max_items(self, items: usize) -> Self {
        Self { max_items: items.clamp(1, usize::MAX - 1), ..self }
    }

    /// The most steps that the search for an explanation or for proofs may take.
    pub fn max_steps(self, steps: u64) -> Self {
        Self { max_steps: Some(steps), ..self }
    }

    /// Makes a search for proofs stop after this many answers.
    pub fn max_answers(self, answers: u64) -> Self {
        Self { max_answers: Some(answers.max(1)), ..self }
    }

    /// The horizon, if one is given.
    pub(super) fn given_horizon(&self, calendar: &Calendar) -> Result<Option<Instant>> {
        if self.horizon.is_some_and(|horizon| horizon > LAST_INSTANT) {
            return Err(Diagnostic::usage("the horizon is past the last instant").hint("times go up to 2^62").into());
        }
        let written = self.written_horizon.as_ref().map(|text| calendar.parse_option("horizon", text));
        Ok(written.transpose()?.or(self.horizon))
    }

    /// The horizon as it was given; empty if it was not.
    pub(super) fn spelled_horizon(&self) -> String {
        self.written_horizon.clone().or(self.horizon.map(|horizon| horizon.to_string())).unwrap_or_default()
    }

    pub(super) fn explanation(&self) -> why::Limits {
        let max_steps = self.max_steps.unwrap_or(defaults::WHY_STEPS);
        why::Limits { max_lines: self.max_lines, max_items: self.max_items, max_steps }
    }
}
