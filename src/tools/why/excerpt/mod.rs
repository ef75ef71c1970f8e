//! The part of a session's facts that a goal or an explanation can touch.
//!
//! The [`walk`] follows the question down through the rules, with the values that it has found so far, and takes from
//! the stored relations the rows that fit. Evaluated on those alone, the program is right about all that was asked for.
//! It may be wrong about the rest, and so may even fail; the question is then put to all the facts.

mod walk;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use self::walk::{Abandoned, Purpose, Walk};
use super::bindings::exactly;
use super::{Explanation, Limits, Origins, Question, Subject, explain};
use crate::compile::Compiled;
use crate::data::{Interval, Word};
use crate::diagnostic::Result;
use crate::evaluate::{Answers, Inputs, Job, evaluate};
use crate::language::{Input, PredicateId, Program, Query};
use crate::live::{Session, look_up};

/// For each bag, the numbers that the session has for the rows of its table.
pub(crate) type RowNumbers = BTreeMap<PredicateId, Vec<Word>>;

/// Answers a goal as of the last commit, with one table.
pub(crate) fn ask(session: &Session, goal: &Query) -> Result<Answers> {
    if let Some(table) = look_up(session, goal) {
        return Ok(Answers { tables: vec![table], warnings: session.warnings().to_vec(), ..Answers::default() });
    }
    let job = session.job.asking(vec![goal.clone()]);
    match excerpt_for(session, &job).map(|part| evaluate(&part)) {
        Some(Ok(answers)) => Ok(answers),
        Some(Err(error)) if job.settings.gauge.is_stopped() => Err(error),
        _ => evaluate(&Job { inputs: session.facts.tables(), ..job }),
    }
}

/// A job with the same answer. Where it can, it has an output's stored rows in place of its rules.
fn excerpt_for(session: &Session, job: &Job) -> Option<Job> {
    let (program, goal) = (&*job.program, &job.queries[0]);
    let outputs = session.job.queries.iter().filter_map(|query| query.predicate);
    let is_plain = |id: &PredicateId| program.predicate(*id).input.is_none() && session.warnings().is_empty();
    let mut trusted: BTreeSet<_> = outputs.filter(is_plain).collect();
    let tables = loop {
        let mut walk = Walk::new(session, program, &trusted, false)?;
        match walk.goal(goal, job.reported_range(goal)) {
            Ok(()) => break walk.tables(),
            Err(Abandoned::PastTheHorizon(output)) => _ = trusted.remove(&output),
            Err(Abandoned::TooLarge) => return None,
        }
    };
    let mut rest = program.clone();
    rest.rules.retain(|rule| !trusted.contains(&rule.head.predicate));
    trusted.iter().for_each(|id| rest.predicates[id.0].input = Some(Input::new(!program.predicate(*id).rigid, None)));
    let compiled = Compiled::new(&Arc::new(rest), job.queries.clone());
    Some(Job { compiled, inputs: without_numbers(program, tables).0, ..job.clone() })
}

/// Explains a fact as of the last commit.
pub(crate) fn explain_in(
    session: &Session,
    origins: &Origins,
    question: &Question,
    limits: Limits,
) -> Result<Explanation> {
    let (job, none) = (&session.job, BTreeSet::new());
    let on = |tables: Inputs| {
        let (inputs, row_numbers) = without_numbers(&job.program, tables);
        let (job, last_edited) = (&Job { inputs, ..job.clone() }, session.facts.extent.span.map(|span| span.end));
        explain(&Subject { job, origins, row_numbers, edited: true, last_edited }, question, limits)
    };
    for purpose in [Purpose::Solutions, Purpose::Failures] {
        let Some(mut walk) = Walk::new(session, &job.program, &none, true) else { break };
        let (row, at) = (exactly(&question.row), Interval::at(question.at));
        let Ok(()) = walk.fact(question.predicate, row, at, purpose) else { break };
        match on(walk.tables()) {
            Ok(found) if !found.holds && purpose == Purpose::Solutions => {}
            Err(_) if !job.settings.gauge.is_stopped() => break,
            outcome => return outcome,
        }
    }
    on(session.facts.numbered_tables())
}

fn without_numbers(program: &Program, mut tables: Inputs) -> (Inputs, RowNumbers) {
    let mut all = RowNumbers::new();
    for (id, table) in tables.iter_mut().filter(|(id, _)| program.predicate(**id).is_bag()) {
        let (plain, numbers) = table.in_order_of_numbers();
        *table = Arc::new(plain);
        all.insert(*id, numbers);
    }
    (tables, all)
}
