//! Events as plain updates: each is added at its step, and taken back at the next.

use super::{Context, Kernel, Round, at_once_if};
use crate::data::{Batch, Diff, FOREVER, Instant, Rows, Word};
use crate::engine::state::Saved;

/// The retractions of one step's events.
pub(super) struct Expiry {
    rows: Batch,
    pub due: Instant,
}

impl Expiry {
    pub fn new() -> Self {
        Self { rows: Batch::default(), due: FOREVER }
    }

    /// Those of an earlier step must have been taken.
    #[inline]
    pub fn note(&mut self, row: &[Word], diff: Diff, step: Instant) {
        if self.rows.width() != row.len() {
            self.rows = Batch::new(row.len());
        }
        self.rows.push(row, -diff);
        self.due = step + 1;
    }

    #[inline]
    pub fn take_due(&mut self, step: Instant, take: impl FnOnce(Rows<'_>)) {
        if self.due <= step {
            take(self.rows.rows());
            self.rows.clear();
            self.due = FOREVER;
        }
    }

    pub fn words(&self) -> &[Word] {
        self.rows.words()
    }
}

struct Expiring<K> {
    kernel: K,
    expiry: Expiry,
}

pub(super) fn expiring(kernel: impl Kernel + 'static) -> Box<dyn Kernel> {
    Box::new(Expiring { kernel, expiry: Expiry::new() })
}

impl<K: Kernel> Expiring<K> {
    #[inline]
    fn expire(&mut self, context: &Context) {
        self.expiry.take_due(context.step.get(), |rows| self.kernel.absorb(rows, context));
    }
}

impl<K: Kernel> Kernel for Expiring<K> {
    fn save(&self, key: &[Word]) -> Saved {
        self.kernel.save(key)
    }

    fn restore(&mut self, key: &[Word], saved: &Saved) {
        self.kernel.restore(key, saved);
    }

    fn absorb(&mut self, rows: Rows<'_>, context: &Context) {
        self.expire(context);
        self.kernel.absorb(rows, context);
    }

    fn absorb_events(&mut self, rows: Rows<'_>, context: &Context) {
        self.absorb(rows, context);
        rows.iter().for_each(|(row, diff)| self.expiry.note(row, diff, context.step.get()));
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        self.expire(context);
        self.kernel.emit(out, context);
    }

    fn due(&self) -> Instant {
        self.kernel.due().min(self.expiry.due)
    }

    fn next_round(&mut self, context: &Context) -> Option<Round> {
        self.expire(context);
        self.kernel.next_round(context)
    }

    fn held(&self) -> usize {
        self.kernel.held()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        self.kernel.collect_words(words);
        words.extend(self.expiry.words());
    }

    fn restate(&self, out: &mut Batch) {
        self.kernel.restate(out);
    }
}

/// Gives what it is given.
pub(super) struct Pass(Batch);

impl Pass {
    pub fn new(width: usize) -> Self {
        Self(Batch::new(width))
    }
}

impl Kernel for Pass {
    fn absorb(&mut self, rows: Rows<'_>, _: &Context) {
        self.0.extend(rows);
    }

    fn emit(&mut self, out: &mut Batch, _: &Context) {
        std::mem::swap(out, &mut self.0);
    }

    fn due(&self) -> Instant {
        at_once_if(!self.0.is_empty())
    }

    fn held(&self) -> usize {
        0
    }

    fn collect_words(&self, _: &mut Vec<Word>) {}
}
