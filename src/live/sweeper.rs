//! Frees the text and terms that only past facts had.

use crate::data::{Store, Word};

/// The store is not swept while it holds fewer new values than this.
const LEAST_GARBAGE: usize = 1 << 14;

pub(super) struct Sweeper {
    /// The slots that the program and the loaded facts take, and how many values the store held when last swept.
    pinned: usize,
    held: usize,
}

impl Sweeper {
    /// What the store has now stays.
    pub fn new(store: &Store) -> Self {
        Self { pinned: store.slots(), held: store.held() }
    }

    /// Sweeps once the new values may be as many as the rest. `collect` adds the words that are in use.
    pub fn sweep(&mut self, store: &Store, collect: impl FnOnce(&mut Vec<Word>)) {
        if store.held() >= self.held + LEAST_GARBAGE.max(self.held) {
            let mut roots = Vec::new();
            collect(&mut roots);
            let work = roots.len();
            store.sweep(self.pinned, roots);
            // A large state makes a sweep dear, also if it holds few distinct values.
            self.held = store.held().max(work / 8);
        }
    }
}
