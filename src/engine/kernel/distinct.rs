//! From counts to sets.

use super::{Context, Kernel, at_once_if};
use crate::data::{Batch, Diff, FOREVER, Instant, Kind, Rows, Word};
use crate::engine::state::{GrowingSet, Presence, RowMap, Slot};

#[derive(Clone, Copy, Default)]
struct Tally {
    presence: Presence,
    /// The step after the one at which it was last given as an event; 0 if it is not remembered for that.
    after_event: Instant,
    /// It was last reported as present, by an update.
    shown: bool,
    listed: bool,
}

/// Finds the rows whose count has become positive or ceased to be.
///
/// An event stays one. But a row that is an event at every step is really a state, and readers would pay for it at
/// each, so from its second step on it is given as an update.
pub(super) struct Distinct {
    tallies: RowMap<Tally>,
    /// The rows that may have to be reported or forgotten.
    listed: Vec<Slot>,
    /// The rows that will change at the step `revisit_at`, unless more events come.
    revisit: Vec<Slot>,
    revisit_at: Instant,
    /// The rows of the latest events, which are kept in case they come again.
    recent: Vec<Slot>,
    events: Batch,
}

impl Distinct {
    pub fn new(width: usize) -> Self {
        let (listed, revisit, recent) = Default::default();
        Self { tallies: RowMap::new(width), listed, revisit, revisit_at: FOREVER, recent, events: Batch::new(width) }
    }

    #[inline(always)]
    pub fn update(&mut self, row: &[Word], diff: Diff) {
        self.add(row, diff, Kind::Update, 0);
    }

    #[inline(always)]
    fn add(&mut self, row: &[Word], diff: Diff, kind: Kind, step: Instant) {
        let (slot, tally) = self.tallies.entry(row);
        tally.presence.add(diff, kind, step);
        if !tally.listed && (kind == Kind::Event || !tally.presence.stays() || !tally.shown) {
            tally.listed = true;
            self.listed.push(slot);
        }
    }

    /// Reports each row that has started (`true`) or stopped since the last call.
    #[inline]
    pub fn transitions(&mut self, step: Instant, mut report: impl FnMut(&[Word], bool)) {
        for slot in self.recent.drain(..).chain(self.revisit.drain(..)) {
            self.listed.extend((!std::mem::replace(&mut self.tallies[slot].listed, true)).then_some(slot));
        }
        for slot in self.listed.drain(..) {
            let (row, tally) = self.tallies.at(slot);
            let (holds, stays) = (tally.presence.holds_at(step), tally.presence.stays());
            let is_repeat = std::mem::take(&mut tally.after_event) == step && step > 0;
            tally.listed = false;
            if holds && !stays && !tally.shown && !is_repeat {
                tally.after_event = step + 1;
                self.events.push(row, 1);
                self.recent.push(slot);
                continue;
            }
            if std::mem::replace(&mut tally.shown, holds) != holds {
                report(row, holds);
            }
            if holds != stays {
                self.revisit.push(slot);
            } else if tally.presence.lasting == 0 {
                self.tallies.remove(slot);
            }
        }
        self.revisit_at = if self.revisit.is_empty() { FOREVER } else { step + 1 };
    }
}

impl Kernel for Distinct {
    fn absorb(&mut self, rows: Rows<'_>, _: &Context) {
        for rows in rows.chunks() {
            self.tallies.rows().warm(rows);
            rows.iter().for_each(|(row, diff)| self.update(row, diff));
        }
    }

    fn absorb_events(&mut self, rows: Rows<'_>, context: &Context) {
        rows.iter().for_each(|(row, diff)| self.add(row, diff, Kind::Event, context.step.get()));
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        self.transitions(context.step.get(), |row, started| out.push(row, if started { 1 } else { -1 }));
    }

    fn emit_events(&mut self, out: &mut Batch) {
        std::mem::swap(out, &mut self.events);
    }

    fn due(&self) -> Instant {
        if self.listed.is_empty() { self.revisit_at } else { 0 }
    }

    fn held(&self) -> usize {
        self.tallies.rows().len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.tallies.rows().words());
    }

    fn restate(&self, out: &mut Batch) {
        self.tallies.iter().filter(|(_, tally)| tally.shown).for_each(|(row, _)| out.push(row, 1));
    }
}

/// Where nothing is retracted there is nothing to count, and new rows may go out in any order. The latest go first, a
/// few at a time, so that a recursion goes on with what is still in the cache.
pub(super) struct Accumulate(GrowingSet);

impl Accumulate {
    pub fn new(width: usize) -> Self {
        Self(GrowingSet::new(width))
    }
}

impl Kernel for Accumulate {
    fn absorb(&mut self, rows: Rows<'_>, _: &Context) {
        debug_assert!(rows.iter().all(|(_, diff)| diff > 0));
        self.0.extend(rows);
    }

    fn emit(&mut self, out: &mut Batch, _: &Context) {
        self.0.take_new(out);
    }

    fn due(&self) -> Instant {
        at_once_if(self.0.has_new())
    }

    fn held(&self) -> usize {
        self.0.len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        self.0.collect_words(words);
    }
}
