//! The clock solver: at which instants do some tests of the clock hold?
//!
//! `now(T)` changes at every instant, but `due(J, D), now(T), abs(T - D) <= 5` changes twice for each row. So the tests
//! that mention the clock are [gathered](Clock::gather) from their rule. The other variables in them, here `D`, are
//! their *parameters*. Given the parameters' values, [`Clock::read`] says what holds at an instant and when that may
//! next change, and [`Clock::rhythm`] says from when and how often it repeats.
//!
//! The engine, the search for periods and `why` all ask this module, so they know the same algebra.

mod gather;
mod rhythm;
mod stretch;

pub(crate) use rhythm::Rhythm;
use smallvec::SmallVec;

use self::stretch::Stretch;
use crate::data::{FOREVER, Instant, Instants, Interval, LAST_INSTANT, Store, Word};
use crate::language::{Builtin, Failure, Printer, Term, Variable};

/// In the terms of a [`Clock`], the first variable is the instant and the others are the parameters.
const INSTANT: Variable = Variable(0);

/// What holds up to here is taken to hold for ever. It leaves room to look ahead from the last instant.
const END: Instant = LAST_INSTANT + LAST_INSTANT / 2;

/// How many stretches one reading may try. That is enough to find any one boundary by doubling and halving.
const MOST_STRETCHES: usize = 256;

/// A built-in literal, or its negation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Test {
    pub builtin: Builtin,
    pub terms: Vec<Term>,
    pub holds: bool,
}

/// What a rule asks of the clock.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clock {
    tests: Vec<Test>,
    /// Terms such as `T // 3600`, whose values the rule goes on with.
    values: Vec<Term>,
    /// The rule's variable for each parameter.
    pub parameters: Vec<Variable>,
}

/// The tests hold, or went wrong and so do not rule the row out.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Passed<'c> {
    /// [`Word::UNDEFINED`] for one that went wrong.
    pub values: SmallVec<[Word; 2]>,
    pub fault: Option<(Failure, Culprit<'c>)>,
}

/// What went wrong.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Culprit<'c> {
    Term(&'c Term),
    Test(&'c Test),
}

#[derive(Clone, Debug)]
pub(crate) struct Reading<'c> {
    /// `None` if a test is false.
    pub passed: Option<Passed<'c>>,
    /// Nothing changes before this instant. It is the next change, unless the solver could not see that far.
    pub until: Instant,
}

impl Clock {
    pub fn is_empty(&self) -> bool {
        self.tests.is_empty() && self.values.is_empty()
    }

    pub fn value_count(&self) -> usize {
        self.values.len()
    }

    /// Whether it may go on changing for ever.
    pub fn ticks(&self) -> bool {
        !self.values.is_empty() || self.is_cyclic()
    }

    /// What holds at an instant; `None` if a test is false.
    pub fn at(&self, store: &Store, parameters: &[Word], instant: Instant) -> Option<Passed<'_>> {
        let alone = Stretch { store, parameters, first: instant, last: instant };
        alone.evaluate(self).or_else(|| alone.judge(self)).expect("one instant is always decided")
    }

    /// What holds at an instant, and for how long.
    pub fn read(&self, store: &Store, parameters: &[Word], instant: Instant) -> Reading<'_> {
        let (mut reading, is_a_change) = self.scan(store, parameters, instant);
        // What stays the same for a whole lap stays so for ever.
        let has_seen_a_lap = |Rhythm { prefix, period }| reading.until.saturating_sub(prefix.max(instant)) >= period;
        if !is_a_change && self.rhythm(store, Some(parameters)).is_some_and(has_seen_a_lap) {
            reading.until = FOREVER;
        }
        reading
    }

    /// Goes ahead over ever longer stretches that are the same as the instant, and halves one that may not be. Also
    /// tells whether it ended at a change or at the end of time, rather than gave up.
    fn scan(&self, store: &Store, parameters: &[Word], instant: Instant) -> (Reading<'_>, bool) {
        let over = |first, last| Stretch { store, parameters, first, last };
        let passed = self.at(store, parameters, instant);
        let is_same = |first, last| match first == last {
            true => self.at(store, parameters, first) == passed,
            false => over(first, last).judge(self).is_some_and(|other| other == passed),
        };
        let (mut until, mut length) = (instant + 1, 1);
        let mut is_a_change = instant < END && !is_same(until, until);
        if !is_a_change {
            // Most tests change once or twice, where two straight lines cross. Then these two leaps are the whole way.
            let crossing = || over(instant, instant).next_crossing(self).min(END);
            until = match instant >= END || is_same(until, END) {
                true => FOREVER,
                false => Some(crossing()).filter(|&end| end > until && is_same(until, end - 1)).unwrap_or(until + 1),
            };
        }
        for _ in 0..MOST_STRETCHES {
            if is_a_change || until > END {
                break;
            } else if is_same(until, END.min(until + (length - 1))) {
                (until, length) = (until + length, length * 2);
            } else {
                (is_a_change, length) = (length == 1, length / 2);
            }
        }
        let until = if until > END { FOREVER } else { until };
        (Reading { passed, until }, is_a_change || until == FOREVER)
    }

    /// The instants of a range at which the tests hold, found in at most `most` readings.
    pub fn instants(&self, store: &Store, parameters: &[Word], range: Interval, most: u64) -> Option<Instants> {
        let (mut found, mut start) = (Instants::default(), range.start);
        for _ in 0..most {
            let Reading { passed, until } = self.read(store, parameters, start);
            if passed.is_some_and(|passed| passed.fault.is_none()) {
                found.insert(Interval { start, end: until.min(range.end) });
            }
            if until >= range.end {
                return Some(found);
            }
            start = until;
        }
        None
    }

    /// Takes out each test without parameters that holds over one interval and cannot go wrong, such as `T < 100`.
    /// Gives the instants that those allow.
    pub fn take_interval(&mut self, store: &Store) -> Interval {
        let mut allowed = Interval::ALWAYS;
        self.tests.retain(|test| {
            let alone = Self { tests: vec![test.clone()], ..Self::default() };
            let is_constant = test.terms.iter().flat_map(Term::variables).all(|variable| variable == INSTANT);
            let Some(interval) = is_constant.then(|| alone.as_interval(store)).flatten() else { return true };
            allowed = allowed.intersect(interval);
            false
        });
        allowed
    }

    fn as_interval(&self, store: &Store) -> Option<Interval> {
        let (mut start, mut found) = (0, None);
        // Before the interval, in it, and after it.
        for _ in 0..3 {
            let Reading { passed, until } = self.read(store, &[], start);
            match passed {
                Some(passed) if passed.fault.is_some() || found.is_some() => return None,
                Some(_) => found = Some(Interval { start, end: until }),
                None => {}
            }
            if until == FOREVER {
                return Some(found.unwrap_or(Interval { start: 0, end: 0 }));
            }
            start = until;
        }
        None
    }

    /// Whether all that happens at this instant is an overflow, as one day it will in `T * 1000 > D`. That is an error
    /// if the instant is asked about, but is not waited for as a change of the model.
    pub fn overflows_at(&self, store: &Store, parameters: &[Word], instant: Instant) -> bool {
        let passed = Stretch { store, parameters, first: instant, last: instant }.judge(self).flatten();
        matches!(passed, Some(Passed { fault: Some((Failure::Overflow, _)), .. }))
    }
}

impl Culprit<'_> {
    /// The operation with the values of the parameters. The instant stays `T`, since a fault may last.
    pub fn spell(self, store: &Store, parameters: &[Word]) -> String {
        let names = parameters.iter().map(|&value| store.spell(value));
        let variables: Vec<String> = std::iter::once("T".to_owned()).chain(names).collect();
        let printer = Printer { store, predicates: &[], variables: &variables };
        match self {
            Self::Term(term) => printer.term(term),
            Self::Test(test) => printer.builtin(test.builtin, &test.terms),
        }
    }
}

#[cfg(test)]
mod tests;
