//! One model of a job, on a line or in a tree that ends at the horizon.

use std::sync::Arc;

use super::automaton::take_choices_back;
use super::job::{Answers, Context, Job, Settings, Wanted};
use super::part::Part;
use super::report::{conclude, raised_alerts, request};
use super::run::Run;
use super::{domains, future, jump, witness};
use crate::compile::choice::Freedom;
use crate::compile::lower::{LookAhead, Lowered};
use crate::compile::normal::RelationId;
use crate::compile::plan::timing::lags;
use crate::data::Table;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::is_dead_end;

/// A repeat or a witness is sought within so many instants with changes first, since a witness mostly comes early.
const FIRST_SEARCHES: [u64; 2] = [256, 4096];

pub(crate) fn one_model(job: &Job) -> Result<Answers> {
    let ((lowered, (tables, alerts)), costs) = job.in_context(|context| {
        let mut lowered = job.lowered(LookAhead::Unbounded)?;
        let mut part = Part::whole(&lowered, &job.inputs);
        if lags(&part.program).is_err() {
            (lowered, part) = domains::repeating(
                context,
                job,
                |lowered| Part::whole(lowered, &job.inputs),
                |lowered| request(job, lowered).wanted,
            )?;
        }
        match run(context, job, &lowered, part) {
            Err(error) if is_dead_end(&error) => with_other_choices(context, job),
            outcome => Ok((lowered, outcome?)),
        }
    })?;
    conclude(job, &lowered, tables, alerts, costs)
}

/// The tables that [`request`] asks for, and the warning if time was cut.
type Outcome = (Vec<Table>, Vec<Diagnostic>);

fn run(context: Context, job: &Job, lowered: &Lowered, mut part: Part) -> Result<Outcome> {
    let (wanted, mut alerts) = (request(job, lowered).wanted, Vec::new());
    if lags(&part.program).is_err() {
        let is_yes_or_no = job.queries.iter().all(|query| !query.timed && query.columns.is_empty());
        let cut = look_ahead(context, &mut part, &wanted, is_yes_or_no.then_some(lowered))?;
        let warning = future::cut_warning(&lowered.program, &cut, &lowered.answers, job.settings.lookahead);
        alerts = raised_alerts(warning, job.settings.exact)?;
    }
    Ok((jump::approach(context, &mut part, &wanted)?.answers()?, alerts))
}

/// Feeds in all that looks ahead without bound. Gives the relations for which time had to be cut, unless that cannot
/// have changed the answers of a normal form that asks only `yes_or_no`.
fn look_ahead(
    context: Context,
    part: &mut Part,
    wanted: &Wanted,
    yes_or_no: Option<&Lowered>,
) -> Result<Vec<RelationId>> {
    let (most, has_candidates) =
        (context.settings.lookahead, yes_or_no.is_some() || !witness::candidates(context, part, wanted).is_empty());
    let mut budgets = Vec::from_iter(FIRST_SEARCHES.into_iter().filter(|&budget| has_candidates && budget < most));
    budgets.reverse();
    loop {
        let settings = &Settings { lookahead: budgets.last().copied().unwrap_or(most), ..context.settings.clone() };
        let (context, mut resolved) = (Context { settings, ..context }, part.clone());
        let mut outcome = future::resolve(context, &mut resolved, wanted, |_| Ok(())).map(|((), cut)| cut);
        if let Some((cut, lowered)) = outcome.as_mut().ok().filter(|cut| !cut.is_empty()).zip(yes_or_no) {
            let (biases, tables) = (
                witness::biases(&lowered.program, cut),
                jump::approach(context, &mut resolved.clone(), wanted).and_then(Run::answers),
            );
            let mut answers = lowered.answers.iter().zip(tables.iter().flatten());
            if tables.is_ok() && answers.all(|(id, table)| biases[id.0].leaves(!table.is_empty())) {
                cut.clear();
            }
        }
        let is_exact = outcome.as_ref().is_ok_and(Vec::is_empty);
        if is_exact || !witness::settle(context, part, wanted) && (outcome.is_err() || budgets.pop().is_none()) {
            *part = resolved;
            return outcome;
        }
    }
}

/// After the seed's pick has led to an instant without a model. A rigid choice is kept the same if that will do.
fn with_other_choices(context: Context, job: &Job) -> Result<(Arc<Lowered>, Outcome)> {
    let attempt = |freedom| {
        let lowered = job.compiled.with_choices(freedom).lowered(0, LookAhead::Unbounded)?;
        let mut part = Part::whole(&lowered, &job.inputs);
        take_choices_back(context, &mut part, &request(job, &lowered).wanted)?;
        run(context, job, &lowered, part).map(|outcome| (lowered, outcome))
    };
    let rigid = job.program.choices.iter().map(|&id| job.program.predicate(id)).find(|predicate| predicate.rigid);
    match (attempt(Freedom::Once), rigid) {
        (Err(error), Some(rigid)) if is_dead_end(&error) => {
            let (lowered, (tables, mut alerts)) = attempt(Freedom::AtEachInstant)?;
            let message = format!(
                "no model keeps choices such as `{}` the same at all instants, so they are shown as at instant 0",
                rigid.name
            );
            let hint = "to see them at every instant, ask with `now(T)` beside them";
            let varies = |id: &_| job.program.predicate(*id).rigid;
            let is_shown = job.queries.iter().any(|query| !query.timed && query.predicate.as_ref().is_some_and(varies));
            alerts.extend(is_shown.then(|| Diagnostic::warning(message).at(&rigid.span).hint(hint)));
            Ok((lowered, (tables, alerts)))
        }
        (outcome, _) => outcome,
    }
}

/// The rows of any relations of a normal form, over the job's facts; `None` if time had to be cut.
pub(crate) fn inspect(job: &Job, lowered: &Lowered, wanted: &Wanted) -> Result<Option<Vec<Table>>> {
    let mut part = Part::whole(lowered, &job.inputs);
    let outcome = job.in_context(|context| {
        let is_cut =
            lags(&part.program).is_err() && !future::resolve(context, &mut part, wanted, |_| Ok(()))?.1.is_empty();
        (!is_cut).then(|| jump::approach(context, &mut part, wanted)?.answers()).transpose()
    });
    Ok(outcome?.0)
}
