//! Reads a file's chunks on several threads, and joins the results in the order of the file.

use crate::language::ColumnType;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::{io, mem, thread};

use super::chunks::{CHUNK_BYTES, Chunks};
use super::rows::{Plan, Reader, Rows};
use super::summary::Summary;

/// How a file's chunks are divided.
#[derive(Clone, Copy)]
pub(super) struct Division {
    pub threads: usize,
    /// This process reads the chunks whose index, modulo `shares`, is `share`.
    pub share: usize,
    pub shares: usize,
    /// Reading stops soon after this many rows have been kept.
    pub max_rows: usize,
    /// The size of the file, to guess how much room its rows need.
    pub bytes: u64,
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
        if self.next == 0 {
            // Growing by doubling would copy the rows, and for a moment hold them twice.
            let chunks = (division.bytes / CHUNK_BYTES as u64) as usize / division.shares;
            let room = |first: usize| first + first * chunks / 8 * 9;
            self.rows.words.reserve(room(rows.words.len()));
            self.rows.intervals = mem::take(&mut rows.intervals);
            self.rows.intervals.reserve(room(self.rows.intervals.len()));
        }
        for &column in &self.numbers.0 {
            rows.words.iter_mut().skip(column).step_by(self.numbers.1).for_each(|number| number.0 += self.summary.rows);
        }
        self.rows.words.append(&mut rows.words);
        self.rows.intervals.append(&mem::take(&mut rows.intervals));
        self.rows.lines.append(&mut rows.lines);
        self.summary.merge(summary);
        self.next += 1;
    }
}

/// The rows and the outcome do not depend on the number of threads.
pub(super) fn read(chunks: Chunks, plan: Plan<'_>, division: Division) -> io::Result<(Rows, Summary)> {
    let joined =
        Joined { numbers: (plan.layout.positions_of(ColumnType::Row), plan.layout.width()), ..Joined::default() };
    let (chunks, joined, over) = (Mutex::new(chunks), Mutex::new(joined), AtomicBool::new(false));
    let failure = Mutex::new(None);
    let next_chunk = |bytes: &mut Vec<u8>| {
        let mut chunks = chunks.lock().unwrap_or_else(PoisonError::into_inner);
        let chunk = if over.load(Ordering::Relaxed) { Ok(None) } else { chunks.next(bytes) };
        chunk.unwrap_or_else(|error| {
            over.store(true, Ordering::Relaxed);
            *failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(error);
            None
        })
    };
    let work = || {
        let (mut reader, mut bytes, mut rows) = (Reader::new(plan), Vec::new(), Rows::default());
        while let Some(chunk) = next_chunk(&mut bytes) {
            if chunk.index % division.shares == division.share {
                let summary = reader.read(chunk, &bytes, &mut rows);
                let mut joined = joined.lock().unwrap_or_else(PoisonError::into_inner);
                joined.add(chunk.index / division.shares, &mut rows, summary, division);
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
