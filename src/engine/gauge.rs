//! The line between running dataflows and whoever watches over them: for a progress bar, for news of long work, and
//! to stop it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::data::{Calendar, Instant};
use crate::diagnostic::Diagnostic;

/// Shared by the dataflows of a job and another thread.
#[derive(Debug, Default)]
pub struct Gauge {
    /// The step that an operator took last, and how many it has in all. Over time, that is mostly the slowest operator.
    step: AtomicU64,
    steps: AtomicU64,
    /// The workers look at this very often, and at the rest only if it is set.
    is_calling: AtomicBool,
    exchange: Mutex<Exchange>,
}

#[derive(Debug, Default)]
struct Exchange {
    stop: Option<Stop>,
    /// Which rule was busy when last asked, and at which instant.
    busy: Option<String>,
    /// The error that a lack of memory would have given then.
    largest: Option<Diagnostic>,
    calendar: Calendar,
}

/// Why work is to stop.
#[derive(Clone, Debug)]
pub enum Stop {
    /// The process has passed its limit on memory, which is given in words.
    Memory(String),
    /// The user has pressed Ctrl-C.
    Interrupt,
}

impl Gauge {
    fn exchange(&self) -> MutexGuard<'_, Exchange> {
        self.exchange.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The step, and how many there are. Without a known end that is [`u64::MAX`].
    pub fn read(&self) -> (Instant, Instant) {
        (self.step.load(Relaxed), self.steps.load(Relaxed))
    }

    /// Asks for news, which [`Self::take_busy`] and [`Self::take_largest`] have as soon as a worker has answered.
    pub fn ask(&self) {
        self.is_calling.store(true, Relaxed);
    }

    /// Which rule is busy, and at which instant.
    pub fn take_busy(&self) -> Option<String> {
        self.exchange().busy.take()
    }

    /// An error that names the rule which held most.
    pub fn take_largest(&self) -> Option<Diagnostic> {
        self.exchange().largest.take()
    }

    /// Makes every evaluation fail, until [`Self::reset`].
    pub fn stop(&self, cause: Stop) {
        let mut exchange = self.exchange();
        exchange.stop.get_or_insert(cause);
        self.ask();
    }

    /// Makes ready for other work. Tells whether the last was stopped.
    pub fn reset(&self) -> bool {
        let mut exchange = self.exchange();
        self.is_calling.store(false, Relaxed);
        self.set(0, 0);
        exchange.busy = None;
        exchange.stop.take().is_some()
    }

    /// Sets the calendar by which instants are spelled.
    pub(crate) fn follow(&self, calendar: &Calendar) {
        self.exchange().calendar.clone_from(calendar);
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.is_calling() && self.exchange().stop.is_some()
    }

    pub(super) fn set(&self, step: Instant, steps: Instant) {
        self.step.store(step, Relaxed);
        self.steps.store(steps, Relaxed);
    }

    #[inline(always)]
    pub(super) fn is_calling(&self) -> bool {
        self.is_calling.load(Relaxed)
    }

    /// Gives the news, and tells whether to stop.
    pub(super) fn answer(&self, rule: &str, instant: Instant, largest: Option<Diagnostic>) -> Option<Stop> {
        let mut exchange = self.exchange();
        exchange.busy = Some(format!("{rule} is busy at instant {}", exchange.calendar.spell(instant)));
        exchange.largest = largest.or(exchange.largest.take());
        self.is_calling.store(exchange.stop.is_some(), Relaxed);
        exchange.stop.clone()
    }
}
