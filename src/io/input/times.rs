//! The time columns. Instant 0 may depend on every row of every file, so rows first get stamps, and instants later.

use super::layout::Timing;
use super::numerals;
use super::summary::{DateSummary, Place};
use crate::data::dates::numeric::{self, Numeric};
use crate::data::dates::{self, DAY, Date, Format, Micros, Order, Reading, SECOND};
use crate::data::{Calendar, FOREVER, Instant, Interval, Number, Tick, Unit, parse_instant};
use crate::diagnostic::Unreadable;

/// Without a tick, an instant. With one, microseconds since a time long before any date.
pub(super) type Stamp = u64;

const STAMP_OF_1970: Micros = 1 << 60;

pub(super) fn stamp(time: Micros) -> Stamp {
    (time + STAMP_OF_1970) as Stamp
}

pub(super) fn time(stamp: Stamp) -> Micros {
    stamp as Micros - STAMP_OF_1970
}

/// Under a tick, the stamps of `format "clock"` count from here, which is long before any date. They are counted from
/// instant 0, whenever that turns out to begin.
const CLOCK_ZERO: Stamp = 1 << 58;
/// From the year 9999 on, an end means for ever. This is a day earlier, since a zone may move it.
const FOR_EVER: Micros = 253_370_678_400 * SECOND;

pub(super) fn is_date(stamp: Stamp) -> bool {
    stamp >= 2 * CLOCK_ZERO
}

pub(super) fn is_for_ever(end: Micros) -> bool {
    end >= FOR_EVER
}

/// The instant that a stamp falls in; `None` before the start.
pub(super) fn instant(calendar: &Calendar, stamp: Stamp) -> Option<Instant> {
    match calendar.tick {
        None => Some(stamp),
        Some(Tick::Fixed(length)) if !is_date(stamp) => (u128::from(stamp - CLOCK_ZERO) / length).try_into().ok(),
        Some(_) => calendar.instant(time(stamp)),
    }
}

/// The same for a column of the type `time`, which may lie before instant 0.
pub(super) fn value(calendar: &Calendar, stamp: Stamp) -> Option<i64> {
    if is_date(stamp) { calendar.instant_of(time(stamp)) } else { instant(calendar, stamp)?.try_into().ok() }
}

/// From the stamps of a row's beginning and of the microsecond after its last, to its instants.
pub(super) fn instants(calendar: &Calendar, timing: Timing, stamps: Interval) -> Interval {
    let start = instant(calendar, stamps.start);
    let end = match timing {
        _ if stamps.end == FOREVER => Some(FOREVER),
        Timing::At => start.map(|only| only + 1),
        Timing::FromUntil => instant(calendar, stamps.end),
        _ => instant(calendar, stamps.end - 1).map(|last| last + 1),
    };
    Interval { start: start.unwrap_or(0), end: end.unwrap_or(0) }
}

/// How the times of one file are spelled.
#[derive(Clone, Copy)]
pub(super) struct Spelling<'a> {
    pub calendar: &'a Calendar,
    pub format: Option<&'a Format>,
    pub year: Option<i16>,
    pub order: Option<Order>,
}

impl Spelling<'_> {
    #[inline]
    pub fn is_clock(self) -> bool {
        self.format.is_some_and(Format::is_clock)
    }

    /// `None` if the date's meaning has to wait until the whole file has been seen.
    pub fn read(
        self,
        text: &str,
        summary: &mut DateSummary,
        place: impl Fn() -> Place,
    ) -> Result<Option<Stamp>, Unreadable> {
        if text.is_empty() {
            return Err(Unreadable::new(
                "the time is missing",
                "only `to` and `until` may be empty, which means for ever",
            ));
        }
        let number = || parse_instant(text).or_else(|unreadable| grouped_instant(text).ok_or(unreadable));
        let date = match (self.calendar.tick, self.format) {
            _ if self.is_clock() => return self.clock(text, summary, place).map(Some),
            (None, _) => return number().map(Some),
            (_, Some(format)) => Some(format.parse(text, self.year)?),
            (Some(Tick::Data), _) if text.bytes().all(|byte| byte.is_ascii_digit()) => {
                summary.numbered.add(place);
                return number().map(|number| Some(stamp(number.cast_signed())));
            }
            _ => self.date(text, summary, &place)?,
        };
        date.map(|date| self.of_date(date, summary, place)).transpose()
    }

    pub fn of_date(
        self,
        date: Date,
        summary: &mut DateSummary,
        place: impl Fn() -> Place,
    ) -> Result<Stamp, Unreadable> {
        if date.local.unsigned_abs() >= 3 << 57 {
            return Err(Unreadable::new("this time lies more than 10,000 years away", "its unit may be wrong"));
        }
        summary.dated += 1;
        let time = self.resolve(date, summary, &place);
        if let Some(month @ (12 | 1)) = self.year.map(|_| self.calendar.local(time.into()).clock.month()) {
            summary.year_ends[usize::from(month == 1)].add(place);
        }
        Ok(stamp(time))
    }

    /// Without a tick, an instant is a second.
    fn clock(self, text: &str, summary: &mut DateSummary, place: impl Fn() -> Place) -> Result<Stamp, Unreadable> {
        let elapsed = dates::parse_clock(text)?;
        match self.calendar.tick {
            Some(Tick::Fixed(_)) => Ok(CLOCK_ZERO + elapsed as Stamp),
            Some(Tick::Months(_)) => Err(Unreadable::new("a clock cannot count months", "use a shorter `#tick`")),
            _ if elapsed % SECOND != 0 => {
                Err(Unreadable::new("without a tick of fixed length, a clock counts whole seconds", "add `#tick 1ms.`"))
            }
            None => Ok((elapsed / SECOND) as Stamp),
            Some(Tick::Data) => {
                summary.numbered.add(place);
                Ok(stamp(elapsed / SECOND))
            }
        }
    }

    /// The last time that a `to` includes. A date alone runs to the end of its day, and `24:00` belongs to the day that
    /// it ends. `is_bare` is what a format with dates of its own says.
    pub fn last_included(self, end: Stamp, text: &str, is_bare: Option<bool>) -> Stamp {
        let Some(tick) = self.calendar.tick.filter(|&tick| tick != Tick::Data && is_date(end)) else { return end };
        if tick.is_days() {
            return end
                - Stamp::from(
                    text.contains("24:00")
                        && self.calendar.unit_around(time(end).into(), Unit::Day)[0] == time(end).into(),
                );
        }
        let is_bare = is_bare.unwrap_or_else(|| match self.format {
            Some(format) => !format.has_time_of_day(),
            None => !text.contains(':') && numeric::parse(text).is_none() && dates::is_bare(text),
        });
        if is_bare { stamp(self.calendar.unit_around(time(end).into(), Unit::Day)[1] as Micros) - 1 } else { end }
    }

    fn date(
        self,
        text: &str,
        summary: &mut DateSummary,
        place: impl Fn() -> Place,
    ) -> Result<Option<Date>, Unreadable> {
        let may_be_numeric = text.as_bytes().get(4) != Some(&b'-') && self.year.is_none();
        match may_be_numeric.then(|| numeric::parse(text)).flatten().transpose()? {
            Some(Numeric::Compact(date)) => return Ok(Some(date)),
            Some(Numeric::Unix { date, unit, may_be_compact }) => {
                summary.unix[unit].add(place);
                summary.unix_or_compact += u64::from(may_be_compact);
                return Ok(Some(date));
            }
            None => {}
        }
        Ok(match dates::parse_in(text, self.year)? {
            Reading::Plain(date) => Some(date),
            Reading::Only(order, date) => {
                if order == Order::DayFirst { &mut summary.day_first } else { &mut summary.month_first }.add(place);
                Some(date)
            }
            Reading::Either { day_first, month_first, dotted } => {
                if dotted {
                    summary.dotted += 1;
                } else {
                    summary.ambiguous.add(place);
                    summary.ambiguous_text.get_or_insert_with(|| text.to_owned());
                }
                self.order.map(|order| if order == Order::DayFirst { day_first } else { month_first })
            }
        })
    }

    fn resolve(self, date: Date, summary: &mut DateSummary, place: impl Fn() -> Place) -> Micros {
        let (time, doubt) = self.calendar.resolve(date);
        if let Some(doubt) = doubt {
            summary.doubtful[doubt as usize].add(place);
        } else if time != date.local
            && self.calendar.zone.is_none()
            && time.div_euclid(DAY) != date.local.div_euclid(DAY)
        {
            summary.on_another_day.add(place);
        }
        time
    }
}

/// `1,700,000,000`. A lone mark, as in `1,500`, could be for decimals.
fn grouped_instant(text: &str) -> Option<Instant> {
    let numeral = numerals::parse(text, false);
    let ambiguous = numeral.with_point.zip(numeral.with_comma).is_some_and(|(point, comma)| point != comma);
    match numeral.with_point.or(numeral.with_comma)? {
        Number::Integer(value) if !numeral.plain && !ambiguous && !text.contains(['e', 'E']) => {
            parse_instant(&value.to_string()).ok()
        }
        _ => None,
    }
}
