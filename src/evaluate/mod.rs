//! Answers queries over a program and its facts, up to a horizon.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Cost, Limits};
use crate::facts::Table;
use crate::logic::{PredicateId, Program, Query};
use crate::time::Instant;

/// The facts of each input predicate. One that is absent has none.
pub(crate) type Inputs = BTreeMap<PredicateId, Arc<Table>>;

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub horizon: Instant,
    /// Threads; 0 lets the work decide.
    pub workers: usize,
    /// How many further instants with changes to search for a repeat.
    pub lookahead: u64,
    /// An answer that may be approximate is an error.
    pub exact: bool,
    pub seed: u64,
    pub limits: Limits,
    pub profile: bool,
}

#[derive(Debug)]
pub(crate) struct Answers {
    /// For each query, its rows with their maximal intervals, clipped at the horizon and in no order. An untimed
    /// query, and any query in a tree, has its rows at instant 0.
    pub tables: Vec<Table>,
    pub warnings: Vec<Diagnostic>,
    pub costs: Vec<Cost>,
}

/// `spell_instant` writes an instant for a message, as a date if the program has a tick.
pub(crate) fn evaluate(
    _program: &Program,
    _queries: &[Query],
    _inputs: &Inputs,
    _settings: &Settings,
    _spell_instant: &dyn Fn(Instant) -> String,
) -> Result<Answers> {
    Err(Diagnostic::fault("evaluation is not supported yet").into())
}
