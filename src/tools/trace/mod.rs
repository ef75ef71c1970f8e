//! Yonezaki's temporal semantics: a Horn program is run in Prolog's order, and each step becomes an instant of facts.

mod files;
mod machine;
mod record;
mod schedule;
mod threads;

use files::Trace;
pub(crate) use schedule::{Interleavings, Schedule};

use crate::data::Word;
use crate::diagnostic::{Diagnostic, Error, Result, Severity};
use crate::evaluate::Inputs;
use crate::language::{Program, Query};
use crate::tools::prove::horn::{Database, Fragment, Question, Term, Terms};
use crate::tools::prove::spell_answer;
use machine::Machine;
use record::{Ending, Recorder};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// Stop after this many answers.
    pub limit: Option<u64>,
    pub max_steps: u64,
    /// An instant is a state of the paper, and not a step.
    pub joins_steps: bool,
}

pub(crate) struct Execution {
    pub trace: Trace,
    /// One line for each answer, in order; or `no`.
    pub lines: Vec<String>,
    /// The limit or error at which it stopped. The trace up to there shows how it came about.
    pub interruption: Option<Error>,
    /// As it was left.
    pub schedule: Schedule,
}

pub(crate) fn trace(
    program: &Program,
    query: &Query,
    inputs: &Inputs,
    settings: Settings,
    schedule: Schedule,
) -> Result<Execution> {
    let mut terms = Terms::new(&program.store);
    let (database, question) = Database::new(program, query, inputs, Fragment::Prolog, &mut terms)?;
    let recorder = Recorder::new(&database, &question, settings.max_steps, settings.joins_steps);
    let mut machine = Machine::new(&database, &question, terms, recorder, schedule);
    let mut lines = Vec::new();
    let limit = if question.reported.is_empty() { Some(1) } else { settings.limit };
    let (ending, interruption) = match answer(&mut machine, &question, limit, &mut lines) {
        Ok(Some(values)) => (Ending::Succeeded(values), None),
        Ok(None) => {
            lines.push("no".to_owned());
            (Ending::Failed, None)
        }
        Err(error) => (Ending::Unfinished, Some(error)),
    };
    Ok(Execution {
        trace: machine.recorder.finish(ending, &mut machine.terms)?,
        lines,
        interruption,
        schedule: machine.schedule,
    })
}

/// Gives the value of each variable in each answer, in Prolog's order. They must be ground.
pub(crate) fn for_each_answer(
    program: &Program,
    query: &Query,
    inputs: &Inputs,
    max_steps: u64,
    visit: &mut impl FnMut(&[(&str, Word)]) -> Result<()>,
) -> Result<()> {
    let mut terms = Terms::new(&program.store);
    let (database, question) = Database::new(program, query, inputs, Fragment::Prolog, &mut terms)?;
    let recorder = Recorder::new(&database, &question, max_steps, false);
    let mut machine = Machine::new(&database, &question, terms, recorder, Schedule::Drawn(fastrand::Rng::with_seed(0)));
    let endless = |error: Error| match error.severity() {
        Severity::Limit => Diagnostic::limit("this has not given its last answer within the limit on steps")
            .at(&query.body.span)
            .hint("bound the inputs, or raise --max-steps")
            .into(),
        _ => error,
    };
    while machine.next_answer().map_err(endless)? {
        let values = question.reported_names.iter().zip(&machine.values).map(|(name, value)| {
            let open =
                || Diagnostic::fault(format!("an answer leaves `{name}` open, so it is no input")).at(&query.body.span);
            Ok((name.as_str(), value.word().ok_or_else(open)?))
        });
        visit(&values.collect::<Result<Vec<_>>>()?)?;
    }
    Ok(())
}

/// Adds a line for each answer, and gives the values of the last.
fn answer(
    machine: &mut Machine<'_>,
    question: &Question,
    limit: Option<u64>,
    lines: &mut Vec<String>,
) -> Result<Option<Vec<Term>>> {
    let mut last = None;
    while limit != Some(lines.len() as u64) && machine.next_answer()? {
        machine.recorder.answer(lines.len() as u64 + 1, &machine.values, &mut machine.terms)?;
        lines.push(spell_answer(machine.database, &machine.terms, question, &machine.values)?);
        last = Some(machine.values.clone());
    }
    Ok(last)
}
