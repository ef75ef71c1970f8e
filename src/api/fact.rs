//! Facts, and when they hold.

use std::fmt;
use std::ops::{RangeFrom, RangeInclusive};

use super::Value;
use crate::data::{Interval, Store, Word, path};
use crate::diagnostic::Result;
use crate::language::{Program, Query};
use crate::live::line::{Names, output_name};
use crate::live::{Edit, Sign, Time};

/// A ground atom, such as `temp(a,31)`.
///
/// ```
/// let fact = tidelog::Fact::new("temp", ["a".into(), 31.into()]);
/// assert_eq!(fact.to_string(), "temp(a,31)");
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Fact {
    /// The predicate's name.
    pub predicate: String,
    /// One value for each of its arguments.
    pub arguments: Vec<Value>,
}

impl Fact {
    /// The atom `predicate(arguments…)`.
    pub fn new(predicate: impl Into<String>, arguments: impl IntoIterator<Item = Value>) -> Self {
        Self { predicate: predicate.into(), arguments: arguments.into_iter().collect() }
    }

    pub(super) fn of_output(program: &Program, output: &Query, arguments: &[Word]) -> Self {
        Self::new(output_name(program, output), arguments.iter().map(|&word| Value::read(&program.store, word)))
    }

    pub(super) fn edit(&self, program: &Program, names: &Names, sign: Sign, when: &When) -> Result<Edit> {
        let predicate = names.find(&self.predicate, self.arguments.len())?;
        let row = self.arguments.iter().map(|value| value.intern(&program.store)).collect();
        let time = match when {
            When::Always => Time::Always,
            When::During(instants) => Time::During(Interval::inclusive(*instants.start(), *instants.end())),
            When::Path(branches) => Time::Moment(path::from_branches(&program.store, branches)),
        };
        Ok(Edit::new(program, sign, predicate, row, time)?)
    }
}

impl fmt::Display for Fact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Value::compound(&self.predicate, self.arguments.iter().cloned()).fmt(f)
    }
}

/// When a fact holds. An instant such as `5` converts to this, and so do `5..=9` and `5..`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum When {
    /// At every instant. The facts of a rigid predicate hold in no other way.
    Always,
    /// At these instants. A range that ends at [`u64::MAX`] never ends.
    During(RangeInclusive<u64>),
    /// At the moment of a tree that these branches lead to from the root.
    Path(Vec<u32>),
}

impl When {
    /// An interval must have been clipped at a horizon.
    pub(super) fn of(store: &Store, time: Time) -> Self {
        match time {
            Time::Always => Self::Always,
            Time::During(interval) => Self::During(interval.start..=interval.end - 1),
            Time::Moment(moment) => Self::Path(path::branches(store, moment)),
        }
    }
}

impl From<u64> for When {
    fn from(instant: u64) -> Self {
        Self::During(instant..=instant)
    }
}

impl From<RangeInclusive<u64>> for When {
    fn from(instants: RangeInclusive<u64>) -> Self {
        Self::During(instants)
    }
}

impl From<RangeFrom<u64>> for When {
    fn from(instants: RangeFrom<u64>) -> Self {
        Self::During(instants.start..=u64::MAX)
    }
}

/// `always`, `5..9`, `5..` or `/0/1`.
impl fmt::Display for When {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Always => f.write_str("always"),
            Self::During(instants) if *instants.end() == u64::MAX => write!(f, "{}..", instants.start()),
            Self::During(instants) => write!(f, "{}..{}", instants.start(), instants.end()),
            Self::Path(branches) if branches.is_empty() => f.write_str("/"),
            Self::Path(branches) => branches.iter().try_for_each(|branch| write!(f, "/{branch}")),
        }
    }
}
