//! The `format` of an `#input`, which is written as for `strftime`.
//!
//! jiff does the reading. It forgives some things that would give a wrong date in silence, and those are refused here.

use jiff::civil::Weekday;
use jiff::fmt::strtime;

use super::{DAY, Date, EPOCH, Micros, SECOND, micros_in};
use crate::diagnostic::{Unreadable, quote};

/// Each field of a date, with the letters that give it.
const FIELDS: [(&str, &str); 7] = [
    ("year", "YyFD"),
    ("month", "mbBhFD"),
    ("day", "deFD"),
    ("hour", "HkIlRT"),
    ("minute", "MRT"),
    ("second", "ST"),
    ("week", "UVW"),
];

#[derive(Clone, Debug)]
pub(crate) struct Format {
    written: String,
    /// The letter of each `%` directive.
    letters: String,
    /// What is tried in turn: for jiff, each way to write an offset is a directive of its own.
    variants: Vec<String>,
    /// How many digits a date has, if the format is nothing but numbers side by side.
    digits: Option<usize>,
}

fn letters_of(format: &str) -> String {
    let (mut letters, mut rest) = (String::new(), format.chars());
    while rest.any(|next| next == '%') {
        letters.extend(rest.find(|&next| next.is_ascii_alphabetic() || next == '%').filter(|&letter| letter != '%'));
    }
    letters
}

impl Format {
    pub fn new(written: &str) -> Result<Self, Unreadable> {
        let letters = letters_of(written);
        let width = |letter| match letter {
            'Y' => Some(4),
            'y' | 'm' | 'd' | 'H' | 'M' | 'S' => Some(2),
            _ => None,
        };
        let digits = letters.chars().map(width).sum::<Option<usize>>().filter(|_| written.len() == 2 * letters.len());
        let mut variants = match ["%z", "%:z", "%Z"].into_iter().find(|offset| written.contains(offset)) {
            Some("%Z") => ["UTC", "GMT", "Z"].map(|name| written.replace("%Z", name)).to_vec(),
            Some(offset) => [offset, "%z", "%:z", "Z"].map(|other| written.replace(offset, other)).to_vec(),
            None => vec![written.to_owned()],
        };
        variants.dedup();
        let format =
            Self { written: written.to_owned(), digits: digits.filter(|_| letters.len() > 1), letters, variants };
        format.check().map(|()| format)
    }

    fn check(&self) -> Result<(), Unreadable> {
        let count = |letters: &str| self.letters.chars().filter(|&letter| letters.contains(letter)).count();
        if let Some((field, _)) = FIELDS.iter().find(|(_, letters)| count(letters) > 1) {
            let hint = "`%m` is the month and `%M` the minute; `%d` is the day, and `%D` a whole date";
            return Err(Unreadable::new(format!("this format gives the {field} twice"), hint));
        }
        let has_day = self.has("deFDj");
        match self.letters.chars().find(|letter| "UVW".contains(*letter)) {
            Some(week) if !has_day && !self.has(if week == 'V' { "Gg" } else { "aAuw" }) => Err(Unreadable::new(
                format!("the week `%{week}` of this format does not say which day is meant"),
                format!("for weeks as in ISO 8601, write `format \"{}\"`", self.with_iso_weeks(week)),
            )),
            _ => Ok(()),
        }
    }

    fn with_iso_weeks(&self, week: char) -> String {
        self.written.replace(&format!("%{week}"), "%V").replace("%Y", "%G").replace("%y", "%g")
    }

    fn has(&self, letters: &str) -> bool {
        self.letters.chars().any(|letter| letters.contains(letter))
    }

    /// Whether it stands for bare times such as `25:10:00`, which [`parse_clock`] reads.
    pub fn is_clock(&self) -> bool {
        self.written == "clock"
    }

    pub fn has_time_of_day(&self) -> bool {
        self.has("HkIlRTs")
    }

    /// The parts that the format leaves out are the earliest possible, apart from a `year` that is given.
    pub fn parse(&self, text: &str, year: Option<i16>) -> Result<Date, Unreadable> {
        let misfit =
            |hint| Unreadable::new(format!("{} does not fit the format \"{}\"", quote(text), self.written), hint);
        if let Some(digits) = self.digits.filter(|&digits| digits != text.len()) {
            return Err(misfit(format!("the format takes {digits} digits")));
        }
        let date = match text.split_once(['.', ',']) {
            Some((whole, fraction)) if self.written == "%s" && fraction.bytes().all(|byte| byte.is_ascii_digit()) => {
                let fraction = micros_in(fraction) * if whole.starts_with('-') { -1 } else { 1 };
                self.read(whole, year).map(|date| Date::universal(date.local + fraction))
            }
            _ => self.read(text, year).or_else(|reason| self.read_end_of_day(text, year).ok_or(reason)),
        };
        date.map_err(misfit)
    }

    /// `24:00` is the next day's `00:00`.
    fn read_end_of_day(&self, text: &str, year: Option<i16>) -> Option<Date> {
        let date = self.read(&text.contains("24:00").then(|| text.replacen("24:00", "00:00", 1))?, year).ok()?;
        (date.local % DAY == 0).then_some(Date { local: date.local + DAY, ..date })
    }

    /// Fails with the reason why the first variant does not fit.
    fn read(&self, text: &str, year: Option<i16>) -> Result<Date, String> {
        let with = |variant: &String| strtime::parse(variant, text).map_err(|error| error.to_string());
        let parts = with(&self.variants[0])
            .or_else(|reason| self.variants[1..].iter().find_map(|variant| with(variant).ok()).ok_or(reason))?;
        match parts.year() {
            Some(short @ 0..1000) if self.has("YF") && !text.contains(&format!("{short:04}")) => {
                Err("`%Y` takes a year of four digits, and `%y` one of two; a file must keep to one".to_owned())
            }
            None if year.is_none() && !self.has("Ggs") && !self.has("mbBhdej") => {
                Err("for times of day without a date, write `format \"clock\"`".to_owned())
            }
            None if year.is_none() && !self.has("Ggs") => Err(super::NEEDS_A_YEAR.to_owned()),
            _ => self.date(parts, year).map_err(|error| error.to_string()),
        }
    }

    fn date(&self, mut parts: strtime::BrokenDownTime, year: Option<i16>) -> Result<Date, jiff::Error> {
        if let Some(timestamp) = parts.timestamp() {
            return Ok(Date::universal(timestamp.as_microsecond()));
        }
        parts.set_year(parts.year().or(year))?;
        if parts.day().is_none() && parts.day_of_year().is_none() && parts.weekday().is_none() {
            if parts.iso_week().is_some() {
                parts.set_weekday(Some(Weekday::Monday));
            } else {
                parts.set_month(parts.month().or(Some(1)))?;
                parts.set_day(Some(1))?;
            }
        }
        if parts.iana_time_zone().is_some() {
            return Ok(Date::universal(parts.to_zoned_datetime()?.timestamp().as_microsecond()));
        }
        let local = parts.to_datetime()?.duration_since(EPOCH).as_nanos().div_euclid(1000) as Micros;
        // A `Z` in the format is plain text to `strftime`, but says UTC all the same.
        let says_utc = (self.written.ends_with('Z') || self.has("zZ")).then_some(0);
        Ok(Date { local, offset: parts.offset().map(|offset| offset.seconds()).or(says_utc) })
    }
}

/// Reads `H:M` or `H:M:S` as a length of time. The hours may pass 24.
pub(crate) fn parse_clock(text: &str) -> Result<Micros, Unreadable> {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let read = || {
        let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
        let (hours, rest) = whole.split_once(':').filter(|(hours, _)| is_digits(hours) && hours.len() <= 7)?;
        let (minutes, seconds) = rest.split_once(':').or((whole == text).then_some((rest, "00")))?;
        let sixtieths =
            |part: &str| part.parse::<Micros>().ok().filter(|&it| it < 60 && part.len() == 2 && is_digits(part));
        let seconds = hours.parse::<Micros>().ok()? * 3600 + sixtieths(minutes)? * 60 + sixtieths(seconds)?;
        is_digits(fraction).then(|| seconds * SECOND + micros_in(fraction))
    };
    let hint = "a clock is hours, minutes and perhaps seconds, as in 9:30 or 25:10:00";
    read().ok_or_else(|| Unreadable::new(format!("{} does not fit the format \"clock\"", quote(text)), hint))
}

/// The formats that a date with three parts fits: with the day first, the month first, or the year first.
pub(crate) fn formats_for(text: &str) -> Vec<String> {
    let fits = |format: &String| Format::new(format).is_ok_and(|format| format.parse(text, None).is_ok());
    let mut formats: Vec<_> =
        ["dmy", "mdy", "ymd"].into_iter().filter_map(|order| format_in(order, text)).filter(fits).collect();
    formats.dedup();
    formats
}

/// The text with a directive for each of its numbers and names.
fn format_in(order: &str, text: &str) -> Option<String> {
    let class = |byte: &u8| (byte.is_ascii_digit(), byte.is_ascii_alphabetic());
    let pieces: Vec<&str> = text
        .as_bytes()
        .chunk_by(|a, b| class(a) == class(b))
        .map(|it| str::from_utf8(it).ok())
        .collect::<Option<_>>()?;
    let has_name = pieces.iter().any(|piece| super::fields::month_named(piece).is_some());
    let has_half = pieces.iter().any(|piece| ["am", "pm"].contains(&&*piece.to_lowercase()));
    let mut letters = order.chars().filter(|&letter| !(has_name && letter == 'm')).chain([
        if has_half { 'I' } else { 'H' },
        'M',
        'S',
    ]);
    let has_date = |format: &str| {
        let parts: [&[&str]; 3] = [&["%d"], &["%m", "%b", "%B"], &["%y", "%Y"]];
        parts.iter().all(|spellings| spellings.iter().any(|directive| format.contains(directive)))
    };
    let mut format = String::new();
    for piece in pieces {
        let (is_late, is_short) = (format.contains("%M"), piece.len() == 3);
        match piece.as_bytes()[0] {
            _ if piece.contains(':') && !has_date(&format) => return None,
            b'0'..=b'9' if format.ends_with("%S.") => format.replace_range(format.len() - 1.., "%.f"),
            b'0'..=b'9' => {
                format.extend(['%', letters.next().map(|it| if it == 'y' && piece.len() == 4 { 'Y' } else { it })?])
            }
            _ if is_late && piece.ends_with(['+', '-']) => return Some(format + &piece[..piece.len() - 1] + "%z"),
            _ if super::fields::month_named(piece).is_some() => format += if is_short { "%b" } else { "%B" },
            _ if super::fields::is_weekday(piece) => format += if is_short { "%a" } else { "%A" },
            _ if has_half && is_late && piece.len() == 2 && piece.ends_with(['m', 'M']) => format += "%p",
            _ if is_late && ["UTC", "GMT"].contains(&piece) => format += "%Z",
            _ => format += piece,
        }
    }
    Some(format).filter(|format| has_date(format))
}

/// What to do about a date that has several readings.
pub(crate) fn hint_at_formats(text: &str) -> String {
    let options: Vec<_> = formats_for(text).iter().map(|format| format!("`format \"{format}\"`")).collect();
    match options.is_empty() {
        true => "give the file's `#input` a `format`, written as for `strftime`".to_owned(),
        false => format!("add {} to the file's `#input`", options.join(" or ")),
    }
}
