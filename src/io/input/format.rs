//! The one interface behind which every kind of input file is read.

use super::joins::Kinds;
use super::layout::Timing;
use super::request::Request;
use super::rows::{Keep, Rows};
use super::summary::Summary;
use crate::data::{Calendar, Interval, Store, Times};
use crate::diagnostic::{Diagnostic, Result};

/// A file that has been opened for one predicate.
pub(super) trait Reader {
    /// Whether its rows have times. This must not read more than the start of the file.
    fn is_timed(&self) -> Result<bool>;

    /// Checks every row, and gives those that are to be kept.
    fn read(
        self: Box<Self>,
        store: &Store,
        calendar: &Calendar,
        keep: Keep<'_>,
        request: &Request<'_>,
    ) -> Result<Content>;
}

/// What a file holds.
pub(super) struct Content {
    pub rows: Rows,
    pub timing: Timing,
    pub summary: Summary,
    pub kinds: Vec<Kinds>,
    pub warnings: Vec<Diagnostic>,
    pub notes: Vec<String>,
}

/// The `yes` or `no` that `run` writes for a rigid predicate without arguments.
pub(super) struct Truth(pub bool);

impl Reader for Truth {
    fn is_timed(&self) -> Result<bool> {
        Ok(false)
    }

    fn read(self: Box<Self>, _: &Store, _: &Calendar, _: Keep<'_>, _: &Request<'_>) -> Result<Content> {
        let (mut intervals, mut lines) = (Times::default(), Vec::new());
        if self.0 {
            intervals.push(Interval::ALWAYS);
            lines.push(1);
        }
        let (rows, (summary, kinds, warnings, notes)) =
            (Rows { words: Vec::new(), intervals, lines }, Default::default());
        Ok(Content { rows, timing: Timing::Rigid, summary, kinds, warnings, notes })
    }
}
