//! What holds at one step only.

use super::rows::{hash, same};
use crate::data::{Batch, Diff, Instant, Kind, Rows, Word};

/// A row's count, from updates and from the events of one step.
#[derive(Clone, Copy, Default)]
pub(in crate::engine) struct Presence {
    pub lasting: Diff,
    events: Diff,
    /// The step of those events.
    step: Instant,
}

impl Presence {
    #[inline(always)]
    pub fn add(&mut self, diff: Diff, kind: Kind, step: Instant) {
        match kind {
            Kind::Update => self.lasting += diff,
            Kind::Event => (self.events, self.step) = (self.events_at(step) + diff, step),
        }
    }

    #[inline(always)]
    fn events_at(self, step: Instant) -> Diff {
        if self.step == step { self.events } else { 0 }
    }

    #[inline(always)]
    pub fn holds_at(self, step: Instant) -> bool {
        self.lasting + self.events_at(step) > 0
    }

    /// Whether it holds at the steps to come, unless more arrives.
    #[inline(always)]
    pub fn stays(self) -> bool {
        self.lasting > 0
    }
}

/// Up to this many events are searched from end to end.
const FEW: usize = 8;
const NONE: u32 = u32::MAX;

/// The events of one step, found by their first columns.
pub(in crate::engine) struct EventIndex {
    key: usize,
    step: Instant,
    rows: Batch,
    /// For each hash the latest row that has it, and for each row the one before. Empty while there are few.
    latest: Vec<u32>,
    earlier: Vec<u32>,
}

impl EventIndex {
    pub fn new(key: usize, width: usize) -> Self {
        Self { key, step: 0, rows: Batch::new(width), latest: Vec::new(), earlier: Vec::new() }
    }

    /// Adds events, and forgets those of earlier steps.
    #[inline]
    pub fn extend(&mut self, rows: Rows<'_>, step: Instant) {
        if std::mem::replace(&mut self.step, step) != step {
            self.rows.clear();
            self.latest.clear();
        }
        self.rows.extend(rows);
        if self.rows.len() <= FEW {
            return;
        }
        if self.latest.len() < self.rows.len() {
            self.latest.clear();
            self.latest.resize((2 * self.rows.len()).next_power_of_two(), NONE);
            self.earlier.clear();
        }
        for position in self.earlier.len()..self.rows.len() {
            let home = self.home(&self.rows.get(position).0[..self.key]);
            self.earlier.push(std::mem::replace(&mut self.latest[home], position as u32));
        }
    }

    #[inline]
    fn home(&self, key: &[Word]) -> usize {
        (hash(key) >> 32) as usize & (self.latest.len() - 1)
    }

    /// The other columns and the count of each event with the key.
    #[inline(always)]
    pub fn get(&self, key: &[Word], step: Instant) -> impl Iterator<Item = (&[Word], Diff)> {
        let mut next = match self.latest.is_empty() {
            _ if self.step != step => NONE,
            true => (self.rows.len() as u32).wrapping_sub(1),
            false => self.latest[self.home(key)],
        };
        std::iter::from_fn(move || {
            while next != NONE {
                let (row, count) = self.rows.get(next as usize);
                next = if self.latest.is_empty() { next.wrapping_sub(1) } else { self.earlier[next as usize] };
                if same(row, key) {
                    return Some((&row[self.key..], count));
                }
            }
            None
        })
    }
}
