//! The rows that people put in a table besides its data: its header again, units, totals, footers and comments.
//!
//! Such a row is skipped only if it cannot be a fact, looks like what it is taken for, and stands where that would.
//! Anything else that cannot be read is an error.

use serde::{Deserialize, Serialize};

use super::layout::Timing;
use super::record::Record;
use super::rows::RowReader;
use super::summary::{ColumnSummary, Place, Problem, Tally};
use crate::diagnostic::{Diagnostic, counted, quote};
use crate::language::ColumnType;

/// Loggers write up to this many rows of units and the like under the header.
const MOST_UNITS: usize = 3;
const TOTALS: [&str; 9] = ["total", "totals", "grand total", "sum", "subtotal", "average", "mean", "summe", "gesamt"];

/// A row that is skipped if the rest of the file bears that out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Skipped {
    row: Place,
    chunk: usize,
    problem: Box<Problem>,
    /// The arguments for which it has text.
    filled: Vec<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Strays {
    /// Lines that begin with `#`: those that were skipped, and those that were read.
    pub comments: Tally,
    pub hashed: Tally,
    /// Rows with more cells than the header, though empty ones.
    pub long: Tally,
    /// Cells under no name.
    pub unnamed: Tally,
    /// Rows over several lines, each of which looks like a row.
    pub swallowing: Tally,
    headers: Tally,
    units: Vec<Skipped>,
    /// The first row of the totals or the footer, and how many they have.
    tail: Option<Skipped>,
    tail_rows: u64,
    /// The last chunk that has a fact; and if that fact begins with `Total`, its row.
    last: Option<(usize, Option<Place>)>,
}

impl Strays {
    pub fn merge(&mut self, other: Self) {
        let own = [
            &mut self.comments,
            &mut self.hashed,
            &mut self.long,
            &mut self.unnamed,
            &mut self.swallowing,
            &mut self.headers,
        ];
        let others = [other.comments, other.hashed, other.long, other.unnamed, other.swallowing, other.headers];
        own.into_iter().zip(others).for_each(|(own, other)| own.merge(other));
        self.units.extend(other.units);
        self.tail = self.tail.take().into_iter().chain(other.tail).min_by_key(|tail| tail.chunk);
        self.tail_rows += other.tail_rows;
        self.last = self.last.take().into_iter().chain(other.last).max_by_key(|last| last.0);
    }

    /// The problem of a row that was skipped in vain. Units stand over numbers, and totals and footers after all facts.
    /// A file that `is_broken` further on was not read to its end, but shows enough.
    pub fn unfounded(&self, columns: &[ColumnSummary], rows: u64, is_broken: bool) -> Option<Box<Problem>> {
        let is_numeric = |&argument: &usize| columns[argument].numbers(rows) > columns[argument].text.count;
        let shows_nothing = is_broken && rows == 0 && self.units.len() == 1;
        let units = self.units.iter().find(|units| !(shows_nothing || units.filled.iter().any(is_numeric)));
        let tail = self.tail.iter().find(|tail| is_broken || self.last.as_ref().is_none_or(|last| last.0 > tail.chunk));
        units.or(tail).map(|skipped| skipped.problem.clone())
    }

    /// Says what was skipped or is doubtful in a file of so many rows.
    pub fn remark(&self, file: &str, rows: u64, warnings: &mut Vec<Diagnostic>, notes: &mut Vec<String>) {
        let mut note = |place: &Place, what: String| notes.push(format!("{file}:{}: {what}", place.line));
        let others = |count: u64| {
            if count > 1 { format!(", and {} like it", counted(count - 1, "other")) } else { String::new() }
        };
        let tallies = [
            (&self.comments, "skipped the comment"),
            (&self.headers, "skipped the repeated header"),
            (&self.unnamed, "ignored a cell under no name,"),
        ];
        for (Tally { count, first }, what) in tallies {
            first.iter().for_each(|first| note(first, format!("{what} {}{}", quote(first.text()), others(*count))));
        }
        self.units
            .iter()
            .for_each(|units| note(&units.row, format!("skipped the row of units {}", quote(units.row.text()))));
        if let Some(Skipped { row, .. }) = &self.tail {
            let rest = if self.tail_rows > 1 {
                format!(", and {} after it", counted(self.tail_rows - 1, "row"))
            } else {
                String::new()
            };
            note(row, format!("skipped the totals or footer {}{rest}", quote(row.text())));
        }

        let mut warn = |place: Option<&Place>, message: &str, hint: &str| {
            warnings.extend(place.map(|place| Diagnostic::warning(message).at(&place.span()).hint(hint)));
        };
        // What most rows have is the way of the file.
        let rare = |tally: &'_ Tally| tally.first.clone().filter(|_| 2 * tally.count <= rows + 1 && tally.count < rows);
        warn(
            rare(&self.hashed).as_ref(),
            "this line begins with `#`, but is read as data",
            "if it is a comment, add `comment \"#\"` to the file's `#input`",
        );
        warn(
            rare(&self.long).as_ref(),
            "this row has an empty cell too many, so a stray separator may have shifted its cells",
            "a cell that holds the separator needs quotes around it",
        );
        warn(
            self.swallowing.first.as_ref(),
            "a quoted cell takes in the next lines, which look like rows",
            "if quotes mean nothing in this file, add `quote none` to its `#input`",
        );
        warn(
            self.last.as_ref().and_then(|last| last.1.as_ref()),
            "the last row looks like a total, but is read as data",
            "if it is one, remove it from the file",
        );
    }
}

/// Whether the text begins with one of these words.
fn begins_with(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| {
        text.split_at_checked(word.len())
            .is_some_and(|(start, rest)| start.eq_ignore_ascii_case(word) && !rest.starts_with(char::is_alphanumeric))
    })
}

impl RowReader<'_> {
    /// Reads a row that may be a stray. `misfit` is what is wrong with its number of cells.
    #[inline]
    pub fn loose_row(
        &mut self,
        record: &impl Record,
        misfit: Option<Box<Problem>>,
        after_blank: bool,
    ) -> Result<(), Box<Problem>> {
        let is_usual = misfit.is_none() && !after_blank && self.summary.rows > 0 && self.summary.strays.tail.is_none();
        if is_usual && (record.integer(0).is_some() || !self.may_be_stray(&record.cell(0).spelled())) {
            self.summary.strays.last.iter_mut().for_each(|last| last.1 = None);
            return self.row(record).or_else(|problem| self.skip_unlabelled_total(record, problem));
        }
        self.unusual_row(record, misfit, after_blank, &mut |reader| reader.row(record))
    }

    /// Goes by the first cell.
    #[inline]
    fn may_be_stray(&self, first: &str) -> bool {
        let is_name = self.plan.layout.header.names.first().is_some_and(|name| name == first);
        is_name
            || first.is_empty()
            || first.starts_with('\u{feff}')
            || !first.starts_with(|it: char| it.is_ascii_digit()) && begins_with(first, &TOTALS)
    }

    fn unusual_row(
        &mut self,
        record: &dyn Record,
        misfit: Option<Box<Problem>>,
        after_blank: bool,
        read: &mut dyn FnMut(&mut Self) -> Result<(), Box<Problem>>,
    ) -> Result<(), Box<Problem>> {
        let text = |column| record.cell(column).spelled();
        if misfit.is_none() && self.is_header(record) {
            self.summary.strays.headers.add(|| record.place(None));
            return Ok(());
        }
        let first = (0..record.width()).map(text).find(|text| !text.is_empty()).unwrap_or_default();
        let (strays, filled) =
            (&self.summary.strays, || (0..record.width()).filter(|&it| !text(it).is_empty()).count());
        let is_remark = || {
            self.is_wordy(record) && (misfit.is_none() || !first.starts_with(|it: char| it.is_ascii_digit()))
                || filled() == 1 && first.contains(' ') && first.contains(char::is_alphabetic)
        };
        let is_tail = begins_with(&first, &TOTALS) || (after_blank || strays.tail.is_some()) && is_remark();
        let is_units = self.chunk == 0
            && self.summary.rows == 0
            && strays.units.len() < MOST_UNITS
            && misfit.is_none()
            && self.is_wordy(record);
        let columns = (is_tail || is_units).then(|| self.summary.columns.clone());
        let Err(problem) = misfit.map_or_else(|| read(self), Err) else {
            self.summary.strays.last =
                Some((self.chunk, begins_with(&first, &TOTALS[..3]).then(|| record.place(None))));
            return self.summary.strays.tail.take().map_or(Ok(()), |tail| Err(tail.problem));
        };
        let Some(columns) = columns else { return self.skip_unlabelled_total(record, problem) };
        self.summary.columns = columns;
        self.skip(record, problem, is_units);
        Ok(())
    }

    fn is_header(&self, record: &dyn Record) -> bool {
        let header = &self.plan.layout.header;
        let is_same = |(column, name): (usize, &String)| {
            record.cell(column).spelled().trim_start_matches('\u{feff}').trim_matches('"') == name
        };
        !header.is_given && header.names.iter().enumerate().all(is_same) && header.numbers() == 0
    }

    /// Whether no time has a digit, and nothing that should be a number begins as one does.
    fn is_wordy(&self, record: &dyn Record) -> bool {
        let (layout, text) = (self.plan.layout, |column| record.cell(column).spelled());
        let is_word = |text: &str| {
            text.starts_with("1/")
                || !text.trim_start_matches(['-', '+', '.', '$']).starts_with(|it: char| it.is_ascii_digit())
        };
        let mut numbers = layout.arguments.iter().filter(|argument| argument.declared == Some(ColumnType::Number));
        layout.times[0].iter().all(|&column| !text(column).contains(|it: char| it.is_ascii_digit()))
            && numbers.all(|argument| is_word(&text(argument.column)))
    }

    /// A row under several others that has no time and nothing but numbers.
    #[cold]
    fn skip_unlabelled_total(&mut self, record: &dyn Record, problem: Box<Problem>) -> Result<(), Box<Problem>> {
        let (layout, text) = (self.plan.layout, |column| record.cell(column).spelled());
        let is_number = |text: &str| super::numerals::parse(super::numerals::amount(text).digits, true).is_some();
        let is_total = !matches!(layout.timing, Timing::Rigid | Timing::Path)
            && (self.summary.rows > 1 || self.chunk > 0)
            && record.width() >= layout.header.names.len()
            && layout.times[0].iter().all(|&column| text(column).is_empty())
            && (0..record.width()).map(text).all(|text| text.is_empty() || is_number(&text));
        if !is_total {
            return Err(problem);
        }
        self.skip(record, problem, false);
        Ok(())
    }

    fn skip(&mut self, record: &dyn Record, problem: Box<Problem>, is_units: bool) {
        let arguments = self.plan.layout.arguments.iter().enumerate();
        let has_text = |column| record.cell(column).spelled().chars().any(|it| !it.is_ascii_digit() && it != '.');
        let filled = arguments
            .filter(|(_, it)| it.declared != Some(ColumnType::Row) && has_text(it.column))
            .map(|(position, _)| position)
            .collect();
        let (skipped, strays) =
            (Skipped { row: record.place(None), chunk: self.chunk, problem, filled }, &mut self.summary.strays);
        if is_units {
            strays.units.push(skipped);
        } else {
            strays.tail.get_or_insert(skipped);
            strays.tail_rows += 1;
        }
    }
}
