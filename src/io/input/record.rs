//! One row of a file, whatever its format.

use std::borrow::Cow;

use super::summary::Place;
use crate::data::Number;
use crate::data::dates::{Date, Micros, SECOND};
use crate::diagnostic::{Diagnostic, quote};

#[derive(Clone, Debug)]
pub(super) enum Cell<'a> {
    /// Characters that may spell any value, as in CSV. Without any, it is the missing value.
    Written(Cow<'a, str>),
    /// What the format itself says is text.
    Text(Cow<'a, str>),
    Number(Number),
    /// It `is_bare` if it has no time of day.
    Date {
        date: Date,
        is_bare: bool,
    },
}

impl<'a> Cell<'a> {
    pub const MISSING: Self = Self::Written(Cow::Borrowed(""));

    /// A double that is not finite is treated as its spelling would be in CSV; `NaN` stands for a missing value.
    pub fn double(value: f64) -> Self {
        let other = || if value.is_nan() { Self::MISSING } else { Self::Written(value.to_string().into()) };
        Number::from_f64(value).map_or_else(other, Self::Number)
    }

    /// Digits of which `scale` stand after the point: the nearest double, unless the number is whole. A whole number
    /// past 64 bits is text, as in CSV.
    pub fn decimal(digits: i128, scale: i32) -> Self {
        let nearest = || Self::double(format!("{digits}e{}", -scale).parse().unwrap_or(f64::NAN));
        let Some(divisor) = u32::try_from(scale).ok().and_then(|scale| 10_i128.checked_pow(scale)) else {
            return nearest();
        };
        match (digits % divisor, i64::try_from(digits / divisor)) {
            (0, Ok(whole)) => Self::Number(Number::Integer(whole)),
            (0, Err(_)) => Self::Written((digits / divisor).to_string().into()),
            // Both are exact as doubles, so the quotient is rounded once.
            _ if digits.unsigned_abs() < 1 << 53 && scale <= 22 => Self::double(digits as f64 / divisor as f64),
            _ => nearest(),
        }
    }

    /// Bytes that are no text are spelled in hexadecimal.
    pub fn bytes(bytes: &'a [u8]) -> Self {
        str::from_utf8(bytes).map_or_else(|_| Self::hexadecimal(bytes, &[]), |text| Self::Text(text.into()))
    }

    pub fn uuid(bytes: &[u8]) -> Self {
        Self::hexadecimal(bytes, &[4, 6, 8, 10])
    }

    fn hexadecimal(bytes: &[u8], hyphens: &[usize]) -> Self {
        let spell = |(at, byte)| format!("{}{byte:02x}", if hyphens.contains(&at) { "-" } else { "" });
        Self::Text(bytes.iter().enumerate().map(spell).collect::<String>().into())
    }

    /// A time of day, or a length of time, as hours, minutes and seconds.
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

/// Whether it is the name under which pandas stores an index that has none.
pub(super) fn is_nameless_index(column: &str) -> bool {
    column.starts_with("__index_level_")
}

pub(super) fn unreadable_column(file: &str, column: &str) -> Diagnostic {
    Diagnostic::fault(format!("column {} of {file} is of a type that cannot be read, such as a list", quote(column)))
        .hint("leave it out of the `#input`, or write a row for each of its items")
}
