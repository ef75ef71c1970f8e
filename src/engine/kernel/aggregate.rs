//! Aggregates, kept up by their changes: a group is never gone over again.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::exact_sum::ExactSum;
use super::{Context, Kernel, at_once_if};
use crate::data::facts::{Batch, Diff, Rows};
use crate::data::time::Instant;
use crate::data::value::arithmetic::Failure;
use crate::data::value::{Number, Store, Word};
use crate::engine::faults::{self, NO_FAULT};
use crate::engine::state::{RowMap, Slot};
use crate::language::core::Reduction;

/// How many columns of a result of this width are the group.
pub(super) fn group_width(reduction: Reduction, width: usize) -> usize {
    width - if reduction == Reduction::Count { 1 } else { 2 }
}

/// A word in the order that users see.
struct Ordered(Word, Arc<Store>);

impl Ord for Ordered {
    fn cmp(&self, other: &Self) -> Ordering {
        self.1.compare(self.0, other.0)
    }
}

impl PartialOrd for Ordered {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ordered {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Ordered {}

/// The values of a group, other than missing ones.
#[derive(Default)]
pub(crate) struct Values {
    /// All of them for `min` and `max`; for sums, those that are not numbers.
    ordered: BTreeMap<Ordered, Diff>,
    numbers: Diff,
    doubles: Diff,
    integer_sum: i128,
    double_sum: Option<Box<ExactSum>>,
}

impl Values {
    pub fn add(&mut self, reduction: Reduction, value: Word, diff: Diff, store: &Arc<Store>) {
        match store.as_number(value).filter(|_| matches!(reduction, Reduction::Sum | Reduction::Avg)) {
            Some(Number::Integer(value)) => self.integer_sum += i128::from(value) * i128::from(diff),
            Some(Number::Double(value)) => {
                self.doubles += diff;
                self.double_sum.get_or_insert_default().add_double(value, diff);
            }
            None => {
                let key = Ordered(value, Arc::clone(store));
                let count = self.ordered.remove(&key).unwrap_or(0) + diff;
                return self.ordered.extend((count != 0).then_some((key, count)));
            }
        }
        self.numbers += diff;
    }

    pub fn result(&self, reduction: Reduction, store: &Store) -> Result<Word, (Failure, Vec<Word>)> {
        let extremes = self.ordered.first_key_value().zip(self.ordered.last_key_value());
        let divisor = match (reduction, extremes.map(|(least, greatest)| (least.0.0, greatest.0.0))) {
            (Reduction::Min | Reduction::Max, Some((least, greatest))) => {
                return match least.is_number() == greatest.is_number() {
                    true => Ok(if reduction == Reduction::Min { least } else { greatest }),
                    false => Err((Failure::Unordered, vec![least, greatest])),
                };
            }
            (_, Some((least, _))) => return Err((Failure::NotANumber, vec![least])),
            (Reduction::Sum, None) => 1,
            (_, None) if self.numbers <= 0 => return Err((Failure::Missing, Vec::new())),
            (_, None) => i128::from(self.numbers),
        };
        let number = match self.double_sum.as_deref().filter(|_| self.doubles != 0) {
            Some(doubles) => {
                let mut sum = doubles.clone();
                sum.add_integer(self.integer_sum);
                Number::from_f64(sum.divided_by(divisor as f64))
            }
            None if self.integer_sum % divisor == 0 => {
                (self.integer_sum / divisor).try_into().ok().map(Number::Integer)
            }
            None => Number::from_f64(self.integer_sum as f64 / divisor as f64),
        };
        number.map(|number| store.number(number)).ok_or((Failure::Overflow, Vec::new()))
    }
}

#[derive(Default)]
struct Group {
    tuples: Diff,
    values: Option<Box<Values>>,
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
                let values = group.values.get_or_insert_default();
                if value != Word::MISSING {
                    values.add(self.reduction, value, diff, &context.store);
                }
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
            words.extend(group.values.iter().flat_map(|values| values.ordered.keys()).map(|value| value.0));
        }
    }
}
