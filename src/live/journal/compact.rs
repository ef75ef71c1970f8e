//! The fewest edits that do to the loaded facts what many commits did.

use std::collections::BTreeMap;

use crate::data::{Interval, Word};
use crate::evaluate::Inputs;
use crate::language::{PredicateId, Program};
use crate::live::{Delta, Edit, Facts, Row, Sign, Time};

/// The retractions of loaded facts, then the insertions that still stand.
///
/// An insertion stays also if the files have the fact too, since they may be trimmed.
pub(super) fn net_edits(program: &Program, loaded: &Inputs, edits: &[Edit]) -> Vec<Edit> {
    let mut inserted = Facts::new(program, &Inputs::new());
    inserted.edit(edits);
    let is_retracted = |id: &PredicateId| edits.iter().any(|edit| edit.predicate == *id && edit.sign == Sign::Minus);
    let touched = loaded.iter().filter(|(id, _)| is_retracted(id)).map(|(id, table)| (*id, table.clone())).collect();
    let changes: BTreeMap<_, _> = Facts::new(program, &touched).edit(edits).deltas.into_iter().collect();

    let mut net = Vec::new();
    for (&id, Delta { lost, .. }) in &changes {
        let arity = lost.width() - usize::from(program.predicate(id).is_bag());
        net.extend(lost.iter().map(|(row, held)| edit(program, Sign::Minus, id, &row[..arity], held)));
    }
    for (&id, table) in &inserted.tables() {
        net.extend(table.iter().map(|(row, held)| edit(program, Sign::Plus, id, row, held)));
    }
    net
}

fn edit(program: &Program, sign: Sign, predicate: PredicateId, row: &[Word], held: Interval) -> Edit {
    let timed = program.predicate(predicate).input.as_ref().is_some_and(|input| input.timed);
    Edit { sign, predicate, row: Row::from(row), time: Time::of_row(program, timed, row, held).1 }
}
