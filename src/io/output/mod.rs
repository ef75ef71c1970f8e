//! Writes answers: as CSV or JSON Lines, or as a view for people to read.

use std::io::{self, Write};

use super::Calendar;
use crate::facts::Table;
use crate::logic::{Program, Query};
use crate::time::Instant;

/// The layout of a table of answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// CSV with a row per instant
    #[default]
    Slices,
    /// CSV with a row per maximal interval
    Intervals,
    /// JSON Lines with an object per instant
    Jsonl,
    /// JSON Lines with an object per maximal interval
    JsonlIntervals,
}

/// A query with its rows, as `evaluate` gives them.
#[derive(Clone, Copy)]
pub(crate) struct Answer<'a> {
    pub query: &'a Query,
    pub table: &'a Table,
}

/// Writes the answers of one program. The same rows, in any order, give the same bytes.
#[derive(Clone, Copy)]
pub(crate) struct Writer<'a> {
    pub program: &'a Program,
    pub calendar: Calendar,
    pub horizon: Instant,
    pub format: Format,
    /// Leave text that a spreadsheet would run as it is.
    pub raw: bool,
}

impl Writer<'_> {
    /// Writes one answer as `query` prints it.
    pub fn table(&self, _answer: Answer<'_>, _out: &mut dyn Write) -> io::Result<()> {
        Err(io::Error::other("writing is not supported yet"))
    }
}

/// The positions of a table's rows in the order of their arguments, and of time among equal rows.
pub(crate) fn sorted_rows(store: &crate::value::Store, table: &Table) -> Vec<usize> {
    let mut positions: Vec<usize> = (0..table.len()).collect();
    positions
        .sort_by(|&a, &b| store.compare_rows(table.get(a).0, table.get(b).0).then(table.get(a).1.cmp(&table.get(b).1)));
    positions
}
