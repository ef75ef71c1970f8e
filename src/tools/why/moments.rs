//! Sets and stretches of moments. In a tree, the bits of a moment's word serve as its instant, so that one kind of set
//! does for both.

use crate::data::{FOREVER, Instant, Instants, Interval, Offsets, Store, Window, Word, path};

/// The moments from `first` to `last`. On a line `last` may be [`FOREVER`]; in a tree it lies below `first`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stretch {
    pub first: Instant,
    pub last: Instant,
}

impl Stretch {
    pub fn at(moment: Instant) -> Self {
        Self { first: moment, last: moment }
    }

    pub fn is_single(self) -> bool {
        self.first == self.last
    }
}

/// What the operators of the past run along. A position on it is an instant, or a depth.
pub(super) enum Line {
    Time,
    /// The moments from the root down.
    Path(Vec<Instant>),
}

impl Line {
    pub fn down_to(store: &Store, moment: Instant) -> Self {
        let upward = std::iter::successors(Some(Word(moment)), |&below| Some(path::parent(store, below)?.0));
        let mut moments: Vec<_> = upward.map(|moment| moment.0).collect();
        moments.reverse();
        Self::Path(moments)
    }

    pub fn moment(&self, position: Instant) -> Instant {
        match self {
            Self::Time => position,
            Self::Path(moments) => moments[position as usize],
        }
    }

    /// The stretch of a range of positions that is not empty.
    pub fn stretch(&self, range: Interval) -> Stretch {
        Stretch { first: self.moment(range.start), last: self.moment(last(range)) }
    }

    pub fn moments(&self, positions: &Instants) -> Instants {
        match self {
            Self::Time => positions.clone(),
            Self::Path(_) => each(positions).map(|position| Interval::at(self.moment(position))).collect(),
        }
    }

    pub fn positions(&self, moments: Instants) -> Instants {
        match self {
            Self::Time => moments,
            Self::Path(path) => {
                let held = (0..).zip(path).filter(|(_, moment)| has(&moments, **moment));
                held.map(|(depth, _)| Interval::at(depth)).collect()
            }
        }
    }
}

pub(super) fn only(instant: Instant) -> Instants {
    Interval::at(instant).into()
}

pub(super) fn last(range: Interval) -> Instant {
    if range.end == FOREVER { FOREVER } else { range.end - 1 }
}

pub(super) fn has(set: &Instants, instant: Instant) -> bool {
    around(set, instant).is_some()
}

/// The maximal interval of the set that holds the instant.
pub(super) fn around(set: &Instants, instant: Instant) -> Option<Interval> {
    let intervals = set.intervals();
    intervals.get(intervals.partition_point(|known| known.end <= instant)).copied().filter(|it| it.contains(instant))
}

pub(super) fn each(set: &Instants) -> impl DoubleEndedIterator<Item = Instant> + '_ {
    set.intervals().iter().flat_map(|range| range.start..range.end)
}

pub(super) fn map(set: &Instants, change: impl Fn(Interval) -> Interval) -> Instants {
    set.intervals().iter().copied().map(change).collect()
}

pub(super) fn meet(one: &Instants, other: &Instants) -> Instants {
    let (few, many) = if one.intervals().len() < other.intervals().len() { (one, other) } else { (other, one) };
    few.intervals().iter().flat_map(|&range| many.within(range)).collect()
}

pub(super) fn without(set: &Instants, gone: &Instants) -> Instants {
    let starts = std::iter::once(0).chain(gone.intervals().iter().map(|range| range.end));
    let ends = gone.intervals().iter().map(|range| range.start).chain([FOREVER]);
    meet(set, &starts.zip(ends).map(|(start, end)| Interval { start, end }).collect())
}

/// The interval moved by a signed number of instants, less what falls before 0.
pub(super) fn shifted(range: Interval, by: i128) -> Interval {
    let moved = |bound: Instant| (i128::from(bound) + by).clamp(0, FOREVER.into()) as Instant;
    Interval { start: moved(range.start), end: if range.end == FOREVER { FOREVER } else { moved(range.end) } }
}

/// The instants that lie a distance in the window after one of the range.
pub(super) fn ahead(range: Interval, window: Window) -> Interval {
    Offsets::ahead(window).around(range)
}

/// The instants that lie a distance in the window before one of the range.
pub(super) fn behind(range: Interval, window: Window) -> Interval {
    Offsets::back(window).around(range)
}
