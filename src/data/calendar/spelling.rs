//! Instants as people write them: reading a date or a number, and writing one back.

use super::{Calendar, Tick};
use crate::data::dates::{self, DAY, Micros, SECOND};
use crate::data::{Instant, LAST_INSTANT};
use crate::diagnostic::{Diagnostic, Result, Unreadable, quote};

impl Calendar {
    /// Reads the time of a fact: an instant's number or, with a tick, a date. If there is no start yet, the date's tick
    /// becomes it. Under `#tick data`, a time after all others becomes a new instant.
    pub fn parse(&mut self, text: &str) -> Result<Instant, Unreadable> {
        let text = text.trim();
        let Some(time) = self.time_in(text)? else { return parse_instant(text) };
        if self.tick == Some(Tick::Data) {
            self.is_numbered = is_number(text);
            return self.times.admit(time).ok_or_else(|| {
                let cause = format!("`{text}` is no time of the data, and lies before its last");
                Unreadable::new(cause, "under `#tick data`, a new time can be added only at the end")
            });
        }
        self.begin_at(time);
        self.instant(time).ok_or_else(|| self.too_early(text))
    }

    /// Reads a time that is asked about, which unlike a fact's changes nothing. `what` it is goes into messages.
    pub fn parse_option(&self, what: &str, text: &str) -> Result<Instant> {
        let text = text.trim();
        let read = || match self.time_in(text)? {
            None => parse_instant(text),
            Some(_) if self.start.is_none() && self.times.is_empty() => Err(Unreadable::new(
                "a date needs a start, and no fact has a date",
                "add `#start` to the program, or give a number of ticks",
            )),
            Some(time) => self.instant(time).ok_or_else(|| self.too_early(text)),
        };
        Ok(read().map_err(|Unreadable { cause, hint }| Diagnostic::usage(format!("bad {what}: {cause}")).hint(hint))?)
    }

    /// The time that the text names; `None` if it can only be the number of an instant.
    pub fn time_in(&self, text: &str) -> Result<Option<Micros>, Unreadable> {
        let counts_times = self.tick == Some(Tick::Data) && (self.is_numbered || self.times.is_empty());
        if self.is_numbered || counts_times && is_number(text) {
            return parse_instant(text).map(|number| Some(number.cast_signed()));
        }
        if self.tick.is_none() || is_number(text) {
            return Ok(None);
        }
        Ok(Some(self.resolve(dates::parse_alone(text)?).0))
    }

    fn too_early(&self, text: &str) -> Unreadable {
        let cause = format!("`{text}` is before the start, {}", self.spell(0));
        Unreadable::new(cause, "`#start` in the program sets an earlier one")
    }

    /// Whether instants are spelled as dates.
    pub fn has_dates(&self) -> bool {
        self.tick.is_some() && !self.is_numbered && (self.start.is_some() || !self.times.is_empty())
    }

    /// The instant's number, or the ISO 8601 date at which it begins.
    pub fn spell(&self, instant: Instant) -> String {
        self.spell_signed(instant.into())
    }

    /// The same, in place of what the text was.
    pub fn spell_into(&self, instant: Instant, text: &mut String) {
        if self.tick.is_some() {
            *text = self.spell(instant);
        } else {
            itoa::Buffer::new().format(instant).clone_into(text);
        }
    }

    /// The same, also before instant 0.
    pub fn spell_signed(&self, instant: i128) -> String {
        let Some(time) = self.beginning(instant) else { return instant.to_string() };
        if self.is_numbered {
            return time.to_string();
        }
        let local = self.local(time);
        let (year, clock) = (local.year, local.clock);
        let sign = if year > 9999 { "+" } else { "" };
        let mut text = format!("{sign}{year:04}-{:02}-{:02}", clock.month(), clock.day());
        if self.begins_at_midnight() {
            return text;
        }
        text += &format!("T{:02}:{:02}:{:02}", clock.hour(), clock.minute(), clock.second());

        // Every instant of a calendar has as many digits, so that the texts sort as the times do.
        let grain = match self.tick {
            Some(Tick::Fixed(length)) => [length % SECOND as u128, self.start.unwrap_or(0).unsigned_abs().into()],
            _ => [time.unsigned_abs(); 2],
        };
        let micros = clock.subsec_nanosecond() / 1000;
        if grain.iter().any(|part| part % 1000 != 0) {
            text += &format!(".{micros:06}");
        } else if grain.iter().any(|part| part % SECOND as u128 != 0) {
            text += &format!(".{:03}", micros / 1000);
        }
        if self.zone.is_none() {
            return text + "Z";
        }
        let (sign, offset) = (if local.offset < 0 { '-' } else { '+' }, local.offset.unsigned_abs());
        let seconds = if offset % 60 == 0 { String::new() } else { format!(":{:02}", offset % 60) };
        format!("{text}{sign}{:02}:{:02}{seconds}", offset / 3600, offset / 60 % 60)
    }

    /// A time that need not begin an instant, as briefly as it can be written.
    pub fn spell_time(&self, time: Micros) -> String {
        Self { tick: Some(Tick::Data), times: [time].into_iter().collect(), is_numbered: false, ..self.clone() }
            .spell(0)
    }

    /// Whether every instant begins with a day, and so is written without a time of day.
    pub fn begins_at_midnight(&self) -> bool {
        match self.tick {
            Some(Tick::Data) => self.times.are_all(|time| self.is_midnight(time)),
            Some(Tick::Fixed(length)) => {
                length.is_multiple_of(DAY as u128) && self.start.is_some_and(|start| self.is_midnight(start))
            }
            _ => true,
        }
    }

    fn is_midnight(&self, time: Micros) -> bool {
        let local = self.to_local(time.into());
        // Where the clocks go forward at midnight, the day begins an hour later.
        local % i128::from(DAY) == 0
            || self.to_local(i128::from(time) - 1).div_euclid(DAY.into()) != local.div_euclid(DAY.into())
    }

    /// The instant of a date in a rule or in a column of times, which may lie before instant 0. Under `#tick data`, a
    /// time after all the data is after its last instant too.
    pub fn instant_of(&self, time: Micros) -> Option<i64> {
        Some(self.signed_instant(time.into())? + i64::from(self.times.last().is_some_and(|last| last < time)))
    }
}

fn is_number(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Reads a time where there is no tick.
pub(crate) fn parse_instant(text: &str) -> Result<Instant, Unreadable> {
    // A spreadsheet may show a whole number as `5.0`.
    let digits = text.split_once('.').filter(|(_, zeros)| matches!(*zeros, "0" | "00")).map_or(text, |parts| parts.0);
    match digits.parse::<u128>() {
        Ok(instant) if instant <= LAST_INSTANT.into() => Ok(instant as Instant),
        Ok(_) => Err(Unreadable::new(format!("{} is past the last instant", quote(text)), "times go up to 2^62")),
        Err(_) if dates::parse(text).is_ok() => Err(Unreadable::new(
            format!("{} is a date, but the program has no `#tick`", quote(text)),
            "say how long an instant lasts, as in `#tick 1d.`",
        )),
        Err(_) => Err(Unreadable::new(
            format!("{} is not a time", quote(text)),
            "a time is a whole number from 0 on or, if the program has a `#tick`, a date",
        )),
    }
}
