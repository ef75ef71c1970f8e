//! Numbers as people write them, with either decimal mark and with thousands marks.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::data::Number;

/// What spreadsheets and statistics programs write where a number is missing.
const PLACEHOLDERS: [&str; 5] = ["NA", "N/A", "null", "NaN", "#N/A"];

/// Marks that only ever separate thousands.
const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub fn symbol(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    pub fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }
}

/// What a cell is worth under each decimal mark; neither, if it is no number. `1,234` is a number under both.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Numeral {
    pub with_point: Option<Number>,
    pub with_comma: Option<Number>,
    /// It is spelled as in a program.
    pub plain: bool,
}

impl Numeral {
    pub fn is_some(self) -> bool {
        self.with_point.or(self.with_comma).is_some()
    }
}

/// A cell taken apart as money or as a percentage.
pub(super) struct Amount<'a> {
    pub digits: &'a str,
    pub is_negative: bool,
    /// The currency or `%`; empty if it has neither.
    pub sign: &'a str,
}

const CURRENCY_SIGNS: &str = "$€£¥₹₩₽₺₪₫₱₴₦฿¢￥";
const CURRENCIES: [&str; 12] = ["US$", "R$", "C$", "A$", "USD", "EUR", "GBP", "CHF", "JPY", "kr.", "kr", "zł"];

/// `-$9.50`, `$-9.50`, `($9.50)`, `$ (9.50)`, `1.200,50 €` or `45%`.
pub(super) fn amount(text: &str) -> Amount<'_> {
    fn unsigned(text: &str) -> Option<&str> {
        text.strip_prefix(['-', '−']).or_else(|| text.strip_prefix('(')?.strip_suffix(')')).map(str::trim)
    }
    let (outer, rest) = (unsigned(text).is_some(), unsigned(text).unwrap_or(text));
    let signs = || CURRENCY_SIGNS.split_inclusive(|_| true).chain(CURRENCIES);
    let before = signs().filter_map(|sign| Some((sign, rest.strip_prefix(sign)?))).max_by_key(|it| it.0.len());
    let after = || signs().chain(["%"]).find_map(|sign| Some((sign, rest.strip_suffix(sign)?)));
    let (sign, rest) = before.or_else(after).map_or(("", rest), |(sign, rest)| (sign, rest.trim()));
    let inner = unsigned(rest).filter(|_| !outer);
    Amount { digits: inner.unwrap_or(rest), is_negative: outer || inner.is_some(), sign }
}

pub(super) fn is_placeholder(text: &str) -> bool {
    PLACEHOLDERS.iter().any(|placeholder| placeholder.eq_ignore_ascii_case(text))
}

/// A `lenient` reading also takes `007`, `+5` and `5.`, which are codes or text unless the column says otherwise.
/// An integer past 64 bits is no number, since a double would lose its last digits.
pub(super) fn parse(text: &str, lenient: bool) -> Numeral {
    let unsigned = text.strip_prefix(['-', '−']);
    let body = unsigned.or_else(|| text.strip_prefix('+').filter(|_| lenient)).unwrap_or(text);
    let regular = match body.as_bytes() {
        [b'0', b'0'..=b'9', ..] | [b'0'..=b'9', .., b'.'] => lenient,
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => true,
        _ => false,
    };
    if !regular {
        return Numeral::default();
    }
    let negative = unsigned.is_some();
    let simple = body.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-'));
    let Some(number) = simple.then(|| convert(negative, body)).flatten() else {
        let [with_point, with_comma] = [Mark::Point, Mark::Comma].map(|mark| read_with(negative, body, mark));
        return Numeral { with_point, with_comma, plain: false };
    };
    let with_comma = match body.bytes().position(|byte| byte == b'.') {
        None => Some(number),
        Some(point) if point + 4 == body.len() => read_with(negative, body, Mark::Comma),
        Some(_) => None,
    };
    Numeral { with_point: Some(number), with_comma, plain: true }
}

/// Whether a number with thousands marks could as well be an IP address or a telephone number.
pub(super) fn resembles_code(text: &str) -> bool {
    !text.contains(',') && (text.matches('.').count() > 1 || text.contains(' ') && !text.contains('.'))
}

fn read_with(negative: bool, body: &str, decimal: Mark) -> Option<Number> {
    let (whole, fraction) = body.split_once(decimal.symbol()).map_or((body, None), |(whole, rest)| (whole, Some(rest)));
    let group_mark = whole.chars().find(|mark| !mark.is_ascii_digit());
    if group_mark.is_some_and(|mark| !is_grouped(whole, mark, decimal)) {
        return None;
    }
    let mut plain: SmallVec<[u8; 32]> = whole.bytes().filter(u8::is_ascii_digit).collect();
    if let Some(fraction) = fraction {
        fraction.starts_with(|first: char| first.is_ascii_digit()).then_some(())?;
        plain.push(b'.');
        plain.extend_from_slice(fraction.as_bytes());
    }
    convert(negative, str::from_utf8(&plain).ok()?)
}

/// Groups of three digits; in India, those before the last have two.
fn is_grouped(whole: &str, mark: char, decimal: Mark) -> bool {
    let sizes: SmallVec<[usize; 8]> = whole.split(mark).map(str::len).collect();
    let [first, middle @ .., 3] = &sizes[..] else { return false };
    let grouped_by = |size| (1..=size).contains(first) && middle.iter().all(|&found| found == size);
    (mark == decimal.other().symbol() || GROUP_MARKS.contains(&mark))
        && !whole.starts_with('0')
        && whole.chars().all(|character| character.is_ascii_digit() || character == mark)
        && (grouped_by(3) || mark == ',' && grouped_by(2))
}

fn convert(negative: bool, plain: &str) -> Option<Number> {
    // `9007199254740993.0` keeps its last digit.
    let whole = plain.strip_suffix(".0").filter(|whole| !whole.is_empty()).unwrap_or(plain);
    if whole.bytes().all(|byte| byte.is_ascii_digit()) {
        let magnitude: i128 = whole.parse().ok()?;
        return i64::try_from(if negative { -magnitude } else { magnitude }).ok().map(Number::Integer);
    }
    let magnitude: f64 = plain.parse().ok()?;
    Number::from_f64(if negative { -magnitude } else { magnitude })
}
