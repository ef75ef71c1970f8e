//! How large a program may be. Later stages recurse over formulas and terms, and rely on these bounds.

use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Source, Span};

/// Operators within operators. Parentheses do not count, and a run of steps such as `next next0` counts once.
pub(super) const FORMULA_DEPTH: usize = 200;
/// Only the parts of a term that hold a variable or arithmetic count.
pub(super) const TERM_DEPTH: usize = 1000;
pub(crate) const ARITY: usize = 255;
/// Atoms, comparisons and operators in one clause or goal.
pub(super) const CLAUSE_SIZE: usize = 10_000;
/// How many errors, and how many warnings, one run reports.
pub(super) const DIAGNOSTICS: usize = 50;
const MEGABYTES: usize = 100;

/// Runs `work` on a stack that suffices for these limits, whatever the caller's thread has.
pub(super) fn with_enough_stack<T>(work: impl FnOnce() -> T) -> T {
    const BYTES: usize = 16 << 20;
    stacker::maybe_grow(BYTES, BYTES, work)
}

pub(super) fn check_size(source: &Arc<Source>) -> Result<(), Diagnostic> {
    if source.text.len() <= MEGABYTES * 1_000_000 {
        return Ok(());
    }
    let message = format!("{} is larger than the limit of {MEGABYTES} MB for a program", source.name);
    Err(Diagnostic::limit(message).hint("put the facts in CSV files"))
}

/// Refuses a `count` of `what` that is above the limit.
pub(super) fn check(count: usize, limit: usize, what: &str, place: impl FnOnce() -> Span) -> Result<(), Diagnostic> {
    if count <= limit {
        return Ok(());
    }
    // What is too large to check is too large to quote.
    let mut span = place();
    span.range.end = span.source.text.ceil_char_boundary(span.range.start + 1);
    Err(Diagnostic::limit(format!("the limit of {limit} {what} is exceeded")).at(&span))
}
