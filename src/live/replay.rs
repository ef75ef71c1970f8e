//! Commits as the text that a journal keeps, and back.

use super::journal::Record;
use super::line::{Line, Notation, Reader, Writer};
use super::{Draft, Edit, Facts};
use crate::data::Calendar;
use crate::diagnostic::{Diagnostic, Result};
use crate::language::Program;
use std::sync::Arc;

/// The edits as lines. Times are dates where possible, so that they keep their meaning if the start moves.
///
/// Each line is read back first: one that could not be replayed would make the whole journal useless.
pub(crate) fn transcript(reader: &Reader, calendar: &Calendar, edits: &[Edit]) -> Result<String> {
    let (mut lines, undated) = (String::new(), Calendar::default());
    for edit in edits {
        let spellings = [calendar, &undated].into_iter().map(|calendar| {
            let mut line = String::new();
            Writer { program: &reader.program, calendar, notation: Notation::Text }.edit(&mut line, edit);
            line
        });
        let mut faithful = spellings.filter(
            |line| matches!(reader.read(line.as_bytes(), 1, &mut calendar.clone()), Ok(Line::Edit(read)) if read == *edit),
        );
        lines += &faithful.next().ok_or_else(|| {
            let name = &reader.program.predicate(edit.predicate).name;
            Diagnostic::fault(format!("a fact of `{name}` cannot be written to the journal so that it reads back"))
        })?;
    }
    Ok(lines)
}

/// Makes the edits of the records of the journal called `name`.
pub(crate) fn replay(
    program: &Arc<Program>,
    name: &str,
    records: &[Record],
    facts: &mut Facts,
    calendar: &mut Calendar,
) -> Result<()> {
    let reader = Reader::new(program, Notation::Text, name);
    for record in records {
        let mut draft = Draft::default();
        for (line, number) in record.edits.lines().zip(record.first_line..) {
            draft.read(&reader, line.as_bytes(), number, calendar).map_err(|error| {
                let cause = format!("commit {} of the journal {name} does not fit this program", record.number);
                let all = [&[Diagnostic::fault(cause)], error.diagnostics()].concat();
                crate::Error::unless_only_warnings(all).err().unwrap_or(error)
            })?;
        }
        facts.edit(&draft.finish(&reader, calendar)?);
    }
    Ok(())
}
