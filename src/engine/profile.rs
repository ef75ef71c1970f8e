//! Time, updates and rows by node.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use crate::compile::plan::NodeId;
use crate::data::Rows;

#[derive(Clone, Copy, Default)]
pub(super) struct Spent {
    pub time: Duration,
    /// How many it was handed.
    pub updates: u64,
    /// How many rows it gave, not counting retractions.
    pub rows: u64,
}

/// Nodes call each other, so time is charged to one at a time, whichever was entered last.
pub(super) struct Profile {
    spent: RefCell<Vec<Spent>>,
    current: Cell<Option<NodeId>>,
    since: Cell<Instant>,
}

impl Profile {
    pub fn new(nodes: usize) -> Self {
        Self { spent: vec![Spent::default(); nodes].into(), current: None.into(), since: Instant::now().into() }
    }

    /// Charges some work, and the updates that it is handed, to a node.
    #[cold]
    pub fn charge<R>(&self, node: NodeId, updates: usize, work: impl FnOnce() -> R) -> R {
        self.spent.borrow_mut()[node.0].updates += updates as u64;
        let outer = self.switch_to(Some(node));
        let result = work();
        self.switch_to(outer);
        result
    }

    /// Returns the node that was charged until now.
    fn switch_to(&self, node: Option<NodeId>) -> Option<NodeId> {
        let now = Instant::now();
        let (previous, since) = (self.current.replace(node), self.since.replace(now));
        previous.inspect(|previous| self.spent.borrow_mut()[previous.0].time += now - since)
    }

    #[cold]
    pub fn count(&self, node: NodeId, given: Rows<'_>) {
        self.spent.borrow_mut()[node.0].rows += given.iter().filter(|(_, diff)| *diff > 0).count() as u64;
    }

    pub fn spent(&self) -> Vec<Spent> {
        self.spent.borrow().clone()
    }
}
