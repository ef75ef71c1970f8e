//! The running totals of one group, from which an aggregate's results are read.
//!
//! Everything here is exact, so a value that came and went leaves no trace, and no order of updates shows.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::Bound::{Excluded, Unbounded};
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::Failure;
use super::aggregates::{Keeps, Reduction};
use super::exact_sum::ExactSum;
use crate::data::{Diff, Number, Store, Word};

/// One value, except for `top` and `bottom`.
pub(crate) type Results = SmallVec<[Word; 1]>;

/// The results, or why there are none, with the values that are to blame.
pub(super) type Outcome = Result<Results, (Failure, Vec<Word>)>;

/// How often a value occurs. One that holds for 2^62 instants occurs that often, so 64 bits would not do.
type Weight = i128;

/// A value in the order that users see. Most are numbers, which need no store to be compared.
#[derive(Clone)]
pub(crate) struct Ordered {
    /// What it is ordered by first: the value itself, or the first member of a tuple that is ranked.
    key: Word,
    pub value: Word,
    store: Option<Arc<Store>>,
}

impl Ordered {
    pub fn new(value: Word, store: &Arc<Store>) -> Self {
        Self { key: value, value, store: value.slot().map(|_| Arc::clone(store)) }
    }
}

impl Ord for Ordered {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let compare = |a: Word, b: Word| match a.as_plain_number().zip(b.as_plain_number()) {
            Some((a, b)) => a.compare(b),
            None => self.store.iter().chain(&other.store).next().map_or(Ordering::Equal, |store| store.compare(a, b)),
        };
        if self.key == other.key { self.value.cmp(&other.value) } else { compare(self.key, other.key) }
    }
}

impl PartialOrd for Ordered {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ordered {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl Eq for Ordered {}

/// One group, kept up as its tuples come and go.
#[derive(Clone, Default)]
pub(crate) struct Accumulator {
    tuples: Weight,
    /// How many of those have a value that counts: one that is not missing, and in a sum a number.
    values: Weight,
    integer_sum: i128,
    /// What only some groups need.
    more: Option<Box<More>>,
}

#[derive(Clone, Default)]
struct More {
    doubles: Weight,
    double_sum: ExactSum,
    squares: ExactSum,
    /// How many values are too large to be squared.
    huge: Weight,
    /// The values that are kept in order; of a sum, those that are not numbers.
    ordered: BTreeMap<Ordered, Weight>,
    /// Where a quantile was last found, and the weight of the values before that. It seldom has far to move.
    cursor: RefCell<Option<(Ordered, Weight)>>,
}

impl More {
    fn add_ordered(&mut self, value: Ordered, weight: Weight) {
        if let Some((_, before)) = self.cursor.get_mut().as_mut().filter(|(at, _)| value < *at) {
            *before += weight;
        }
        match self.ordered.entry(value) {
            Entry::Vacant(new) => _ = new.insert(weight),
            Entry::Occupied(known) if *known.get() + weight == 0 => _ = known.remove(),
            Entry::Occupied(known) => *known.into_mut() += weight,
        }
    }

    /// The values that a `min`, `max`, `top` or `bottom` picks, the best first.
    fn best(&self, reduction: Reduction) -> impl Iterator<Item = &Ordered> {
        let mut values = self.ordered.keys();
        let mut room = if let Reduction::Top(count) | Reduction::Bottom(count) = reduction { count } else { 1 };
        let mut last = None;
        std::iter::from_fn(move || {
            let next = if reduction.prefers_greater() { values.next_back() } else { values.next() }?;
            (room > 0 || last == Some(next.key)).then_some(())?;
            (room, last) = (room.saturating_sub(1), Some(next.key));
            Some(next)
        })
    }

    /// The value that has so many before it, where each value counts by its weight.
    fn nth(&self, position: Weight) -> Option<Word> {
        let mut cursor = self.cursor.borrow_mut();
        let (start, mut before) = cursor.take().or_else(|| Some((self.ordered.first_key_value()?.0.clone(), 0)))?;
        let found = if before <= position {
            self.ordered.range(&start..).find(|(_, weight)| {
                let is_past = before + **weight > position;
                before += if is_past { 0 } else { **weight };
                is_past
            })
        } else {
            self.ordered.range((Unbounded, Excluded(&start))).rfind(|(_, weight)| {
                before -= **weight;
                before <= position
            })
        };
        Some(cursor.insert((found?.0.clone(), before)).0.value)
    }
}

fn none<T>(failure: Failure) -> Result<T, (Failure, Vec<Word>)> {
    Err((failure, Vec::new()))
}

fn number(number: Option<Number>, store: &Store) -> Outcome {
    number.map_or(none(Failure::Overflow), |number| Ok(smallvec![store.number(number)]))
}

impl Accumulator {
    /// Adds `diff` tuples whose first member is `value`.
    #[inline]
    pub fn add(&mut self, reduction: Reduction, value: Word, diff: Diff, store: &Arc<Store>) {
        self.add_weighted(reduction, value, diff.into(), store);
    }

    #[inline]
    pub fn add_weighted(&mut self, reduction: Reduction, value: Word, weight: Weight, store: &Arc<Store>) {
        self.tuples += weight;
        match (reduction.entry().keeps, value.as_narrow()) {
            (Keeps::Count, _) => {}
            (Keeps::Sum, Some(whole)) => {
                self.values += weight;
                self.integer_sum = self.integer_sum.wrapping_add(i128::from(whole).wrapping_mul(weight));
            }
            _ => self.add_other(reduction, value, weight, store),
        }
    }

    fn add_other(&mut self, reduction: Reduction, value: Word, weight: Weight, store: &Arc<Store>) {
        let ranked = reduction.is_ranking().then(|| store.as_compound(value)).flatten();
        let key = ranked.map_or(value, |tuple| tuple.arguments()[0]);
        if key == Word::MISSING || weight == 0 {
            return;
        }
        let (keeps, more) = (reduction.entry().keeps, self.more.get_or_insert_default());
        let Some(number) = store.as_number(key).filter(|_| keeps != Keeps::Order) else {
            self.values += if keeps == Keeps::Order { weight } else { 0 };
            return more.add_ordered(Ordered { key, value, store: key.slot().map(|_| Arc::clone(store)) }, weight);
        };
        self.values += weight;
        match number {
            Number::Integer(whole) => {
                self.integer_sum = self.integer_sum.wrapping_add(i128::from(whole).wrapping_mul(weight))
            }
            Number::Double(value) => {
                more.doubles += weight;
                more.double_sum.add_double(value, weight);
            }
        }
        match number {
            _ if keeps != Keeps::Squares => {}
            Number::Integer(whole) => more.squares.add_integer(i128::from(whole) * i128::from(whole), weight),
            Number::Double(value) if (value * value).is_finite() => more.squares.add_product(value, value, weight),
            Number::Double(_) => more.huge += weight,
        }
    }

    /// Adds all the tuples of another group, so many times.
    #[inline]
    pub fn add_times(&mut self, other: &Self, times: u64) {
        let times = Weight::from(times);
        self.tuples += other.tuples * times;
        self.values += other.values * times;
        self.integer_sum = self.integer_sum.wrapping_add(other.integer_sum.wrapping_mul(times));
        if let Some(other) = other.more.as_deref().filter(|_| times != 0) {
            let more = self.more.get_or_insert_default();
            more.doubles += other.doubles * times;
            more.huge += other.huge * times;
            more.double_sum.add_sum(&other.double_sum, times);
            more.squares.add_sum(&other.squares, times);
            other.ordered.iter().for_each(|(value, weight)| more.add_ordered(value.clone(), weight * times));
        }
    }

    /// Whether the group has a tuple.
    pub fn is_inhabited(&self) -> bool {
        self.tuples > 0
    }

    /// Whether adding it to another group would change nothing.
    #[inline]
    pub fn is_zero(&self) -> bool {
        let is_zero = |more: &More| {
            (more.doubles, more.huge) == (0, 0)
                && more.ordered.is_empty()
                && more.double_sum.is_zero()
                && more.squares.is_zero()
        };
        (self.tuples, self.values, self.integer_sum) == (0, 0, 0) && self.more.as_deref().is_none_or(is_zero)
    }

    /// For a `min` or `max`: a group of just its least and its greatest value, which has the same result.
    pub fn extremes(&self, reduction: Reduction, store: &Arc<Store>) -> Self {
        let (mut extremes, mut values) = (Self::default(), self.more.iter().flat_map(|more| more.ordered.keys()));
        [values.next(), values.next_back()]
            .into_iter()
            .flatten()
            .for_each(|end| extremes.add(reduction, end.value, 1, store));
        extremes
    }

    /// Forgets the values that can never be a result if nothing is taken away. The worst stays, since text among
    /// numbers is an error.
    pub fn keep_the_best(&mut self, reduction: Reduction) {
        let Some(more) = self.more.as_deref_mut().filter(|more| more.ordered.len() > 2) else { return };
        let worst = if reduction.prefers_greater() { more.ordered.pop_first() } else { more.ordered.pop_last() };
        let last_kept = more.best(reduction).last().map(|value| value.key);
        loop {
            let next = if reduction.prefers_greater() { more.ordered.first_entry() } else { more.ordered.last_entry() };
            let Some(next) = next.filter(|next| Some(next.key().key) != last_kept) else { break };
            next.remove();
        }
        more.ordered.extend(worst);
    }

    #[inline]
    pub fn results(&self, reduction: Reduction, store: &Store) -> Outcome {
        (reduction.entry().results)(self, reduction, store)
    }

    pub fn words(&self) -> impl Iterator<Item = Word> {
        let cursor = self.more.as_ref().and_then(|more| more.cursor.borrow().as_ref().map(|cursor| cursor.0.value));
        self.more.iter().flat_map(|more| more.ordered.keys().map(|value| value.value)).chain(cursor)
    }

    pub(super) fn count(&self, store: &Store) -> Outcome {
        number(self.tuples.try_into().ok().map(Number::Integer), store)
    }

    pub(super) fn sum(&self, store: &Store) -> Outcome {
        self.sum_divided_by(1, store)
    }

    pub(super) fn mean(&self, store: &Store) -> Outcome {
        self.sum_divided_by(self.values, store)
    }

    /// Fails if a value is no number. Those come last in the order.
    fn check_numbers(&self) -> Result<(), (Failure, Vec<Word>)> {
        let mut values = self.more.iter().flat_map(|more| more.ordered.keys());
        match values.clone().next_back().is_some_and(|last| !last.key.is_number()) {
            true => {
                Err((Failure::NotANumber, values.find(|it| !it.key.is_number()).map(|it| it.key).into_iter().collect()))
            }
            false => Ok(()),
        }
    }

    fn exact_sum(&self) -> ExactSum {
        let mut sum = self.more.as_ref().map(|more| more.double_sum.clone()).unwrap_or_default();
        sum.add_integer(self.integer_sum, 1);
        sum
    }

    #[inline]
    fn sum_divided_by(&self, divisor: Weight, store: &Store) -> Outcome {
        self.check_numbers()?;
        let quotient = match &self.more {
            _ if divisor <= 0 => return none(Failure::Missing),
            Some(more) if more.doubles != 0 => Number::from_f64(self.exact_sum().divided_by(divisor as f64)),
            _ if divisor == 1 => self.integer_sum.try_into().ok().map(Number::Integer),
            _ if self.integer_sum % divisor == 0 => (self.integer_sum / divisor).try_into().ok().map(Number::Integer),
            _ => Number::from_f64(self.integer_sum as f64 / divisor as f64),
        };
        number(quotient, store)
    }

    /// The root of (n Σx² − (Σx)²) / n(n − 1). The difference is taken before anything is rounded, so that values which
    /// are large and close together lose no digits.
    pub(super) fn deviation(&self, store: &Store) -> Outcome {
        self.check_numbers()?;
        let Some(more) = self.more.as_deref().filter(|_| self.values > 1) else { return none(Failure::Missing) };
        let mut rest = self.exact_sum();
        let high = rest.divided_by(1.0);
        if more.huge != 0 || !(high * high).is_finite() {
            return none(Failure::Overflow);
        }
        rest.add_double(high, -1);
        let (low, mut spread) = (rest.divided_by(1.0), ExactSum::default());
        spread.add_sum(&more.squares, self.values);
        [(high, high, -1), (high, low, -2), (low, low, -1)]
            .into_iter()
            .for_each(|(a, b, times)| spread.add_product(a, b, times));
        let variance = spread.divided_by(self.values as f64 * (self.values - 1) as f64);
        number(Number::from_f64(variance.max(0.0).sqrt()), store)
    }

    /// The value at this fraction of the way from the least to the greatest, on a line between its two neighbours.
    pub(super) fn quantile(&self, fraction: f64, store: &Store) -> Outcome {
        self.check_numbers()?;
        let place = fraction * (self.values - 1) as f64;
        let (below, beyond) = ((place.floor() as Weight).min(self.values - 1), place.fract());
        let nth = |position| self.more.as_ref()?.nth(position).filter(|_| self.values > 0);
        let Some(low) = nth(below) else { return none(Failure::Missing) };
        let high = if beyond == 0.0 { low } else { nth(below + 1).unwrap_or(low) };
        match store.as_number(low).zip(store.as_number(high)).filter(|_| low != high) {
            Some((low, high)) => {
                number(Number::from_f64(low.to_f64() + (high.to_f64() - low.to_f64()) * beyond), store)
            }
            None => Ok(smallvec![low]),
        }
    }

    /// How many more times `flow` can be added while a quantile surely stays as it is; 0 for any other aggregate.
    pub fn quantile_lasts(&self, reduction: Reduction, flow: &Self) -> u64 {
        let fraction = reduction.parameter().map_or(0.5, Number::to_f64);
        let margin = |more: &More| {
            let place = (fraction * (self.values - 1) as f64) as Weight;
            more.nth(place.max(0))?;
            let (at, before) = more.cursor.borrow().clone()?;
            let after = before + more.ordered.get(&at)?;
            Some((place - before).min(after - place - 2))
        };
        let pace: Weight = flow.more.iter().flat_map(|more| more.ordered.values()).map(|weight| weight.abs()).sum();
        let more =
            self.more.as_deref().filter(|_| reduction.entry().keeps == Keeps::Order && self.check_numbers().is_ok());
        // Each addition moves both the quantile's place and the ends of its value by `pace` at the most.
        more.and_then(margin).and_then(|margin| (margin / (2 * pace + 1)).try_into().ok()).unwrap_or(0)
    }

    /// The least or greatest value; or the tuples with so many of those, and all that tie with the last.
    pub(super) fn best(&self, reduction: Reduction, _: &Store) -> Outcome {
        let Some(more) = self.more.as_deref() else { return none(Failure::Missing) };
        match more
            .ordered
            .first_key_value()
            .zip(more.ordered.last_key_value())
            .map(|(least, greatest)| (least.0.key, greatest.0.key))
        {
            None => none(Failure::Missing),
            Some((least, greatest)) if least.is_number() != greatest.is_number() => {
                Err((Failure::Unordered, vec![least, greatest]))
            }
            Some(_) if reduction.is_ranking() => Ok(more.best(reduction).map(|best| best.value).collect()),
            Some((least, greatest)) => Ok(smallvec![if reduction.prefers_greater() { greatest } else { least }]),
        }
    }
}
