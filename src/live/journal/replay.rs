//! Commits as the text that a journal keeps, and back.

use super::file::Record;
use crate::data::{Calendar, Instant, Tick};
use crate::diagnostic::{Diagnostic, Result};
use crate::live::line::{Line, Notation, Reader, Writer};
use crate::live::{Draft, Edit};

/// Remarks, which are comments to a reader of edits. They name a time that is to stay an instant, such as the start;
/// and the last instant that an edit has named.
pub(super) const TIME: &str = "% time ";
pub(super) const LATEST: &str = "% latest ";

/// The edits as lines. Times are dates where possible, so that they keep their meaning if the start moves.
///
/// Each line is read back first: one that could not be replayed would make the whole journal useless.
pub(super) fn transcript(reader: &Reader, calendar: &Calendar, edits: &[Edit]) -> Result<String> {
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

/// The edits of one commit of the journal called `name`.
pub(super) fn edits_of(reader: &Reader, name: &str, record: &Record, calendar: &mut Calendar) -> Result<Vec<Edit>> {
    let mut draft = Draft::default();
    for (line, number) in record.edits.lines().zip(record.first_line..) {
        draft.read(reader, line.as_bytes(), number, calendar).map_err(|error| {
            let cause = format!("commit {} of the journal {name} does not fit this program", record.number);
            let all = [&[Diagnostic::fault(cause)], error.diagnostics()].concat();
            crate::Error::unless_only_warnings(all).err().unwrap_or(error)
        })?;
    }
    draft.finish(reader, calendar)
}

fn remarks<'a>(records: &'a [Record], kind: &'a str) -> impl Iterator<Item = &'a str> {
    records.iter().flat_map(|record| record.edits.lines()).filter_map(move |line| line.strip_prefix(kind))
}

pub(super) fn has_start(records: &[Record]) -> bool {
    remarks(records, TIME).next().is_some()
}

pub(super) fn latest(records: &[Record], calendar: &Calendar) -> Option<Instant> {
    remarks(records, LATEST).filter_map(|time| calendar.parse_option("time", time).ok()).max()
}

/// The program's own calendar with the earliest start that the records show, or under `#tick data` all their times.
pub(super) fn calendar_of(reader: &Reader, records: &[Record], own: &Calendar) -> Calendar {
    let (mut found, mut times) = (own.clone(), Vec::new());
    let reads_edits = own.tick == Some(Tick::Data) || own.tick.is_some() && own.start.is_none() && !has_start(records);
    for line in records.iter().flat_map(|record| record.edits.lines()) {
        let mut shown = Calendar { times: Default::default(), ..own.clone() };
        match line.strip_prefix(TIME) {
            Some(time) => _ = shown.parse(time),
            None if reads_edits => _ = reader.read(line.as_bytes(), 1, &mut shown),
            None => continue,
        }
        times.extend(shown.times.iter());
        (found.start, found.is_numbered) =
            (found.start.into_iter().chain(shown.start).min(), found.is_numbered || shown.is_numbered);
    }
    Calendar { times: times.into_iter().collect(), ..found }
}
