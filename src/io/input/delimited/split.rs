//! Splits bytes into rows and cells.
//!
//! `csv-core` does that for any cell in any dialect. It forgives a quote that is left open, which would swallow rows in
//! silence, so each quoted cell is checked afterwards. The commonest cells take a fast path, which also reads small
//! integers on its way; `cargo bench --bench library read` shows what that saves.

use std::borrow::Cow;
use std::ops::Range;

use csv_core::{ReadFieldResult, ReaderBuilder};
use memchr::{memchr, memmem, memrchr};

use crate::io::input::chunks::{Cutter, count_lines};
use crate::io::input::conventions::Quotes;

/// An integer of this many digits needs no store.
const NARROW_DIGITS: usize = 15;
/// Stands in for a separator that takes more than a byte.
const UNIT_SEPARATOR: u8 = 0x1f;

/// How one file is punctuated.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::io::input) struct Dialect {
    /// A space stands for any run of blanks. A format that is not delimited has none.
    pub separator: Option<char>,
    pub quotes: Quotes,
    /// Lines end in a CR that stands alone.
    pub lone_returns: bool,
    /// Lines end in CR or CRLF, so those within a cell do too.
    pub carriage_returns: bool,
}

impl Dialect {
    pub fn is_text(self) -> bool {
        self.separator.is_some()
    }

    /// The byte by which lines are counted.
    pub fn newline(self) -> u8 {
        if self.lone_returns { b'\r' } else { b'\n' }
    }

    /// The separator in [`Self::simplified`] bytes.
    pub fn delimiter(self) -> u8 {
        self.separator.map_or(b',', |separator| if separator.is_ascii() { separator as u8 } else { UNIT_SEPARATOR })
    }

    /// Bytes of the same length in which every separator is one and the same byte, perhaps with padding.
    pub fn simplified(self, bytes: &[u8]) -> Cow<'_, [u8]> {
        let spelled = match self.separator {
            Some(' ') => "\t".to_owned(),
            Some(wide) if !wide.is_ascii() => wide.to_string(),
            _ => return bytes.into(),
        };
        let is_legacy = memmem::find(bytes, spelled.as_bytes()).is_none() && str::from_utf8(bytes).is_err();
        let spelled = if is_legacy { encoding_rs::WINDOWS_1252.encode(&spelled).0 } else { spelled.as_bytes().into() };
        let mut simple = Cow::from(bytes);
        for start in memmem::find_iter(bytes, &spelled) {
            simple.to_mut()[start..start + spelled.len()].fill(b' ');
            simple.to_mut()[start] = self.delimiter();
        }
        simple
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// A plainly spelled narrow integer, unquoted.
    Whole(i64),
    Bare,
    Quoted,
}

/// Where a cell is written.
#[derive(Clone, Debug)]
pub(super) struct Field {
    /// Without the quotes, or the padding around it.
    pub range: Range<usize>,
    pub form: Form,
}

impl Field {
    /// Nothing is written there, not even `""`.
    pub fn is_blank(&self) -> bool {
        self.range.is_empty() && self.form != Form::Quoted
    }

    /// The cell's text, given what stands in its range.
    #[inline]
    pub fn content<'a>(&self, written: &'a str, dialect: Dialect) -> Cow<'a, str> {
        if self.form != Form::Quoted {
            return written.trim().into();
        }
        let mut text = Cow::from(written);
        if dialect.quotes == Quotes::Escaped && text.contains(['\\', '"']) {
            // Any other backslash is part of the text, as in a path.
            let unescape = |part: &str| part.replace("\\\"", "\0").replace("\"\"", "\"").replace('\0', "\"");
            text = written.split("\\\\").map(unescape).collect::<Vec<_>>().join("\\").into();
        } else if text.contains('"') {
            text = text.replace("\"\"", "\"").into();
        }
        if dialect.carriage_returns && text.contains('\r') {
            text = text.replace(if dialect.lone_returns { "\r" } else { "\r\n" }, "\n").into();
        }
        text
    }
}

/// A quoted cell that does not end as it should.
#[derive(Clone, Copy, Debug)]
pub(super) struct BadQuote {
    pub opening: usize,
    pub closed: bool,
}

/// Works on [simplified](Dialect::simplified) bytes.
pub(super) struct Splitter {
    dialect: Dialect,
    delimiter: u8,
    /// What the lines begin with that are passed over.
    comment: Option<String>,
    /// Made when it is first needed, since that takes longer than splitting a line.
    general: Option<Box<csv_core::Reader>>,
}

impl Splitter {
    pub fn new(dialect: Dialect, comment: Option<String>) -> Self {
        Self { dialect, delimiter: dialect.delimiter(), comment, general: None }
    }

    /// Splits the row that begins at `start` into `fields`, and gives the position after its line's end.
    #[inline]
    pub fn row(&mut self, bytes: &[u8], start: usize, fields: &mut Vec<Field>) -> Result<usize, BadQuote> {
        fields.clear();
        let (mut at, delimiter) = (start, self.delimiter);
        loop {
            let (field, end) = match whole(bytes, at, delimiter) {
                Some(whole) => whole,
                None => self.field(bytes, at)?,
            };
            // Blanks at the end of a line begin no further cell.
            if delimiter != b' ' || !field.is_blank() {
                fields.push(field);
            }
            match bytes.get(end) {
                Some(&byte) if byte == delimiter => at = end + 1,
                Some(b'\r') if bytes.get(end + 1) == Some(&b'\n') => return Ok(end + 2),
                Some(_) => return Ok(end + 1),
                None => return Ok(end),
            }
        }
    }

    fn is_padding(&self, byte: u8) -> bool {
        byte == b' ' || byte == b'\t' && self.delimiter != b'\t'
    }

    /// The cell that begins at `start`, and the position of what ends it.
    fn field(&mut self, bytes: &[u8], start: usize) -> Result<(Field, usize), BadQuote> {
        let first = start + bytes[start..].iter().take_while(|&&byte| self.is_padding(byte)).count();
        let is_end = |at: usize| bytes.get(at).is_none_or(|&byte| ends_cell(byte, self.delimiter));
        if bytes.get(first) != Some(&b'"') || self.dialect.quotes == Quotes::Literal {
            let end = first + bytes[first..].iter().take_while(|&&byte| !ends_cell(byte, self.delimiter)).count();
            return Ok((Field { range: first..self.unpadded(bytes, first..end), form: Form::Bare }, end));
        }
        let next = first + 1 + memchr(b'"', &bytes[first + 1..]).ok_or(BadQuote { opening: first, closed: false })?;
        if is_end(next + 1) && (bytes[next - 1] != b'\\' || self.dialect.quotes == Quotes::Doubled) {
            return Ok((Field { range: first + 1..next, form: Form::Quoted }, next + 1));
        }
        self.quoted(bytes, first)
    }

    fn unpadded(&self, bytes: &[u8], range: Range<usize>) -> usize {
        range.end - bytes[range].iter().rev().take_while(|&&byte| self.is_padding(byte)).count()
    }

    fn quoted(&mut self, bytes: &[u8], opening: usize) -> Result<(Field, usize), BadQuote> {
        let escape = (self.dialect.quotes == Quotes::Escaped).then_some(b'\\');
        let reader = self
            .general
            .get_or_insert_with(|| ReaderBuilder::new().delimiter(self.delimiter).escape(escape).build().into());
        reader.reset();
        let (mut end, mut content, mut length, mut quotes) = (opening, [0; 256], 0, 0);
        while end < bytes.len() {
            let (outcome, read, written) = reader.read_field(&bytes[end..], &mut content);
            quotes += content[..written].iter().filter(|&&byte| byte == b'"').count();
            (end, length) = (end + read, length + written);
            if matches!(outcome, ReadFieldResult::Field { .. }) {
                end -= 1;
                break;
            }
        }
        // Besides the outer quotes, only a byte before each inner quote, or an escape, may have been dropped.
        let (closing, dropped) = (self.unpadded(bytes, opening..end) - 1, end - opening - length);
        let is_whole = dropped == 2 + quotes || escape.is_some() && dropped > 2 + quotes;
        if is_whole && closing > opening && bytes[closing] == b'"' {
            return Ok((Field { range: opening + 1..closing, form: Form::Quoted }, end));
        }
        Err(BadQuote { opening, closed: end < bytes.len() || dropped != 1 + quotes })
    }

    pub fn is_comment(&self, line: &[u8]) -> bool {
        self.comment.as_ref().is_some_and(|mark| {
            line.trim_ascii_start().starts_with(mark.as_bytes()) && !matches!(line[0], b'\n' | b'\r')
        })
    }
}

impl Cutter for Splitter {
    /// It hops from quote to quote, so that one thread can keep many others supplied.
    fn end_of_rows(&mut self, bytes: &[u8]) -> Option<usize> {
        let (bytes, mut at, mut end) = (&*self.dialect.simplified(bytes), 0, None);
        loop {
            let quote = memchr(b'"', &bytes[at..]).map_or(bytes.len(), |distance| at + distance);
            end = memrchr(self.dialect.newline(), &bytes[at..quote]).map(|distance| at + distance + 1).or(end);
            if quote == bytes.len() {
                return end;
            }
            let before = bytes[..quote].iter().rev().find(|&&byte| byte == self.delimiter || !self.is_padding(byte));
            let opens = before.is_none_or(|&byte| ends_cell(byte, self.delimiter))
                && !self.is_comment(&bytes[end.unwrap_or(0)..]);
            at = match opens.then(|| self.field(bytes, quote)) {
                Some(Ok((_, end))) => end,
                Some(Err(BadQuote { closed: false, .. })) => return end,
                // The row's reader will complain.
                _ => quote + 1,
            };
        }
    }

    fn lines(&self, rows: &[u8]) -> u64 {
        count_lines(rows, self.dialect.newline())
    }
}

#[inline]
fn ends_cell(byte: u8, delimiter: u8) -> bool {
    byte == delimiter || byte == b'\n' || byte == b'\r'
}

#[inline]
fn whole(bytes: &[u8], start: usize, delimiter: u8) -> Option<(Field, usize)> {
    let first = start + usize::from(*bytes.get(start)? == b'-' && delimiter != b'-');
    let (mut end, mut value) = (first, 0_i64);
    while let digit @ b'0'..=b'9' = *bytes.get(end)? {
        value = value.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
        end += 1;
    }
    let plain = (1..=NARROW_DIGITS).contains(&(end - first)) & ((end - first == 1) | (bytes[first] != b'0'));
    let form = Form::Whole(if first == start { value } else { value.wrapping_neg() });
    (plain && ends_cell(bytes[end], delimiter)).then_some((Field { range: start..end, form }, end))
}

/// The position after the end of the line that has `start`.
pub(super) fn next_line(bytes: &[u8], start: usize) -> usize {
    let end = memchr::memchr2(b'\n', b'\r', &bytes[start..]).map_or(bytes.len(), |length| start + length);
    bytes.len().min(end + if bytes[end..].starts_with(b"\r\n") { 2 } else { 1 })
}
