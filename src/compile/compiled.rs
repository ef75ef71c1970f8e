//! A program with the queries to answer, and its normal form once that has been needed.

use std::sync::{Arc, Mutex, PoisonError};

use super::choice::{Freedom, with_timed_choices};
use super::frames::{Frames, unframe};
use super::lower::{LookAhead, Lowered, lower, lower_for_engine};
use crate::data::{Calendar, Instant};
use crate::diagnostic::Result;
use crate::language::{Program, Query};

#[derive(Debug)]
pub(crate) struct Compiled {
    pub program: Arc<Program>,
    pub queries: Vec<Query>,
    /// It is to run on the engine, not on another system.
    has_kernels: bool,
    lowerings: Mutex<Vec<Cached>>,
}

/// A depth of the tree and a limit on looking ahead, with what lowering gave under them.
type Cached = (Instant, LookAhead, Result<Arc<Lowered>>);

impl Compiled {
    pub fn new(program: &Arc<Program>, queries: Vec<Query>) -> Arc<Self> {
        Arc::new(Self { program: Arc::clone(program), queries, has_kernels: true, lowerings: Mutex::default() })
    }

    /// The same program and queries, with the dates of this calendar.
    pub fn under(self: &Arc<Self>, calendar: &Calendar) -> Arc<Self> {
        if !self.reads_calendar() {
            return Arc::clone(self);
        }
        let name = self.program.store.name_calendar(calendar);
        let mut queries = self.queries.clone();
        queries.iter_mut().for_each(|query| query.body.name_calendar(name));
        match self.program.calendar_name {
            Some(other) if other != name => Self::new(&Arc::new(self.program.with_calendar(name)), queries),
            _ => Self::new(&self.program, queries),
        }
    }

    /// The same with a plain aggregate for each one with a frame, for a system that has no kernels.
    pub fn without_frames(self: &Arc<Self>, plain: Frames) -> Arc<Self> {
        let unframed = unframe(&self.program, &self.queries, plain, "");
        let (program, queries) = unframed
            .map_or_else(|| (Arc::clone(&self.program), self.queries.clone()), |it| (Arc::new(it.program), it.queries));
        Arc::new(Self { program, queries, has_kernels: false, lowerings: Mutex::default() })
    }

    /// The same with no rigid choice. The queries are read at the instants that they were.
    pub fn with_choices(self: &Arc<Self>, freedom: Freedom) -> Arc<Self> {
        let program = with_timed_choices(&self.program, freedom);
        Arc::new(Self { program: program.into(), queries: self.queries.clone(), lowerings: Mutex::default(), ..**self })
    }

    pub fn reads_calendar(&self) -> bool {
        self.program.calendar_name.is_some() || self.queries.iter().any(|query| query.body.reads_calendar())
    }

    /// The normal form. The horizon matters only to a tree, which ends there.
    pub fn lowered(&self, horizon: Instant, look_ahead: LookAhead) -> Result<Arc<Lowered>> {
        let depth = if self.program.tree.is_some() { horizon } else { 0 };
        let mut known = self.lowerings.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((.., lowered)) = known.iter().find(|known| (known.0, known.1) == (depth, look_ahead)) {
            return lowered.clone();
        }
        let lower = if self.has_kernels { lower_for_engine } else { lower };
        let lowered = lower(&self.program, &self.queries, depth, look_ahead).map(Arc::new);
        known.push((depth, look_ahead, lowered.clone()));
        lowered
    }
}
