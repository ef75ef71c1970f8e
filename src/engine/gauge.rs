//! How far evaluation has come, for a progress bar.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::data::Instant;

/// The step that an operator took last, and how many it has in all. Over time, that is mostly the slowest operator.
#[derive(Debug, Default)]
pub struct Gauge {
    step: AtomicU64,
    steps: AtomicU64,
}

impl Gauge {
    pub(super) fn set(&self, step: Instant, steps: Instant) {
        self.step.store(step, Ordering::Relaxed);
        self.steps.store(steps, Ordering::Relaxed);
    }

    /// The step, and how many there are. Without a known end that is [`u64::MAX`].
    pub fn read(&self) -> (Instant, Instant) {
        (self.step.load(Ordering::Relaxed), self.steps.load(Ordering::Relaxed))
    }
}
