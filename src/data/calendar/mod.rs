//! The link between instants and dates.

mod local;
mod spelling;
#[cfg(test)]
mod tests;
mod times;

use jiff::tz::TimeZone;

pub(crate) use self::local::{Doubt, Local, Unit, zone_named, zone_names};
use self::local::{month_beginning, month_of};
pub(crate) use self::spelling::parse_instant;
pub(crate) use self::times::Times;
use crate::data::dates::{DAY, Micros, SECOND};
use crate::data::{FOREVER, Instant, Interval};

/// How long an instant lasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tick {
    /// In microseconds. A whole number of days means local days, which may be an hour longer or shorter.
    Fixed(u128),
    Months(u64),
    /// From each time in the inputs to the next.
    Data,
}

impl Tick {
    /// Whether it is counted in local days or months.
    pub fn is_days(self) -> bool {
        match self {
            Self::Fixed(length) => length.is_multiple_of(DAY as u128),
            Self::Months(_) => true,
            Self::Data => false,
        }
    }

    /// Its length, if that is a whole number of seconds.
    pub fn seconds(self) -> Option<u64> {
        let Self::Fixed(length) = self else { return None };
        length.is_multiple_of(SECOND as u128).then(|| (length / SECOND as u128) as u64)
    }
}

/// As it is written after `#tick`.
impl std::fmt::Display for Tick {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (*self, self.seconds()) {
            (_, Some(seconds)) => write!(f, "{seconds}s"),
            (Self::Fixed(length), _) if length.is_multiple_of(1000) => write!(f, "{}ms", length / 1000),
            (Self::Fixed(length), _) => write!(f, "{length}us"),
            (Self::Months(count), _) => write!(f, "{count}mo"),
            (Self::Data, _) => f.write_str("data"),
        }
    }
}

/// How long an instant lasts and when instant 0 begins. Until both are known, instants are plain numbers.
///
/// Times are microseconds since 1970 in UTC. Those of far instants need 128 bits. Cloning is cheap.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Calendar {
    pub tick: Option<Tick>,
    /// Under `#tick data`, only a limit: earlier rows are left out.
    pub start: Option<Micros>,
    /// Absent for UTC.
    pub zone: Option<TimeZone>,
    /// The instants under `#tick data`.
    pub times: Times,
    /// Those are plain numbers, not dates.
    pub is_numbered: bool,
}

impl Calendar {
    /// Makes the tick of this time instant 0, unless there is a start already. Ticks of several days begin on the
    /// time's own day, so that weekly data keeps its weekday, and those of several months with a quarter or a year.
    pub fn begin_at(&mut self, time: Micros) {
        let local = self.to_local(time.into());
        let start = match self.tick.filter(|_| self.start.is_none()) {
            None | Some(Tick::Data) => return,
            Some(Tick::Months(count)) => {
                let grain = if 12 % count == 0 || count % 12 == 0 { count.min(12).into() } else { 1 };
                self.to_universal(month_beginning(month_of(local) - month_of(local).rem_euclid(grain))).0
            }
            Some(tick) if tick.is_days() => self.unit_around(time.into(), Unit::Day)[0],
            Some(Tick::Fixed(length)) => i128::from(time) - local.rem_euclid(length.cast_signed()),
        };
        self.start = Some(start.try_into().unwrap_or(Micros::MIN / 2));
    }

    /// The instant that a time falls in; `None` before the start, or without one.
    #[inline]
    pub fn instant(&self, time: Micros) -> Option<Instant> {
        match (self.tick?, self.start) {
            (Tick::Fixed(length), Some(start)) if self.zone.is_none() => {
                Some(u64::try_from(time.checked_sub(start)?).ok()? / u64::try_from(length).unwrap_or(u64::MAX))
            }
            _ => self.signed_instant(time.into())?.try_into().ok(),
        }
    }

    /// The instant that a time falls in, which is negative before the start. `None` without one.
    pub fn signed_instant(&self, time: i128) -> Option<i64> {
        let instant = match self.tick? {
            Tick::Data if self.times.is_empty() => return None,
            Tick::Data => self.times.count_before(time.saturating_add(1)) as i128 - 1,
            Tick::Months(count) => {
                (month_of(self.to_local(time)) - month_of(self.to_local(self.start?.into()))).div_euclid(count.into())
            }
            tick @ Tick::Fixed(length) => {
                let position = |time| if tick.is_days() { self.to_local(time) } else { time };
                position(time).saturating_sub(position(self.start?.into())).div_euclid(length.cast_signed())
            }
        };
        instant.try_into().ok()
    }

    /// The time at which an instant begins, if it has one.
    pub fn beginning(&self, instant: i128) -> Option<i128> {
        Some(match self.tick? {
            Tick::Data => self.times.get(instant.try_into().ok()?)?.into(),
            Tick::Months(count) => {
                let month =
                    month_of(self.to_local(self.start?.into())).saturating_add(instant.saturating_mul(count.into()));
                self.to_universal(month_beginning(month)).0
            }
            tick @ Tick::Fixed(length) => {
                let (start, elapsed) = (i128::from(self.start?), instant.saturating_mul(length.cast_signed()));
                match tick.is_days() && self.zone.is_some() {
                    true => self.to_universal(self.to_local(start).saturating_add(elapsed)).0,
                    false => start.saturating_add(elapsed),
                }
            }
        })
    }

    /// The first instant that begins in the same hour, day or other unit as this one does, and the first of a later unit.
    pub fn instants_around(&self, instant: i64, unit: Unit) -> Option<[i64; 2]> {
        let first_from = |time: i128| self.signed_instant(time - 1).and_then(|before| before.checked_add(1));
        let [start, end] = self.unit_around(self.beginning(instant.into()).filter(|_| !self.is_numbered)?, unit);
        Some([first_from(start)?, first_from(end).unwrap_or(i64::MAX)])
    }

    /// The same from instant 0 on. An instant that has no date stands alone.
    pub fn stretch_around(&self, instant: Instant, unit: Unit) -> Interval {
        let around = instant.try_into().ok().and_then(|instant| self.instants_around(instant, unit));
        around.map_or(Interval::at(instant), |[start, end]| Interval {
            start: start.max(0).cast_unsigned(),
            end: if end == i64::MAX { FOREVER } else { end.cast_unsigned() },
        })
    }

    /// The zone as the time zone database names it, or as an offset such as `+05:30`.
    pub fn zone_name(&self) -> String {
        let offset = |zone: &TimeZone| {
            let minutes = zone.to_fixed_offset().map_or(0, |offset| offset.seconds() / 60);
            format!("{}{:02}:{:02}", if minutes < 0 { '-' } else { '+' }, minutes.abs() / 60, minutes.abs() % 60)
        };
        self.zone.as_ref().map_or("UTC".to_owned(), |zone| zone.iana_name().map_or_else(|| offset(zone), str::to_owned))
    }

    /// Under `#tick data`, the last instant that there is.
    pub fn last_instant(&self) -> Option<Instant> {
        self.times.len().checked_sub(1).map(|last| last as Instant)
    }

    /// The tick and the start in seconds, if the instants are equal stretches of UTC that begin with whole seconds.
    pub fn in_seconds(&self) -> Option<(u64, i64)> {
        let start = self.start.filter(|start| self.zone.is_none() && start % SECOND == 0)?;
        Some((self.tick?.seconds()?, start / SECOND))
    }
}
