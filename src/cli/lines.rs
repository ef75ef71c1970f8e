//! Standard input as numbered lines, in a way that tells when the next one would have to be waited for.

use std::io::{ErrorKind, Read};
use std::path::Path;

use crate::diagnostic::{Diagnostic, Result};
use crate::io::failure;
use crate::language::core::Program;
use crate::live::line::{Notation, Reader};

const LONGEST_LINE: usize = 16 << 20;
const READ_AT_ONCE: usize = 1 << 18;

pub(super) fn reader(program: &Program, json: bool) -> Reader<'_> {
    Reader::new(program, notation(json), "stdin")
}

pub(super) fn notation(json: bool) -> Notation {
    if json { Notation::Json } else { Notation::Text }
}

#[derive(Clone, Copy)]
pub(super) struct RawLine<'a> {
    pub number: usize,
    /// Of a line that is too long, only the start.
    pub bytes: &'a [u8],
}

impl RawLine<'_> {
    #[inline]
    pub fn check_length(self, reader: &Reader) -> Result<()> {
        if self.bytes.len() <= LONGEST_LINE {
            return Ok(());
        }
        let cause = format!("the line is longer than the limit of {} MiB", LONGEST_LINE >> 20);
        Err(reader.blame(Diagnostic::limit(cause), self.bytes, self.number).into())
    }
}

#[derive(Default)]
pub(super) struct Lines {
    buffer: Vec<u8>,
    /// The bytes from `start` to `end` are unread, and those before `searched` hold no line break.
    start: usize,
    searched: usize,
    end: usize,
    number: usize,
    /// The rest of a line that is too long is being dropped.
    skipping: bool,
    ended: bool,
}

impl Lines {
    /// The next line, if it has been read already.
    #[inline]
    pub fn buffered(&mut self) -> Option<RawLine<'_>> {
        loop {
            let line_break = memchr::memchr(b'\n', &self.buffer[self.searched..self.end]).map(|at| self.searched + at);
            let unread = self.end - self.start;
            if line_break.is_none() && unread <= LONGEST_LINE && !(self.ended && unread > 0) {
                self.searched = self.end;
                return None;
            }
            let line = self.start..line_break.unwrap_or(self.end);
            self.start = self.end.min(line.end + 1);
            self.searched = self.start;
            if !std::mem::replace(&mut self.skipping, line_break.is_none()) {
                self.number += 1;
                return Some(RawLine { number: self.number, bytes: &self.buffer[line] });
            }
        }
    }

    /// Waits for more input; false once there is none and every line has been offered.
    pub fn fill(&mut self) -> Result<bool> {
        if self.ended {
            return Ok(false);
        }
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.searched, self.end) = (0, self.searched - self.start, self.end - self.start);
        }
        self.buffer.resize(self.buffer.len().max(self.end + READ_AT_ONCE), 0);
        match std::io::stdin().read(&mut self.buffer[self.end..self.end + READ_AT_ONCE]) {
            Ok(0) => self.ended = true,
            Ok(count) => self.end += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(failure("read", Path::new("standard input"), &error).into()),
        }
        Ok(true)
    }
}
