//! What is to be evaluated: a program's queries, over facts, with settings.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::Arc;

use crate::compile::Compiled;
use crate::compile::lower::{LookAhead, Lowered};
use crate::compile::normal::RelationId;
use crate::data::{Calendar, Instant, Instants, Interval, Store, Table};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Cost, Gauge, Limits};
use crate::language::{PredicateId, Quantifier, Query};

/// Fewer instants than this are simply gone through. To get further, a repeat in the model is looked for.
pub(super) const FAR: u64 = 20_000;

/// The facts of each input predicate. One that is absent has none.
pub(crate) type Inputs = BTreeMap<PredicateId, Arc<Table>>;

/// Relations to report, with the instants at which they matter.
pub(super) type Wanted = [(RelationId, Instants)];

/// Cloning is cheap.
#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub compiled: Arc<Compiled>,
    pub inputs: Inputs,
    pub settings: Settings,
    /// The one that `compiled` reads. It also spells the instants in messages.
    pub calendar: Calendar,
}

impl Deref for Job {
    type Target = Compiled;

    fn deref(&self) -> &Compiled {
        &self.compiled
    }
}

impl Job {
    /// The same job with other queries.
    pub fn asking(&self, queries: Vec<Query>) -> Self {
        Self { compiled: Compiled::new(&self.program, queries).under(&self.calendar), ..self.clone() }
    }

    /// The same job under a calendar that has got its start, or more instants.
    pub fn dated(&self, calendar: &Calendar) -> Self {
        let mut job = Self { compiled: self.compiled.under(calendar), calendar: calendar.clone(), ..self.clone() };
        if let Some(last) = calendar.last_instant() {
            job.settings.horizon = self.settings.given_horizon.map_or(last, |given| given.min(last));
        }
        job
    }

    pub fn lowered(&self, look_ahead: LookAhead) -> Result<Arc<Lowered>> {
        self.compiled.lowered(self.settings.horizon, look_ahead)
    }

    /// The instants at which a query's answer is read.
    pub fn reported_range(&self, query: &Query) -> Interval {
        let is_linear = query.timed && self.program.tree.is_none();
        Interval::inclusive(0, if is_linear { self.settings.horizon } else { 0 })
    }

    /// The last instant that any of the facts names.
    pub fn input_end(&self) -> Instant {
        self.inputs.values().flat_map(|facts| facts.iter()).map(|(_, held)| held.last_named()).max().unwrap_or(0)
    }

    /// Does the work, and gives with its result the costs of the dataflows that it ran.
    pub(super) fn in_context<T>(&self, work: impl FnOnce(Context) -> Result<T>) -> Result<(T, Vec<Cost>)> {
        self.settings.gauge.follow(&self.calendar);
        let (costs, spell_instant) = (&RefCell::default(), &|instant| self.calendar.spell(instant));
        Ok((
            work(Context { store: &self.program.store, settings: &self.settings, spell_instant, costs })?,
            costs.take(),
        ))
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub horizon: Instant,
    /// The one that was asked for. Under `#tick data`, time ends with the data all the same.
    pub given_horizon: Option<Instant>,
    /// Threads; 0 lets the work decide.
    pub workers: usize,
    /// How many further instants with changes to search for a repeat.
    pub lookahead: u64,
    /// An answer that may be approximate is an error.
    pub exact: bool,
    pub seed: u64,
    pub limits: Limits,
    /// The most intervals to spell out of an answer that repeats, if not as many as `limits` allows facts.
    pub most_repeats: Option<usize>,
    /// The most states of an automaton.
    pub most_states: usize,
    pub survey: Survey,
    pub profile: bool,
    pub gauge: Arc<Gauge>,
}

/// A question about all the models of a program, in place of one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Survey {
    pub quantifier: Option<Quantifier>,
    /// The inputs may do anything.
    pub all_inputs: bool,
    pub witness: bool,
}

/// One model, up to the end of its first lap.
#[derive(Debug)]
pub(crate) struct Witness {
    /// The predicates that are shown, and a table for each.
    pub queries: Vec<Query>,
    pub tables: Vec<Table>,
    pub prefix: Instant,
    pub period: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Answers {
    /// For each query, its rows with their maximal intervals, clipped at the horizon and in no order. An untimed
    /// query, and any query in a tree, has its rows at instant 0.
    pub tables: Vec<Table>,
    pub warnings: Vec<Diagnostic>,
    pub costs: Vec<Cost>,
    pub witness: Option<Witness>,
}

/// What all the dataflows of one evaluation share.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub store: &'a Arc<Store>,
    pub settings: &'a Settings,
    /// Writes an instant for a message. A dataflow whose time is mirrored has its own way.
    pub spell_instant: &'a dyn Fn(Instant) -> String,
    pub costs: &'a RefCell<Vec<Cost>>,
}
