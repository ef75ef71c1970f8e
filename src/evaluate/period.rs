//! From when, and how often, answers repeat.

use super::job::{Context, Job};
use super::part::Part;
use super::periodicity::Periodicity;
use super::{domains, future};
use crate::compile::lower::Lowered;
use crate::data::{FOREVER, Interval};
use crate::diagnostic::{Diagnostic, Result};

/// The least numbers such that the slice at `t` equals that at `t + period` for every `t` from `prefix` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Period {
    /// The first instant from which on the slices repeat.
    pub prefix: u64,
    /// After how many instants they do; 1 if they stay the same.
    pub period: u64,
}

/// How the answers to the job's queries repeat together. Fails with a limit if they are not found to.
pub(crate) fn period(job: &Job) -> Result<Period> {
    if job.program.tree.is_some() {
        let refusal = Diagnostic::fault("this program's time branches, and only a line of instants has a period");
        return Err(refusal.hint("`tidelog run` shows the tree down to --horizon").into());
    }
    Ok(job.in_context(|context| find(context, job))?.0)
}

fn find(context: Context, job: &Job) -> Result<Period> {
    let wanted_of = |lowered: &Lowered| -> Vec<_> {
        let timed = lowered.answers.iter().zip(&job.queries).filter(|(_, query)| query.timed);
        timed.map(|(&id, _)| (id, Interval::ALWAYS.into())).collect()
    };
    let (lowered, mut part) = domains::repeating(context, job, |lowered| Part::whole(lowered, &job.inputs), wanted_of)?;
    let wanted = wanted_of(&lowered);
    let (periodicities, cut) = future::resolve(context, &mut part, &wanted, |finder| {
        wanted.iter().map(|(id, _)| Ok(finder.lasso(*id)?.periodicity())).collect::<Result<Vec<Periodicity>>>()
    })?;
    let unknown = wanted
        .iter()
        .zip(&periodicities)
        .filter(|(_, periodicity)| periodicity.is_cut())
        .map(|((id, _), _)| *id)
        .chain(cut);
    if let Some(names) = future::affected(&lowered.program, &unknown.collect::<Vec<_>>(), &lowered.answers) {
        let within = format!("within {} instants with changes", job.settings.lookahead);
        let refusal = Diagnostic::limit(format!("no period was found: {names} neither settled nor repeated {within}"));
        return Err(refusal.hint("raise --lookahead, or leave what never repeats out of `#output`").into());
    }
    match periodicities.into_iter().fold(Periodicity::RIGID, Periodicity::join) {
        Periodicity { period: FOREVER, .. } => {
            Err(Diagnostic::limit("no period was found: each output repeats, but their common period exceeds 64 bits")
                .into())
        }
        Periodicity { prefix, period, .. } => Ok(Period { prefix, period }),
    }
}
