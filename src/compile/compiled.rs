//! A program with the queries to answer, and its normal form once that has been needed.

use std::sync::{Arc, Mutex, PoisonError};

use super::lower::{LookAhead, Lowered, lower};
use crate::data::Instant;
use crate::diagnostic::Result;
use crate::language::{Program, Query};

#[derive(Debug)]
pub(crate) struct Compiled {
    pub program: Arc<Program>,
    pub queries: Vec<Query>,
    lowerings: Mutex<Vec<Cached>>,
}

/// A depth of the tree and a limit on looking ahead, with what lowering gave under them.
type Cached = (Instant, LookAhead, Result<Arc<Lowered>>);

impl Compiled {
    pub fn new(program: &Arc<Program>, queries: Vec<Query>) -> Arc<Self> {
        Arc::new(Self { program: Arc::clone(program), queries, lowerings: Mutex::default() })
    }

    /// The normal form. The horizon matters only to a tree, which ends there.
    pub fn lowered(&self, horizon: Instant, look_ahead: LookAhead) -> Result<Arc<Lowered>> {
        let depth = if self.program.tree.is_some() { horizon } else { 0 };
        let mut known = self.lowerings.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((.., lowered)) = known.iter().find(|known| (known.0, known.1) == (depth, look_ahead)) {
            return lowered.clone();
        }
        let lowered = lower(&self.program, &self.queries, depth, look_ahead).map(Arc::new);
        known.push((depth, look_ahead, lowered.clone()));
        lowered
    }
}
