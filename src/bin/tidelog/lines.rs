//! Standard input as numbered lines, in a way that tells when the next one would have to be waited for.

use std::io::{ErrorKind, Read};
use std::path::Path;

use tidelog::unstable::{LONGEST_LINE, failure};

use super::Result;

const READ_AT_ONCE: usize = 1 << 18;

#[derive(Default)]
pub struct Lines {
    blocks: Option<Blocks>,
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
        let mut blocks = self.blocks.take().unwrap_or_default();
        let filled = blocks.read().map(|block| self.push(block));
        self.blocks = Some(blocks);
        filled.map(|()| true)
    }

    /// Adds input. An empty block ends it.
    pub fn push(&mut self, block: &[u8]) {
        self.buffer.drain(..self.start);
        self.buffer.extend_from_slice(block);
        (self.start, self.searched, self.end) = (0, self.searched - self.start, self.buffer.len());
        self.ended = block.is_empty();
    }

    pub fn has_ended(&self) -> bool {
        self.ended
    }
}

/// Room to read standard input into.
pub struct Blocks(Vec<u8>);

impl Default for Blocks {
    fn default() -> Self {
        Self(vec![0; READ_AT_ONCE])
    }
}

impl Blocks {
    /// Waits for some input; at its end there is none.
    pub fn read(&mut self) -> Result<&[u8]> {
        loop {
            match std::io::stdin().read(&mut self.0) {
                Ok(count) => return Ok(&self.0[..count]),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(failure("read", Path::new("standard input"), &error).into()),
            }
        }
    }
}
