//! The rows of an input as they come through a pipe.

use std::collections::BTreeSet;

use super::{Growing, More, Target};
use crate::data::dates::Order;
use crate::data::{Calendar, Table};
use crate::diagnostic::{Diagnostic, Result};
use crate::io::input::chunks::{MAX_ROW_BYTES, count_lines};
use crate::io::input::conventions::Conventions;
use crate::io::input::summary::Summary;
use crate::io::input::{format, schema};
use crate::io::source::Source;
use crate::language::{PredicateId, Program};

/// A header is waited for through so many lines of title.
const MOST_TITLE_LINES: u64 = 100;

/// Reads CSV or JSON Lines. Unlike the rows of a file, each is read by what those before it have shown.
pub(crate) struct RowStream {
    pub id: PredicateId,
    growing: Option<Growing>,
    /// The lines up to the header, and then each row that has changed the conventions.
    pub opening: Vec<u8>,
    pub lessons: Vec<Vec<u8>>,
    pub rows: u64,
    /// How many lines under the header are still to be passed over.
    pub to_skip: u64,
    said: BTreeSet<String>,
}

impl RowStream {
    pub fn new(program: &Program, id: PredicateId) -> Self {
        let (growing, opening, lessons, rows, said) = Default::default();
        Self { id, growing, opening, lessons, rows, to_skip: schema(program, id).options.skip as u64, said }
    }

    /// Goes on from the `opening` and `lessons` of an earlier run.
    pub fn recall(&mut self, program: &Program, calendar: &Calendar) {
        // The header may not have come yet. The lessons were good then, but may lie before the start.
        _ = self.open(program);
        let (rows, undated) = (self.rows, Calendar { start: None, times: Default::default(), ..calendar.clone() });
        for lesson in std::mem::take(&mut self.lessons) {
            _ = self.read(program, &lesson, 1, &mut undated.clone(), false);
        }
        self.rows = rows;
    }

    /// Takes a line, unless the header is past. Tells whether it is a row.
    pub fn is_row(&mut self, program: &Program, line: &[u8]) -> Result<bool> {
        if self.growing.is_some() {
            let is_skipped = self.to_skip > 0;
            self.to_skip -= u64::from(is_skipped);
            return Ok(!is_skipped);
        }
        self.opening.extend(line.iter().chain(b"\n"));
        match self.open(program) {
            Ok(true) => Ok(false),
            Ok(false) => Ok(!line.trim_ascii().is_empty()),
            Err(error) if count_lines(&self.opening, b'\n') > MOST_TITLE_LINES => Err(error),
            Err(_) => Ok(false),
        }
    }

    /// Fails if the input has ended without a header.
    pub fn finish(&mut self, program: &Program) -> Result<()> {
        if self.growing.is_none() && !self.opening.trim_ascii().is_empty() {
            self.open(program).map(drop)
        } else {
            Ok(())
        }
    }

    /// Tells whether the last line was a header.
    fn open(&mut self, program: &Program) -> Result<bool> {
        let name = "standard input";
        let source = Source::copy_of(name.to_owned(), &self.opening[..])
            .map_err(|error| Diagnostic::fault(format!("cannot keep the header: {error}")))?;
        let reader = format::open(source.clone(), schema(program, self.id))?;
        let (layout, conventions) = (reader.layout(), Conventions::usual(reader.layout()));
        let has_header = layout.header.range.end
            == self.opening.len() - usize::from(self.opening.starts_with("\u{feff}".as_bytes())) * 3;
        let summary = Summary { columns: vec![Default::default(); layout.arguments.len()], ..Summary::default() };
        self.growing = Growing::after(reader, &source, conventions, &summary);
        let refusal =
            || Diagnostic::fault("standard input cannot be read row by row").hint("give CSV or JSON Lines, not packed");
        Ok(self.growing.as_ref().map(|_| has_header).ok_or_else(refusal)?)
    }

    /// The length of the whole rows at the start of some lines. A quote that stays open for too long ends with its line.
    pub fn whole_rows(&self, lines: &[u8]) -> usize {
        let end = self.growing.as_ref().and_then(|it| it.reader.as_lines()?.end_of_rows(lines, &it.conventions));
        let first_line = || memchr::memchr(b'\n', lines).map_or(lines.len(), |end| end + 1);
        end.unwrap_or_else(|| if lines.len() > MAX_ROW_BYTES { first_line() } else { 0 })
    }

    /// Reads whole rows, and gives them with their lines. `None` if they are `many` and must be read one by one, since
    /// one of them changes the conventions. After that, or an error, all is as it was but perhaps the calendar.
    pub fn read(
        &mut self,
        program: &Program,
        rows: &[u8],
        first_line: u64,
        calendar: &mut Calendar,
        many: bool,
    ) -> Result<Option<(Table, Vec<u64>)>> {
        let Some(growing) = &mut self.growing else { return Ok(None) };
        let target = Target { program, id: self.id, rows_before: self.rows };
        let More { table, lines, conventions, summary, .. } = growing.read(target, rows, first_line, calendar)?;
        let orders = |summary: &Summary| [Order::DayFirst, Order::MonthFirst].map(|order| summary.dates.shows(order));
        let own = &growing.conventions;
        if (own.legacy, &own.columns, orders(&growing.summary))
            != (conventions.legacy, &conventions.columns, orders(&summary))
        {
            if many {
                return Ok(None);
            }
            self.lessons.push(rows.to_vec());
        }
        self.rows += summary.rows - growing.summary.rows;
        growing.accept(conventions, summary);
        Ok(Some((table, lines)))
    }

    /// The calendar as a row would leave it, and the row's first instant in that.
    pub fn preview(&self, program: &Program, row: &[u8], calendar: &Calendar) -> Option<(Calendar, u64)> {
        let (target, mut calendar) = (Target { program, id: self.id, rows_before: 0 }, calendar.clone());
        let more = self.growing.as_ref()?.read(target, row, 1, &mut calendar).ok()?;
        more.table.iter().next().map(|(_, held)| (calendar, held.start))
    }

    /// The warnings and notes that are new, apart from their numbers.
    pub fn news(&mut self, calendar: &Calendar) -> (Vec<Diagnostic>, Vec<String>) {
        let Some(growing) = self.growing.as_ref().filter(|it| it.summary.rows > 0) else { return Default::default() };
        let (mut warnings, mut notes) = growing.remarks(&growing.summary, calendar);
        let mut is_new =
            |text: &str| self.said.insert(text.split(',').next().unwrap_or_default().replace(char::is_numeric, ""));
        warnings.retain(|warning| is_new(&warning.message));
        notes.retain(|note| is_new(note));
        (warnings, notes)
    }
}
