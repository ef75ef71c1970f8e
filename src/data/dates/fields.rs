//! Takes a date apart into its numbers, its month's name and its time of day.

use super::{Date, Micros, SECOND, micros_in, time_of_day};
use smallvec::SmallVec;

#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const FILLERS: [&str; 7] = ["t", "at", "of", "st", "nd", "rd", "th"];

#[derive(Clone, Copy)]
pub(super) struct Digits {
    pub value: u32,
    pub count: usize,
}

/// The pieces of a date, before it is known which number is which.
#[derive(Default)]
pub(super) struct Fields {
    pub numbers: SmallVec<[Digits; 4]>,
    pub month: Option<u32>,
    /// The time of day, as a date on the first day of 1970.
    pub clock: Option<Date>,
    pub dotted: bool,
}

impl Fields {
    pub fn scan(text: &str) -> Option<Self> {
        let (mut fields, mut rest) = (Self::default(), Cursor(text.trim()));
        let mut after_dash = false;
        while let Some(next) = rest.0.chars().next() {
            if next.is_ascii_digit() {
                // After a dash, `05:00` is an offset that lacks a time or is out of range.
                match rest.attempt(Cursor::clock) {
                    Some(clock) if fields.clock.is_none() && !after_dash => fields.clock = Some(clock),
                    Some(_) => return None,
                    None => fields.scan_number(&mut rest)?,
                }
            } else if next.is_ascii_alphabetic() {
                fields.scan_word(rest.word())?;
            } else if next.is_whitespace() || matches!(next, '-' | '/' | '.' | ',') && text.trim() != rest.0 {
                fields.dotted |= next == '.' && fields.numbers.len() == 1;
                rest.0 = &rest.0[next.len_utf8()..];
            } else if !(fields.numbers.len() == 2 && fields.month.is_some() && rest.take(":")) {
                // The exception is the colon in a web server's `31/Jan/2012:09:30:00`.
                return None;
            }
            after_dash = next == '-';
        }
        Some(fields)
    }

    fn scan_number(&mut self, rest: &mut Cursor<'_>) -> Option<()> {
        let number = rest.digits()?;
        if number.count != 8 || !self.numbers.is_empty() {
            self.numbers.push(number);
            return Some(());
        }
        let parts = [(number.value / 10_000, 4), (number.value / 100 % 100, 2), (number.value % 100, 2)];
        self.numbers.extend(parts.map(|(value, count)| Digits { value, count }));
        self.clock = self.clock.or_else(|| rest.attempt(Cursor::compact_clock));
        Some(())
    }

    fn scan_word(&mut self, word: &str) -> Option<()> {
        if let Some(month) = month_named(word) {
            return self.month.replace(month).is_none().then_some(());
        }
        (is_weekday(word) || FILLERS.iter().any(|filler| filler.eq_ignore_ascii_case(word))).then_some(())
    }
}

fn abbreviates(word: &str, name: &str) -> bool {
    word.len() >= 3 && name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
}

/// Its number, from 1.
pub(super) fn month_named(word: &str) -> Option<u32> {
    MONTHS.iter().position(|name| abbreviates(word, name)).map(|month| month as u32 + 1)
}

pub(super) fn is_weekday(word: &str) -> bool {
    WEEKDAYS.iter().any(|name| abbreviates(word, name))
}

/// The text still to be read.
#[derive(Clone, Copy)]
struct Cursor<'a>(&'a str);

impl<'a> Cursor<'a> {
    /// Moves on only if `read` succeeds.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        read(&mut ahead).inspect(|_| *self = ahead)
    }

    fn take(&mut self, expected: &str) -> bool {
        let found = self.0.get(..expected.len()).is_some_and(|start| start.eq_ignore_ascii_case(expected));
        if found {
            self.0 = &self.0[expected.len()..];
        }
        found
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.find(|next| !wanted(next)).unwrap_or(self.0.len()));
        taken
    }

    fn word(&mut self) -> &'a str {
        self.take_while(|next| next.is_ascii_alphabetic())
    }

    fn digits(&mut self) -> Option<Digits> {
        let digits = self.take_while(|next| next.is_ascii_digit());
        Some(Digits { value: digits.parse().ok()?, count: digits.len() })
    }

    /// `:30`.
    fn sixtieths(&mut self) -> Option<u32> {
        self.attempt(|rest| rest.take(":").then(|| rest.digits())?.filter(|digits| digits.count == 2))
            .map(|digits| digits.value)
    }

    /// `9:30 PM`, `9pm` or `21:30:15.5+01:00`.
    fn clock(&mut self) -> Option<Date> {
        let hour = self.digits().filter(|digits| digits.count <= 2)?.value;
        let minute = self.sixtieths();
        let second = self.sixtieths();
        let fraction = second.map_or(0, |_| self.fraction());
        let hour = match self.attempt(Self::half_of_day) {
            Some(first_hour) => (1..=12).contains(&hour).then_some(first_hour + hour % 12)?,
            None => minute.map(|_| hour)?,
        };
        Some(Date {
            local: time_of_day(hour, minute.unwrap_or(0), second.unwrap_or(0))? + fraction,
            offset: self.zone(),
        })
    }

    /// `T093000Z`.
    fn compact_clock(&mut self) -> Option<Date> {
        let Digits { value, count } = self.take("T").then(|| self.digits())??;
        let value = (count == 6).then_some(value).or_else(|| (count == 4).then(|| value * 100))?;
        let local = time_of_day(value / 10_000, value / 100 % 100, value % 100)? + self.fraction();
        Some(Date { local, offset: self.zone() })
    }

    /// `.25`, or nothing.
    fn fraction(&mut self) -> Micros {
        let digits = self.attempt(|rest| {
            (rest.take(".") || rest.take(","))
                .then(|| rest.take_while(|next| next.is_ascii_digit()))
                .filter(|digits| !digits.is_empty())
        });
        digits.map_or(0, micros_in)
    }

    fn half_of_day(&mut self) -> Option<u32> {
        self.take_while(char::is_whitespace);
        let halves = [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)];
        halves.into_iter().find(|(name, _)| self.take(name)).map(|(_, first_hour)| first_hour)
    }

    /// The seconds east of UTC. Names such as `CST` mean several things, and are left unread.
    fn zone(&mut self) -> Option<i32> {
        self.take_while(char::is_whitespace);
        let says_utc = self.take("Z") || self.take("UTC") || self.take("GMT");
        let offset = self.attempt(|rest| {
            let sign = if rest.take("+") { 1 } else { (rest.take("-") || rest.take("−")).then_some(-1)? };
            let (hours, minutes) = match rest.digits()? {
                Digits { value, count: 4 } => (value / 100, value % 100),
                Digits { value, count: 1 | 2 } => (value, rest.sixtieths().unwrap_or(0)),
                _ => return None,
            };
            Some(sign * (time_of_day(hours, minutes, 0)? / SECOND) as i32)
        });
        offset.or(says_utc.then_some(0))
    }
}
