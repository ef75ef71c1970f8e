//! The link between instants and dates.

use jiff::SignedDuration;

use super::dates;
use crate::data::{Instant, LAST_INSTANT};
use crate::diagnostic::{Diagnostic, Result, Unreadable, quote};

const DAY: u64 = 86_400;

/// The Gregorian calendar repeats after 400 years, which lets years past 9999 be spelled.
const SECONDS_IN_400_YEARS: i128 = 146_097 * DAY as i128;

/// How long an instant lasts and when instant 0 begins. Until both are known, instants are plain numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Calendar {
    /// In seconds.
    pub tick: Option<u64>,
    /// In seconds since 1970, UTC.
    pub start: Option<i64>,
}

impl Calendar {
    /// Makes the tick of this date instant 0, unless there is a start already. Ticks of several days begin on the
    /// date's own day, so that weekly data keeps its weekday.
    pub(crate) fn begin_at(&mut self, seconds: i64) {
        if let (Some(tick), None) = (self.tick, self.start) {
            let grain = if tick.is_multiple_of(DAY) { DAY } else { tick };
            self.start = Some(seconds - seconds.rem_euclid(grain.try_into().unwrap_or(i64::MAX)));
        }
    }

    /// The instant that a date falls in; `None` before the start, or without one.
    pub(crate) fn instant(&self, seconds: i64) -> Option<Instant> {
        Some(u64::try_from(seconds.checked_sub(self.start?)?).ok()? / self.tick?)
    }

    /// Reads an instant's number or, with a tick, a date. If there is no start yet, the date's tick becomes it.
    pub fn parse(&mut self, text: &str) -> Result<Instant, Unreadable> {
        let text = text.trim();
        if self.tick.is_none() || text.bytes().all(|byte| byte.is_ascii_digit()) {
            return parse_instant(text);
        }
        let seconds = dates::parse_alone(text)?;
        self.begin_at(seconds);
        self.instant(seconds).ok_or_else(|| {
            let cause = format!("`{text}` is before the start, {}", self.spell(0));
            Unreadable::new(cause, "`#start` in the program sets an earlier one")
        })
    }

    /// Reads a time that is asked about, which unlike a fact's cannot set the start. `what` it is goes into messages.
    pub fn parse_option(&self, what: &str, text: &str) -> Result<Instant> {
        let refuse = |Unreadable { cause, hint }| Diagnostic::usage(format!("bad {what}: {cause}")).hint(hint);
        let mut trial = *self;
        let instant = trial.parse(text).map_err(refuse)?;
        if trial != *self {
            let cause = "a date needs a start, and no fact has a date";
            return Err(refuse(Unreadable::new(cause, "add `#start` to the program, or give a number of ticks")).into());
        }
        Ok(instant)
    }

    /// Whether instants are spelled as dates.
    pub fn has_dates(&self) -> bool {
        self.tick.is_some() && self.start.is_some()
    }

    /// The instant's number, or the ISO 8601 date at which it begins.
    pub fn spell(&self, instant: Instant) -> String {
        let (Some(tick), Some(start)) = (self.tick, self.start) else { return instant.to_string() };
        let seconds = i128::from(instant).saturating_mul(tick.into()).saturating_add(start.into());
        let within_cycle = SignedDuration::from_secs(seconds.rem_euclid(SECONDS_IN_400_YEARS) as i64);
        let time = dates::EPOCH.saturating_add(within_cycle);
        let year = i128::from(time.year()) + 400 * seconds.div_euclid(SECONDS_IN_400_YEARS);
        let date = format!("{}{year:04}-{:02}-{:02}", if year > 9999 { "+" } else { "" }, time.month(), time.day());
        if tick.is_multiple_of(DAY) && start.unsigned_abs().is_multiple_of(DAY) {
            date
        } else {
            format!("{date}T{:02}:{:02}:{:02}Z", time.hour(), time.minute(), time.second())
        }
    }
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
