//! The functions of an instant. Each reads the time at which the instant begins, in the calendar's zone.

use jiff::Timestamp;
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::tz::{Offset, TimeZone};

use super::Failure;
use crate::data::{Calendar, Local, Number, Store, Unit, Word};

type Outcome = Result<Word, Failure>;

/// The instant that a number falls in. An average of instants need not be whole.
pub(super) fn whole(store: &Store, instant: Word) -> Result<i64, Failure> {
    match store.as_number(instant).ok_or(Failure::NotAnInstant)? {
        Number::Integer(whole) => Ok(whole),
        Number::Double(value) => Ok(value.floor() as i64),
    }
}

/// Under `#tick data`, an instant outside the data has no date, which is like a missing value.
fn known<T>(calendar: &Calendar, found: Option<T>) -> Result<T, Failure> {
    match found {
        Some(found) if calendar.has_dates() => Ok(found),
        _ if calendar.has_dates() => Err(Failure::Missing),
        _ => Err(Failure::NoDates),
    }
}

fn local(calendar: &Calendar, instant: i64) -> Result<Local, Failure> {
    known(calendar, calendar.beginning(instant.into())).map(|time| calendar.local(time))
}

fn small(value: i8) -> Word {
    Word::small(value.unsigned_abs().into())
}

pub(super) fn year(store: &Store, calendar: &Calendar, instant: i64, _: Word) -> Outcome {
    Ok(store.integer(local(calendar, instant)?.year.try_into().map_err(|_| Failure::Overflow)?))
}

pub(super) fn month(_: &Store, calendar: &Calendar, instant: i64, _: Word) -> Outcome {
    Ok(small(local(calendar, instant)?.clock.month()))
}

pub(super) fn day(_: &Store, calendar: &Calendar, instant: i64, _: Word) -> Outcome {
    Ok(small(local(calendar, instant)?.clock.day()))
}

pub(super) fn weekday(_: &Store, calendar: &Calendar, instant: i64, _: Word) -> Outcome {
    Ok(small(local(calendar, instant)?.clock.weekday().to_monday_one_offset()))
}

pub(super) fn hour(_: &Store, calendar: &Calendar, instant: i64, _: Word) -> Outcome {
    Ok(small(local(calendar, instant)?.clock.hour()))
}

pub(super) fn minute(_: &Store, calendar: &Calendar, instant: i64, _: Word) -> Outcome {
    Ok(small(local(calendar, instant)?.clock.minute()))
}

pub(super) fn second(_: &Store, calendar: &Calendar, instant: i64, _: Word) -> Outcome {
    Ok(small(local(calendar, instant)?.clock.second()))
}

pub(super) fn date(store: &Store, calendar: &Calendar, instant: i64, _: Word) -> Outcome {
    let Local { year, clock, .. } = local(calendar, instant)?;
    Ok(store.text(&format!("{}{year:04}-{:02}-{:02}", if year > 9999 { "+" } else { "" }, clock.month(), clock.day())))
}

/// Like `strftime`, for the years up to 9999.
pub(super) fn format(store: &Store, calendar: &Calendar, instant: i64, format: Word) -> Outcome {
    let time = known(calendar, calendar.beginning(instant.into()))?;
    let time = time.try_into().ok().and_then(|time| Timestamp::from_microsecond(time).ok()).ok_or(Failure::Overflow)?;
    let zoned = time.to_zoned_datetime(calendar.zone.clone().unwrap_or(TimeZone::UTC));
    let format = store.as_text(format).ok_or(Failure::BadFormat)?;
    Ok(store.text(&strtime::format(&*format, &zoned).map_err(|_| Failure::BadFormat)?))
}

/// What is wrong with a format, if anything.
pub(crate) fn format_error(format: &str) -> Option<String> {
    let example = Timestamp::UNIX_EPOCH.to_zoned_datetime(TimeZone::fixed(Offset::UTC));
    BrokenDownTime::from(&example).to_string(format).err().map(|error| error.to_string())
}

/// The shortest unit that a format shows; `None` if it may show parts of a second.
pub(super) fn finest_unit(format: &str) -> Option<Unit> {
    let mut finest = Unit::Year;
    let mut rest = format.chars();
    while rest.any(|next| next == '%') {
        let unit = match rest.find(|next| next.is_ascii_alphabetic() || *next == '%')? {
            'Y' | 'y' | 'C' | '%' | 'n' | 't' => Unit::Year,
            'm' | 'b' | 'B' | 'h' | 'q' => Unit::Month,
            'd' | 'e' | 'j' | 'a' | 'A' | 'u' | 'w' | 'F' | 'D' | 'U' | 'V' | 'W' | 'G' | 'g' => Unit::Day,
            'H' | 'I' | 'k' | 'l' | 'p' | 'P' => Unit::Hour,
            'M' | 'R' => Unit::Minute,
            'f' | 'N' => return None,
            _ => Unit::Second,
        };
        finest = std::cmp::min_by_key(finest, unit, |unit| unit.length());
    }
    Some(finest)
}

pub(super) fn start_of(store: &Store, calendar: &Calendar, instant: i64, unit: Word) -> Outcome {
    let unit = store.as_text(unit).and_then(|name| Unit::named(&name)).ok_or(Failure::BadUnit)?;
    Ok(store.integer(known(calendar, calendar.instants_around(instant, unit))?[0]))
}

pub(super) fn instant_of(store: &Store, calendar: &Calendar, time: i64, _: Word) -> Outcome {
    Ok(store.integer(known(calendar, calendar.instant_of(time))?))
}

pub(super) fn spell(store: &Store, calendar: &Calendar, instant: i64, _: Word) -> Outcome {
    match calendar.beginning(instant.into()) {
        Some(number) if calendar.is_numbered => Ok(store.integer(number as i64)),
        Some(_) => Ok(store.text(&calendar.spell_signed(instant.into()))),
        None => Ok(store.integer(instant)),
    }
}
