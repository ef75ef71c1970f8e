//! The answers to a job, kept up through its [stages](super::stage) as the facts change.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::stage::{Flow, Stage, may_keep_changing, stages};
use super::{Delta, Facts};
use crate::compile::lower::{LookAhead, Lowered};
use crate::compile::normal::RelationId;
use crate::data::{FOREVER, Instant, Interval, Kind, LAST_INSTANT, Word};
use crate::diagnostic::{Diagnostic, Error, Result, Severity};
use crate::engine::{Cost, Patience, Request, is_dead_end};
use crate::evaluate::{self, Job};
use crate::language::PredicateId;

/// The fewest instants that a dataflow covers beyond a horizon that may move.
const LEAST_HEADROOM: u64 = 64;
/// How many steps a model may take before the first fact, or after the last, beyond those that the facts account for.
const PATIENCE: u64 = 1 << 16;

/// What a commit did.
#[derive(Debug)]
pub(crate) struct Outcome {
    /// For each query, what its answer gained and lost.
    pub deltas: Vec<Delta>,
    /// The warnings that it gave rise to, without those that stood before.
    pub warnings: Vec<Diagnostic>,
}

struct Alert {
    diagnostic: Diagnostic,
    /// How many rows raise it, as of the last kept edit and as of the open one.
    kept: usize,
    open: usize,
}

pub(super) struct Maintained {
    stages: Vec<Stage>,
    lowered: Arc<Lowered>,
    /// The last instant for which it gives the answers.
    pub reach: Instant,
    alerts: Vec<Alert>,
    /// The position of each stage that looks ahead and has taken in the open edit, with what it took in.
    taken: Vec<(usize, Delta)>,
}

impl Maintained {
    /// Stages that have been fed the facts, if the program allows any. `with_room`, they reach past the horizon: to the
    /// last instant if the model must settle, and else by half the time that the facts span.
    pub fn start(job: &Job, facts: &Facts, with_room: bool) -> Result<Option<Self>> {
        let Ok(lowered) = job.lowered(LookAhead::Bounded) else { return Ok(None) };
        let (mut job, horizon) = (Job { inputs: facts.numbered_tables(), ..job.clone() }, job.settings.horizon);
        let spanned = horizon.saturating_sub(facts.extent.span.map_or(horizon, |span| span.start));
        job.settings.horizon = match with_room {
            false => horizon,
            true if may_keep_changing(&lowered.program, lowered.answers.clone()) => {
                LAST_INSTANT.min(horizon + LEAST_HEADROOM.max(spanned / 2))
            }
            true => LAST_INSTANT,
        };
        let request = Request { revisable: true, ..evaluate::request_for_more(&job, &lowered) };
        let Some(mut stages) = stages(&lowered.program, &job.program.store, &request)? else { return Ok(None) };
        for flow in flows(&mut stages).filter(|flow| !flow.is_mirrored) {
            evaluate::feed_inputs(&mut flow.dataflow, &job, &lowered);
        }
        let alerts = lowered.alerts.iter().cloned().map(|(_, diagnostic)| Alert { diagnostic, kept: 0, open: 0 });
        Ok(Some(Self { stages, alerts: alerts.collect(), lowered, reach: job.settings.horizon, taken: Vec::new() }))
    }

    /// What follows from changes that the facts have had, up to its reach. `None` if the model keeps changing for too
    /// long to be gone through. The edit must then be kept or discarded, also after an error.
    pub fn revise(&mut self, job: &Job, facts: &Facts, changes: &[(PredicateId, Delta)]) -> Result<Option<Outcome>> {
        let (mut found, mut deltas, mut is_doubtful) = (BTreeMap::<RelationId, Delta>::new(), Vec::new(), false);
        let (last, relations) = (self.stages.len() - 1, self.lowered.program.relations.len());
        let is_exact = last == 0 && self.reach == job.settings.horizon;
        for (position, stage) in self.stages.iter_mut().enumerate() {
            let flow = match stage {
                Stage::Flow(flow) => flow,
                Stage::Ahead { id, of, operator } => {
                    let Some(operand) = found.get(of).filter(|delta| !delta.is_empty()) else { continue };
                    let (own, has_failed) = operator.follow(&operand.gained, &operand.lost, &job.program.store);
                    self.taken.push((position, operand.clone()));
                    is_doubtful |= has_failed;
                    found.insert(*id, own);
                    continue;
                }
            };
            if flow.is_mirrored {
                found.iter().for_each(|(id, delta)| flow.feed(*id, &delta.map(|held| flow.steps(held))));
            } else {
                let is_input = |id: &RelationId| self.lowered.inputs.iter().any(|(_, input)| input == id);
                found.iter().filter(|(id, _)| !is_input(id)).for_each(|(id, delta)| flow.feed(*id, delta));
                for (changed, delta) in changes {
                    let inputs = self.lowered.inputs.iter().filter(|(predicate, _)| predicate == changed);
                    inputs.for_each(|(_, input)| flow.feed(*input, delta));
                }
            }
            if flow.may_keep_changing {
                let facts_span = flow.steps(facts.extent.span.unwrap_or(Interval { start: 0, end: 0 }));
                let after = PATIENCE + (2 * facts.len() * relations) as u64;
                flow.dataflow.limit_steps(Patience { facts_span, before: PATIENCE, after });
            }
            let progress = flow.dataflow.advance(FOREVER)?;
            match progress.fault {
                _ if progress.is_restless => return Ok(None),
                Some(fault) if is_exact => return Err(evaluate::dated(fault, &|it| job.calendar.spell(it)).into()),
                Some(fault) if position == last => {
                    let lag = flow.wanted.iter().map(|(id, _)| flow.dataflow.lag(*id)).max().unwrap_or(0);
                    is_doubtful |= fault.instant <= job.settings.horizon.saturating_add(lag);
                }
                fault => is_doubtful |= fault.is_some(),
            }
            for (changes, &(id, steps)) in progress.changes.into_iter().zip(&flow.wanted) {
                let delta = flow.in_instants(Delta::sum(changes, steps));
                if position == last { deltas.push(delta) } else { _ = found.insert(id, delta) }
            }
        }
        if is_doubtful {
            // The stages cover more instants than the answers need, so they cannot tell whether the fault counts.
            if !job.program.choices.is_empty() {
                return Ok(None);
            }
            evaluate::evaluate(&Job { inputs: facts.tables(), ..job.clone() })?;
        }
        for (alert, delta) in self.alerts.iter_mut().zip(deltas.split_off(job.queries.len())) {
            alert.open = alert.kept + delta.gained.iter().count() - delta.lost.iter().count();
        }
        let raised = self.alerts.iter().filter(|alert| alert.open > 0).map(|alert| alert.diagnostic.clone());
        Ok(Some(Outcome { deltas, warnings: evaluate::raised_alerts(raised, job.settings.exact)? }))
    }

    /// Whether an evaluation afresh might avoid an error of [`Self::revise`]: by covering no more instants than the
    /// answers need, by taking a choice back, or by deciding an infinite tree.
    pub fn may_be_at_fault(&self, job: &Job, error: &Error) -> bool {
        let covers_more = self.stages.len() > 1 || self.reach > job.settings.horizon;
        let has_infinite_tree = job.program.tree.is_some() && job.settings.exact;
        let is_limit = error.severity() == Severity::Limit && !job.settings.gauge.is_stopped();
        is_dead_end(error) || is_limit && (covers_more || has_infinite_tree)
    }

    pub fn keep(&mut self) {
        self.alerts.iter_mut().for_each(|alert| alert.kept = alert.open);
        self.taken.clear();
        flows(&mut self.stages).for_each(|flow| flow.dataflow.keep_edit());
    }

    pub fn discard(&mut self, job: &Job) {
        for (position, Delta { gained, lost }) in self.taken.drain(..) {
            if let Stage::Ahead { operator, .. } = &mut self.stages[position] {
                operator.follow(&lost, &gained, &job.program.store);
            }
        }
        flows(&mut self.stages).for_each(|flow| flow.dataflow.discard_edit());
    }

    pub fn costs(&mut self) -> Vec<Cost> {
        let mut costs = Vec::new();
        flows(&mut self.stages).flat_map(|flow| flow.dataflow.costs()).for_each(|cost| cost.add_to(&mut costs));
        costs
    }

    pub fn collect_words(&mut self, words: &mut Vec<Word>) {
        for stage in &mut self.stages {
            match stage {
                Stage::Flow(flow) => words.append(&mut flow.dataflow.words_held()),
                Stage::Ahead { operator, .. } => operator.collect_words(words),
            }
        }
    }
}

fn flows(stages: &mut [Stage]) -> impl Iterator<Item = &mut Flow> {
    stages.iter_mut().filter_map(|stage| if let Stage::Flow(flow) = stage { Some(&mut **flow) } else { None })
}

impl Flow {
    fn feed(&mut self, input: RelationId, delta: &Delta) {
        if !delta.is_empty() && self.dataflow.reads(input) {
            self.dataflow.feed(input, delta.changes(), Kind::Update);
        }
    }
}
