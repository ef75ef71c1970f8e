//! Aggregates, kept up by their changes: a group is never gone over again.

use super::improve::beats;
use super::{Context, Kernel, at_once_if};
use crate::data::{Batch, Diff, Instant, Rows, Store, Word};
use crate::engine::faults::{self, NO_FAULT};
use crate::engine::state::{RowMap, Slot};
use crate::language::{Accumulator, Failure, Reduction, Results};
use smallvec::SmallVec;
use std::sync::Arc;

/// How many columns of a result of this width are the group.
pub(super) fn group_width(reduction: Reduction, width: usize) -> usize {
    width - if reduction.reads_values() { 2 } else { 1 }
}

/// What a group gives: its results, and the fault that stands in their place if there is one.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Verdict {
    pub results: Results,
    pub fault: Option<Word>,
}

impl Verdict {
    pub fn one(result: Word) -> Self {
        Self { results: Results::from_buf([result]), fault: None }
    }

    #[inline]
    pub fn of(values: &Accumulator, reduction: Reduction, site: usize, store: &Store) -> Self {
        match values.is_inhabited().then(|| values.results(reduction, store)) {
            Some(Ok(results)) => Self { results, fault: None },
            None | Some(Err((Failure::Missing, _))) => Self::default(),
            Some(Err((failure, culprits))) => {
                let fault = faults::arithmetic(store, site, failure, &reduction.spell(&culprits, store));
                Self { fault: Some(fault), ..Self::one(Word::UNDEFINED) }
            }
        }
    }

    /// Takes the place of this verdict, and gives the updates that say so. `out` may have no column for a fault.
    #[inline]
    pub fn replace(&mut self, new: Self, group: &[Word], out: &mut Batch) {
        let (old, columns) = (std::mem::replace(self, new), out.width() - group.len());
        let (mut gone, mut come) = (&old.results[..], &self.results[..]);
        // Most of a ranking stays as it was, at one end or at both.
        while old.fault == self.fault && !gone.is_empty() && !come.is_empty() {
            (gone, come) = match (gone[0] == come[0], gone.last() == come.last()) {
                (true, _) => (&gone[1..], &come[1..]),
                (_, true) => (&gone[..gone.len() - 1], &come[..come.len() - 1]),
                _ => break,
            };
        }
        for (results, fault, diff) in [(gone, old.fault, -1), (come, self.fault, 1)] {
            for &result in results {
                out.push_words(group.iter().chain(&[result, fault.unwrap_or(NO_FAULT)][..columns]).copied(), diff);
            }
        }
    }

    /// Gives the verdict as rows of its group, with so many results in each.
    #[inline(always)]
    pub fn give(&self, group: &[Word], columns: usize, diff: Diff, out: &mut Batch) {
        let mut rest = &self.results[..];
        while let Some(results) = rest.split_off(..columns) {
            out.push_parts([group, results, &[self.fault.unwrap_or(NO_FAULT)]], diff);
        }
    }

    pub fn words(&self) -> impl Iterator<Item = Word> {
        self.results.iter().copied().chain(self.fault)
    }
}

/// A `min` or `max` searches up to this many numbers from end to end, which costs less than keeping them in order.
const FEW: usize = 12;

#[derive(Default)]
struct Group {
    tuples: Diff,
    /// Of a `min` or `max`, the numbers with their counts, for as long as there are few and nothing else.
    few: SmallVec<[(Word, Diff); 2]>,
    values: Option<Box<Accumulator>>,
    /// What was last reported.
    shown: Verdict,
    listed: bool,
}

pub(super) struct Aggregate {
    reduction: Reduction,
    /// Nothing is ever retracted.
    only_grows: bool,
    key: usize,
    site: usize,
    groups: RowMap<Group>,
    listed: Vec<Slot>,
}

impl Group {
    #[inline]
    fn add(&mut self, value: Word, diff: Diff, reduction: Reduction, only_grows: bool, store: &Arc<Store>) {
        let is_extreme = matches!(reduction, Reduction::Min | Reduction::Max);
        if is_extreme && self.values.is_none() && value.as_plain_number().is_some() {
            let has_room = self.few.len() < FEW;
            match (self.few.iter().position(|(known, _)| *known == value), self.few.first().copied()) {
                (None, Some((best, _))) if only_grows && beats(value, Some(best), reduction, store) => {
                    self.few[0].0 = value
                }
                (_, Some(_)) if only_grows => {}
                (Some(at), _) if self.few[at].1 + diff == 0 => _ = self.few.swap_remove(at),
                (Some(at), _) => self.few[at].1 += diff,
                _ if has_room => self.few.push((value, diff)),
                _ => self.accumulate(value, diff, reduction, store),
            }
        } else {
            self.accumulate(value, diff, reduction, store);
        }
    }

    fn accumulate(&mut self, value: Word, diff: Diff, reduction: Reduction, store: &Arc<Store>) {
        let values = self.values.get_or_insert_default();
        self.few.drain(..).chain([(value, diff)]).for_each(|(value, diff)| values.add(reduction, value, diff, store));
    }
}

impl Aggregate {
    pub fn new(reduction: Reduction, only_grows: bool, width: usize, site: usize) -> Self {
        let key = group_width(reduction, width);
        Self { reduction, only_grows, key, site, groups: RowMap::new(key), listed: Vec::new() }
    }

    fn verdict(&self, group: &Group, store: &Store) -> Verdict {
        let better = |best, value| if beats(value, Some(best), self.reduction, store) { value } else { best };
        match (&group.values, group.few.iter().map(|(value, _)| *value).reduce(better)) {
            _ if group.tuples <= 0 => Verdict::default(),
            (Some(values), _) => Verdict::of(values, self.reduction, self.site, store),
            (None, best) => Verdict::one(best.unwrap_or_else(|| store.integer(group.tuples))),
        }
    }
}

impl Kernel for Aggregate {
    fn absorb(&mut self, rows: Rows<'_>, context: &Context) {
        self.groups.warm(rows, |group| group.tuples);
        for (row, diff) in rows.iter() {
            let (slot, group) = self.groups.entry(&row[..self.key]);
            group.tuples += diff;
            if let Some(&value) = row.get(self.key) {
                group.add(value, diff, self.reduction, self.only_grows, &context.store);
            }
            if !std::mem::replace(&mut group.listed, true) {
                self.listed.push(slot);
            }
        }
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        while let Some(slot) = self.listed.pop() {
            let verdict = self.verdict(&self.groups[slot], &context.store);
            let (row, group) = self.groups.at(slot);
            group.shown.replace(verdict, row, out);
            group.listed = false;
            if group.tuples == 0 {
                self.groups.remove(slot);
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
            words.extend(row.iter().copied().chain(group.shown.words()));
            words.extend(group.values.iter().flat_map(|values| values.words()));
        }
    }
}
