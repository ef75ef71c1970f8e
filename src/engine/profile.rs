//! Time and updates by site.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Default)]
pub(super) struct Spent {
    pub time: Duration,
    pub updates: u64,
}

/// Nodes call each other, so time is charged to one site at a time, whichever was entered last.
pub(super) struct Profile {
    spent: RefCell<Vec<Spent>>,
    current: Cell<Option<usize>>,
    since: Cell<Instant>,
}

impl Profile {
    pub fn new(sites: usize) -> Self {
        Self { spent: vec![Spent::default(); sites].into(), current: None.into(), since: Instant::now().into() }
    }

    /// Charges what follows, and some updates, to a site. Returns the one that was charged until now.
    pub fn switch_to(&self, site: Option<usize>, updates: usize) -> Option<usize> {
        let (now, mut spent) = (Instant::now(), self.spent.borrow_mut());
        let (previous, since) = (self.current.replace(site), self.since.replace(now));
        if let Some(previous) = previous {
            spent[previous].time += now - since;
        }
        if let Some(site) = site {
            spent[site].updates += updates as u64;
        }
        previous
    }

    pub fn spent(&self) -> Vec<Spent> {
        self.spent.borrow().clone()
    }
}
