//! The iterates of T_P from the empty set, each over all of time.

use std::sync::Arc;

use super::job::{Context, Job, Settings};
use super::lasso::Lasso;
use super::model::one_model;
use super::part::{Part, Source};
use super::timeline::merged;
use super::{domains, future};
use crate::compile::lower::Lowered;
use crate::compile::{Compiled, Consequence};
use crate::data::{Interval, Table};
use crate::diagnostic::{Diagnostic, Result};
use crate::language::{FormulaKind, PredicateId, Tree};

/// An iterate that does not repeat within so many changes past the horizon is taken not to.
const PATIENCE: u64 = 200;

/// What one application adds to a predicate.
pub(crate) struct Addition {
    pub predicate: PredicateId,
    pub facts: Table,
    /// It goes on changing, and is given up to the horizon.
    pub goes_on: bool,
}

/// Shows what each of the first iterates adds. Tells whether the last of them is a fixed point, and gives warnings.
pub(crate) fn iterates(
    job: &Job,
    most: u64,
    show: &mut dyn FnMut(u64, Vec<Addition>) -> Result<()>,
) -> Result<(bool, Vec<Diagnostic>)> {
    let mut step = Consequence::of(&job.program);
    refuse_what_has_no_iterates(job)?;
    // A moment outside `#tree` is not reported, but its facts count.
    step.program.tree.iter_mut().for_each(|tree| *tree = Tree { moments: None });
    let (program, mut inputs) = (Arc::new(step.program.clone()), job.inputs.clone());
    inputs.extend(job.inputs.iter().map(|(&id, facts)| (step.next(id), Arc::clone(facts))));
    let lookahead = job.settings.lookahead.min(job.settings.horizon.saturating_add(PATIENCE));
    let mut job = Job { inputs, settings: Settings { lookahead, ..job.settings.clone() }, ..job.clone() };
    let (mut lassos, mut number, mut warnings) = (Vec::new(), 0, Vec::new());
    for stratum in &step.strata {
        job.compiled = Compiled::new(&program, stratum.iter().flat_map(|&id| step.queries(id)).collect());
        loop {
            let mut added = Vec::new();
            if program.tree.is_some() {
                let answers = one_model(&job)?;
                warnings = answers.warnings;
                for (&predicate, pair) in stratum.iter().zip(answers.tables.chunks(2)) {
                    job.inputs.insert(step.last(predicate), pair[0].clone().for_ever().into());
                    added.push(Addition { predicate, facts: pair[1].clone(), goes_on: false });
                }
            } else {
                let found = job.in_context(|context| apply(context, &job, &lassos))?.0;
                for (&predicate, pair) in stratum.iter().zip(found.chunks(2)) {
                    lassos.retain(|(id, _)| *id != step.last(predicate));
                    lassos.push((step.last(predicate), Arc::clone(&pair[0])));
                    let (periodicity, up_to_horizon) =
                        (pair[1].periodicity(), Interval::inclusive(0, job.settings.horizon));
                    let goes_on = periodicity.period > 1 || periodicity.is_cut() && !pair[1].first_lap().is_empty();
                    let facts = merged(&pair[1].unrolled(if goes_on { up_to_horizon } else { Interval::ALWAYS }));
                    added.push(Addition { predicate, facts, goes_on });
                    if periodicity.is_cut() && warnings.is_empty() {
                        let predicate = program.predicate(predicate);
                        let message =
                            format!("an iterate of `{}` does not repeat, so time was taken to end", predicate.name);
                        warnings.push(
                            Diagnostic::warning(message)
                                .at(&predicate.span)
                                .hint("what looks ahead without bound may not be exact"),
                        );
                    }
                }
            }
            added.retain(|addition| addition.goes_on || !addition.facts.is_empty());
            if added.is_empty() {
                break;
            } else if number == most {
                return Ok((false, warnings));
            }
            number += 1;
            show(number, added)?;
        }
    }
    Ok((true, warnings))
}

fn refuse_what_has_no_iterates(job: &Job) -> Result<(), Diagnostic> {
    if let Some(predicate) = job.program.choices.first().map(|&id| job.program.predicate(id)) {
        let refusal =
            Diagnostic::fault(format!("`{}` is chosen, so `--iterates` has no least model to come to", predicate.name));
        return Err(refusal.at(&predicate.span));
    }
    let has_end = job.program.tree.as_ref().is_some_and(|tree| tree.moments.is_some());
    let walker = job
        .program
        .rules
        .iter()
        .find(|rule| has_end && rule.body.any(&|part| matches!(part.kind, FormulaKind::Path(..))));
    walker.map_or(Ok(()), |rule| {
        Err(Diagnostic::fault("`--iterates` cannot follow a path operator within `#tree`").at(&rule.clause.span))
    })
}

/// The lasso of each query, where some inputs are given as lassos.
fn apply(context: Context, job: &Job, given: &[(PredicateId, Arc<Lasso>)]) -> Result<Vec<Arc<Lasso>>> {
    let part_of = |lowered: &Lowered| {
        let mut part = Part::whole(lowered, &job.inputs);
        for (predicate, lasso) in given {
            let inputs = lowered.inputs.iter().filter(|(own, _)| own == predicate);
            inputs.for_each(|(_, id)| part.supply(*id, Source::Lasso(Arc::clone(lasso))));
        }
        part
    };
    let wanted_of = |lowered: &Lowered| Vec::from_iter(lowered.answers.iter().map(|&id| (id, Interval::ALWAYS.into())));
    let (lowered, mut part) = domains::repeating(context, job, part_of, wanted_of)?;
    let wanted = wanted_of(&lowered);
    Ok(future::resolve(context, &mut part, &wanted, |finder| {
        lowered.answers.iter().map(|&id| finder.lasso(id)).collect()
    })?
    .0)
}
