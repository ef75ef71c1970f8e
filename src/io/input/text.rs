//! The text of a chunk: how it is decoded, and how to point into it.

use std::borrow::Cow;
use std::ops::Range;

use super::chunks::{Chunk, MAX_ROW_BYTES, count_lines};
use super::rows::RowReader;
use super::summary::{Place, Problem};
use crate::diagnostic::Unreadable;
use crate::io::encoding;

/// A chunk's text, and where it stands in the file.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub file: &'a str,
    pub text: &'a str,
    pub first_line: u64,
    pub newline: u8,
}

impl Text<'_> {
    #[cold]
    pub fn place(self, range: Range<usize>) -> Place {
        let line = self.first_line + count_lines(&self.text.as_bytes()[..range.start], self.newline);
        Place::new(self.file, self.text, range, line)
    }

    /// Fails if it is no text at all.
    pub fn check(self) -> Result<(), Box<Problem>> {
        let Some(at) = memchr::memchr(0, self.text.as_bytes()) else { return Ok(()) };
        let unreadable =
            Unreadable::new("the file holds a zero byte", "it is damaged or not text; save it again as UTF-8");
        Err(Problem::new(self.place(at..at + 1), unreadable))
    }

    pub fn overlong(self, start: usize, hint: &str) -> Box<Problem> {
        let cause = format!("the row is longer than the limit of {} MiB", MAX_ROW_BYTES >> 20);
        Problem::past_limit(self.place(start..start), Unreadable::new(cause, hint))
    }
}

/// A chunk as UTF-8 if it is valid as that and the file is not known to be otherwise, and else as Windows-1252. The
/// summary gets the evidence for each.
pub(super) fn decode<'a>(
    reader: &mut RowReader,
    chunk: Chunk,
    bytes: &'a [u8],
    file: &str,
    newline: u8,
) -> Cow<'a, str> {
    let (legacy, summary) = (reader.plan.conventions.legacy, &mut reader.summary);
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
    let text = Text { file, text: &decoded, first_line: chunk.first_line, newline };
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
