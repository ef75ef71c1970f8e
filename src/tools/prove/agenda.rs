//! A fair queue: a task may let some later ones pass, but its turn always comes.

use std::collections::BTreeMap;

pub(super) struct Agenda<T> {
    /// By when each is due, and then by arrival.
    tasks: BTreeMap<(u64, u64), T>,
    arrivals: u64,
}

impl<T> Default for Agenda<T> {
    fn default() -> Self {
        Self { tasks: BTreeMap::new(), arrivals: 0 }
    }
}

impl<T> Agenda<T> {
    /// At most `delay` later tasks will be taken before this one.
    pub fn push(&mut self, task: T, delay: u64) {
        self.arrivals += 1;
        self.tasks.insert((self.arrivals + delay, self.arrivals), task);
    }

    pub fn pop(&mut self) -> Option<T> {
        self.tasks.pop_first().map(|(_, task)| task)
    }

    pub fn is_empty(&self) -> bool {
        self.tasks.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.tasks.values()
    }
}
