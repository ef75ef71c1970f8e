//! What to ask of a dataflow, and how to turn what it gives into answers, errors and warnings.

use super::job::{Answers, Job, Settings};
use crate::compile::lower::Lowered;
use crate::compile::normal::{Relation, RelationId};
use crate::compile::plan::{Nature, Sample, Statistics};
use crate::data::{Instant, Instants, Interval, Table};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Cost, Dataflow, Fault, Request};
use crate::language::PredicateId;
use crate::language::core::TimeColumns;

/// Asks for the answers, the alerts and then that every instant has a model, so that is the order of `Progress::changes`.
pub(crate) fn request(job: &Job, lowered: &Lowered) -> Request {
    let answers = lowered.answers.iter().copied().zip(job.queries.iter().map(|query| job.reported_range(query)));
    let alerts = lowered.alerts.iter().map(|(alert, _)| (*alert, Interval::at(0)));
    let check = lowered.model_check.map(|check| (check, Interval::inclusive(0, job.settings.horizon)));
    let wanted = answers.chain(alerts).chain(check).map(|(relation, range)| (relation, range.into())).collect();
    let measure = |&(predicate, input): &(PredicateId, RelationId)| {
        (input, job.inputs.get(&predicate).map(|facts| Sample::of(facts)).unwrap_or_default())
    };
    job.settings.request(wanted, lowered.inputs.iter().map(measure).collect())
}

/// Like [`request`], where most facts are yet to come. An input that has few so far is planned for by its declaration.
pub(crate) fn request_for_more(job: &Job, lowered: &Lowered) -> Request {
    job.settings.gauge.follow(&job.calendar);
    let mut request = request(job, lowered);
    for (predicate, relation) in &lowered.inputs {
        let (input, sample) = (job.program.predicate(*predicate).input.as_ref(), request.statistics.get_mut(relation));
        let Some((input, sample)) = input.zip(sample) else { continue };
        let columns = input.declaration.as_ref().and_then(|declaration| declaration.time.as_ref());
        sample.expect_more(match columns {
            Some(TimeColumns::FromTo(..) | TimeColumns::FromUntil(..)) => Nature::States,
            _ if input.timed => Nature::Events,
            _ => Nature::Rigid,
        });
    }
    request
}

/// Tells the tables of the answers from those of the alerts.
pub(super) fn conclude(
    job: &Job,
    lowered: &Lowered,
    mut tables: Vec<Table>,
    mut alerts: Vec<Diagnostic>,
    costs: Vec<Cost>,
) -> Result<Answers> {
    let of_alerts = tables.split_off(lowered.answers.len()).into_iter().zip(&lowered.alerts);
    alerts.extend(of_alerts.filter(|(rows, _)| !rows.is_empty()).map(|(_, (_, alert))| alert.clone()));
    Ok(Answers { tables, warnings: raised_alerts(alerts, job.settings.exact)?, costs, witness: None })
}

impl Settings {
    pub(super) fn request(&self, wanted: Vec<(RelationId, Instants)>, statistics: Statistics) -> Request {
        let Self { workers, limits, profile, seed, .. } = *self;
        Request { wanted, statistics, workers, limits, profile, seed, gauge: self.gauge.clone(), ..Request::default() }
    }
}

/// The owner of a relation, for a message: a predicate in quotes, a phrase such as "the goal" without.
pub(super) fn name_of(relation: &Relation) -> String {
    if relation.owner.contains(' ') { relation.owner.clone() } else { format!("`{}`", relation.owner) }
}

/// The fault's diagnostic, with its instant.
pub(crate) fn dated(fault: Fault, spell_instant: &dyn Fn(Instant) -> String) -> Diagnostic {
    let Fault { instant, mut diagnostic } = fault;
    diagnostic.message = format!("{}, at instant {}", diagnostic.message, spell_instant(instant));
    diagnostic
}

/// The warnings among the alerts that were raised. Fails with those that are errors; under `exact` all are.
pub(crate) fn raised_alerts(raised: impl IntoIterator<Item = Diagnostic>, exact: bool) -> Result<Vec<Diagnostic>> {
    let strict = |mut alert: Diagnostic| {
        if exact {
            alert.severity = alert.severity.max(crate::Severity::Limit);
        }
        alert
    };
    crate::Error::unless_only_warnings(raised.into_iter().map(strict).collect())
}

/// Feeds a dataflow the job's facts.
pub(crate) fn feed_inputs(dataflow: &mut Dataflow, job: &Job, lowered: &Lowered) {
    for (predicate, input) in &lowered.inputs {
        job.inputs.get(predicate).into_iter().for_each(|facts| dataflow.feed_table(*input, lowered.fed(*input, facts)));
    }
}
