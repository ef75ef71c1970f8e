//! What to ask of a dataflow, and how to turn what it gives into answers, errors and warnings.

use super::{Inputs, Settings};
use crate::compile::lower::Lowered;
use crate::compile::normal::{Relation, RelationId};
use crate::data::time::{Instant, Instants, Interval};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Fault, Request};
use crate::language::core::{Program, Query};

/// The instants at which a query's answer is read.
pub(crate) fn reported_range(program: &Program, query: &Query, horizon: Instant) -> Interval {
    if query.timed && program.tree.is_none() { Interval::inclusive(0, horizon) } else { Interval::at(0) }
}

/// Asks for the answers and then the alerts, so that is the order of `Progress::changes`.
pub(crate) fn request(
    program: &Program,
    queries: &[Query],
    lowered: &Lowered,
    inputs: &Inputs,
    settings: &Settings,
) -> Request {
    let ranges = queries.iter().map(|query| reported_range(program, query, settings.horizon));
    let answers = lowered.answers.iter().copied().zip(ranges);
    let alerts = lowered.alerts.iter().map(|(alert, _)| (*alert, Interval::at(0)));
    let wanted = answers.chain(alerts).map(|(relation, range)| (relation, range.into())).collect();
    let sizes =
        lowered.inputs.iter().map(|(predicate, id)| (*id, inputs.get(predicate).map_or(0, |facts| facts.len())));
    settings.request(wanted, sizes.collect())
}

impl Settings {
    pub(super) fn request(&self, wanted: Vec<(RelationId, Instants)>, sizes: Vec<(RelationId, usize)>) -> Request {
        let Self { workers, limits, profile, seed, .. } = *self;
        Request { wanted, sizes, workers, limits, profile, seed, gauge: self.gauge.clone(), ..Request::default() }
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
