//! One side of a join whose sides both change.
//!
//! An arrangement takes in a batch and at once has it probe its partners as they stand. Every pair of updates thus
//! meets exactly once, in whatever order the arrangements take their turns, and many joins can share one.
//!
//! Under an edit, each side is its history H plus a difference D, and the join's difference is
//! D ⋈ (H' + D') + H ⋈ D'. So H is needed only for the keys in a partner's D, and is replayed only for those.

use std::cell::RefCell;

use super::state::{History, Index};
use crate::data::{Batch, FOREVER, Instant, Rows, Word};

pub(super) struct Arrangement {
    arrived: RefCell<Batch>,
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
    pub fn new(key: usize, width: usize, revisable: bool) -> Self {
        let past = || RefCell::new(Past { history: History::new(key, width), rows: Index::new(key, width) });
        Self { arrived: Batch::new(width).into(), current: Index::new(key, width).into(), past: revisable.then(past) }
    }

    pub fn absorb(&self, rows: Rows<'_>) {
        self.arrived.borrow_mut().extend(rows);
    }

    /// Takes in what has arrived, and moves it to `out`, which must be empty.
    pub fn take_in(&self, step: Instant, out: &mut Batch) {
        std::mem::swap(out, &mut self.arrived.borrow_mut());
        let mut current = self.current.borrow_mut();
        out.rows().iter().for_each(|(row, diff)| current.update_row(row, diff));
        if let Some(past) = self.past.as_ref().filter(|_| !out.is_empty()) {
            past.borrow_mut().history.record(out.rows(), step);
        }
    }

    pub fn due(&self) -> Instant {
        match &self.past {
            _ if !self.arrived.borrow().is_empty() => 0,
            Some(past) => past.borrow().history.due(),
            None => FOREVER,
        }
    }

    pub fn held(&self) -> usize {
        self.arrived.borrow().len() + self.current.borrow().len()
    }

    pub fn end_edit(&self, key: usize, width: usize, keep: bool) {
        self.arrived.replace(Batch::new(width));
        self.current.replace(Index::new(key, width));
        if let Some(past) = &self.past {
            let mut past = past.borrow_mut();
            past.rows = Index::new(key, width);
            past.history.end_edit(keep);
        }
    }
}
