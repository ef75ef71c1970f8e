//! A revisable dataflow, seen as differences in and differences out.

use super::set::Delta;
use crate::compile::lower::{self, Lowered};
use crate::compile::normal::RelationId;
use crate::compile::plan::timing;
use crate::data::{FOREVER, Instants, Interval, Kind};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Cost, Dataflow, Request};
use crate::evaluate::{self, Job};
use crate::language::PredicateId;
use crate::live::maintained::lower::LookAhead;
use std::sync::Arc;

/// A model that keeps changing for so many instants after its input has ended cannot be gone through.
const FAR: u64 = 1 << 24;

/// How many strides, of how many steps, such a model gets to settle.
const PATIENCE: u64 = 256;

/// What a commit did.
#[derive(Debug)]
pub(crate) struct Outcome {
    /// For each query, what its answer gained and lost up to the horizon.
    pub deltas: Vec<Delta>,
    /// The warnings that it gave rise to, without those that stood before.
    pub warnings: Vec<Diagnostic>,
}

/// The normal form, if the program looks only a bounded way ahead.
pub(crate) fn forward(job: &Job) -> Option<Arc<Lowered>> {
    job.lowered(LookAhead::Bounded).ok().filter(|lowered| evaluate::unbounded_look_ahead(&lowered.program).is_none())
}

/// A dataflow that has been fed the job's facts.
pub(super) fn fed_dataflow(job: &Job, lowered: &Lowered, request: &Request) -> Result<Dataflow> {
    let mut dataflow = Dataflow::start(&lowered.program, &job.program.store, request)?;
    for (predicate, input) in &lowered.inputs {
        job.inputs.get(predicate).into_iter().for_each(|facts| dataflow.feed_table(*input, lowered.fed(*input, facts)));
    }
    Ok(dataflow)
}

/// Whether the answers need instants so far from the facts, or facts so far from instant 0, that a model which keeps
/// changing must jump there.
fn needs_a_jump(job: &Job, lowered: &Lowered, request: &Request) -> Result<bool> {
    let facts = &job.inputs;
    let needed = timing::needed(&lowered.program, &job.program.store, &request.wanted);
    let end = needed.iter().filter_map(Instants::hull).map(|hull| hull.end).max().unwrap_or(0);
    if end < FAR {
        return Ok(false);
    }
    let input_end = job.input_end();
    let dates = facts.values().flat_map(|facts| facts.iter()).filter(|(_, held)| *held != Interval::ALWAYS);
    let input_start = dates.map(|(_, held)| held.start).min().unwrap_or(0);
    let mut without_input =
        [Interval { start: 0, end: input_start.min(end) }, Interval { start: input_end, end }].to_vec();
    without_input.retain(|stretch| stretch.end.saturating_sub(stretch.start) >= FAR);
    if without_input.is_empty() {
        return Ok(false);
    }
    let mut trial = fed_dataflow(job, lowered, request)?;
    for stretch in without_input {
        if stays_busy(&mut trial, stretch)? {
            return Ok(true);
        }
    }
    Ok(false)
}

fn stays_busy(trial: &mut Dataflow, Interval { start: mut step, end }: Interval) -> Result<bool> {
    for _ in 0..PATIENCE {
        match trial.advance(step.saturating_add(PATIENCE))?.next_step {
            Some(next) if next < end => step = next,
            _ => return Ok(false),
        }
    }
    Ok(true)
}

struct Alert {
    diagnostic: Diagnostic,
    /// How many rows raise it, as of the last kept edit and as of the open one.
    kept: usize,
    open: usize,
}

pub(super) struct Maintained {
    dataflow: Dataflow,
    inputs: Vec<(PredicateId, RelationId)>,
    /// Where each answer, and then each alert, is read.
    ranges: Vec<Interval>,
    alerts: Vec<Alert>,
}

impl Maintained {
    /// A dataflow that has been fed the facts, if the program allows one.
    pub fn start(job: &Job) -> Result<Option<Self>> {
        let Some(lowered) = forward(job) else { return Ok(None) };
        let request = evaluate::request_for_more(job, &lowered);
        if needs_a_jump(job, &lowered, &request)? {
            return Ok(None);
        }
        let request = Request { revisable: true, ..request };
        let dataflow = fed_dataflow(job, &lowered, &request)?;
        let ranges = request.wanted.iter().filter_map(|(_, instants)| instants.hull()).collect();
        let alerts = lowered.alerts.iter().cloned().map(|(_, diagnostic)| Alert { diagnostic, kept: 0, open: 0 });
        Ok(Some(Self { dataflow, inputs: lowered.inputs.clone(), ranges, alerts: alerts.collect() }))
    }

    /// What follows from the changes to the inputs. The edit must then be kept or discarded, also after an error.
    pub fn revise(&mut self, job: &Job, changes: &[(PredicateId, Delta)]) -> Result<Outcome> {
        for (changed, delta) in changes {
            for (_, input) in self.inputs.iter().filter(|(predicate, _)| predicate == changed) {
                self.dataflow.feed(*input, delta.changes(), Kind::Update);
            }
        }
        let progress = self.dataflow.advance(FOREVER)?;
        if let Some(fault) = progress.fault {
            return Err(evaluate::dated(fault, &|instant| job.calendar.spell(instant)).into());
        }
        let mut deltas: Vec<Delta> = progress
            .changes
            .into_iter()
            .zip(&self.ranges)
            .map(|(changes, &range)| Delta::sum(changes, range))
            .collect();
        for (alert, delta) in self.alerts.iter_mut().zip(deltas.split_off(job.queries.len())) {
            alert.open = alert.kept + delta.gained.iter().count() - delta.lost.iter().count();
        }
        let raised = self.alerts.iter().filter(|alert| alert.open > 0).map(|alert| alert.diagnostic.clone());
        Ok(Outcome { deltas, warnings: evaluate::raised_alerts(raised, job.settings.exact)? })
    }

    pub fn keep(&mut self) {
        self.alerts.iter_mut().for_each(|alert| alert.kept = alert.open);
        self.dataflow.keep_edit();
    }

    pub fn discard(&mut self) {
        self.dataflow.discard_edit();
    }

    pub fn costs(&mut self) -> Vec<Cost> {
        self.dataflow.costs()
    }
}
