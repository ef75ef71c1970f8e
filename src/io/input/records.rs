//! Splits bytes into rows and cells.
//!
//! The `csv` crate's reader forgives an unclosed quote, which swallows rows in silence, and cannot say where a cell
//! is or whether it was quoted. This one is strict about quotes, and reads small integers on its way.

use std::borrow::Cow;
use std::ops::Range;

use memchr::{memchr, memrchr};

/// An integer of this many digits needs no store.
const NARROW_DIGITS: usize = 15;

/// How one file is punctuated.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dialect {
    pub separator: u8,
    /// The byte by which lines are counted: CR only where it stands alone.
    pub newline: u8,
    /// Lines end in CR or CRLF, so those within a cell do too.
    pub carriage_returns: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// A plainly spelled narrow integer, unquoted.
    Whole(i64),
    Bare,
    Quoted,
}

#[derive(Clone, Debug)]
pub(super) struct Cell {
    /// Without the quotes, or the padding around it.
    pub range: Range<usize>,
    pub form: Form,
}

impl Cell {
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
        if text.contains('"') {
            text = text.replace("\"\"", "\"").into();
        }
        if dialect.carriage_returns && text.contains('\r') {
            text = text.replace(if dialect.newline == b'\n' { "\r\n" } else { "\r" }, "\n").into();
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

/// Splits the row that begins at `start` into `cells`, and gives the position after its line's end.
#[inline]
pub(super) fn split_row(bytes: &[u8], start: usize, separator: u8, cells: &mut Vec<Cell>) -> Result<usize, BadQuote> {
    cells.clear();
    let mut at = start;
    loop {
        let (cell, end) = match whole_cell(bytes, at, separator) {
            Some(whole) => whole,
            None => other_cell(bytes, at, separator)?,
        };
        cells.push(cell);
        match bytes.get(end) {
            Some(&byte) if byte == separator => at = end + 1,
            Some(b'\r') if bytes.get(end + 1) == Some(&b'\n') => return Ok(end + 2),
            Some(_) => return Ok(end + 1),
            None => return Ok(end),
        }
    }
}

#[inline]
fn ends_cell(byte: u8, separator: u8) -> bool {
    byte == separator || byte == b'\n' || byte == b'\r'
}

fn is_padding(byte: u8, separator: u8) -> bool {
    byte == b' ' || byte == b'\t' && separator != b'\t'
}

#[inline]
fn whole_cell(bytes: &[u8], start: usize, separator: u8) -> Option<(Cell, usize)> {
    let first = start + usize::from(*bytes.get(start)? == b'-');
    let (mut end, mut value) = (first, 0_i64);
    while let digit @ b'0'..=b'9' = *bytes.get(end)? {
        value = value.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
        end += 1;
    }
    let plain = (1..=NARROW_DIGITS).contains(&(end - first)) & ((end - first == 1) | (bytes[first] != b'0'));
    let form = Form::Whole(if first == start { value } else { value.wrapping_neg() });
    (plain && ends_cell(bytes[end], separator)).then_some((Cell { range: start..end, form }, end))
}

fn other_cell(bytes: &[u8], start: usize, separator: u8) -> Result<(Cell, usize), BadQuote> {
    let padding = |from: usize| bytes[from..].iter().take_while(|&&byte| is_padding(byte, separator)).count();
    let first = start + padding(start);
    if bytes.get(first) != Some(&b'"') {
        let end = first + bytes[first..].iter().take_while(|&&byte| !ends_cell(byte, separator)).count();
        let trailing = bytes[first..end].iter().rev().take_while(|&&byte| is_padding(byte, separator)).count();
        return Ok((Cell { range: first..end - trailing, form: Form::Bare }, end));
    }
    let closing = closing_quote(bytes, first).ok_or(BadQuote { opening: first, closed: false })?;
    let end = closing + 1 + padding(closing + 1);
    if bytes.get(end).is_some_and(|&byte| !ends_cell(byte, separator)) {
        return Err(BadQuote { opening: first, closed: true });
    }
    Ok((Cell { range: first + 1..closing, form: Form::Quoted }, end))
}

fn closing_quote(bytes: &[u8], opening: usize) -> Option<usize> {
    let mut at = opening + 1;
    loop {
        at += memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

/// The position after the last complete row, in bytes that begin with a row. It hops from quote to quote, so that one
/// thread can keep many others supplied.
pub(super) fn end_of_rows(bytes: &[u8], dialect: Dialect) -> Option<usize> {
    let (mut at, mut end) = (0, None);
    loop {
        let quote = memchr(b'"', &bytes[at..]).map_or(bytes.len(), |distance| at + distance);
        end = memrchr(dialect.newline, &bytes[at..quote]).map(|distance| at + distance + 1).or(end);
        if quote == bytes.len() {
            return end;
        }
        let before = bytes[..quote].iter().rev().find(|&&byte| !is_padding(byte, dialect.separator));
        let opens = before.is_none_or(|&byte| ends_cell(byte, dialect.separator));
        let Some(passed) = (if opens { closing_quote(bytes, quote) } else { Some(quote) }) else { return end };
        at = passed + 1;
    }
}
