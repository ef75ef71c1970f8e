//! The text of a chunk: how it is decoded, how to point into it, and what can be wrong with its punctuation.

use std::borrow::Cow;
use std::ops::Range;

use super::chunks::{Chunk, MAX_ROW_BYTES, count_lines};
use super::records::{BadQuote, Cell, Dialect};
use super::summary::{Place, Problem, Summary};
use crate::diagnostic::{Unreadable, counted, quote};
use crate::io::encoding;

/// A chunk's text, and where it stands in the file.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub text: &'a str,
    pub first_line: u64,
    pub dialect: Dialect,
}

impl<'a> Text<'a> {
    #[cold]
    pub fn place(self, range: Range<usize>) -> Place {
        let line = self.first_line + count_lines(&self.text.as_bytes()[..range.start], self.dialect);
        Place::new(self.text, range, line)
    }

    pub fn content(self, cell: &Cell) -> Cow<'a, str> {
        cell.content(&self.text[cell.range.clone()], self.dialect)
    }
}

/// A chunk as UTF-8 if it is valid as that and not known to be `legacy`, and else as Windows-1252. The summary gets
/// the evidence for each.
pub(super) fn decode<'a>(
    chunk: Chunk,
    bytes: &'a [u8],
    dialect: Dialect,
    legacy: bool,
    summary: &mut Summary,
) -> Cow<'a, str> {
    let past_ascii =
        |text: &str| if text.is_ascii() { 0 } else { text.bytes().filter(|&byte| byte >= 0xc0).count() as u64 };
    let valid = match str::from_utf8(bytes) {
        Ok(text) => {
            summary.utf8 = past_ascii(text);
            return if legacy { encoding::decode_legacy(bytes) } else { text.into() };
        }
        Err(error) => error.valid_up_to(),
    };
    let decoded = encoding::decode_legacy(bytes);
    let text = Text { text: &decoded, first_line: chunk.first_line, dialect };
    let first = encoding::decode_legacy(&bytes[..valid]).len();
    summary.legacy.first = Some(text.place(first..decoded.ceil_char_boundary(first + 1)));
    let mut at = 0;
    for piece in bytes.utf8_chunks() {
        at += piece.valid().len() + piece.invalid().len();
        summary.utf8 += past_ascii(piece.valid());
        if !piece.invalid().is_empty() {
            summary.legacy.count += 1;
            summary.legacy_in_runs += u64::from(at >= 3 && bytes[at - 3..at].iter().all(|byte| !byte.is_ascii()));
        }
    }
    decoded
}

pub(super) fn overlong(text: Text<'_>) -> Box<Problem> {
    let cause = format!("the row is longer than the limit of {} MiB", MAX_ROW_BYTES >> 20);
    let mut problem =
        Problem::new(text.place(0..0), Unreadable::new(cause, "a quote that is never closed can cause this"));
    problem.limit = true;
    problem
}

pub(super) fn bad_quote(text: Text<'_>, BadQuote { opening, closed }: BadQuote) -> Box<Problem> {
    let cause = if closed { "this quoted cell goes on after its closing quote" } else { "this quote is never closed" };
    let hint = "put the whole cell in quotes, and double each quote within it";
    Problem::new(text.place(opening..opening + 1), Unreadable::new(cause, hint))
}

pub(super) fn wrong_width(text: Text<'_>, cells: &[Cell], names: &[String]) -> Box<Problem> {
    let cause = format!("the row has {}, but the header has {}", counted(cells.len() as u64, "cell"), names.len());
    let end = cells[cells.len() - 1].range.end;
    let (range, hint) = match cells.get(names.len()) {
        Some(extra) => (
            extra.range.start..end,
            format!("a cell that holds {:?} needs quotes around it", char::from(text.dialect.separator)),
        ),
        None => (
            end..end,
            format!("column {} is missing; an empty cell still needs its separator", quote(&names[cells.len()])),
        ),
    };
    Problem::new(text.place(range), Unreadable::new(cause, hint))
}
