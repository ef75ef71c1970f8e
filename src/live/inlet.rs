//! The facts of one input of a stream, on their way into the dataflow.

use super::edit::{Edit, Row, Sign};
use crate::compile::normal::RelationId;
use crate::compile::plan::InputFilter;
use crate::data::{Changes, Diff, Instant, Instants, Interval, Kind, Store, Word};

pub(super) struct Inlet {
    pub relation: RelationId,
    filter: Option<InputFilter>,
    /// What has not been fed yet.
    waiting: Waiting,
    /// For a bag: the number that the last row got.
    last_number: Option<i64>,
    /// The numbered rows of a bag that may still be taken away, in order of arrival.
    open: Vec<(Row, Instants)>,
    /// With more of those than this, the ones that have closed are dropped.
    prune_at: usize,
}

impl Inlet {
    /// `loaded` is how many rows a bag has to begin with.
    pub fn new(relation: RelationId, width: usize, loaded: Option<usize>, filter: Option<InputFilter>) -> Self {
        Self {
            relation,
            filter,
            waiting: Waiting { updates: Changes::new(width), events: Changes::new(width) },
            last_number: loaded.map(|rows| rows as i64),
            open: Vec::new(),
            prune_at: 0,
        }
    }

    /// Whether any rule could use the fact.
    #[inline]
    pub fn admits(&self, edit: &Edit, store: &Store) -> bool {
        self.filter.as_ref().is_none_or(|filter| filter.admits(store, &edit.row))
    }

    /// `first_open` is the first instant that is still open.
    #[inline]
    pub fn add(&mut self, edit: &Edit, first_open: Instant) {
        let Some(number) = &mut self.last_number else {
            return self.waiting.push(&edit.row, edit.interval(), 1);
        };
        if edit.sign == Sign::Minus {
            return self.take_away(edit);
        }
        *number += 1;
        let row: Row = edit.row.iter().copied().chain(Word::narrow(*number)).collect();
        self.waiting.push(&row, edit.interval(), 1);
        self.open.push((row, edit.interval().into()));
        if self.open.len() > self.prune_at {
            self.open.retain(|(_, held)| held.hull().is_some_and(|hull| hull.end > first_open));
            self.prune_at = 64 + 2 * self.open.len();
        }
    }

    /// At each instant, the occurrence that came last goes.
    fn take_away(&mut self, edit: &Edit) {
        let mut left = Instants::from(edit.interval());
        for (row, held) in self.open.iter_mut().rev().filter(|(row, _)| row.starts_with(&edit.row)) {
            for &part in held.shared_with(&left).intervals() {
                self.waiting.push(row, part, -1);
                held.remove(part);
                left.remove(part);
            }
            if left.is_empty() {
                return;
            }
        }
    }

    pub fn take(&mut self) -> Vec<(Changes, Kind)> {
        let Waiting { updates, events } = &mut self.waiting;
        let waiting = [(updates, Kind::Update), (events, Kind::Event)].into_iter().filter(|it| !it.0.is_empty());
        waiting.map(|(changes, kind)| (std::mem::replace(changes, Changes::new(changes.width())), kind)).collect()
    }

    pub fn words(&self) -> impl Iterator<Item = &Word> {
        let Waiting { updates, events } = &self.waiting;
        updates.words().iter().chain(events.words()).chain(self.open.iter().flat_map(|(row, _)| row))
    }
}

struct Waiting {
    updates: Changes,
    events: Changes,
}

impl Waiting {
    #[inline]
    fn push(&mut self, row: &[Word], during: Interval, diff: Diff) {
        if during.is_one_instant() {
            self.events.push(row, during.start, diff);
        } else {
            self.updates.push_interval(row, during, diff);
        }
    }
}
