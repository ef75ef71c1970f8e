//! What an answer and its rows are called in a picture.

use super::markup::visible;
use crate::data::Word;
use crate::language::{Program, Query};

/// An output's name, or a goal as it was written.
pub(super) fn name(program: &Program, query: &Query) -> String {
    match query.predicate {
        Some(id) => visible(&program.predicate(id).name),
        None => visible(&format!("?- {}", query.body.span.text().split_whitespace().collect::<Vec<_>>().join(" "))),
    }
}

/// A fact in program syntax, or the bindings of a goal.
pub(super) fn label(program: &Program, query: &Query, row: &[Word]) -> String {
    if let Some(id) = query.predicate {
        return visible(&program.store.spell_atom(&program.predicate(id).name, row));
    }
    if row.is_empty() {
        return name(program, query);
    }
    let bindings =
        query.columns.iter().zip(row).map(|(column, &value)| format!("{} = {}", column.0, program.store.spell(value)));
    visible(&bindings.collect::<Vec<_>>().join(", "))
}
