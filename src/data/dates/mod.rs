//! Dates as people write them, read to the microsecond.

mod fields;
mod format;
pub(crate) mod numeric;

use crate::diagnostic::{Unreadable, quote};
use jiff::civil::{self, DateTime};
use serde::{Deserialize, Serialize};

use self::fields::{Digits, Fields};
pub(crate) use self::format::{Format, formats_for, hint_at_formats, parse_clock};

/// A time in microseconds since 1970, or a length of time in them.
pub(crate) type Micros = i64;

pub(crate) const SECOND: Micros = 1_000_000;
pub(crate) const DAY: Micros = 86_400 * SECOND;

/// A date and a time of day as they are written. Which time that is may depend on a zone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Date {
    /// The time at which clocks in UTC show it.
    pub local: Micros,
    /// Seconds east of UTC, if it says so.
    pub offset: Option<i32>,
}

impl Date {
    pub fn universal(time: Micros) -> Self {
        Self { local: time, offset: Some(0) }
    }

    /// As in ISO 8601, with its time of day unless it `is_bare`.
    pub fn spell(self, is_bare: bool) -> String {
        let Ok(civil) = EPOCH.checked_add(jiff::SignedDuration::from_micros(self.local)) else {
            return format!("{} microseconds from 1970", self.local);
        };
        if is_bare {
            civil.date().to_string()
        } else {
            format!("{civil}{}", if self.offset.is_some() { "Z" } else { "" })
        }
    }
}

const NEEDS_A_YEAR: &str = "add the year to the `#input`, as in `year 2024`";

pub(crate) const EPOCH: DateTime = civil::datetime(1970, 1, 1, 0, 0, 0, 0);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Order {
    DayFirst,
    MonthFirst,
}

/// What a date can mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    /// The order of day and month is not in question.
    Plain(Date),
    /// `31/01/2012`.
    Only(Order, Date),
    /// `03/04/2020`. Whoever writes dots puts the day first.
    Either { day_first: Date, month_first: Date, dotted: bool },
}

/// Reads a date that has no column around it to settle the order of day and month.
pub(crate) fn parse_alone(text: &str) -> Result<Date, Unreadable> {
    match parse(text)? {
        Reading::Plain(date) | Reading::Only(_, date) => Ok(date),
        Reading::Either { day_first, dotted: true, .. } => Ok(day_first),
        Reading::Either { .. } => Err(Unreadable::new(ambiguous(text), "put the year first, as in 2012-01-31")),
    }
}

pub(crate) fn ambiguous(text: &str) -> String {
    format!("the date {} is ambiguous: the day or the month could be first", quote(text))
}

pub(crate) fn parse(text: &str) -> Result<Reading, Unreadable> {
    parse_in(text, None)
}

/// The same, with the year for a date that has none.
pub(crate) fn parse_in(text: &str, year: Option<i16>) -> Result<Reading, Unreadable> {
    if let Some(date) = parse_iso(text.as_bytes()) {
        return Ok(Reading::Plain(date));
    }
    let unknown = || {
        let hint = match text.as_bytes() {
            _ if parse_clock(text).is_ok() => {
                "for times without a date, add `format \"clock\"` to the `#input`; for a date in another column, write `at (date, time)`"
            }
            [b'1' | b'2', _, _, _, b'-', b'W', _, _] => "for a week, add `format \"%G-W%V\"` to the `#input`",
            [b'1' | b'2', _, _, _, b'-', b'0' | b'1', _] => "for a month, add `format \"%Y-%m\"` to the `#input`",
            _ => "write it as 2012-01-31 or 2012-01-31T09:30:00Z, or give the `#input` a `format` as for `strftime`",
        };
        Unreadable::new(format!("{} is not a date", quote(text)), hint)
    };
    let mut fields = Fields::scan(text).ok_or_else(unknown)?;
    if fields.numbers.len() + usize::from(fields.month.is_some()) == 2 && fields.numbers.iter().all(|it| it.count <= 2)
    {
        let year =
            year.ok_or_else(|| Unreadable::new(format!("the date {} has no year", quote(text)), NEEDS_A_YEAR))?;
        fields.numbers.push(Digits { value: year.unsigned_abs().into(), count: 4 });
    }
    let on = |year: Digits, month: u32, day: u32| {
        let clock = fields.clock.unwrap_or_default();
        Some(Date { local: midnight(year.value, month, day)? + clock.local, ..clock })
    };
    let reading = match (fields.month, &fields.numbers[..]) {
        (Some(month), &[day, year] | &[year, day]) if year.count == 4 && day.count <= 2 => {
            on(year, month, day.value).map(Reading::Plain)
        }
        (None, &[year, month, day]) if year.count == 4 && month.count.max(day.count) <= 2 => {
            on(year, month.value, day.value).map(Reading::Plain)
        }
        (None, &[a, b, year]) if year.count == 4 && a.count.max(b.count) <= 2 => {
            match (on(year, b.value, a.value), on(year, a.value, b.value)) {
                (Some(date), _) if a.value == b.value => Some(Reading::Plain(date)),
                (Some(day_first), Some(month_first)) => {
                    Some(Reading::Either { day_first, month_first, dotted: fields.dotted })
                }
                (Some(date), None) => Some(Reading::Only(Order::DayFirst, date)),
                (None, date) => date.map(|date| Reading::Only(Order::MonthFirst, date)),
            }
        }
        (Some(_), [_, _]) | (None, [_, _, _]) if fields.numbers.iter().all(|number| number.count <= 2) => {
            let cause = format!("the date {} is ambiguous: its year does not have four digits", quote(text));
            return Err(Unreadable::new(cause, hint_at_formats(text)));
        }
        _ => return Err(unknown()),
    };
    reading.ok_or_else(|| Unreadable::new(format!("{} is not a day of the calendar", quote(text)), "correct the date"))
}

/// Whether a date that can be read has no time of day.
pub(crate) fn is_bare(text: &str) -> bool {
    Fields::scan(text).is_some_and(|fields| fields.clock.is_none())
}

/// The digits after a decimal mark, as whole microseconds.
fn micros_in(fraction: &str) -> Micros {
    let digits = fraction.bytes().map(|digit| Micros::from(digit - b'0')).chain(std::iter::repeat(0));
    digits.take(6).fold(0, |sum, digit| sum * 10 + digit)
}

pub(crate) fn midnight(year: u32, month: u32, day: u32) -> Option<Micros> {
    let date = civil::Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(date.duration_since(EPOCH.date()).as_secs() * SECOND)
}

fn time_of_day(hour: u32, minute: u32, second: u32) -> Option<Micros> {
    let valid = hour < 24 && minute < 60 && second <= 60 || (hour, minute, second) == (24, 0, 0);
    // A leap second belongs to the minute that it ends.
    valid.then(|| i64::from(hour * 3600 + minute * 60 + second.min(59)) * SECOND)
}

/// The fast path: `2012-01-31`, `2012/01/31` and `2012-01-31T09:30:00Z`.
fn parse_iso(text: &[u8]) -> Option<Date> {
    let number = |digits: &[u8]| {
        digits.iter().try_fold(0, |sum, digit| digit.is_ascii_digit().then(|| sum * 10 + u32::from(digit - b'0')))
    };
    let (date, clock) = text.split_at_checked(10)?;
    if !matches!((date[4], date[7]), (b'-', b'-') | (b'/', b'/')) {
        return None;
    }
    let since_midnight = match clock {
        [] => 0,
        [b'T' | b' ', _, _, b':', _, _, b':', _, _] | [b'T' | b' ', _, _, b':', _, _, b':', _, _, b'Z'] => {
            time_of_day(number(&clock[1..3])?, number(&clock[4..6])?, number(&clock[7..9])?)?
        }
        _ => return None,
    };
    let day = midnight(number(&date[..4])?, number(&date[5..7])?, number(&date[8..])?)?;
    Some(Date { local: day + since_midnight, offset: clock.ends_with(b"Z").then_some(0) })
}

#[cfg(test)]
mod tests;
