//! The fast path for edits such as `+ p(a, 31) @ 5`. Whatever is not plainly right is left to the full parser, which
//! also words every error.

use super::Reading;
use crate::data::{FOREVER, Instant, Interval, Number, Store, Word};
use crate::live::{Edit, Row, Sign, Time};

/// So many digits always fit an integer and an instant.
const MOST_DIGITS: usize = 18;

impl Reading<'_> {
    #[inline]
    pub(super) fn quickly(&mut self) -> Option<Edit> {
        let program = &self.reader.program;
        let mut rest = Rest(self.text);
        let sign = if rest.eat('+') { Sign::Plus } else { rest.eat('-').then_some(Sign::Minus)? };
        let name = rest.blanks().name()?;
        let mut row = Row::new();
        if rest.eat('(') {
            loop {
                row.push(rest.blanks().value(&program.store)?);
                if !rest.blanks().eat(',') {
                    break;
                }
            }
            rest.eat(')').then_some(())?;
        }
        let predicate = self.reader.names.get(name, row.len())?;
        let time = if rest.blanks().eat('@') { self.quick_time(rest.blanks())? } else { Time::Always };
        rest.0.is_empty().then(|| Edit::new(program, sign, predicate, row, time).ok())?
    }

    #[inline]
    fn quick_time(&mut self, rest: &mut Rest<'_>) -> Option<Time> {
        let whole = rest.0;
        let first = rest.digits().filter(|_| self.counts_instants())?;
        if rest.0.starts_with('-') && self.calendar.has_dates() {
            let date = Rest(whole).take(|byte| byte.is_ascii_digit() || b"-:TZ".contains(&byte));
            rest.0 = &whole[date.len()..];
            return Some(Time::During(Interval::at(self.calendar.parse(date).ok()?)));
        }
        let last = match rest.0.strip_prefix("..") {
            Some(after) => {
                rest.0 = after;
                if after.is_empty() { FOREVER } else { rest.digits()? }
            }
            None => first,
        };
        Some(Time::During(Interval::inclusive(first, last)))
    }
}

/// What is left of the line.
struct Rest<'a>(&'a str);

impl<'a> Rest<'a> {
    #[inline]
    fn eat(&mut self, mark: char) -> bool {
        self.0.strip_prefix(mark).map(|rest| self.0 = rest).is_some()
    }

    /// `wanted` must treat all bytes past ASCII alike.
    #[inline]
    fn take(&mut self, wanted: impl Fn(u8) -> bool) -> &'a str {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.bytes().position(|byte| !wanted(byte)).unwrap_or(self.0.len()));
        taken
    }

    #[inline]
    fn blanks(&mut self) -> &mut Self {
        self.take(|byte| byte == b' ');
        self
    }

    #[inline]
    fn name(&mut self) -> Option<&'a str> {
        let starts_well = self.0.as_bytes().first()?.is_ascii_lowercase();
        starts_well.then(|| self.take(|byte| byte.is_ascii_alphanumeric() || byte == b'_'))
    }

    #[inline]
    fn digits(&mut self) -> Option<Instant> {
        let digits = self.take(|byte| byte.is_ascii_digit());
        let value = || digits.bytes().fold(0, |value, digit| value * 10 + u64::from(digit - b'0'));
        (1..=MOST_DIGITS).contains(&digits.len()).then(value)
    }

    #[inline]
    fn value(&mut self, store: &Store) -> Option<Word> {
        if let Some(name) = self.name() {
            return Some(store.text(name));
        }
        if self.eat('"') {
            let text = self.take(|byte| !matches!(byte, b'"' | b'\\' | ..b' '));
            return self.eat('"').then(|| store.text(text));
        }
        let whole = self.0;
        let sign = if self.eat('-') { -1 } else { 1 };
        let magnitude = self.digits()?;
        if !self.eat('.') {
            return Some(store.integer(sign * magnitude as i64));
        }
        self.digits()?;
        Some(store.number(Number::from_f64(whole[..whole.len() - self.0.len()].parse().ok()?)?))
    }
}
