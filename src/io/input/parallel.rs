//! Reads a file's chunks on several threads, and joins the results in the order of the file.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::{io, mem, thread};

use super::Request;
use super::chunks::{CHUNK_BYTES, Chunk};
use super::layout::Layout;
use super::rows::{Plan, RowReader, Rows};
use super::summary::{Problem, Summary};
use crate::language::ColumnType;

/// Below this many bytes each, further threads cost more than they save.
const BYTES_PER_THREAD: u64 = 2 * CHUNK_BYTES as u64;

/// How a file's chunks are divided.
#[derive(Clone, Copy)]
pub(super) struct Division {
    pub threads: usize,
    /// This process reads the chunks whose index, modulo `shares`, is `share`.
    pub share: usize,
    pub shares: usize,
    /// Reading stops soon after this many rows have been kept.
    pub max_rows: usize,
    /// About how many chunks the file has, to guess how much room its rows need.
    pub chunks: usize,
}

impl Division {
    pub fn new(layout: &Layout, bytes: u64, request: &Request<'_>, max_rows: usize) -> Self {
        let worthwhile = (bytes / BYTES_PER_THREAD) as usize;
        // Parsing a term may need the caller's large stack.
        let has_terms = layout.arguments.iter().any(|argument| argument.declared == Some(ColumnType::Term));
        let threads = match request.workers {
            _ if worthwhile < 2 || has_terms => 1,
            0 => thread::available_parallelism().map_or(1, NonZero::get).min(worthwhile),
            workers => workers.min(worthwhile),
        };
        let (share, shares) = request.share.map_or((0, 1), |share| (share.index, share.count));
        Self { threads, share, shares, max_rows, chunks: bytes.div_ceil(CHUNK_BYTES as u64) as usize }
    }
}

#[derive(Default)]
struct Joined {
    rows: Rows,
    summary: Summary,
    /// How many chunks of this share are in `rows`.
    next: usize,
    waiting: BTreeMap<usize, (Rows, Summary)>,
    /// Where the words of a row have its number, and how many they are.
    numbers: (Vec<usize>, usize),
}

impl Joined {
    fn is_over(&self, division: Division) -> bool {
        self.summary.problem.is_some() || self.rows.intervals.len() > division.max_rows
    }

    /// Leaves `rows` empty, and if possible with its capacity.
    fn add(&mut self, position: usize, rows: &mut Rows, summary: Summary, division: Division) {
        if position != self.next {
            self.waiting.insert(position, (mem::take(rows), summary));
            return;
        }
        self.append(rows, summary, division);
        while let Some((mut rows, summary)) = self.waiting.remove(&self.next) {
            self.append(&mut rows, summary, division);
        }
    }

    fn append(&mut self, rows: &mut Rows, summary: Summary, division: Division) {
        if self.is_over(division) {
            return;
        }
        rows.renumber(&self.numbers.0, self.numbers.1, self.summary.rows);
        if self.next == 0 {
            // Growing by doubling would copy the rows, and for a moment hold them twice.
            let (chunks, kept) = (division.chunks.saturating_sub(1) / division.shares, rows.intervals.len());
            let room = (kept.saturating_mul(chunks) / 8 * 9).min(division.max_rows);
            self.rows = mem::take(rows);
            self.rows.words.reserve(room * self.numbers.1);
            self.rows.intervals.reserve(room);
        } else {
            self.rows.append(rows);
        }
        self.summary.merge(summary);
        self.next += 1;
    }
}

/// Gives the next chunk, with its bytes if it has any.
type Next<'a> = dyn FnMut(&mut Vec<u8>) -> io::Result<Option<Chunk>> + Send + 'a;
/// Hands the rows of a chunk to a reader, up to the first problem.
type Parse<'a> = dyn Fn(&mut RowReader, Chunk, &[u8]) -> Result<(), Box<Problem>> + Sync + 'a;

/// The rows and the outcome do not depend on the number of threads.
pub(super) fn read(
    plan: Plan<'_>,
    division: Division,
    chunks: &mut Next,
    parse: &Parse,
) -> io::Result<(Rows, Summary)> {
    let joined =
        Joined { numbers: (plan.layout.positions_of(ColumnType::Row), plan.layout.width()), ..Joined::default() };
    let (chunks, joined, over) = (Mutex::new(chunks), Mutex::new(joined), AtomicBool::new(false));
    let failure = Mutex::new(None);
    let next_chunk = |bytes: &mut Vec<u8>| {
        let mut chunks = chunks.lock().unwrap_or_else(PoisonError::into_inner);
        let chunk = if over.load(Ordering::Relaxed) { Ok(None) } else { chunks(bytes) };
        chunk.unwrap_or_else(|error| {
            over.store(true, Ordering::Relaxed);
            *failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(error);
            None
        })
    };
    let work = || {
        let (mut reader, mut bytes) = (RowReader::new(plan), Vec::new());
        while let Some(chunk) = next_chunk(&mut bytes) {
            if chunk.index % division.shares == division.share {
                reader.begin(chunk.index);
                reader.summary.problem = parse(&mut reader, chunk, &bytes).err();
                let summary = mem::take(&mut reader.summary);
                let mut joined = joined.lock().unwrap_or_else(PoisonError::into_inner);
                joined.add(chunk.index / division.shares, &mut reader.rows, summary, division);
                over.fetch_or(joined.is_over(division), Ordering::Relaxed);
            }
        }
    };
    thread::scope(|scope| {
        for _ in 1..division.threads {
            // If a thread cannot start, the others do its part.
            _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    let joined = joined.into_inner().unwrap_or_else(PoisonError::into_inner);
    match failure.into_inner().unwrap_or_else(PoisonError::into_inner) {
        Some(error) if !joined.is_over(division) => Err(error),
        _ => Ok((joined.rows, joined.summary)),
    }
}
