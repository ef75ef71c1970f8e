//! What only the export to Prolog has. The others refuse it by name.

use super::Target;
use crate::compile::lower::Lowered;
use crate::compile::normal::{Definition, Literal};
use crate::diagnostic::Diagnostic;
use crate::evaluate::Job;
use crate::language::{Frame, Function, Term};

pub(super) fn refuse(job: &Job, lowered: &Lowered, target: Target) -> Result<(), Diagnostic> {
    let (needed, mut refusal) = (job.program.needed(&job.queries), None);
    let rules = job.program.rules.iter().filter(|rule| needed.contains(&rule.head.predicate)).map(|rule| &rule.body);
    for body in rules.chain(job.queries.iter().map(|query| &query.body)) {
        body.visit(&mut |part| {
            if let Some(frame @ (Frame::Rows(_) | Frame::This(..))) =
                part.aggregate().and_then(|aggregate| aggregate.frame())
            {
                refusal.get_or_insert_with(|| target.refusal(format_args!("`over {frame}`"), &part.span));
            }
        });
    }
    let of_relations = lowered.program.relations.iter().filter_map(|relation| match &relation.definition {
        Definition::Improving { reduction, .. } => {
            Some(target.refusal(format_args!("`{reduction}` in a recursion"), &relation.span))
        }
        Definition::Aggregate { reduction, .. } if !reduction.entry().is_basic => {
            Some(target.refusal(format_args!("`{}`", reduction.name()), &relation.span))
        }
        other => other.rules().iter().find_map(|rule| {
            let what = rule.body.iter().flat_map(Literal::terms).chain(&rule.head).find_map(function_in)?;
            Some(target.refusal(what, &rule.span))
        }),
    });
    refusal.into_iter().chain(of_relations).next().map_or(Ok(()), Err)
}

fn function_in(term: &Term) -> Option<String> {
    match term {
        Term::Apply(Function::SpellTime, _) => Some("an output column of the type `time`".to_owned()),
        Term::Apply(Function::InstantOf, _) => Some("a date without a start".to_owned()),
        Term::Apply(function, _) if function.entry().shares_its_name => Some(format!("`{}`", function.name())),
        Term::Apply(_, parts) | Term::Compound(_, parts) => parts.iter().find_map(function_in),
        Term::Variable(_) | Term::Constant(_) => None,
    }
}
