//! Rows that a session or a stream is given all at once, from a table or from files.

use super::format::Supply;
use super::growing::extend_calendar;
use super::layout::Timing;
use super::reading::{Content, Reading};
use super::rows::{Keep, Rows};
use super::summary::Summary;
use super::{Origin, Request, dating, schema, times};
use crate::data::{Calendar, Table, Tick};
use crate::diagnostic::{Diagnostic, Result};
use crate::language::{ColumnType, PredicateId, Program};

/// Its times are still as they were read, since the calendar that makes instants of them may depend on later batches.
pub(crate) struct Batch {
    pub id: PredicateId,
    rows: Rows,
    timing: Timing,
    summary: Summary,
    warnings: Vec<Diagnostic>,
    /// See [`Content::files`].
    files: Vec<(String, u64)>,
}

impl Batch {
    /// Fails if a row does not fit the predicate, or has a time for which the calendar can have no instant.
    ///
    /// An argument `#row` is taken from a column `row` if there is one. Else the rows are numbered on from
    /// `rows_before`, without which they are refused.
    pub fn read(
        program: &Program,
        id: PredicateId,
        supplies: &[Supply],
        calendar: &Calendar,
        rows_before: Option<u64>,
    ) -> Result<Self> {
        let (usual, store) = (schema(program, id), &program.store);
        let request = Request { origins: true, times: calendar.tick == Some(Tick::Data), ..Request::default() };
        let read = |schema| {
            Reading { store, calendar, schema, keep: Keep::All, request }
                .all(supplies.len(), |at| Ok(supplies[at].clone()))
        };
        let numbers: Vec<_> =
            program.predicate(id).input.iter().flat_map(|it| it.columns_of(ColumnType::Row)).collect();
        let with_numbers = usual.declaration.filter(|_| !numbers.is_empty()).cloned().map(|mut declaration| {
            numbers.iter().for_each(|&column| declaration.columns[column].declared = Some(ColumnType::Number));
            declaration
        });
        let content =
            match (with_numbers.as_ref().map(|it| super::Schema { declaration: Some(it), ..usual }), rows_before) {
                (None, _) => read(usual)?,
                (Some(numbered), Some(before))
                    if supplies.first().is_some_and(|first| first.open(numbered).is_err()) =>
                {
                    let mut content = read(usual)?;
                    let width = usual.arity + usize::from(content.timing == Timing::Path);
                    content.rows.renumber(
                        &numbers.iter().map(|at| width - usual.arity + at).collect::<Vec<_>>(),
                        width,
                        before,
                    );
                    content
                }
                (Some(numbered), _) => read(numbered)?,
            };
        if let Some(early) = &content.summary.before_start.first {
            let fault = Diagnostic::fault(format!("this row ends before the start, {}", calendar.spell(0)));
            return Err(fault.at(&early.span()).hint("`#start DATE.` in the program sets an earlier one").into());
        }
        let Content { rows, timing, summary, warnings, files, .. } = content;
        let batch = Self { id, rows, timing, summary, warnings, files };
        Self::calendar_for([&batch], calendar).map(|_| batch)
    }

    pub fn len(&self) -> usize {
        self.rows.intervals.len()
    }

    /// What is odd about the rows.
    pub fn warnings(&self, program: &Program, calendar: &Calendar) -> Vec<Diagnostic> {
        let Self { warnings, summary, files, .. } = self;
        let mut warnings = warnings.clone();
        warnings.extend(files.first().into_iter().flat_map(|(name, _)| dating::warnings(calendar, name, summary)));
        program.drop_allowed(&mut warnings);
        warnings
    }

    /// The calendar with the start, or under `#tick data` with the further instants, that some batches give it.
    pub fn calendar_for<'a>(batches: impl IntoIterator<Item = &'a Self>, calendar: &Calendar) -> Result<Calendar> {
        let (mut all, mut extended) = (Summary::default(), calendar.clone());
        for Summary { earliest, times, time_values, dates, .. } in batches.into_iter().map(|it| &it.summary) {
            all.earliest = all.earliest.into_iter().chain(*earliest).min();
            all.times.extend(times);
            all.time_values.extend(time_values);
            all.dates.numbered.count += dates.numbered.count;
        }
        all.times.sort_unstable();
        extend_calendar(&mut extended, &all).map_err(Diagnostic::fault)?;
        Ok(extended)
    }

    /// The latest instant at which a row begins.
    pub fn last_beginning(&self, calendar: &Calendar) -> Option<u64> {
        let latest = self.rows.intervals.iter().map(|held| held.start).max();
        times::instant(calendar, latest.filter(|_| self.timing != Timing::Rigid)?)
    }

    /// The rows with their instants, whether they have times, and where each came from.
    pub fn into_table(self, program: &Program, calendar: &Calendar) -> (Table, bool, Origin) {
        let Self { id, mut rows, timing, files, .. } = self;
        let (width, _) = rows.convert(program, program.predicate(id), calendar, timing);
        let origin = Origin { name: String::new(), lines: rows.lines, files };
        (Table::from_columns(width, rows.words, rows.intervals), timing != Timing::Rigid, origin)
    }
}
