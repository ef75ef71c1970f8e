//! Cuts a text file into runs of whole rows, which threads and processes can read independently.

use std::io::{self, Read};

use crate::io::unpack::Bytes;

/// Small enough to stay in a core's cache, with the rows that it gives.
pub(super) const CHUNK_BYTES: usize = 128 << 10;

/// The longest row, and so the longest cell.
pub(super) const MAX_ROW_BYTES: usize = 16 << 20;

/// Where a chunk lies in its file. The cuts depend on the content alone.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Chunk {
    pub index: usize,
    pub first_line: u64,
    /// Its first row does not end within [`MAX_ROW_BYTES`].
    pub overlong: bool,
}

/// Where a format's rows end.
pub(super) trait Cutter {
    /// The position after the last complete row, in bytes that begin with a row.
    fn end_of_rows(&mut self, bytes: &[u8]) -> Option<usize>;

    /// How many lines those rows take.
    fn lines(&self, rows: &[u8]) -> u64;
}

pub(super) struct Chunks<C> {
    source: Bytes,
    cutter: C,
    /// Read, but not yet handed out.
    rest: Vec<u8>,
    index: usize,
    line: u64,
}

impl<C: Cutter> Chunks<C> {
    /// The first row is on `line`.
    pub fn new(source: Bytes, cutter: C, line: u64) -> Self {
        Self { source, cutter, rest: Vec::new(), index: 0, line }
    }

    /// Replaces the buffer's content with the next chunk.
    pub fn next(&mut self, buffer: &mut Vec<u8>) -> io::Result<Option<Chunk>> {
        buffer.clear();
        buffer.append(&mut self.rest);
        let (mut size, mut overlong) = (CHUNK_BYTES.max(buffer.len()), false);
        loop {
            fill(&mut self.source, buffer, size)?;
            if buffer.len() < size {
                // DOS marked the end of a file with Ctrl-Z.
                buffer.pop_if(|last| *last == 0x1a);
            } else if let Some(end) = self.cutter.end_of_rows(buffer) {
                self.rest.extend_from_slice(&buffer[end..]);
                buffer.truncate(end);
            } else if size < MAX_ROW_BYTES {
                size = MAX_ROW_BYTES.min(size * 2);
                continue;
            } else {
                overlong = true;
            }
            break;
        }
        let chunk = Chunk { index: self.index, first_line: self.line, overlong };
        self.index += 1;
        self.line += self.cutter.lines(buffer);
        Ok((!buffer.is_empty()).then_some(chunk))
    }
}

/// Reads until the buffer holds `size` bytes or the source ends.
pub(super) fn fill(source: &mut Bytes, buffer: &mut Vec<u8>, size: usize) -> io::Result<()> {
    let missing = size.saturating_sub(buffer.len());
    buffer.reserve(missing);
    source.take(missing as u64).read_to_end(buffer).map(drop)
}

pub(super) fn count_lines(bytes: &[u8], newline: u8) -> u64 {
    memchr::memchr_iter(newline, bytes).count() as u64
}
