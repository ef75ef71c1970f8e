//! The libraries for binary formats may panic on a damaged file. That is a fault of the file, and is reported as one.

use std::cell::Cell;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread is about to become an error, so that a panic hook should say nothing.
pub fn is_guarded() -> bool {
    IS_GUARDED.get()
}

/// What the work has touched must not be used after a failure.
#[cfg(any(feature = "parquet", feature = "xlsx"))]
pub(super) fn guarded<T>(work: impl FnOnce() -> std::io::Result<T>) -> std::io::Result<T> {
    IS_GUARDED.set(true);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
    IS_GUARDED.set(false);
    outcome.unwrap_or_else(|_| Err(super::source::invalid("it is damaged")))
}
