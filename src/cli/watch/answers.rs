//! The answers of a watched program, kept up as its facts and its horizon move.

use std::sync::Arc;

use super::super::job::Job;
use crate::data::facts::Table;
use crate::data::time::{Instant, Interval, LAST_INSTANT};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::Cost;
use crate::evaluate::reported_range;
use crate::live::{self, Facts, Session, Setup};

/// The fewest instants that a dataflow covers beyond a horizon that may move.
const LEAST_HEADROOM: u64 = 8;

pub(super) struct Answers {
    /// Its horizon may be later than the one that is reported.
    session: Session,
    horizon: Instant,
}

pub(super) struct Update {
    /// Whether the output may differ.
    pub changed: bool,
    /// How the answers were reached; `None` if no fact had changed.
    pub how: Option<&'static str>,
}

impl Answers {
    /// Brings `current` in line with the job, which has the same program. After an error it is as it was.
    ///
    /// A horizon that follows the facts moves with each appended row. The dataflow therefore runs some way past it,
    /// and starts again only when that room is used up.
    pub fn update(current: &mut Option<Self>, job: &Job, horizon_moves: bool) -> Result<Update> {
        let horizon = job.settings.horizon;
        if let Some(answers) = current.as_mut().filter(|answers| answers.covers(job)) {
            match answers.session.replace_facts(&job.loaded.inputs) {
                Ok(outcome) => {
                    let reported = Interval::inclusive(0, horizon);
                    let mut sets = outcome.deltas.iter().flat_map(|delta| [&delta.gained, &delta.lost]);
                    let moved = std::mem::replace(&mut answers.horizon, horizon) != horizon;
                    let changed = moved || sets.any(|set| !set.table(reported).is_empty());
                    let how =
                        if answers.session.is_maintained() { "updated from the changed rows" } else { "evaluated" };
                    return Ok(Update { changed, how: (!outcome.deltas.is_empty()).then_some(how) });
                }
                Err(error) if answers.session.setup.settings.horizon == horizon => return Err(error),
                // The trouble may lie past the horizon, where it does not count.
                Err(_) => {}
            }
        }
        let exact = setup(job, horizon);
        let roomy = setup(job, LAST_INSTANT.min(horizon + headroom(job)));
        let start = |setup| Session::start(setup, Facts::new(&job.loaded.inputs));
        let with_room = horizon_moves && roomy.settings.horizon > horizon && live::runs_forward(&roomy)?;
        let session = with_room.then(|| start(roomy).ok()).flatten().map_or_else(|| start(exact), Ok)?;
        *current = Some(Self { session, horizon });
        Ok(Update { changed: true, how: Some("evaluated") })
    }

    fn covers(&self, job: &Job) -> bool {
        let Setup { settings, calendar, .. } = &self.session.setup;
        // In a tree, and where time may be taken to end, the horizon has a say in the answers.
        let clips = job.program.tree.is_none() && self.session.is_maintained();
        let fits = settings.horizon == job.settings.horizon || (clips && settings.horizon > job.settings.horizon);
        fits && *calendar == job.loaded.calendar
    }

    pub fn tables(&self, job: &Job) -> Vec<Table> {
        let ranges = job.queries.iter().map(|query| reported_range(&job.program, query, self.horizon));
        self.session.answers().iter().zip(ranges).map(|(facts, range)| facts.table(range)).collect()
    }

    pub fn warnings(&self) -> &[Diagnostic] {
        self.session.warnings()
    }

    pub fn costs(&mut self) -> Vec<Cost> {
        self.session.costs()
    }
}

fn setup(job: &Job, horizon: Instant) -> Setup {
    let settings = crate::evaluate::Settings { horizon, ..job.settings.clone() };
    Setup {
        program: Arc::new(job.program.clone()),
        queries: job.queries.clone(),
        settings,
        calendar: job.loaded.calendar,
    }
}

/// Half the time that the facts span, so that starting again costs a constant factor in all.
fn headroom(job: &Job) -> u64 {
    let intervals = job.loaded.inputs.values().flat_map(|table| table.iter().map(|(_, interval)| interval));
    let first = intervals.filter(|&interval| interval != Interval::ALWAYS).map(|interval| interval.start).min();
    first.map_or(0, |first| LEAST_HEADROOM.max(job.settings.horizon.saturating_sub(first) / 2))
}
