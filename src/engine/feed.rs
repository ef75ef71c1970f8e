//! A table's facts as updates, let in as their instants come up, so that the dataflow never holds them all.

use std::sync::Arc;

use super::packet::Outbox;
use crate::data::{FOREVER, Instant, Interval, Store, Table, Word};

/// Workers take turns at blocks of this many rows, so that each has some of every stretch of time.
const BLOCK: usize = 1024;

/// The starts or the ends of some rows, in order of time.
struct Events {
    rows: Vec<u32>,
    taken: usize,
    instant_of: fn(Interval) -> Instant,
}

impl Events {
    fn new(table: &Table, rows: impl Iterator<Item = u32>, instant_of: fn(Interval) -> Instant, end: Instant) -> Self {
        let instant = |row: &u32| instant_of(table.get(*row as usize).1);
        let mut rows: Vec<u32> = rows.filter(|row| instant(row) < end).collect();
        if !rows.is_sorted_by_key(instant) {
            rows.sort_by_cached_key(instant);
        }
        Self { rows, taken: 0, instant_of }
    }

    fn peek(&self, table: &Table, ahead: usize) -> Instant {
        self.rows.get(self.taken + ahead).map_or(FOREVER, |&row| (self.instant_of)(table.get(row as usize).1))
    }
}

pub(super) struct Feed {
    pub channel: usize,
    table: Arc<Table>,
    starts: Events,
    ends: Events,
}

impl Feed {
    /// The updates before step `end` of one share of the table's rows.
    pub fn new(channel: usize, table: Arc<Table>, share: usize, shares: usize, end: Instant) -> Self {
        let blocks = (share * BLOCK..table.len()).step_by(shares * BLOCK);
        let rows = blocks.flat_map(|first| first..table.len().min(first + BLOCK)).map(|row| row as u32);
        let starts = Events::new(&table, rows.clone(), |interval| interval.start, end);
        let ends = Events::new(&table, rows, |interval| interval.end, end);
        Self { channel, table, starts, ends }
    }

    /// An instant that leaves out no more than about `ahead` of the coming updates before it.
    pub fn peek(&self, ahead: usize) -> Instant {
        self.starts.peek(&self.table, ahead).min(self.ends.peek(&self.table, ahead))
    }

    pub fn release(&mut self, until: Instant, outbox: &mut Outbox, store: &Store) {
        while let Some(instant) = Some(self.peek(0)).filter(|&instant| instant < until) {
            for (events, diff) in [(&mut self.starts, 1), (&mut self.ends, -1)] {
                while events.peek(&self.table, 0) == instant {
                    outbox.push(self.table.get(events.rows[events.taken] as usize).0, instant, diff, store);
                    events.taken += 1;
                }
            }
        }
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.table.iter().flat_map(|(row, _)| row));
    }
}
