//! The answers to a job's queries: in one model, in some or all, or on the infinite tree.

use super::job::{Answers, Job, Settings};
use super::model::one_model;
use super::{automaton, classes};
use crate::compile::infinite::is_decided;
use crate::data::{Table, path};
use crate::diagnostic::{Diagnostic, Error, Result, Severity};
use crate::engine::Limits;
use crate::language::Quantifier;

/// A tree is deepened so many times in search of a witness, each time by half, within so many facts of one recursion.
const DEEPENINGS: usize = 16;
const GROWTH_WHEN_DEEPENED: usize = 1_000_000;

pub(crate) fn evaluate(job: &Job) -> Result<Answers> {
    match job.settings.survey.quantifier {
        Some(quantifier) => in_all_models(job, quantifier),
        None if job.program.tree.is_some() => in_a_tree(job),
        None => one_model(job),
    }
}

fn in_all_models(job: &Job, quantifier: Quantifier) -> Result<Answers> {
    let wants_witness = job.settings.survey.witness;
    if wants_witness && job.queries.len() != 1 {
        return Err(Diagnostic::usage("a witness shows the answer to one goal").hint("ask it with `query`").into());
    } else if job.program.choices.is_empty() && automaton::open_inputs(job).is_empty() && !wants_witness {
        return evaluate(&Job {
            settings: Settings { exact: true, survey: Default::default(), ..job.settings.clone() },
            ..job.clone()
        });
    }
    let ((tables, witness), costs) = job.in_context(|context| {
        let tables = automaton::survey(context, job, quantifier)?;
        let witness = wants_witness.then(|| automaton::witness(context, job, quantifier, &tables[0])).transpose()?;
        Ok((tables, witness.flatten()))
    })?;
    Ok(Answers { tables, witness, costs, warnings: automaton::few_values(job).into_iter().collect() })
}

fn in_a_tree(job: &Job) -> Result<Answers> {
    let cut = |horizon, limits| {
        let mut answers = one_model(&Job {
            settings: Settings { horizon, limits, exact: false, ..job.settings.clone() },
            ..job.clone()
        })?;
        let mut each = job.queries.iter().zip(&answers.tables);
        if !answers.warnings.is_empty() && each.all(|(query, table)| is_decided(&job.program, query, !table.is_empty()))
        {
            answers.warnings.clear();
        }
        Ok::<_, Error>(answers)
    };
    let Settings { horizon, limits, exact, .. } = job.settings;
    let answers = cut(horizon, limits)?;
    if answers.warnings.is_empty() || !exact {
        return Ok(answers);
    }
    let obstacle = match classes::answers(job) {
        Err(error) if error.severity() == Severity::Limit && !job.settings.gauge.is_stopped() => error,
        tables => return Ok(Answers { tables: tables?, warnings: Vec::new(), ..answers }),
    };
    let depths = std::iter::successors(Some(horizon), |depth| Some(depth + 1 + depth / 2)).skip(1).take(DEEPENINGS);
    let limits = Limits { growth: limits.growth.min(GROWTH_WHEN_DEEPENED), ..limits };
    if let Some(mut deeper) = depths.map_while(|depth| cut(depth, limits).ok()).find(|it| it.warnings.is_empty()) {
        for (_, table) in job.queries.iter().zip(&mut deeper.tables).filter(|(query, _)| query.timed) {
            let all = std::mem::replace(table, Table::new(table.width()));
            let shallow = all.iter().filter(|(row, _)| u64::from(path::depth(&job.program.store, row[0])) <= horizon);
            shallow.for_each(|(row, held)| table.push(row, held));
        }
        return Ok(deeper);
    }
    let explained = |mut cause: Diagnostic| {
        cause.message = format!(
            "no deeper tree within the limits ends or has a witness, and the infinite tree cannot be decided: {}",
            cause.message
        );
        cause
    };
    let doubts = answers
        .warnings
        .into_iter()
        .map(|warning| warning.hint("without --exact, the answer is that of the tree down to --horizon"));
    super::report::raised_alerts(doubts.chain(obstacle.diagnostics().iter().cloned().map(explained)), true)
        .and(Err(obstacle))
}
