//! From a checked program to the normal form.

mod tree;

use crate::diagnostic::{Diagnostic, Result};
use crate::logic::{self, PredicateId, Query};
use crate::normal::{self, RelationId};
use crate::time::Instant;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    /// The depth at which a tree ends. Linear time ignores it.
    pub horizon: Instant,
    /// Answers are needed as time passes, so lowering must add no look-ahead of its own.
    pub streaming: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Lowered {
    pub program: normal::Program,
    /// The relation that takes the facts of each input predicate that the queries depend on.
    pub inputs: Vec<(PredicateId, RelationId)>,
    /// The relation that answers each query. An untimed query, and any query in a tree, is read at instant 0; in a
    /// tree the first column of a timed one is the moment.
    pub answers: Vec<RelationId>,
    /// Relations that should be empty at instant 0, each with what to say if it is not.
    pub alerts: Vec<(RelationId, Diagnostic)>,
}

/// Lowers what the queries depend on.
pub(crate) fn lower(_program: &logic::Program, _queries: &[Query], _settings: Settings) -> Result<Lowered> {
    Err(Diagnostic::fault("lowering is not supported yet").into())
}

/// The text of a program in normal clauses that has the same model, outputs and goals, for `check --normal-form`.
pub(crate) fn normal_form(_program: &logic::Program, _settings: Settings) -> Result<String> {
    Err(Diagnostic::fault("lowering is not supported yet").into())
}
