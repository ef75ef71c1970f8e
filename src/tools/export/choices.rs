//! Negative cycles stay as they are in an export, since choosing among their models is what clingo does.

use std::sync::Arc;

use super::Target;
use crate::compile::choice::Freedom;
use crate::compile::{Compiled, Frames};
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::Job;
use crate::graph::components;
use crate::language::{Formula, FormulaKind, PredicateId, Program};

/// The job without kernels, and with nothing chosen. It has a further query for each predicate that was, since any of
/// them may rule out a model.
pub(super) fn with_open_choices(job: &Job, target: Target) -> Result<Job> {
    let plain = job.compiled.without_frames(Frames::Plain);
    let Some(predicate) = plain.program.choices.first().map(|&id| plain.program.predicate(id)) else {
        return Ok(Job { compiled: plain, ..job.clone() });
    };
    if target != Target::Clingo {
        let refusal = target.refusal(format_args!("the choice of `{}`", predicate.name), &predicate.span);
        return Err(refusal.hint("only `--to clingo` can choose among models").into());
    }
    // A rigid choice may differ from instant to instant, but that shows only if something reads it at several.
    let free = plain.with_choices(Freedom::AtEachInstant);
    let is_freed = |id: PredicateId| plain.program.predicate(id).rigid && !free.program.predicate(id).rigid;
    let mut bodies = plain.program.bodies_with(&plain.queries);
    let shows = |body: &Formula| {
        let is_timed = body.any(&Formula::is_temporal) || !body.is_timeless(&plain.program.predicates);
        is_timed && body.atoms().iter().any(|atom| is_freed(atom.predicate))
    };
    let program = if bodies.any(shows) { &free.program } else { &plain.program };
    let listed = program.choices.iter().filter(|&&id| !program.predicate(id).on_demand);
    let queries =
        plain.queries.iter().cloned().chain(listed.map(|&id| program.query_for(id, &program.predicate(id).span)));
    let open = Arc::new(Program { choices: Vec::new(), ..Program::clone(program) });
    Ok(Job { compiled: Compiled::new(&open, queries.collect()).without_frames(Frames::Plain), ..job.clone() })
}

/// A warning if chosen atoms could support each other within an instant. Only then can stable models differ from ours.
pub(super) fn self_support(program: &Program) -> Option<Diagnostic> {
    fn supports(formula: &Formula) -> Vec<PredicateId> {
        match &formula.kind {
            FormulaKind::Atom(atom) => vec![atom.predicate],
            FormulaKind::Not(_) => Vec::new(),
            FormulaKind::Unary(operator, _) if operator.offsets().latest.is_some_and(|latest| latest < 0) => Vec::new(),
            _ => formula.operands().into_iter().flat_map(supports).collect(),
        }
    }
    let reads = |id| {
        Vec::from_iter(
            program.rules.iter().filter(|rule| rule.head.predicate == id).flat_map(|rule| supports(&rule.body)),
        )
    };
    let cycles = components(program.choices.iter().copied(), reads);
    let predicate =
        program.predicate(cycles.iter().find(|cycle| cycle.len() > 1 || reads(cycle[0]).contains(&cycle[0]))?[0]);
    let message = format!("`{}` may support itself, and clingo leaves out the models in which it does", predicate.name);
    Some(Diagnostic::warning(message).at(&predicate.span).hint("`--in some` and `--in all` count those too"))
}
