//! Updates that wait for the step in their last column. They wait here, never in an index, so no step pays for them but their own.

use std::collections::VecDeque;
use std::collections::btree_map::BTreeMap;

use super::{Context, Kernel};
use crate::data::{Batch, FOREVER, Instant, Rows, Word};

pub(super) struct Hold {
    width: usize,
    /// Batches that were added in order of their steps.
    queue: VecDeque<(Instant, Batch)>,
    others: BTreeMap<Instant, Batch>,
    spare: Vec<Batch>,
    held: usize,
}

impl Hold {
    pub fn new(width: usize) -> Self {
        Self { width, queue: VecDeque::new(), others: BTreeMap::new(), spare: Vec::new(), held: 0 }
    }

    #[inline]
    fn batch(&mut self, step: Instant) -> &mut Batch {
        let mut fresh = || self.spare.pop().unwrap_or_else(|| Batch::new(self.width));
        if self.queue.back().is_none_or(|(last, _)| *last < step) {
            self.queue.push_back((step, fresh()));
        }
        match self.queue.back_mut() {
            Some((last, batch)) if *last == step => batch,
            _ => self.others.entry(step).or_insert_with(fresh),
        }
    }

    fn release(&mut self, mut batch: Batch, out: &mut Batch) {
        self.held -= batch.len();
        if out.is_empty() {
            std::mem::swap(out, &mut batch);
        } else {
            out.extend(batch.rows());
        }
        batch.clear();
        if self.spare.len() < 2 {
            self.spare.push(batch);
        }
    }
}

impl Kernel for Hold {
    fn absorb(&mut self, rows: Rows<'_>, _: &Context) {
        for (row, diff) in rows.iter() {
            let (row, due) = (&row[..self.width], row[self.width].0);
            if due != FOREVER {
                self.held += 1;
                self.batch(due).push(row, diff);
            }
        }
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        let step = context.step.get();
        if let Some((_, batch)) = self.queue.pop_front_if(|(due, _)| *due <= step) {
            self.release(batch, out);
        }
        if let Some(due) = self.others.first_entry().filter(|due| *due.key() <= step) {
            let batch = due.remove();
            self.release(batch, out);
        }
    }

    fn due(&self) -> Instant {
        let queued = self.queue.front().map_or(FOREVER, |(due, _)| *due);
        self.others.first_key_value().map_or(queued, |(due, _)| queued.min(*due))
    }

    fn held(&self) -> usize {
        self.held
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        let batches = self.queue.iter().map(|(_, batch)| batch).chain(self.others.values());
        words.extend(batches.flat_map(Batch::words));
    }
}
