//! What the states of one automaton are made of: sets of rows and labels, each kept once, within the limit on states.

use std::cell::Cell;
use std::hash::Hash;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::compile::normal::{Relation, RelationId};
use crate::data::{Store, Word};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::Gauge;
use crate::evaluate::job::Context;
use crate::evaluate::report::name_of;

/// For each state that the limit allows, there may be so many transitions, and so many rows may be looked at.
const TRANSITIONS_PER_STATE: usize = 10;
const ROWS_PER_STATE: u64 = 150;
/// Keeping a row counts as looking at so many, which bounds the memory.
const COST_OF_KEEPING: u64 = 4;

pub(super) type Row = SmallVec<[Word; 4]>;

/// Numbers each distinct value, from 0 on.
pub(super) type Numbering<T> = indexmap::IndexSet<T, foldhash::fast::RandomState>;

pub(super) fn number<T: Hash + Eq>(numbering: &mut Numbering<T>, value: T) -> usize {
    numbering.insert_full(value).0
}

/// A set of rows. Equal sets have equal numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Set(u32);

impl Set {
    pub const EMPTY: Self = Self(0);
}

/// What holds at one instant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Label {
    /// The relations that are not empty, in order.
    pub sets: Vec<(RelationId, Set)>,
    /// An arithmetic error, as a position in [`Space::faults`]. It counts only if a model passes through it.
    pub fault: Option<usize>,
}

impl Label {
    pub fn get(&self, id: RelationId) -> Set {
        self.sets.iter().find(|(own, _)| *own == id).map_or(Set::EMPTY, |(_, set)| *set)
    }
}

pub(super) struct Space {
    pub store: Arc<Store>,
    /// Each in order.
    sets: Numbering<Box<[Row]>>,
    pub labels: Numbering<Label>,
    pub faults: Vec<Diagnostic>,
    pub most_states: usize,
    rows_left: Cell<u64>,
    gauge: Arc<Gauge>,
}

impl Space {
    pub fn new(context: Context) -> Self {
        let most_states = context.settings.most_states;
        Self {
            store: Arc::clone(context.store),
            sets: Numbering::from_iter([Box::default()]),
            labels: Numbering::default(),
            faults: Vec::new(),
            most_states,
            rows_left: ROWS_PER_STATE.saturating_mul(most_states as u64).into(),
            gauge: Arc::clone(&context.settings.gauge),
        }
    }

    pub fn set(&mut self, mut rows: Vec<Row>) -> Set {
        rows.sort_unstable();
        rows.dedup();
        let cost = rows.len() as u64 * COST_OF_KEEPING;
        let (position, is_new) = self.sets.insert_full(rows.into());
        self.rows_left.update(|left| left.saturating_sub(cost * u64::from(is_new)));
        Set(position as u32)
    }

    pub fn rows(&self, set: Set) -> &[Row] {
        &self.sets[set.0 as usize]
    }

    pub fn label(&mut self, sets: impl IntoIterator<Item = (RelationId, Set)>, fault: Option<usize>) -> usize {
        let mut sets: Vec<_> = sets.into_iter().filter(|(_, set)| *set != Set::EMPTY).collect();
        sets.sort_unstable();
        number(&mut self.labels, Label { sets, fault })
    }

    pub fn most_transitions(&self) -> usize {
        self.most_states.saturating_mul(TRANSITIONS_PER_STATE)
    }

    /// Counts work that is done for a relation.
    pub fn spend(&self, rows: usize, relation: &Relation) -> Result<()> {
        let left = self.rows_left.get().checked_sub(rows as u64);
        self.rows_left.set(left.unwrap_or(0));
        match left {
            _ if self.gauge.is_stopped() => {
                Err(Diagnostic::limit(format!("{} was stopped", name_of(relation))).at(&relation.span).into())
            }
            Some(_) => Ok(()),
            None => Err(self.too_many("takes on too many values", relation).into()),
        }
    }

    /// The refusal at the limit. `how` says what the relation has to do with it.
    pub fn too_many(&self, how: &str, relation: &Relation) -> Diagnostic {
        let message = format!("the program has more states than the limit of {} allows", self.most_states);
        Diagnostic::limit(message)
            .label(&relation.span, format!("{} {how}", name_of(relation)))
            .hint("bound what grows, as with `N < 10` or `mod`; if the states are finitely many, raise --max-states")
    }
}
