//! Local time: what the clocks of a calendar's zone show, and the hours, days, weeks, months and years that it falls into.
//!
//! A *local time* is counted like any other, in microseconds since 1970, as if the zone's clocks showed UTC.

use jiff::civil::{Date as Day, DateTime};
use jiff::tz::{AmbiguousOffset, TimeZone, TimeZoneDatabase};
use jiff::{SignedDuration, Timestamp};

use super::Calendar;
use crate::data::dates::{DAY, Date, EPOCH, Micros, SECOND};

/// The Gregorian calendar repeats after 400 years, which lets any year be worked with.
const CYCLE: i128 = 146_097 * DAY as i128;

/// A stretch of the calendar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unit {
    Second,
    Minute,
    Hour,
    Day,
    /// From Monday.
    Week,
    Month,
    Year,
}

impl Unit {
    pub const NAMES: [(&str, Self); 7] = [
        ("second", Self::Second),
        ("minute", Self::Minute),
        ("hour", Self::Hour),
        ("day", Self::Day),
        ("week", Self::Week),
        ("month", Self::Month),
        ("year", Self::Year),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES.iter().find(|known| known.0 == name).map(|known| known.1)
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    /// Its usual length; for months and years, the longest.
    pub fn length(self) -> Micros {
        [SECOND, 60 * SECOND, 3600 * SECOND, DAY, 7 * DAY, 31 * DAY, 366 * DAY][self as usize]
    }
}

/// What is wrong with a local time, around a change of the clocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    /// It occurs twice, and the earlier was taken.
    Twice,
    /// It never occurs, and was moved forward by as much as the clocks were.
    Never,
}

/// A time as a zone's clocks show it.
pub(crate) struct Local {
    pub year: i128,
    /// Its year is the true one if that is from 0 to 9999, and else one with the same days.
    pub clock: DateTime,
    /// Seconds east of UTC.
    pub offset: i32,
}

/// A zone by its name in the IANA database, of which the program carries a copy.
pub(crate) fn zone_named(name: &str) -> Option<TimeZone> {
    TimeZoneDatabase::bundled().get(name).ok()
}

/// The names of all zones.
pub(crate) fn zone_names() -> Vec<String> {
    TimeZoneDatabase::bundled().available().map(|name| name.to_string()).collect()
}

/// The time moved by whole cycles into the years that jiff knows, and the years by which it was moved.
fn within_range(time: i128) -> (SignedDuration, i128) {
    const KNOWN: std::ops::Range<i128> = -62_167_219_200 * SECOND as i128..253_400_000_000 * SECOND as i128;
    let cycles = if KNOWN.contains(&time) { 0 } else { time.div_euclid(CYCLE) - 1 };
    (SignedDuration::from_micros((time - cycles * CYCLE) as Micros), 400 * cycles)
}

fn civil(local: i128) -> (i128, DateTime) {
    let (since_1970, years) = within_range(local);
    let clock = EPOCH.saturating_add(since_1970);
    (i128::from(clock.year()) + years, clock)
}

/// The local time at which a month begins, counted from January of the year 0.
pub(super) fn month_beginning(month: i128) -> i128 {
    let (year, month) = (month.div_euclid(12), month.rem_euclid(12) as i8 + 1);
    let first = Day::constant(year.rem_euclid(400) as i16, month, 1);
    first.duration_since(EPOCH.date()).as_micros().saturating_add(year.div_euclid(400).saturating_mul(CYCLE))
}

/// The month that a local time falls in, counted from January of the year 0.
pub(super) fn month_of(local: i128) -> i128 {
    let (year, clock) = civil(local);
    12 * year + i128::from(clock.month() - 1)
}

impl Calendar {
    /// Seconds east of UTC at a time.
    fn offset_at(&self, time: i128) -> i32 {
        let at =
            |zone: &TimeZone| Timestamp::from_duration(within_range(time).0).map(|at| zone.to_offset(at).seconds());
        self.zone.as_ref().and_then(|zone| at(zone).ok()).unwrap_or(0)
    }

    pub fn to_local(&self, time: i128) -> i128 {
        time.saturating_add(i128::from(self.offset_at(time)) * i128::from(SECOND))
    }

    /// The time at which the zone's clocks show a local time.
    pub(super) fn to_universal(&self, local: i128) -> (i128, Option<Doubt>) {
        let Some(zone) = &self.zone else { return (local, None) };
        let (offset, doubt) = match zone.to_ambiguous_timestamp(civil(local).1).offset() {
            AmbiguousOffset::Unambiguous { offset } => (offset, None),
            AmbiguousOffset::Fold { before, .. } => (before, Some(Doubt::Twice)),
            AmbiguousOffset::Gap { before, .. } => (before, Some(Doubt::Never)),
        };
        (local.saturating_sub(i128::from(offset.seconds()) * i128::from(SECOND)), doubt)
    }

    /// The time that a written date names. Without an offset it is local.
    #[inline]
    pub fn resolve(&self, date: Date) -> (Micros, Option<Doubt>) {
        if date.offset.is_some() || self.zone.is_none() {
            return (date.local - Micros::from(date.offset.unwrap_or(0)) * SECOND, None);
        }
        let (time, doubt) = self.to_universal(date.local.into());
        // A bare day means its beginning, whenever that is.
        (time as Micros, doubt.filter(|_| date.local % DAY != 0))
    }

    pub fn local(&self, time: i128) -> Local {
        let (year, clock) = civil(self.to_local(time));
        Local { year, clock, offset: self.offset_at(time) }
    }

    /// When the hour, day or other unit begins that a time falls in, and when the next one does.
    pub fn unit_around(&self, time: i128, unit: Unit) -> [i128; 2] {
        let (local, length) = (self.to_local(time), i128::from(unit.length()));
        let first = match unit {
            // These keep their length when the clocks change, so the repeated hour is an hour of its own.
            Unit::Second | Unit::Minute | Unit::Hour => {
                let start = time - local.rem_euclid(length);
                return [start, start.saturating_add(length)];
            }
            Unit::Day => local - local.rem_euclid(length),
            // 1970 began on a Thursday.
            Unit::Week => local - local.saturating_add(3 * i128::from(DAY)).rem_euclid(length),
            Unit::Month | Unit::Year => {
                let (month, count) = (month_of(local), if unit == Unit::Year { 12 } else { 1 });
                let first = month - month.rem_euclid(count);
                return [first, first + count].map(|month| self.to_universal(month_beginning(month)).0);
            }
        };
        [first, first.saturating_add(length)].map(|local| self.to_universal(local).0)
    }
}
