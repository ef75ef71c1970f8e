//! One row of a file, whatever its format.

use std::borrow::Cow;

use super::summary::Place;
use crate::data::Number;
use crate::data::dates::{Date, Micros, SECOND};

#[derive(Clone, Debug)]
pub(super) enum Cell<'a> {
    /// Characters that may spell any value, as in CSV. Without any, it is the missing value.
    Written(Cow<'a, str>),
    /// What the format itself says is text.
    Text(Cow<'a, str>),
    Number(Number),
    /// It `is_bare` if it has no time of day.
    #[cfg_attr(not(any(feature = "parquet", feature = "xlsx")), expect(dead_code))]
    Date {
        date: Date,
        is_bare: bool,
    },
}

impl<'a> Cell<'a> {
    pub const MISSING: Self = Self::Written(Cow::Borrowed(""));

    /// A double that is not finite is treated as its spelling would be in CSV; `NaN` stands for a missing value.
    #[cfg(any(feature = "parquet", feature = "xlsx"))]
    pub fn double(value: f64) -> Self {
        let other = || if value.is_nan() { Self::MISSING } else { Self::Written(value.to_string().into()) };
        Number::from_f64(value).map_or_else(other, Self::Number)
    }

    /// A time of day, or a length of time, as hours, minutes and seconds.
    #[cfg_attr(not(any(feature = "parquet", feature = "xlsx")), expect(dead_code))]
    pub fn clock(time: Micros) -> Self {
        let (sign, seconds) = (if time < 0 { "-" } else { "" }, (time / SECOND).unsigned_abs());
        let fraction = format!(".{:06}", (time % SECOND).abs());
        let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
        Self::Text(format!("{sign}{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60).into())
    }

    #[inline]
    pub fn spelled(self) -> Cow<'a, str> {
        match self {
            Self::Written(text) | Self::Text(text) => text,
            Self::Number(number) => number.to_string().into(),
            Self::Date { date, is_bare } => date.spell(is_bare).into(),
        }
    }
}

pub(super) trait Record {
    /// How many cells it has.
    fn width(&self) -> usize;

    fn cell(&self, column: usize) -> Cell<'_>;

    /// The cell, if it is a plain integer. Most are, so this is asked first.
    fn integer(&self, column: usize) -> Option<i64>;

    /// Its line, or in a format without lines its number.
    fn line(&self) -> u64;

    /// Where a cell is, or without one the whole row.
    fn place(&self, column: Option<usize>) -> Place;
}

/// The place of a cell in a format that has no text to quote. The row is shown as its `columns` in CSV would be.
#[cfg(any(feature = "parquet", feature = "xlsx"))]
pub(super) fn place_among(
    file: &str,
    record: &dyn Record,
    columns: impl Iterator<Item = usize>,
    column: Option<usize>,
) -> Place {
    let (mut row, mut range) = (String::new(), None);
    for (position, shown) in columns.enumerate() {
        row += if position > 0 { "," } else { "" };
        let start = row.len();
        row.extend(record.cell(shown).spelled().chars().take(80).map(|it| if it.is_control() { ' ' } else { it }));
        range = range.or((column == Some(shown)).then_some(start..row.len()));
    }
    Place::new(file, &row, range.unwrap_or(0..row.len()), record.line())
}
