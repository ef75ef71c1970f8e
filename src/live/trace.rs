//! Differential dataflow's trace, for keys and values that are runs of words: sorted batches that are merged as they come.
//!
//! Each batch is one commit. Only the sum of all is ever read, so a merge cancels what has been retracted.

use std::ops::ControlFlow::{self, Continue};
use std::rc::Rc;

use differential_dataflow::trace::implementations::ord_neu::OrdValBatch;
use differential_dataflow::trace::implementations::ord_neu::layers::UpdsBuilder;
use differential_dataflow::trace::implementations::ord_neu::val_batch::OrdValStorage;
use differential_dataflow::trace::implementations::spine_fueled::Spine;
use differential_dataflow::trace::implementations::{BatchContainer, OffsetList, SliceContainer};
use differential_dataflow::trace::{Cursor, Description, Navigable, Span, Trace as _, TraceReader};
use smallvec::SmallVec;
use timely::dataflow::operators::generic::OperatorInfo;
use timely::progress::Antichain;

use crate::data::{Diff, Word};

type Layout = (SliceContainer<Word>, SliceContainer<Word>, Vec<u64>, Vec<Diff>, OffsetList);
type Batch = OrdValBatch<Layout>;

pub(super) struct Trace {
    spine: Spine<Rc<Batch>>,
    /// Those that the spine has now.
    batches: Vec<Rc<Batch>>,
    commits: u64,
}

// SAFETY: it is not `Send` by itself because of its `Rc`s. All clones of those lie within it.
unsafe impl Send for Trace {}

impl Trace {
    pub fn new() -> Self {
        Self { spine: Spine::new(OperatorInfo::new(0, 0, [].into()), None, None), batches: Vec::new(), commits: 0 }
    }

    /// Adds a commit. Its updates are in order of key and value, each pair comes once, and no difference is zero.
    pub fn insert<'a>(&mut self, updates: impl Iterator<Item = (&'a [Word], impl AsRef<[Word]>, Diff)>) {
        let (keys, vals, upds) = Default::default();
        let (mut storage, mut staged, mut last) =
            (OrdValStorage::<Layout> { keys, vals, upds }, UpdsBuilder::default(), None);
        for (key, value, diff) in updates {
            if last != Some(key) {
                last.replace(key).into_iter().for_each(|_| storage.vals.offs.push(storage.vals.vals.len()));
                storage.keys.push_ref(key);
            }
            storage.vals.vals.push_ref(value.as_ref());
            staged.push(self.commits, diff);
            staged.seal(&mut storage.upds);
        }
        if last.is_none() {
            return;
        }
        storage.vals.offs.push(storage.vals.vals.len());
        let [since, lower, upper] = [0, self.commits, self.commits + 1].map(Antichain::from_elem);
        self.spine.set_logical_compaction(upper.borrow());
        self.spine.set_physical_compaction(upper.borrow());
        let batch = OrdValBatch { updates: staged.total(), storage };
        self.spine.insert(Span::new(Description::new(lower, upper, since), Some(batch.into())));
        self.commits += 1;
        self.batches.clear();
        self.spine.map_spans(|span| self.batches.extend(span.inner.clone()));
    }

    /// Visits, in order, the keys that begin with `prefix`, and of each the values from `least` on whose updates do not
    /// cancel. `visit` says whether to go on with the key's values, or breaks.
    ///
    /// The batches are merged here, since differential's `CursorList` seeks a value also in those that lack the key.
    pub fn search(
        &self,
        prefix: &[Word],
        least: &[Word],
        mut visit: impl FnMut(&[Word], &[Word], Diff) -> ControlFlow<(), bool>,
    ) -> ControlFlow<()> {
        let mut cursors: SmallVec<[_; 16]> =
            self.batches.iter().map(|batch| (Batch::cursor(batch), &**batch)).collect();
        cursors.iter_mut().for_each(|(cursor, batch)| cursor.seek_key(batch, prefix));
        loop {
            cursors.retain(|(cursor, batch)| cursor.get_key(batch).is_some_and(|key| key.starts_with(prefix)));
            let Some(key) = cursors.iter().map(|(cursor, batch)| cursor.key(batch)).min() else { return Continue(()) };
            let mut holders: SmallVec<[_; 16]> =
                cursors.iter_mut().filter(|(cursor, batch)| cursor.key(batch) == key).collect();
            holders.iter_mut().filter(|_| !least.is_empty()).for_each(|(cursor, batch)| cursor.seek_val(batch, least));
            while let Some(value) = holders.iter().filter_map(|(cursor, batch)| cursor.get_val(batch)).min() {
                let mut count = 0;
                for (cursor, batch) in holders.iter_mut().filter(|(cursor, batch)| cursor.get_val(batch) == Some(value))
                {
                    cursor.map_times(batch, |_, diff| count += diff);
                    cursor.step_val(batch);
                }
                if count != 0 && !visit(key, value, count)? {
                    break;
                }
            }
            holders.into_iter().for_each(|(cursor, batch)| cursor.step_key(batch));
        }
    }

    /// How many updates it holds, cancelled or not.
    #[cfg(test)]
    pub fn held(&self) -> usize {
        self.batches.iter().map(|batch| batch.updates).sum()
    }
}
