//! Branching time as linear time, with the moment as a column.

use crate::diagnostic::{Diagnostic, Result};
use crate::logic::{Program, Query};
use crate::time::Instant;

pub(super) struct Flattened {
    /// Keeps every predicate's id. A timed input has the moment as its first argument, and is no longer timed.
    pub program: Program,
    /// Untimed, one for each original query. A query that was timed has the moment as its first column.
    pub queries: Vec<Query>,
    /// Untimed queries that should have no answer, each with what to say if one does.
    pub alerts: Vec<(Query, Diagnostic)>,
}

pub(super) fn flatten(_program: &Program, _queries: &[Query], _horizon: Instant) -> Result<Flattened> {
    Err(Diagnostic::fault("branching time is not supported yet").into())
}
