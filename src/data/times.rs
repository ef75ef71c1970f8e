//! The intervals of a table's rows. Most tables are rigid or hold events, and then need less than two words a row.

use super::{Instant, Interval};

/// It takes the smallest form that its intervals allow.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Times {
    /// So many rows hold always.
    Always(usize),
    /// Each row holds at one instant.
    Instants(Vec<Instant>),
    Intervals(Vec<Interval>),
}

impl Default for Times {
    fn default() -> Self {
        Self::Always(0)
    }
}

impl Times {
    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Self::Always(len) => *len,
            Self::Instants(instants) => instants.len(),
            Self::Intervals(intervals) => intervals.len(),
        }
    }

    #[inline]
    pub fn get(&self, position: usize) -> Interval {
        match self {
            Self::Always(_) => Interval::ALWAYS,
            Self::Instants(instants) => Interval::at(instants[position]),
            Self::Intervals(intervals) => intervals[position],
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Interval> {
        (0..self.len()).map(|position| self.get(position))
    }

    #[inline]
    pub fn push(&mut self, interval: Interval) {
        match self {
            Self::Always(len) if interval == Interval::ALWAYS => *len += 1,
            Self::Instants(instants) if interval.is_one_instant() => instants.push(interval.start),
            Self::Intervals(intervals) => intervals.push(interval),
            Self::Always(0) if interval.is_one_instant() => *self = Self::Instants(vec![interval.start]),
            _ => *self = Self::Intervals(self.iter().chain([interval]).collect()),
        }
    }

    pub fn append(&mut self, other: &Self) {
        match (&mut *self, other) {
            (Self::Always(len), Self::Always(more)) => *len += more,
            (Self::Instants(instants), Self::Instants(more)) => instants.extend(more),
            _ => other.iter().for_each(|interval| self.push(interval)),
        }
    }

    /// Makes room for more intervals like those that it has.
    pub fn reserve(&mut self, more: usize) {
        match self {
            Self::Always(_) => {}
            Self::Instants(instants) => instants.reserve(more),
            Self::Intervals(intervals) => intervals.reserve(more),
        }
    }
}

impl FromIterator<Interval> for Times {
    fn from_iter<I: IntoIterator<Item = Interval>>(intervals: I) -> Self {
        let mut times = Self::default();
        intervals.into_iter().for_each(|interval| times.push(interval));
        times
    }
}
