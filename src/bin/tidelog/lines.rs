//! Standard input as numbered lines, in a way that tells when the next one would have to be waited for.

use std::io::{ErrorKind, Read};
use std::path::Path;

use tidelog::unstable::{LONGEST_LINE, failure};

use crate::Result;

const READ_AT_ONCE: usize = 1 << 18;

#[derive(Default)]
pub struct Lines {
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
    /// The next line with its number, if it has been read already. Of one that is too long, only the start.
    #[inline]
    pub fn buffered(&mut self) -> Option<(usize, &[u8])> {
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
                return Some((self.number, &self.buffer[line]));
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
