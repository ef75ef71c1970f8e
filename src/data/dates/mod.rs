//! Dates as people write them, read to the microsecond.

mod fields;

use crate::diagnostic::{Unreadable, quote};
use jiff::civil::{self, DateTime};
use jiff::fmt::strtime;
use serde::{Deserialize, Serialize};

use self::fields::{Digits, Fields};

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
    fn universal(time: Micros) -> Self {
        Self { local: time, offset: Some(0) }
    }
}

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
    if let Some(date) = parse_iso(text.as_bytes()) {
        return Ok(Reading::Plain(date));
    }
    let unknown = || {
        let hint = if text.len() > 8 && text.parse::<f64>().is_ok() {
            "for Unix seconds, add `format \"%s\"` to the `#input`"
        } else {
            "write it as 2012-01-31 or 2012-01-31T09:30:00Z, or give the `#input` a `format` such as \"%d/%m/%y\""
        };
        Unreadable::new(format!("{} is not a date", quote(text)), hint)
    };
    let fields = Fields::scan(text).ok_or_else(unknown)?;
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
            let example = if fields.dotted { "%d.%m.%y" } else { "%m/%d/%y" };
            return Err(Unreadable::new(cause, format!("give the `#input` a `format`, such as \"{example}\"")));
        }
        _ => return Err(unknown()),
    };
    reading.ok_or_else(|| Unreadable::new(format!("{} is not a day of the calendar", quote(text)), "correct the date"))
}

/// Reads a date by a `strftime` format. The parts that the format leaves out are the earliest possible.
pub(crate) fn parse_as(format: &str, text: &str) -> Result<Date, Unreadable> {
    let read = |text: &str| -> Result<Date, jiff::Error> {
        let mut parts = strtime::parse(format, text)?;
        if let Some(timestamp) = parts.timestamp() {
            return Ok(Date::universal(timestamp.as_microsecond()));
        }
        if parts.day().is_none() && parts.day_of_year().is_none() && parts.weekday().is_none() {
            parts.set_month(parts.month().or(Some(1)))?;
            parts.set_day(Some(1))?;
        }
        if parts.iana_time_zone().is_some() {
            return Ok(Date::universal(parts.to_zoned_datetime()?.timestamp().as_microsecond()));
        }
        let local = parts.to_datetime()?.duration_since(EPOCH).as_nanos().div_euclid(1000) as Micros;
        // A `Z` in the format is plain text to `strftime`, but says UTC all the same.
        let says_utc = (format.ends_with('Z') && !format.ends_with("%Z")).then_some(0);
        Ok(Date { local, offset: parts.offset().map(|offset| offset.seconds()).or(says_utc) })
    };
    let date = match text.split_once(['.', ',']) {
        Some((whole, fraction)) if format == "%s" && fraction.bytes().all(|byte| byte.is_ascii_digit()) => {
            let fraction = micros_in(fraction) * if whole.starts_with('-') { -1 } else { 1 };
            read(whole).map(|date| Date::universal(date.local + fraction))
        }
        _ => read(text),
    };
    date.map_err(|error| {
        Unreadable::new(format!("{} does not fit the format \"{format}\"", quote(text)), error.to_string())
    })
}

/// The digits after a decimal mark, as whole microseconds.
fn micros_in(fraction: &str) -> Micros {
    let digits = fraction.bytes().map(|digit| Micros::from(digit - b'0')).chain(std::iter::repeat(0));
    digits.take(6).fold(0, |sum, digit| sum * 10 + digit)
}

fn midnight(year: u32, month: u32, day: u32) -> Option<Micros> {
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
