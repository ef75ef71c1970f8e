//! The timestamp by which timely tracks progress.
//!
//! An update belongs to an edit and a step, and counts from then on in both: differential dataflow's product order.
//! But edits are worked through one at a time, and each in order of steps, so progress is totally ordered.

use differential_dataflow::lattice::Lattice;
use serde::{Deserialize, Serialize};
use timely::order::{PartialOrder, TotalOrder};
use timely::progress::timestamp::Refines;
use timely::progress::{PathSummary, Timestamp};

use crate::data::{FOREVER, Instant};

/// A point in the work, and also the distance that a feedback edge adds to one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Stamp {
    pub edit: u64,
    pub step: Instant,
    /// How often a recursion within the step has gone round its feedback edge.
    pub turn: u64,
}

impl Stamp {
    /// The point at which the steps of an edit before `step` are done.
    pub fn at(edit: u64, step: Instant) -> Self {
        if step == FOREVER { Self { edit: edit + 1, ..Self::default() } } else { Self { edit, step, turn: 0 } }
    }

    /// The first step of an edit that a frontier has not passed.
    pub fn open_step(frontier: &[Self], edit: u64) -> Instant {
        frontier.first().filter(|least| least.edit <= edit).map_or(FOREVER, |least| least.step)
    }
}

impl PartialOrder for Stamp {
    fn less_equal(&self, other: &Self) -> bool {
        self <= other
    }
}

impl TotalOrder for Stamp {}

impl Lattice for Stamp {
    fn join(&self, other: &Self) -> Self {
        *self.max(other)
    }

    fn meet(&self, other: &Self) -> Self {
        *self.min(other)
    }
}

impl Timestamp for Stamp {
    type Summary = Self;

    fn minimum() -> Self {
        Self::default()
    }
}

impl PathSummary<Self> for Stamp {
    fn results_in(&self, from: &Self) -> Option<Self> {
        let (step, turn) = (from.step.checked_add(self.step)?, from.turn.checked_add(self.turn)?);
        Some(Self { edit: from.edit, step, turn })
    }

    fn followed_by(&self, other: &Self) -> Option<Self> {
        self.results_in(other)
    }
}

impl Refines<()> for Stamp {
    fn to_inner((): ()) -> Self {
        Self::default()
    }

    fn to_outer(self) {}

    fn summarize(_: Self) {}
}
