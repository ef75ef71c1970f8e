//! From source text to a checked program.

use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Result, Source, Span};
use crate::logic::{PredicateId, Program, Query};
use crate::value::{Store, Word};

/// What a program can learn about the files around it. The checker itself does no I/O.
pub(crate) trait Surroundings {
    /// The source that `#include "name"` at `from` means. One file always gets one source name.
    fn include(&self, name: &str, from: &Span) -> Result<Arc<Source>>;

    /// Whether the file of an undeclared predicate is timed; `None` if there is no such file.
    fn input_is_timed(&self, name: &str, arity: usize, branching: bool) -> Result<Option<bool>>;

    /// The predicates that have a file, for "did you mean".
    fn input_names(&self) -> Vec<String>;
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    /// Negative cycles within an instant are allowed.
    pub choose: bool,
    /// The program is run top-down, so clauses need not be safe and may cut.
    pub top_down: bool,
}

fn unsupported() -> crate::Error {
    Diagnostic::fault("checking is not supported yet").into()
}

/// Checks a program. A goal replaces the program's own; it may name further input files and make time branch.
pub(crate) fn program(
    _source: &Arc<Source>,
    _goal: Option<&Arc<Source>>,
    _surroundings: &dyn Surroundings,
    _settings: Settings,
) -> Result<Program> {
    Err(unsupported())
}

/// Checks a goal against a program that is already checked.
pub(crate) fn goal(_program: &Program, _source: &Arc<Source>) -> Result<Query> {
    Err(unsupported())
}

/// Reads a ground atom of one of the program's predicates.
pub(crate) fn fact(_program: &Program, _span: &Span) -> Result<(PredicateId, Vec<Word>)> {
    Err(unsupported())
}

/// Reads a ground term.
pub(crate) fn ground_term(_store: &Store, _span: &Span) -> Result<Word> {
    Err(unsupported())
}
