//! Dates as people write them, read as whole seconds since 1970 in UTC.

mod fields;

use crate::diagnostic::{Unreadable, quote};
use jiff::civil::{self, DateTime};
use jiff::fmt::strtime;
use serde::{Deserialize, Serialize};

use self::fields::{Digits, Fields};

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
    Plain(i64),
    /// `31/01/2012`.
    Only(Order, i64),
    /// `03/04/2020`. Whoever writes dots puts the day first.
    Either { day_first: i64, month_first: i64, dotted: bool },
}

/// Reads a date that has no column around it to settle the order of day and month.
pub(crate) fn parse_alone(text: &str) -> Result<i64, Unreadable> {
    match parse(text)? {
        Reading::Plain(seconds) | Reading::Only(_, seconds) => Ok(seconds),
        Reading::Either { day_first, dotted: true, .. } => Ok(day_first),
        Reading::Either { .. } => Err(Unreadable::new(ambiguous(text), "put the year first, as in 2012-01-31")),
    }
}

pub(crate) fn ambiguous(text: &str) -> String {
    format!("the date {} is ambiguous: the day or the month could be first", quote(text))
}

pub(crate) fn parse(text: &str) -> Result<Reading, Unreadable> {
    if let Some(seconds) = parse_iso(text.as_bytes()) {
        return Ok(Reading::Plain(seconds));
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
    let on = |year: Digits, month: u32, day: u32| Some(midnight(year.value, month, day)? + fields.clock.unwrap_or(0));
    let reading = match (fields.month, &fields.numbers[..]) {
        (Some(month), &[day, year] | &[year, day]) if year.count == 4 && day.count <= 2 => {
            on(year, month, day.value).map(Reading::Plain)
        }
        (None, &[year, month, day]) if year.count == 4 && month.count.max(day.count) <= 2 => {
            on(year, month.value, day.value).map(Reading::Plain)
        }
        (None, &[a, b, year]) if year.count == 4 && a.count.max(b.count) <= 2 => {
            match (on(year, b.value, a.value), on(year, a.value, b.value)) {
                (Some(seconds), _) if a.value == b.value => Some(Reading::Plain(seconds)),
                (Some(day_first), Some(month_first)) => {
                    Some(Reading::Either { day_first, month_first, dotted: fields.dotted })
                }
                (Some(seconds), None) => Some(Reading::Only(Order::DayFirst, seconds)),
                (None, seconds) => seconds.map(|seconds| Reading::Only(Order::MonthFirst, seconds)),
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
pub(crate) fn parse_as(format: &str, text: &str) -> Result<i64, Unreadable> {
    let read = |text: &str| -> Result<i64, jiff::Error> {
        let mut parts = strtime::parse(format, text)?;
        if let Some(timestamp) = parts.timestamp() {
            return Ok(timestamp.as_second());
        }
        if parts.day().is_none() && parts.day_of_year().is_none() && parts.weekday().is_none() {
            parts.set_month(parts.month().or(Some(1)))?;
            parts.set_day(Some(1))?;
        }
        if parts.iana_time_zone().is_some() {
            return Ok(parts.to_zoned_datetime()?.timestamp().as_second());
        }
        let offset = parts.offset().map_or(0, |offset| offset.seconds());
        Ok(parts.to_datetime()?.with().subsec_nanosecond(0).build()?.duration_since(EPOCH).as_secs()
            - i64::from(offset))
    };
    let seconds = match text.split_once(['.', ',']) {
        Some((whole, fraction)) if format == "%s" && fraction.bytes().all(|byte| byte.is_ascii_digit()) => {
            let rounds_down = whole.starts_with('-') && fraction.bytes().any(|digit| digit != b'0');
            read(whole).map(|seconds| seconds - i64::from(rounds_down))
        }
        _ => read(text),
    };
    seconds.map_err(|error| {
        Unreadable::new(format!("{} does not fit the format \"{format}\"", quote(text)), error.to_string())
    })
}

fn midnight(year: u32, month: u32, day: u32) -> Option<i64> {
    let date = civil::Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(date.duration_since(EPOCH.date()).as_secs())
}

fn time_of_day(hour: u32, minute: u32, second: u32) -> Option<i64> {
    let valid = hour < 24 && minute < 60 && second <= 60 || (hour, minute, second) == (24, 0, 0);
    // A leap second belongs to the minute that it ends.
    valid.then(|| i64::from(hour * 3600 + minute * 60 + second.min(59)))
}

/// The fast path: `2012-01-31`, `2012/01/31` and `2012-01-31T09:30:00Z`.
fn parse_iso(text: &[u8]) -> Option<i64> {
    let number = |digits: &[u8]| {
        digits.iter().try_fold(0, |sum, digit| digit.is_ascii_digit().then(|| sum * 10 + u32::from(digit - b'0')))
    };
    let (date, clock) = text.split_at_checked(10)?;
    if !matches!((date[4], date[7]), (b'-', b'-') | (b'/', b'/')) {
        return None;
    }
    let seconds = match clock {
        [] => 0,
        [b'T' | b' ', _, _, b':', _, _, b':', _, _] | [b'T' | b' ', _, _, b':', _, _, b':', _, _, b'Z'] => {
            time_of_day(number(&clock[1..3])?, number(&clock[4..6])?, number(&clock[7..9])?)?
        }
        _ => return None,
    };
    Some(midnight(number(&date[..4])?, number(&date[5..7])?, number(&date[8..])?)? + seconds)
}

#[cfg(test)]
mod tests;
