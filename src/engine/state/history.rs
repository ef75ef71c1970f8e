//! What an operator was given in earlier edits, by key and in order of time.
//!
//! An edit replays the history of a key only from the step at which it touches that key, and only while it still makes
//! a difference there. Loading replays nothing.
//!
//! What came before that step counts too. So that appending does not go through all of it each time, a key with a long
//! log has *snapshots*, from which a replay can start.

use std::any::Any;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::rows::same;
use super::{RowMap, Slot};
use crate::data::{Changes, Diff, FOREVER, Instant, Rows, Word};

/// Inserting more updates than this one by one is slower than sorting the log again.
const FEW: usize = 8;

/// A replay of more updates than this leaves a snapshot.
const LONG: usize = 24;

/// For each update of one key: its step, its difference, then its other columns.
type Log = SmallVec<[Word; 3]>;

/// A kernel's own copy of what it has for one key.
pub(in crate::engine) type Saved = Box<dyn Any>;

/// What the updates of a key before some step come to.
struct Snapshot {
    step: Instant,
    /// How many words of the log those take.
    position: usize,
    /// The rows that are left, each dated by when it last appeared.
    rows: Log,
    saved: Option<Saved>,
}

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
    /// The latest two of a key, so that an edit which comes a little late finds one too.
    snapshots: HashMap<Slot, Vec<Snapshot>>,
    /// Rows are all that a snapshot needs. If not, the kernel makes them.
    sums_up: bool,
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

impl<'a> Past<'a> {
    fn of(key: &'a [Word], entry: &'a [Word]) -> Self {
        Self { step: entry[0].0, key, values: &entry[2..], diff: entry[1].0 as Diff }
    }
}

impl History {
    pub fn new(key: usize, width: usize, sums_up: bool) -> Self {
        let (logs, fresh, (snapshots, cursors, agenda)) = (RowMap::new(key), Changes::new(width), Default::default());
        Self { key, stride: 2 + width - key, logs, snapshots, sums_up, fresh, cursors, agenda }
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

    /// Gives the key's updates before `until` that were not given yet, or others to the same effect, and follows it
    /// from there.
    pub fn follow(&mut self, key: &[Word], until: Instant, mut give: impl FnMut(Past<'_>)) {
        let is_followed = |slot: &Slot| self.cursors.get(slot).is_some_and(|cursor| cursor.following);
        let Some(slot) = self.logs.rows().find(key).filter(|slot| !is_followed(slot)) else { return };
        if self.sums_up && self.logs[slot].len() > LONG * self.stride && !self.cursors.contains_key(&slot) {
            // The edit may bring updates for the step before `until`, and they would spoil a later snapshot.
            self.sum_up(slot, until.saturating_sub(1));
            let stride = self.stride;
            let rows = self.skip(slot, until).map_or(&[][..], |snapshot| &snapshot.rows);
            rows.chunks_exact(stride).for_each(|entry| give(Past::of(key, entry)));
        }
        self.replay(slot, until, give);
    }

    /// Moves a key that has not been replayed to its last snapshot up to a step, and gives what was saved there.
    pub fn resume(&mut self, key: &[Word], step: Instant) -> Option<&Saved> {
        let slot = self.logs.rows().find(key).filter(|slot| !self.cursors.contains_key(slot))?;
        self.skip(slot, step)?.saved.as_ref()
    }

    /// Makes a snapshot of a key at a step, if that is far from the last.
    pub fn save(&mut self, key: &[Word], step: Instant, save: impl FnOnce() -> Saved) {
        let Some(slot) = self.logs.rows().find(key) else { return };
        let position = position_of(&self.logs[slot], self.stride, step);
        if position > self.latest(slot, step).map_or(0, |last| last.position) + LONG * self.stride {
            self.add(slot, Snapshot { step, position, rows: Log::new(), saved: Some(save()) });
        }
    }

    fn latest(&self, slot: Slot, step: Instant) -> Option<&Snapshot> {
        self.snapshots.get(&slot)?.iter().rfind(|snapshot| snapshot.step <= step)
    }

    fn skip(&mut self, slot: Slot, step: Instant) -> Option<&Snapshot> {
        let position = self.latest(slot, step)?.position;
        self.cursors.insert(slot, Cursor { position, following: false });
        self.latest(slot, step)
    }

    fn add(&mut self, slot: Slot, new: Snapshot) {
        let snapshots = self.snapshots.entry(slot).or_default();
        snapshots.retain(|older| older.step < new.step);
        snapshots.drain(..snapshots.len().saturating_sub(1));
        snapshots.push(new);
    }

    /// Makes a snapshot of rows at a step, if it would spare a replay more than it costs.
    fn sum_up(&mut self, slot: Slot, step: Instant) {
        let (log, stride) = (&self.logs[slot], self.stride);
        let (from, earlier) = self.latest(slot, step).map_or((0, &[][..]), |last| (last.position, &last.rows));
        let position = position_of(log, stride, step);
        // A fact that is corrected far back would be summed up for nothing.
        if position <= from + earlier.len() + LONG * stride || log.len() - position > LONG * stride {
            return;
        }
        let mut entries: Vec<_> =
            earlier.chunks_exact(stride).chain(log[from..position].chunks_exact(stride)).collect();
        entries.sort_by_key(|entry| &entry[2..]);
        let mut left = Vec::new();
        for row in entries.chunk_by(|a, b| a[2..] == b[2..]) {
            let (mut since, mut count) = (0, 0);
            for same_step in row.chunk_by(|a, b| a[0] == b[0]) {
                since = if count == 0 { same_step[0][0].0 } else { since };
                count += same_step.iter().map(|entry| entry[1].0 as Diff).sum::<Diff>();
            }
            left.extend((count != 0).then_some((since, &row[0][2..], count)));
        }
        left.sort_unstable();
        let mut rows = Log::new();
        left.into_iter().for_each(|(since, values, count)| append(&mut rows, usize::MAX, since, values, count));
        self.add(slot, Snapshot { step, position, rows, saved: None });
    }

    /// `of_saved` adds the words of a kernel's copy.
    pub fn collect_words(&self, words: &mut Vec<Word>, of_saved: impl Fn(&Saved, &mut Vec<Word>)) {
        self.snapshots.values().flatten().flat_map(|it| &it.saved).for_each(|saved| of_saved(saved, words));
        for (key, log) in self.logs.iter() {
            words.extend(key.iter().chain(log.chunks_exact(self.stride).flat_map(|entry| &entry[2..])));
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
            give(Past::of(key, entry));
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
            if let Some(snapshots) = self.snapshots.get_mut(&slot) {
                snapshots.retain(|snapshot| snapshot.step <= step);
            }
        }
        for (slot, floor) in extended {
            merge(&mut self.logs[slot], floor, self.stride);
            if self.logs[slot].is_empty() {
                self.logs.remove(slot);
                self.snapshots.remove(&slot);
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

/// Where the entries from a step on begin.
fn position_of(log: &[Word], stride: usize, step: Instant) -> usize {
    let (mut low, mut high) = (0, log.len() / stride);
    while low < high {
        let middle = low.midpoint(high);
        if log[middle * stride].0 < step { low = middle + 1 } else { high = middle }
    }
    low * stride
}

/// Merges the entries after `floor` into those before it.
fn merge(log: &mut Log, floor: usize, stride: usize) {
    if log.len() - floor > FEW * stride {
        let first = log[floor..].iter().step_by(stride).map(|step| step.0).min().unwrap_or(FOREVER);
        let untouched = position_of(&log[..floor], stride, first);
        let unsorted: Log = log.drain(untouched..).collect();
        let mut entries: Vec<_> = unsorted.chunks_exact(stride).collect();
        entries.sort_by_key(|entry| (entry[0], &entry[2..]));
        return entries.iter().for_each(|entry| append(log, untouched, entry[0].0, &entry[2..], entry[1].0 as Diff));
    }
    let added: Log = log.drain(floor..).collect();
    for new in added.chunks_exact(stride) {
        let [start, end] = [new[0].0, new[0].0.saturating_add(1)].map(|step| position_of(log, stride, step));
        match (start..end).step_by(stride).find(|&start| same(&log[start + 2..], &new[2..])) {
            Some(start) => add_to_entry(log, start, stride - 2, new[1].0 as Diff),
            None => log.insert_from_slice(end, new),
        }
    }
}
