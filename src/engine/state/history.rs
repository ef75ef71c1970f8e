//! What an operator was given in earlier edits, by key and in order of time.
//!
//! An edit replays the history of a key only from the step at which it touches that key, and only while it still makes
//! a difference there. So its cost is linear in the histories that it touches, and loading replays nothing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::rows::same;
use super::{RowMap, Slot};
use crate::data::{Changes, Diff, FOREVER, Instant, Rows, Word};

/// Inserting more updates than this one by one is slower than sorting the log again.
const FEW: usize = 8;

/// For each update of one key: its step, its difference, then its other columns.
type Log = SmallVec<[Word; 3]>;

#[derive(Default)]
struct Cursor {
    /// How many words of the log have been replayed.
    position: usize,
    /// The next entry is on the agenda.
    following: bool,
}

pub(in crate::engine) struct History {
    key: usize,
    stride: usize,
    logs: RowMap<Log>,
    /// The updates of the current edit.
    fresh: Changes,
    cursors: HashMap<Slot, Cursor>,
    agenda: BinaryHeap<Reverse<(Instant, Slot)>>,
}

/// One update from the past.
pub(in crate::engine) struct Past<'a> {
    pub step: Instant,
    pub key: &'a [Word],
    pub values: &'a [Word],
    pub diff: Diff,
}

impl History {
    pub fn new(key: usize, width: usize) -> Self {
        let (logs, fresh) = (RowMap::new(key), Changes::new(width));
        Self { key, stride: 2 + width - key, logs, fresh, cursors: HashMap::default(), agenda: BinaryHeap::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.logs.rows().len() == 0
    }

    pub fn record(&mut self, rows: Rows<'_>, step: Instant) {
        self.fresh.extend(rows, step);
    }

    /// How many updates the current edit has brought.
    pub fn recorded(&self) -> usize {
        self.fresh.len()
    }

    /// The next step at which a followed key has an update.
    pub fn due(&self) -> Instant {
        self.agenda.peek().map_or(FOREVER, |next| next.0.0)
    }

    /// Gives the key's updates before `until` that were not given yet, and follows it from there.
    pub fn follow(&mut self, key: &[Word], until: Instant, give: impl FnMut(Past<'_>)) {
        if let Some(slot) = self.logs.rows().find(key)
            && !self.cursors.get(&slot).is_some_and(|cursor| cursor.following)
        {
            self.replay(slot, until, give);
        }
    }

    /// Gives the updates at `step` of the followed keys that still matter, and stops following the others.
    pub fn replay_due(&mut self, step: Instant, matters: impl Fn(&[Word]) -> bool, mut give: impl FnMut(Past<'_>)) {
        while let Some(&Reverse((_, slot))) = self.agenda.peek().filter(|next| next.0.0 <= step) {
            self.agenda.pop();
            if matters(self.logs.rows().row(slot)) {
                self.replay(slot, step + 1, &mut give);
            } else {
                self.cursors.entry(slot).or_default().following = false;
            }
        }
    }

    fn replay(&mut self, slot: Slot, until: Instant, mut give: impl FnMut(Past<'_>)) {
        let (key, cursor) = (self.logs.rows().row(slot), self.cursors.entry(slot).or_default());
        cursor.following = true;
        for entry in self.logs[slot][cursor.position..].chunks_exact(self.stride) {
            if entry[0].0 >= until {
                return self.agenda.push(Reverse((entry[0].0, slot)));
            }
            cursor.position += self.stride;
            give(Past { step: entry[0].0, key, values: &entry[2..], diff: entry[1].0 as Diff });
        }
    }

    /// Ends the edit, and if it is kept merges its updates into the logs.
    pub fn end_edit(&mut self, keep: bool) {
        (self.cursors, self.agenda) = Default::default();
        let width = self.fresh.width();
        let fresh = std::mem::replace(&mut self.fresh, Changes::new(width));
        let loading = self.is_empty();
        // The length of each log before this edit.
        let mut extended = HashMap::default();
        for (row, step, diff) in fresh.iter().filter(|_| keep) {
            let (key, values) = row.split_at(self.key);
            let (slot, log) = self.logs.entry(key);
            let floor = if loading { 0 } else { *extended.entry(slot).or_insert(log.len()) };
            append(log, floor, step, values, diff);
        }
        for (slot, floor) in extended {
            merge(&mut self.logs[slot], floor, self.stride);
            if self.logs[slot].is_empty() {
                self.logs.remove(slot);
            }
        }
    }
}

/// Adds an update at the end, or to the last entry after `floor` if that is for the same step and row.
#[inline]
fn append(log: &mut Log, floor: usize, step: Instant, values: &[Word], diff: Diff) {
    match log.len().checked_sub(values.len() + 2).filter(|&last| last >= floor) {
        Some(last) if log[last].0 == step && same(&log[last + 2..], values) => {
            add_to_entry(log, last, values.len(), diff)
        }
        _ => log.extend([Word(step), Word(diff as u64)].into_iter().chain(values.iter().copied())),
    }
}

fn add_to_entry(log: &mut Log, start: usize, values: usize, diff: Diff) {
    log[start + 1].0 = log[start + 1].0.wrapping_add_signed(diff);
    if log[start + 1].0 == 0 {
        log.drain(start..start + 2 + values);
    }
}

/// Merges the entries after `floor` into those before it.
fn merge(log: &mut Log, floor: usize, stride: usize) {
    if log.len() - floor > FEW * stride {
        let unsorted = std::mem::take(log);
        let mut entries: Vec<_> = unsorted.chunks_exact(stride).collect();
        entries.sort_by_key(|entry| (entry[0], &entry[2..]));
        return entries.iter().for_each(|entry| append(log, 0, entry[0].0, &entry[2..], entry[1].0 as Diff));
    }
    let added: Log = log.drain(floor..).collect();
    for new in added.chunks_exact(stride) {
        let later = log.chunks_exact(stride).take_while(|entry| entry[0] <= new[0]).count();
        let same_step = (0..later).rev().map(|entry| entry * stride).take_while(|&start| log[start] == new[0]);
        match { same_step }.find(|&start| same(&log[start + 2..], &new[2..])) {
            Some(start) => add_to_entry(log, start, stride - 2, new[1].0 as Diff),
            None => log.insert_from_slice(later * stride, new),
        }
    }
}
