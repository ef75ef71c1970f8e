//! The first lines of a file, each split as if it were the header.

use std::cmp::Reverse;
use std::ops::Range;

use super::numerals;
use super::records::{Dialect, split_row};
use super::summary::Place;
use crate::io::encoding::decode;

/// Among equals the earlier wins, since a name is likelier to hold a comma than a semicolon.
const SEPARATORS: [u8; 4] = [b'\t', b';', b',', b'|'];

/// How many lines are searched for the header.
const SEARCHED_LINES: usize = 100;

/// One way to read one line.
#[derive(Clone, Debug)]
pub(super) struct Header {
    /// Without the empty ones at the end.
    pub names: Vec<String>,
    pub dialect: Dialect,
    pub line: u64,
    /// With the line's end.
    pub range: Range<usize>,
    pub after_blank: bool,
}

impl Header {
    pub fn filled(&self) -> usize {
        self.names.iter().filter(|name| !name.is_empty()).count()
    }

    pub fn numbers(&self) -> usize {
        let is_number = |numeral: numerals::Numeral| numeral.with_point.or(numeral.with_comma).is_some();
        self.names.iter().filter(|name| is_number(numerals::parse(name, true))).count()
    }

    /// The columns that go by a name: exactly, or else in another case, or else with other spacing too.
    pub fn find(&self, wanted: &str) -> Vec<usize> {
        let spellings: [fn(&str) -> String; 3] = [str::to_owned, folded, |name| {
            folded(name)
                .chars()
                .filter(|&next| !next.is_whitespace() && !matches!(next, '_' | '-' | '\u{feff}'))
                .collect()
        }];
        let matches = |spell: fn(&str) -> String| {
            let wanted = spell(wanted);
            (0..self.names.len()).filter(|&column| spell(&self.names[column]) == wanted).collect::<Vec<_>>()
        };
        spellings.into_iter().map(matches).find(|found| !found.is_empty()).unwrap_or_default()
    }

    pub fn place(&self, sample: &[u8]) -> Place {
        let text = decode(&sample[self.range.clone()]);
        Place::new(&text, 0..text.len(), self.line)
    }
}

fn folded(name: &str) -> String {
    unicode_normalization::UnicodeNormalization::nfkc(name.trim()).collect::<String>().to_lowercase()
}

/// For each of the first lines that is not blank, its readings, the one with the most cells first. A line that no
/// separator splits is taken to use `usual`.
pub(super) fn candidates(sample: &[u8], usual: u8) -> Vec<Vec<Header>> {
    let (mut lines, mut separators) = (Vec::new(), SEPARATORS.to_vec());
    let (mut start, mut line, mut after_blank) = (0, 1, false);
    while start < sample.len() && lines.len() < SEARCHED_LINES {
        let end = memchr::memchr2(b'\n', b'\r', &sample[start..]).map_or(sample.len(), |length| start + length);
        let text = &sample[start..end];
        if let (1, [b's', b'e', b'p', b'=', separator @ ..0x80]) = (line, text) {
            // Excel's way to name the separator.
            separators = vec![*separator];
        } else if text.iter().all(|byte| byte.is_ascii_whitespace() || separators.contains(byte)) {
            after_blank = true;
        } else {
            let read = |&separator: &u8| read_line(sample, start, separator, line, after_blank);
            let mut readings: Vec<Header> = separators.iter().filter_map(read).collect();
            let splits = |header: &Header| header.names.len() > 1 || text.ends_with(&[header.dialect.separator]);
            if readings.iter().any(splits) {
                readings.retain(splits);
            } else if separators.len() > 1 {
                readings.retain(|header| header.dialect.separator == usual);
            }
            readings.sort_by_key(|header| Reverse(header.names.len()));
            lines.extend((!readings.is_empty()).then_some(readings));
            after_blank = false;
        }
        start = end + if sample[end..].starts_with(b"\r\n") { 2 } else { 1 };
        line += 1;
    }
    lines
}

fn read_line(sample: &[u8], start: usize, separator: u8, line: u64, after_blank: bool) -> Option<Header> {
    let mut cells = Vec::new();
    let end = split_row(sample, start, separator, &mut cells).ok()?;
    let lone_return = sample[..end].ends_with(b"\r") && !sample[end..].starts_with(b"\r\n");
    let carriage_returns = lone_return || sample[..end].ends_with(b"\r\n");
    let dialect = Dialect { separator, newline: if lone_return { b'\r' } else { b'\n' }, carriage_returns };
    while cells.pop_if(|cell| cell.is_blank()).is_some() {}
    let names = cells.iter().map(|cell| cell.content(&decode(&sample[cell.range.clone()]), dialect).into_owned());
    Some(Header { names: names.collect(), dialect, line, range: start..end, after_blank })
}
