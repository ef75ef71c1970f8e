//! Answers the simplest goals, one atom of an output, without evaluating anything.

use std::ops::ControlFlow::Continue;

use super::{FactSet, Session};
use crate::data::{Interval, Table, Word};
use crate::language::{Atom, Formula, FormulaKind, Query, Term};

/// The goal's table, if it can be read off the session's answers.
pub(crate) fn look_up(session: &Session, goal: &Query) -> Option<Table> {
    let (job, answers) = (&session.job, session.answers());
    let (program, queries) = (&job.program, &job.queries);
    let atom = lone_atom(&goal.body)?;
    let (output, facts) = queries
        .iter()
        .zip(answers)
        .find(|(query, _)| query.predicate == Some(atom.predicate) && lone_atom(&query.body).is_some())?;
    let simple = atom.arguments.iter().all(|term| matches!(term, Term::Variable(_) | Term::Constant(_)));
    if !simple || output.timed != goal.timed {
        return None;
    }
    let moment = usize::from(goal.timed && program.tree.is_some());
    let first_of = |term: &Term| Some(moment + atom.arguments.iter().position(|argument| argument == term)?);
    let shown = goal.columns.iter().map(|(_, variable)| first_of(&Term::Variable(*variable)));
    let shown: Vec<usize> = (0..moment).map(Some).chain(shown).collect::<Option<_>>()?;
    let fits = |row: &[Word]| {
        atom.arguments.iter().zip(&row[moment..]).all(|(term, value)| match term {
            Term::Constant(constant) => constant == value,
            _ => first_of(term).is_some_and(|first| row[first] == *value),
        })
    };

    let mut found = Table::new(shown.len());
    let pattern: Vec<_> =
        std::iter::repeat_n(None, moment).chain(atom.arguments.iter().map(Term::as_constant)).collect();
    _ = facts.search(&pattern, Interval::ALWAYS, |row, held| {
        if fits(row) {
            found.push(&shown.iter().map(|&column| row[column]).collect::<Vec<_>>(), held);
        }
        Continue(())
    });
    // Rows that differed only in a local variable have become one.
    Some(FactSet::index(&found).0.table(job.reported_range(goal)))
}

fn lone_atom(formula: &Formula) -> Option<&Atom> {
    match &formula.kind {
        FormulaKind::Atom(atom) => Some(atom),
        FormulaKind::Exists(_, only) => lone_atom(only),
        FormulaKind::And(parts) if parts.len() == 1 => lone_atom(&parts[0]),
        _ => None,
    }
}
