//! Aggregates, kept up by their changes: a group is never gone over again.

use super::{Context, Kernel, at_once_if};
use crate::data::{Batch, Diff, Instant, Rows, Store, Word};
use crate::engine::faults::{self, NO_FAULT};
use crate::engine::state::{RowMap, Slot};
use crate::language::{Accumulator, Failure, Reduction};

/// How many columns of a result of this width are the group.
pub(super) fn group_width(reduction: Reduction, width: usize) -> usize {
    width - if reduction.reads_values() { 2 } else { 1 }
}

#[derive(Default)]
struct Group {
    tuples: Diff,
    values: Option<Box<Accumulator>>,
    /// The result and fault last reported.
    shown: Option<[Word; 2]>,
    listed: bool,
}

pub(super) struct Aggregate {
    reduction: Reduction,
    key: usize,
    site: usize,
    groups: RowMap<Group>,
    listed: Vec<Slot>,
}

impl Aggregate {
    pub fn new(reduction: Reduction, width: usize, site: usize) -> Self {
        let key = group_width(reduction, width);
        Self { reduction, key, site, groups: RowMap::new(key), listed: Vec::new() }
    }

    fn outcome(&self, group: &Group, store: &Store) -> Option<[Word; 2]> {
        let result = match &group.values {
            _ if group.tuples <= 0 => return None,
            Some(values) => values.result(self.reduction, store),
            None => Ok(store.integer(group.tuples)),
        };
        match result {
            Ok(result) => Some([result, NO_FAULT]),
            Err((Failure::Missing, _)) => None,
            Err((failure, culprits)) => {
                let members: String = culprits.iter().map(|&culprit| store.spell(culprit) + ", ").collect();
                let operation = format!("{} {{ {members}… }}", self.reduction.name());
                Some([Word::UNDEFINED, faults::arithmetic(store, self.site, failure, &operation)])
            }
        }
    }
}

impl Kernel for Aggregate {
    fn absorb(&mut self, rows: Rows<'_>, context: &Context) {
        for (row, diff) in rows.iter() {
            let (slot, group) = self.groups.entry(&row[..self.key]);
            group.tuples += diff;
            if let Some(&value) = row.get(self.key) {
                group.values.get_or_insert_default().add(self.reduction, value, diff, &context.store);
            }
            if !std::mem::replace(&mut group.listed, true) {
                self.listed.push(slot);
            }
        }
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        let results = out.width() - self.key;
        while let Some(slot) = self.listed.pop() {
            let (shown, outcome) = (self.groups[slot].shown, self.outcome(&self.groups[slot], &context.store));
            for (outcome, diff) in [(shown, -1), (outcome, 1)].into_iter().filter(|_| shown != outcome) {
                if let Some(outcome) = outcome {
                    out.push_words(self.groups.rows().row(slot).iter().chain(&outcome[..results]).copied(), diff);
                }
            }
            match &mut self.groups[slot] {
                Group { tuples: 0, .. } => self.groups.remove(slot),
                group => (group.shown, group.listed) = (outcome, false),
            }
        }
    }

    fn due(&self) -> Instant {
        at_once_if(!self.listed.is_empty())
    }

    fn held(&self) -> usize {
        self.groups.rows().len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        for (row, group) in self.groups.iter() {
            words.extend(row.iter().chain(group.shown.iter().flatten()));
            words.extend(group.values.iter().flat_map(|values| values.words()));
        }
    }
}
