//! Answers queries over a program and its facts, up to a horizon.

mod report;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Cost, Dataflow, Limits};
use crate::facts::Table;
use crate::logic::{PredicateId, Program, Query};
use crate::lower;
use crate::time::{FOREVER, Instant};

pub(crate) use report::{dated, raised_alerts, reported_range, request, table_within};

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
    program: &Program,
    queries: &[Query],
    inputs: &Inputs,
    settings: &Settings,
    spell_instant: &dyn Fn(Instant) -> String,
) -> Result<Answers> {
    let lowered = lower::lower(program, queries, lower::Settings { horizon: settings.horizon, ..Default::default() })?;
    let request = request(program, queries, &lowered, inputs, settings);
    let mut dataflow = Dataflow::start(&lowered.program, &program.store, &request)?;
    for (predicate, input) in &lowered.inputs {
        if let Some(facts) = inputs.get(predicate) {
            dataflow.feed_table(*input, Arc::clone(facts));
        }
    }
    let progress = dataflow.advance(FOREVER)?;
    if let Some(fault) = progress.fault {
        return Err(dated(fault, spell_instant).into());
    }
    let ranges = request.wanted.iter().filter_map(|(_, instants)| instants.hull());
    let mut tables: Vec<Table> =
        progress.changes.iter().zip(ranges).map(|(changes, range)| table_within(changes, range)).collect();
    let alerts = tables.split_off(queries.len());
    let raised = alerts.iter().zip(lowered.alerts).filter(|(rows, _)| !rows.is_empty()).map(|(_, alert)| alert.1);
    Ok(Answers { tables, warnings: raised_alerts(raised, settings.exact)?, costs: dataflow.costs() })
}
