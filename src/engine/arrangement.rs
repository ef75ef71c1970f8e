//! One side of a join whose sides both change.
//!
//! An arrangement takes in a batch and at once has it probe its partners as they stand. Every pair of updates thus
//! meets exactly once, in whatever order the arrangements take their turns, and many joins can share one.
//!
//! Events are kept for their step alone, and not at all if every partner has had its turn. So an event that meets a
//! state costs one probe.
//!
//! Under an edit, each side is its history H plus a difference D, and the join's difference is
//! D ⋈ (H' + D') + H ⋈ D'. So H is needed only for the keys in a partner's D, and is replayed only for those.

use std::cell::RefCell;

use super::kernel::{Context, Output};
use super::state::{Counts, EventIndex, History, Index, SortedIndex};
use crate::data::{Batch, FOREVER, Instant, Kind, Rows, Word};

pub(super) struct Arrangement {
    arrived: RefCell<Output>,
    pub events: RefCell<EventIndex>,
    /// It takes the place of `current` if the rows are looked for by a range.
    pub sorted: Option<RefCell<SortedIndex>>,
    /// The rows at present; under an edit, the difference that it makes to them.
    pub current: RefCell<Index>,
    pub past: Option<RefCell<Past>>,
}

pub(super) struct Past {
    history: History,
    /// The rows that the history has at present, for the keys that are followed.
    pub rows: Index,
}

impl Past {
    pub fn is_empty(&self) -> bool {
        self.history.is_empty()
    }

    /// Brings a key up to the step, and keeps it so.
    pub fn follow(&mut self, key: &[Word], step: Instant) {
        self.history.follow(key, step + 1, |past| self.rows.update(past.key, past.values, past.diff));
    }

    /// Takes in the history's updates at this step, and adds them to `out`.
    pub fn replay(&mut self, step: Instant, matters: impl Fn(&[Word]) -> bool, out: &mut Batch) {
        self.history.replay_due(step, matters, |past| {
            self.rows.update(past.key, past.values, past.diff);
            out.push_words(past.key.iter().chain(past.values).copied(), past.diff);
        });
    }
}

impl Arrangement {
    pub fn new(key: usize, width: usize, ordered: bool, revisable: bool) -> Self {
        let past = || RefCell::new(Past { history: History::new(key, width, true), rows: Index::new(key, width) });
        Self {
            arrived: Output::new(width).into(),
            events: EventIndex::new(key, width).into(),
            sorted: ordered.then(|| SortedIndex::new(key).into()),
            current: Index::new(key, width).into(),
            past: revisable.then(past),
        }
    }

    /// Returns how many rows it holds.
    #[inline]
    pub fn absorb(&self, rows: Rows<'_>, kind: Kind) -> usize {
        let mut arrived = self.arrived.borrow_mut();
        arrived.of_kind(kind).extend(rows);
        let sorted = self.sorted.as_ref().map_or(0, |sorted| sorted.borrow().len());
        arrived.updates.len() + arrived.events.len() + self.current.borrow().len() + sorted
    }

    /// Takes in what has arrived, and moves it to `out`, which must be empty.
    #[inline]
    pub fn take_in(&self, context: &Context, keeps_events: bool, appends: bool, out: &mut Output) {
        std::mem::swap(out, &mut self.arrived.borrow_mut());
        // An update meets a row once in H' and once in D', so a chain of joins would double it at each link.
        if self.past.as_ref().is_some_and(|past| !past.borrow().is_empty()) {
            Counts::consolidate(&mut out.updates);
            Counts::consolidate(&mut out.events);
        }
        if keeps_events && !out.events.is_empty() {
            self.events.borrow_mut().extend(out.events.rows(), context.step.get());
        }
        let updates = out.updates.rows();
        if let Some(sorted) = &self.sorted {
            updates.iter().for_each(|(row, diff)| sorted.borrow_mut().update(row, diff, &context.store));
        } else if appends {
            self.current.borrow_mut().append(updates);
        } else if updates.len() > 0 {
            self.current.borrow_mut().extend(updates);
            self.past.iter().for_each(|past| past.borrow_mut().history.record(updates, context.step.get()));
        }
    }

    #[inline]
    pub fn due(&self) -> Instant {
        let arrived = self.arrived.borrow();
        match &self.past {
            _ if !(arrived.updates.is_empty() && arrived.events.is_empty()) => 0,
            Some(past) => past.borrow().history.due(),
            None => FOREVER,
        }
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        self.current.borrow().collect_words(words);
        self.past.iter().for_each(|past| past.borrow().history.collect_words(words, |_, _| {}));
        self.sorted.iter().for_each(|sorted| sorted.borrow().collect_words(words));
    }

    pub fn end_edit(&self, key: usize, width: usize, keep: bool) {
        self.arrived.replace(Output::new(width));
        self.current.replace(Index::new(key, width));
        if let Some(past) = &self.past {
            let mut past = past.borrow_mut();
            past.rows = Index::new(key, width);
            past.history.end_edit(keep);
        }
    }
}
