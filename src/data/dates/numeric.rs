//! Dates that are written as one number: `202401311030`, Unix times, and the serial numbers of spreadsheets.

use std::ops::Range;

use super::{Date, Micros, SECOND, micros_in, midnight, time_of_day};
use crate::diagnostic::{Unreadable, quote};

/// The units of Unix times, each a thousandth of the one before.
pub(crate) const UNIX_UNITS: [&str; 4] = ["seconds", "milliseconds", "microseconds", "nanoseconds"];
/// From 1980 to the end of 2100, in seconds. No number lies within it in two units.
const LIKELY: Range<i128> = 315_532_800..4_133_980_800;
/// The days from 1954 to 2119, as spreadsheets count them.
const SERIALS: Range<i128> = 20_000..80_000;

pub(crate) enum Numeric {
    /// `202401311030`.
    Compact(Date),
    /// `unit` is a position in [`UNIX_UNITS`]. Ten digits `may_be_compact` too, as `2024013110` is.
    Unix { date: Date, unit: usize, may_be_compact: bool },
}

/// `None` if the text is no number, or has the eight digits of a plain date.
pub(crate) fn parse(text: &str) -> Option<Result<Numeric, Unreadable>> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    (is_digits(whole) && is_digits(fraction) && (text.len() != 8 || whole != text)).then_some(())?;
    let number: i128 = whole.parse().ok()?;
    let compact = compact(whole).filter(|_| fraction.is_empty());
    let per_second = |unit: usize| 1000_i128.pow(unit as u32);
    let unit = (0..UNIX_UNITS.len()).find(|&unit| LIKELY.contains(&(number / per_second(unit))));
    Some(match (unit, compact) {
        (Some(unit), _) => {
            let time = (number * i128::from(SECOND) + i128::from(micros_in(fraction))) / per_second(unit);
            Ok(Numeric::Unix { date: Date::universal(time as Micros), unit, may_be_compact: compact.is_some() })
        }
        (None, Some(local)) => Ok(Numeric::Compact(Date { local, offset: None })),
        (None, None) => Err(not_a_date(text, number)),
    })
}

/// A year from 1900 to 2100, a month, a day, an hour, and perhaps minutes and seconds.
fn compact(digits: &str) -> Option<Micros> {
    let part = |start: usize| digits.get(start..start + 2).map_or(Some(0), |part| part.parse().ok());
    let year = digits.get(..4)?.parse().ok().filter(|year| (1900..=2100).contains(year))?;
    matches!(digits.len(), 10 | 12 | 14).then_some(())?;
    Some(midnight(year, part(4)?, part(6)?)? + time_of_day(part(8)?, part(10)?, part(12)?)?)
}

fn not_a_date(text: &str, number: i128) -> Unreadable {
    if SERIALS.contains(&number) {
        let cause = format!("{} is not a date, but looks like the serial number of one in a spreadsheet", quote(text));
        return Unreadable::new(cause, "format the column as dates in the spreadsheet, and save it again");
    }
    let hint = match text.len() {
        4 if (1000..3000).contains(&number) => "for a year, add `format \"%Y\"` to the `#input`",
        6 if compact(&format!("{text}0100")).is_some() => {
            "for a year and a month, add `format \"%Y%m\"` to the `#input`"
        }
        9 | 10 => "for Unix seconds before 1980 or after 2100, add `format \"%s\"` to the `#input`",
        _ => "with a `#tick`, a time is a date; to count instants, leave the `#tick` out",
    };
    Unreadable::new(format!("{} is not a date", quote(text)), hint)
}
