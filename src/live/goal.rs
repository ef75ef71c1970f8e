//! Answers the simplest goals, one atom of an output, without evaluating anything.

use super::FactSet;
use crate::data::{Instants, Table, Word};
use crate::evaluate::Job;
use crate::language::{Atom, Formula, FormulaKind, Query, Term};

/// The goal's table, if it can be read off the `answers` to the job's queries.
pub(super) fn look_up(job: &Job, answers: &[FactSet], goal: &Query) -> Option<Table> {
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
    let mut take = |row: &[Word], instants: &Instants| {
        let row: Vec<Word> = shown.iter().map(|&column| row[column]).collect();
        instants.intervals().iter().for_each(|&interval| found.push(&row, interval));
    };

    match atom.arguments.iter().map(Term::as_constant).collect::<Option<Vec<Word>>>().filter(|_| moment == 0) {
        Some(row) => facts.get(&row).into_iter().for_each(|instants| take(&row, instants)),
        None => facts.rows().filter(|(row, _)| fits(row)).for_each(|(row, instants)| take(row, instants)),
    }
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
