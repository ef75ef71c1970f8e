//! The table of aggregates, and the running totals from which their results are read.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::exact_sum::ExactSum;
use super::{Failure, table};
use crate::data::{Diff, Number, Store, Word};

/// A result, or why there is none, with the values that are to blame.
type Outcome = Result<Word, (Failure, Vec<Word>)>;

pub(crate) struct Entry {
    pub name: &'static str,
    keeps: Keeps,
    /// Over nothing it is 0. The others fail.
    pub starts_at_zero: bool,
    result: fn(&Accumulator, &Store) -> Outcome,
    /// A Prolog goal that gives `R` from the list `Xs`.
    pub prolog: &'static str,
}

/// What must be kept of the first members of a group's tuples.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Keeps {
    Count,
    Sum,
    Order,
}

table! {
    /// What an aggregate makes of its tuples.
    Reduction {
        Count => Entry {
            name: "count", keeps: Keeps::Count, starts_at_zero: true,
            result: |group, store| Ok(store.integer(group.count)),
            prolog: "length(Xs, R)",
        },
        Sum => Entry {
            name: "sum", keeps: Keeps::Sum, starts_at_zero: true,
            result: |group, store| group.sum_divided_by(1, store),
            prolog: "tl_mean(Xs, 1, R)",
        },
        Min => Entry {
            name: "min", keeps: Keeps::Order, starts_at_zero: false,
            result: |group, _| Ok(group.extremes()?.0),
            prolog: "Xs = [X|Rest], foldl(tl_keep(<), Rest, X, R)",
        },
        Max => Entry {
            name: "max", keeps: Keeps::Order, starts_at_zero: false,
            result: |group, _| Ok(group.extremes()?.1),
            prolog: "Xs = [X|Rest], foldl(tl_keep(>), Rest, X, R)",
        },
        Avg => Entry {
            name: "avg", keeps: Keeps::Sum, starts_at_zero: false,
            result: |group, store| group.sum_divided_by(group.count, store),
            prolog: "length(Xs, N), N > 0, tl_mean(Xs, N, R)",
        },
    }
}

impl Reduction {
    /// Whether it works on the first member of each tuple, and so can fail on one of the wrong type.
    pub fn reads_values(self) -> bool {
        self.entry().keeps != Keeps::Count
    }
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

/// One group, kept up as its tuples come and go.
#[derive(Default)]
pub(crate) struct Accumulator {
    /// How many tuples or numbers there are.
    count: Diff,
    /// The values that are kept in order; of a sum, those that are not numbers.
    ordered: BTreeMap<Ordered, Diff>,
    doubles: Diff,
    integer_sum: i128,
    double_sum: Option<Box<ExactSum>>,
}

impl Accumulator {
    /// Adds `diff` tuples whose first member is `value`.
    pub fn add(&mut self, reduction: Reduction, value: Word, diff: Diff, store: &Arc<Store>) {
        match (reduction.entry().keeps, store.as_number(value)) {
            (Keeps::Count, _) => {}
            _ if value == Word::MISSING => return,
            (Keeps::Sum, Some(Number::Integer(value))) => self.integer_sum += i128::from(value) * i128::from(diff),
            (Keeps::Sum, Some(Number::Double(value))) => {
                self.doubles += diff;
                self.double_sum.get_or_insert_default().add_double(value, diff);
            }
            (Keeps::Sum, None) | (Keeps::Order, _) => {
                let key = Ordered(value, Arc::clone(store));
                let count = self.ordered.remove(&key).unwrap_or(0) + diff;
                return self.ordered.extend((count != 0).then_some((key, count)));
            }
        }
        self.count += diff;
    }

    pub fn result(&self, reduction: Reduction, store: &Store) -> Outcome {
        (reduction.entry().result)(self, store)
    }

    pub fn words(&self) -> impl Iterator<Item = Word> {
        self.ordered.keys().map(|value| value.0)
    }

    fn extremes(&self) -> Result<(Word, Word), (Failure, Vec<Word>)> {
        let ends = self.ordered.first_key_value().zip(self.ordered.last_key_value());
        match ends.map(|((least, _), (greatest, _))| (least.0, greatest.0)) {
            None => Err((Failure::Missing, Vec::new())),
            Some((least, greatest)) if least.is_number() == greatest.is_number() => Ok((least, greatest)),
            Some((least, greatest)) => Err((Failure::Unordered, vec![least, greatest])),
        }
    }

    fn sum_divided_by(&self, divisor: Diff, store: &Store) -> Outcome {
        if let Some(text) = self.words().next() {
            return Err((Failure::NotANumber, vec![text]));
        }
        let divisor = Some(i128::from(divisor)).filter(|&divisor| divisor > 0).ok_or((Failure::Missing, Vec::new()))?;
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
