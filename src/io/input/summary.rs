//! What reading rows finds out about a whole file.
//!
//! Summaries of chunks merge, in any order, into that of the file, so threads and processes can share the reading.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::conventions::Quotes;
use super::strays::Strays;
use crate::data::dates::Order;
use crate::diagnostic::{Diagnostic, Source, Span, Unreadable};

/// How many bytes of a cell, and of the row after it, a message quotes.
const EXCERPT: usize = 200;

/// A cell with the row around it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Place {
    file: String,
    pub line: u64,
    row: String,
    cell: Range<usize>,
}

impl Place {
    /// The range begins on the given line. Only that line is kept.
    pub fn new(file: &str, text: &str, range: Range<usize>, line: u64) -> Self {
        let start = text[..range.start].rfind(['\n', '\r']).map_or(0, |at| at + 1);
        let rest = &text[range.start..];
        let cell_length = range.len().min(EXCERPT);
        let rest = &rest[..rest.floor_char_boundary(cell_length + EXCERPT)];
        let rest = rest.split(['\n', '\r']).next().unwrap_or_default();
        let column = range.start - start;
        let row = text[start..range.start + rest.len()].to_owned();
        Self { file: file.to_owned(), line, row, cell: column..column + rest.floor_char_boundary(cell_length) }
    }

    pub fn text(&self) -> &str {
        &self.row[self.cell.clone()]
    }

    pub fn span(&self) -> Span {
        Span::new(&Source::excerpt(&self.file, &self.row, self.line as usize), self.cell.clone())
    }

    fn position(&self) -> (String, u64, usize) {
        (self.file.clone(), self.line, self.cell.start)
    }
}

/// How many cells of some kind there are, and the first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Tally {
    pub count: u64,
    pub first: Option<Place>,
}

impl Tally {
    #[inline]
    pub fn add(&mut self, place: impl FnOnce() -> Place) {
        self.count += 1;
        self.first.get_or_insert_with(place);
    }

    pub fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.first = self.first.take().into_iter().chain(other.first).min_by_key(Place::position);
    }
}

/// A row that cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Problem {
    pub place: Place,
    pub label: String,
    pub unreadable: Unreadable,
    /// The row is past a limit, not broken.
    limit: bool,
    /// The row may be sound if quotes are read in this way.
    pub other_quotes: Option<Quotes>,
}

impl Problem {
    pub fn new(place: Place, unreadable: Unreadable) -> Box<Self> {
        Box::new(Self { place, label: String::new(), unreadable, limit: false, other_quotes: None })
    }

    pub fn past_limit(place: Place, unreadable: Unreadable) -> Box<Self> {
        Box::new(Self { limit: true, ..*Self::new(place, unreadable) })
    }

    pub fn diagnostic(self) -> Diagnostic {
        let Unreadable { cause, hint } = self.unreadable;
        let diagnostic = if self.limit { Diagnostic::limit(cause) } else { Diagnostic::fault(cause) };
        diagnostic.label(&self.place.span(), self.label).hint(hint)
    }
}

/// The cells of one column, apart from the plain integers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct ColumnSummary {
    pub missing: Tally,
    pub text: Tally,
    /// The first of the texts that is no placeholder.
    pub sample: Option<Place>,
    /// How many of the texts are `NA` and the like.
    pub placeholders: u64,
    /// Numbers with a decimal comma or thousands marks.
    pub local: Tally,
    /// How many of those could be codes.
    pub code_like: u64,
    /// For each decimal mark, by [`super::numerals::Mark`], the numbers that can only be read with it.
    pub decided: [Tally; 2],
    /// Numbers like `1.234`, and like `1,234`.
    pub ambiguous: [Tally; 2],
    /// In an untyped column, how many numbers would be written otherwise, as `1.10` would.
    pub respelt: u64,
    /// The first of those that could be mistaken for another spelling, in the order of text.
    pub spellings: BTreeSet<String>,
    /// A bit for each length of fraction that it has. Spellings of one value differ in that.
    pub fractions: u64,
    /// Numbers that have one of the watched values but are spelled otherwise, and the spelling that the first merges with.
    pub twins: Tally,
    pub twin_spelling: Option<String>,
    /// The first cell with each currency sign, or with `%`.
    pub signs: BTreeMap<String, Place>,
}

/// How the times of a file are spelled. The first four fields are about dates whose year comes last.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct DateSummary {
    pub day_first: Tally,
    pub month_first: Tally,
    pub ambiguous: Tally,
    /// The first of those, which may stand in several cells.
    pub ambiguous_text: Option<String>,
    /// Ambiguous, but written with dots.
    pub dotted: u64,
    pub dated: u64,
    /// Plain numbers, under `#tick data`.
    pub numbered: Tally,
    /// The local times that are in [`Doubt`](crate::data::Doubt), by its kind.
    pub doubtful: [Tally; 2],
    /// Their offset puts them on another day of UTC than they spell.
    pub on_another_day: Tally,
    /// Unix times, by their unit; and how many could as well be dates without punctuation.
    pub unix: [Tally; 4],
    pub unix_or_compact: u64,
    /// If the year is given: the dates in December, and those in January.
    pub year_ends: [Tally; 2],
}

impl DateSummary {
    /// Whether some date can be read only in this order.
    pub fn shows(&self, order: Order) -> bool {
        if order == Order::DayFirst { &self.day_first } else { &self.month_first }.count > 0
    }
}

/// Times are [`super::times::Stamp`]s, or depths in a tree.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Summary {
    /// The first in the file. If there is one, the other fields are incomplete.
    pub(super) problem: Option<Box<Problem>>,
    pub(super) rows: u64,
    pub(super) earliest: Option<u64>,
    /// The latest time at which a row is said to hold.
    pub(super) latest: Option<u64>,
    pub(super) latest_until: Option<u64>,
    /// If they were asked for: the times of all rows, kept or not, in no order and with repeats.
    pub(super) times: Vec<u64>,
    /// The same for the columns of the type `time`. Unless they were asked for, only the earliest of each chunk.
    pub(super) time_values: Vec<u64>,
    pub(super) before_start: Tally,
    pub(super) strays: Strays,
    /// Of JSON: how many more arrays of rows have begun than ended.
    pub(super) open_arrays: i64,
    pub(super) dates: DateSummary,
    pub(super) columns: Vec<ColumnSummary>,
    /// Characters past ASCII that are valid UTF-8.
    pub(super) utf8: u64,
    /// Bytes that are not.
    pub(super) legacy: Tally,
    /// How many of those follow two others past ASCII, as in Russian or Japanese but not in Western text.
    pub(super) legacy_in_runs: u64,
}

impl Summary {
    /// The first row that cannot be read, once the file has been read as far as it can be.
    pub(super) fn take_problem(&mut self) -> Option<Box<Problem>> {
        let unfounded = self.strays.unfounded(&self.columns, self.rows, self.problem.is_some());
        self.problem.take().into_iter().chain(unfounded).min_by_key(|found| found.place.position())
    }

    /// Adds what was found in other chunks of the same file.
    pub fn merge(&mut self, other: Self) {
        self.problem = self.problem.take().into_iter().chain(other.problem).min_by_key(|found| found.place.position());
        self.rows += other.rows;
        self.earliest = self.earliest.into_iter().chain(other.earliest).min();
        self.latest = self.latest.max(other.latest);
        self.latest_until = self.latest_until.max(other.latest_until);
        self.before_start.merge(other.before_start);
        self.dates.day_first.merge(other.dates.day_first);
        self.dates.month_first.merge(other.dates.month_first);
        self.dates.ambiguous.merge(other.dates.ambiguous);
        self.dates.ambiguous_text = self.dates.ambiguous_text.take().or(other.dates.ambiguous_text);
        self.strays.merge(other.strays);
        self.open_arrays += other.open_arrays;
        self.dates.unix_or_compact += other.dates.unix_or_compact;
        let tallies = self.dates.unix.iter_mut().chain(&mut self.dates.year_ends);
        tallies
            .zip(other.dates.unix.into_iter().chain(other.dates.year_ends))
            .for_each(|(tally, other)| tally.merge(other));
        self.dates.dotted += other.dates.dotted;
        self.dates.dated += other.dates.dated;
        self.dates.numbered.merge(other.dates.numbered);
        self.dates.on_another_day.merge(other.dates.on_another_day);
        self.dates.doubtful.iter_mut().zip(other.dates.doubtful).for_each(|(tally, other)| tally.merge(other));
        self.times.extend(other.times);
        self.time_values.extend(other.time_values);
        self.columns.resize_with(self.columns.len().max(other.columns.len()), ColumnSummary::default);
        self.columns.iter_mut().zip(other.columns).for_each(|(column, other)| column.merge(other));
        self.utf8 += other.utf8;
        self.legacy.merge(other.legacy);
        self.legacy_in_runs += other.legacy_in_runs;
    }
}

impl ColumnSummary {
    fn merge(&mut self, other: Self) {
        self.missing.merge(other.missing);
        self.sample = self.sample.take().into_iter().chain(other.sample).min_by_key(Place::position);
        self.text.merge(other.text);
        self.placeholders += other.placeholders;
        self.local.merge(other.local);
        self.code_like += other.code_like;
        self.respelt += other.respelt;
        other.spellings.iter().for_each(|spelling| self.note_spelling(spelling));
        self.fractions |= other.fractions;
        self.twin_spelling = self.twin_spelling.take().or(other.twin_spelling);
        self.twins.merge(other.twins);
        other.signs.into_iter().for_each(|(sign, place)| _ = self.signs.entry(sign).or_insert(place));
        let tallies = self.decided.iter_mut().chain(&mut self.ambiguous);
        tallies.zip(other.decided.into_iter().chain(other.ambiguous)).for_each(|(tally, other)| tally.merge(other));
    }

    pub fn note_spelling(&mut self, spelling: &str) {
        const MOST: usize = 200;
        let is_late = self.spellings.len() == MOST && self.spellings.last().is_some_and(|last| **last <= *spelling);
        if !is_late && !self.spellings.contains(spelling) {
            self.spellings.insert(spelling.to_owned());
            (self.spellings.len() > MOST).then(|| self.spellings.pop_last());
        }
    }

    /// How many of a file's rows have a number here, however spelled.
    pub fn numbers(&self, rows: u64) -> u64 {
        rows.saturating_sub(self.missing.count + self.text.count)
    }
}
