//! The facts of one input of a stream, on their way into the dataflow.

use crate::compile::normal::RelationId;
use crate::compile::plan::InputFilter;
use crate::data::{Changes, Diff, Instant, Instants, Interval, Kind, Store, Table, Word};
use crate::live::{Edit, FactSet, Row, Sign};

pub(super) struct Inlet {
    pub relation: RelationId,
    filter: Option<InputFilter>,
    is_timed: bool,
    /// What has not been fed yet.
    waiting: Waiting,
    /// For a bag: the number that the last row got.
    pub last_number: Option<i64>,
    /// The numbered rows of a bag that may still be taken away, in order of arrival.
    open: Vec<(Row, Instants)>,
    /// With more of those than this, the ones that have closed are dropped.
    prune_at: usize,
}

impl Inlet {
    /// `loaded` is how many rows a bag has to begin with. If it `records`, it keeps its facts for a checkpoint.
    pub fn new(
        relation: RelationId,
        width: usize,
        loaded: Option<usize>,
        filter: Option<InputFilter>,
        is_timed: bool,
        records: bool,
    ) -> Self {
        Self {
            relation,
            filter,
            is_timed,
            waiting: Waiting {
                updates: Changes::new(width),
                events: Changes::new(width),
                record: records.then(|| Table::new(width)),
                removed: FactSet::new(width),
            },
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
        let Waiting { updates, events, .. } = &mut self.waiting;
        let waiting = [(updates, Kind::Update), (events, Kind::Event)].into_iter().filter(|it| !it.0.is_empty());
        waiting.map(|(changes, kind)| (std::mem::replace(changes, Changes::new(changes.width())), kind)).collect()
    }

    pub fn words(&self) -> impl Iterator<Item = &Word> {
        let Waiting { updates, events, .. } = &self.waiting;
        let recorded = self.waiting.record.iter().flat_map(Table::iter).flat_map(|(row, _)| row);
        updates.words().iter().chain(events.words()).chain(self.open.iter().flat_map(|(row, _)| row)).chain(recorded)
    }

    pub fn recorded(&self) -> usize {
        self.waiting.record.as_ref().map_or(0, Table::len)
    }

    /// Forgets the recorded facts before an instant, and gives the others.
    pub fn facts_from(&mut self, start: Instant) -> Option<&Table> {
        let start = if self.is_timed { start } else { 0 };
        let Waiting { record, removed, .. } = &mut self.waiting;
        let (record, mut kept) = (record.as_mut()?, Table::new(removed.width()));
        for (row, held) in record.iter().filter(|(_, held)| held.end > start) {
            removed.absent(row, held.intersect(Interval { start, ..held })).for_each(|part| kept.push(row, part));
        }
        (*record, *removed) = (FactSet::index(&kept).0.table(Interval::ALWAYS), FactSet::new(kept.width()));
        Some(record)
    }

    /// Takes in what [`Self::facts_from`] gave in an earlier run.
    pub fn restore(&mut self, facts: &Table) {
        for (row, held) in facts.iter() {
            self.waiting.push(row, held, 1);
            self.open.extend(self.last_number.map(|_| (row.into(), held.into())));
        }
        self.open.sort_by_key(|(row, _)| row.last().copied());
    }
}

struct Waiting {
    updates: Changes,
    events: Changes,
    /// The facts that have come, if they are recorded; and those of them that were taken from a bag.
    record: Option<Table>,
    removed: FactSet,
}

impl Waiting {
    #[inline]
    fn push(&mut self, row: &[Word], during: Interval, diff: Diff) {
        match &mut self.record {
            Some(record) if diff > 0 => record.push(row, during),
            Some(_) => self.removed.insert(row, during),
            None => {}
        }
        if during.is_one_instant() {
            self.events.push(row, during.start, diff);
        } else {
            self.updates.push_interval(row, during, diff);
        }
    }
}
