//! The facts by which `calendar.pl` knows a program's calendar.

use std::fmt::Write;

use jiff::Timestamp;

use crate::data::dates::SECOND;
use crate::data::{Calendar, Tick};

/// A zone's offsets are listed from 1850 to 2150, in seconds since 1970.
const LISTED: std::ops::Range<i64> = -3_786_825_600..5_680_281_600;
/// The fields of a format that Prolog writes as we do.
const FIELDS: &str = "YymdeHIMSjuwaAbBFTRDVG%";

pub(super) fn can_format(format: &str) -> bool {
    let mut rest = format.chars();
    std::iter::from_fn(|| rest.any(|next| next == '%').then(|| rest.next()))
        .all(|field| field.is_some_and(|it| FIELDS.contains(it)))
}

pub(super) fn facts(calendar: &Calendar) -> String {
    let ticks = match (calendar.tick, calendar.start) {
        (Some(Tick::Data), _) => Some("data".to_owned()),
        (Some(Tick::Months(count)), Some(start)) => Some(format!("months({start}, {count})")),
        (Some(tick @ Tick::Fixed(length)), Some(start)) => {
            Some(format!("{}({start}, {length})", if tick.is_days() { "days" } else { "fixed" }))
        }
        _ => None,
    };
    let mut text: String = ticks.iter().map(|ticks| format!("tl_ticks({ticks}).\n")).collect();
    for (instant, time) in (0..).map_while(|instant| Some((instant, calendar.times.get(instant)?))) {
        _ = writeln!(text, "tl_time({instant}, {time}).");
    }
    let grain = if let Some(Tick::Fixed(length)) = calendar.tick { length % SECOND as u128 } else { 0 };
    _ = match calendar.zone {
        _ if calendar.is_numbered => writeln!(text, "tl_spelling(number)."),
        _ if calendar.begins_at_midnight() => writeln!(text, "tl_spelling(day)."),
        ref zone => writeln!(text, "tl_spelling(clock({grain}, {})).", if zone.is_some() { "local" } else { "utc" }),
    };
    let mut first = 0;
    if let (Some(zone), Ok(start), Ok(end)) =
        (&calendar.zone, Timestamp::from_second(LISTED.start), Timestamp::from_second(LISTED.end))
    {
        for change in zone.preceding(end).take_while(|change| change.timestamp() > start) {
            _ = writeln!(text, "tl_zone({}, {}).", change.timestamp().as_microsecond(), change.offset().seconds());
        }
        first = zone.to_offset(start).seconds();
    }
    text + &format!("tl_zone({}, {first}).\n", i128::MIN)
}
