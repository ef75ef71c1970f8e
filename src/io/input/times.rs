//! The time columns. Instant 0 may depend on every row of every file, so rows first get stamps, and instants later.

use super::layout::Timing;
use super::numerals;
use super::summary::{DateSummary, Place};
use crate::data::dates::{self, DAY, Date, Micros, Order, Reading};
use crate::data::{Calendar, FOREVER, Instant, Interval, Number, Tick, parse_instant};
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

/// The instant that a stamp falls in; `None` before the start.
pub(super) fn instant(calendar: &Calendar, stamp: Stamp) -> Option<Instant> {
    if calendar.tick.is_some() { calendar.instant(time(stamp)) } else { Some(stamp) }
}

/// From the stamps of a row's beginning and of the microsecond after its last, to its instants.
pub(super) fn instants(calendar: &Calendar, timing: Timing, stamps: Interval) -> Interval {
    let start = instant(calendar, stamps.start);
    let end = match timing {
        _ if stamps.end == FOREVER => Some(FOREVER),
        Timing::At(_) => start.map(|only| only + 1),
        Timing::FromUntil(..) => instant(calendar, stamps.end),
        _ => instant(calendar, stamps.end - 1).map(|last| last + 1),
    };
    Interval { start: start.unwrap_or(0), end: end.unwrap_or(0) }
}

/// How the times of one file are spelled.
#[derive(Clone, Copy)]
pub(super) struct Spelling<'a> {
    pub calendar: &'a Calendar,
    pub format: Option<&'a str>,
    pub order: Option<Order>,
}

impl Spelling<'_> {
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
            (None, _) => return number().map(Some),
            (_, Some(format)) => Some(dates::parse_as(format, text)?),
            (Some(Tick::Data), _) if text.bytes().all(|byte| byte.is_ascii_digit()) => {
                summary.numbered.add(place);
                return number().map(|number| Some(stamp(number.cast_signed())));
            }
            _ => self.date(text, summary, &place)?,
        };
        summary.dated += 1;
        Ok(date.map(|date| stamp(self.resolve(date, summary, place))))
    }

    fn date(
        self,
        text: &str,
        summary: &mut DateSummary,
        place: impl Fn() -> Place,
    ) -> Result<Option<Date>, Unreadable> {
        Ok(match dates::parse(text)? {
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
