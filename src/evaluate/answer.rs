//! The answers to a job's queries.

use super::job::{Answers, Job, Wanted};
use super::part::Part;
use super::report::{conclude, raised_alerts, request};
use super::{domains, future, jump, witness};
use crate::compile::lower::{LookAhead, Lowered};
use crate::compile::plan::timing::lags;
use crate::data::Table;
use crate::diagnostic::Result;

pub(crate) fn evaluate(job: &Job) -> Result<Answers> {
    let ((lowered, tables, alerts), costs) = job.in_context(|context| {
        let (mut lowered, mut alerts) = (job.lowered(LookAhead::Unbounded)?, Vec::new());
        let mut part = Part::whole(&lowered, &job.inputs);
        if lags(&part.program).is_err() {
            (lowered, part) = domains::repeating(context, job, |lowered| request(job, lowered).wanted)?;
        }
        let wanted = request(job, &lowered).wanted;
        if lags(&part.program).is_err() {
            let mut unresolved = part.clone();
            let ((), cut) = future::resolve(context, &mut part, &wanted, |_| Ok(())).or_else(|error| {
                if !witness::settle(context, &mut unresolved, &wanted) {
                    return Err(error);
                }
                part = unresolved;
                future::resolve(context, &mut part, &wanted, |_| Ok(()))
            })?;
            let warning = future::cut_warning(&lowered.program, &cut, &lowered.answers, job.settings.lookahead);
            alerts = raised_alerts(warning, job.settings.exact)?;
        }
        Ok((lowered, jump::approach(context, &mut part, &wanted)?.answers()?, alerts))
    })?;
    conclude(job, &lowered, tables, alerts, costs)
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
