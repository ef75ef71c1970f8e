//! A table's facts as updates and events, let in as their instants come up, so that the dataflow never holds them all.

use std::sync::Arc;

use super::packet::Outbox;
use crate::data::{Diff, FOREVER, Instant, Interval, Kind, Store, Table, Word};

/// Workers take turns at blocks of this many rows, so that each has some of every stretch of time.
const BLOCK: usize = 1024;

/// The starts or the ends of some rows, in order of time.
struct Queue {
    rows: Vec<u32>,
    taken: usize,
    /// 1 for starts, -1 for ends.
    diff: Diff,
    kind: Kind,
}

impl Queue {
    fn new(table: &Table, mut rows: Vec<u32>, diff: Diff, kind: Kind) -> Self {
        let instant = |row: &u32| edge(table.get(*row as usize).1, diff);
        if !rows.is_sorted_by_key(instant) {
            rows.sort_by_cached_key(instant);
        }
        Self { rows, taken: 0, diff, kind }
    }

    #[inline]
    fn peek(&self, table: &Table, ahead: usize) -> Instant {
        self.rows.get(self.taken + ahead).map_or(FOREVER, |&row| edge(table.get(row as usize).1, self.diff))
    }

    /// Releases the rows before `until`, but no more than `most`.
    fn release(&mut self, table: &Table, until: Instant, most: usize, outbox: &mut Outbox, store: &Store) {
        for &row in self.rows[self.taken..].iter().take(most) {
            let (row, held) = table.get(row as usize);
            if edge(held, self.diff) >= until {
                break;
            }
            outbox.push(row, edge(held, self.diff), self.diff, self.kind, store);
            self.taken += 1;
        }
    }
}

#[inline]
fn edge(interval: Interval, diff: Diff) -> Instant {
    if diff > 0 { interval.start } else { interval.end }
}

pub(super) struct Feed {
    pub channel: usize,
    table: Arc<Table>,
    queues: [Queue; 3],
}

impl Feed {
    /// The updates before step `end` of one share of the table's rows. `with_events`, a row of one instant is an event.
    pub fn new(
        channel: usize,
        table: Arc<Table>,
        (share, shares): (usize, usize),
        end: Instant,
        with_events: bool,
    ) -> Self {
        let blocks = (share * BLOCK..table.len()).step_by(shares * BLOCK);
        let [mut starts, mut ends, mut events] = [const { Vec::new() }; 3];
        for row in blocks.flat_map(|first| first..table.len().min(first + BLOCK)) {
            let held = table.get(row).1;
            if held.start >= end {
                continue;
            } else if with_events && held.is_one_instant() {
                events.push(row as u32);
            } else {
                starts.push(row as u32);
                ends.extend((held.end < end).then_some(row as u32));
            }
        }
        let queues = [(starts, 1, Kind::Update), (ends, -1, Kind::Update), (events, 1, Kind::Event)];
        Self { channel, queues: queues.map(|(rows, diff, kind)| Queue::new(&table, rows, diff, kind)), table }
    }

    /// An instant that leaves out no more than about `ahead` of the coming updates before it.
    pub fn peek(&self, ahead: usize) -> Instant {
        self.queues.iter().map(|queue| queue.peek(&self.table, ahead)).fold(FOREVER, Instant::min)
    }

    /// Releases some of what comes before `until`, in order of time: no more than about `most` rows of each kind.
    pub fn release(&mut self, until: Instant, most: usize, outbox: &mut Outbox, store: &Store) {
        let ([starts, ends, events], table) = (&mut self.queues, &*self.table);
        events.release(table, until, most, outbox, store);
        let limit = outbox.len() + most;
        while starts.peek(table, 0).min(ends.peek(table, 0)) < until && outbox.len() < limit {
            starts.release(table, until.min(ends.peek(table, 0).saturating_add(1)), most, outbox, store);
            ends.release(table, until.min(starts.peek(table, 0)), most, outbox, store);
        }
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.table.iter().flat_map(|(row, _)| row));
    }
}
