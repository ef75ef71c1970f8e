//! The time columns. Instant 0 may depend on every row of every file, so rows first get stamps, and instants later.

use super::layout::Timing;
use super::numerals;
use super::summary::{DateSummary, Place};
use crate::data::dates::{self, Order, Reading};
use crate::data::{Calendar, FOREVER, Instant, Interval, Number, parse_instant};
use crate::diagnostic::Unreadable;

/// Without a tick, an instant. With one, seconds since a time long before any date.
pub(super) type Stamp = u64;

const STAMP_OF_1970: i64 = 1 << 40;

pub(super) fn stamp(seconds: i64) -> Stamp {
    (seconds + STAMP_OF_1970) as Stamp
}

pub(super) fn seconds(stamp: Stamp) -> i64 {
    stamp as i64 - STAMP_OF_1970
}

/// The instant that a stamp falls in; `None` before the start.
pub(super) fn instant(calendar: Calendar, stamp: Stamp) -> Option<Instant> {
    if calendar.tick.is_some() { calendar.instant(seconds(stamp)) } else { Some(stamp) }
}

/// From the stamps of a row's first second and of the second after its last, to its instants.
pub(super) fn instants(calendar: Calendar, timing: Timing, stamps: Interval) -> Interval {
    let end = match timing {
        _ if stamps.end == FOREVER => Some(FOREVER),
        Timing::FromUntil(..) => instant(calendar, stamps.end),
        _ => instant(calendar, stamps.end - 1).map(|last| last + 1),
    };
    Interval { start: instant(calendar, stamps.start).unwrap_or(0), end: end.unwrap_or(0) }
}

/// How the times of one file are spelled.
#[derive(Clone, Copy)]
pub(super) struct Spelling<'a> {
    pub dated: bool,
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
        if !self.dated {
            return parse_instant(text).or_else(|unreadable| grouped_instant(text).ok_or(unreadable)).map(Some);
        }
        if let Some(format) = self.format {
            return dates::parse_as(format, text).map(|seconds| Some(stamp(seconds)));
        }
        let seconds = match dates::parse(text)? {
            Reading::Plain(seconds) => Some(seconds),
            Reading::Only(order, seconds) => {
                if order == Order::DayFirst { &mut summary.day_first } else { &mut summary.month_first }.add(place);
                Some(seconds)
            }
            Reading::Either { day_first, month_first, dotted } => {
                if dotted {
                    summary.dotted += 1;
                } else {
                    summary.ambiguous.add(place);
                }
                self.order.map(|order| if order == Order::DayFirst { day_first } else { month_first })
            }
        };
        Ok(seconds.map(stamp))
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
