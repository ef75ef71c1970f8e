//! Instants, intervals and sets of instants.

use smallvec::SmallVec;

pub(crate) type Instant = u64;

/// The greatest instant that a fact, a horizon or an operator may name.
pub const LAST_INSTANT: Instant = 1 << 62;

/// The end of an interval that never ends. Saturating arithmetic preserves it.
pub(crate) const FOREVER: Instant = Instant::MAX;

/// The instants from `start` up to, but not including, `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Interval {
    pub start: Instant,
    pub end: Instant,
}

impl Interval {
    pub const ALWAYS: Self = Self { start: 0, end: FOREVER };

    pub fn at(instant: Instant) -> Self {
        Self::inclusive(instant, instant)
    }

    pub fn inclusive(first: Instant, last: Instant) -> Self {
        Self { start: first, end: last.saturating_add(1) }
    }

    /// The same instants, `by` later.
    pub fn delayed(self, by: u64) -> Self {
        Self { start: self.start.saturating_add(by), end: self.end.saturating_add(by) }
    }

    /// The last instant that it takes to write the interval down: its last, or its first if it never ends.
    pub fn last_named(self) -> Instant {
        if self.end == FOREVER { self.start } else { self.end - 1 }
    }

    #[inline]
    pub fn is_one_instant(self) -> bool {
        self.end.wrapping_sub(self.start) == 1 && self.end != FOREVER
    }

    pub fn is_empty(self) -> bool {
        self.start >= self.end
    }

    pub fn contains(self, instant: Instant) -> bool {
        self.start <= instant && instant < self.end
    }

    pub fn intersect(self, other: Self) -> Self {
        Self { start: self.start.max(other.start), end: self.end.min(other.end) }
    }
}

/// The distances `[near, far]` that an operator spans; `far` is `None` for `inf`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Window {
    pub near: u64,
    pub far: Option<u64>,
}

impl Window {
    pub const UNBOUNDED: Self = Self { near: 0, far: None };

    pub fn new(near: u64, far: u64) -> Self {
        Self { near, far: Some(far) }
    }

    /// How much further `far` is than `near`.
    pub fn width(self) -> Option<u64> {
        self.far.map(|far| far.saturating_sub(self.near))
    }
}

/// As it follows an operator: `[1,5]`, `[1,inf]`, or nothing if it is unbounded.
impl std::fmt::Display for Window {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self::UNBOUNDED => Ok(()),
            Self { near, far: None } => write!(f, "[{near},inf]"),
            Self { near, far: Some(far) } => write!(f, "[{near},{far}]"),
        }
    }
}

/// A set of instants, as its maximal intervals in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Instants(SmallVec<[Interval; 1]>);

impl Instants {
    pub fn intervals(&self) -> &[Interval] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The least interval that holds them all.
    pub fn hull(&self) -> Option<Interval> {
        Some(Interval { start: self.0.first()?.start, end: self.0.last()?.end })
    }

    /// The parts of the set that lie in `range`.
    pub fn within(&self, range: Interval) -> impl Iterator<Item = Interval> + '_ {
        let first = self.0.partition_point(|known| known.end <= range.start);
        self.0[first..].iter().map(move |known| known.intersect(range)).take_while(|part| !part.is_empty())
    }

    pub fn shared_with(&self, other: &Self) -> Self {
        Self(other.0.iter().flat_map(|&range| self.within(range)).collect())
    }

    /// How many there are; `FOREVER` if there is no end to them.
    pub fn count(&self) -> u64 {
        let length = |range: &Interval| if range.end == FOREVER { FOREVER } else { range.end - range.start };
        self.0.iter().map(length).fold(0, u64::saturating_add)
    }

    pub fn insert(&mut self, mut new: Interval) {
        if new.is_empty() {
            return;
        }
        let first = self.0.partition_point(|known| known.end < new.start);
        let last = self.0.partition_point(|known| known.start <= new.end);
        for merged in self.0.drain(first..last) {
            new = Interval { start: new.start.min(merged.start), end: new.end.max(merged.end) };
        }
        self.0.insert(first, new);
    }

    pub fn remove(&mut self, gone: Interval) {
        let first = self.0.partition_point(|known| known.end <= gone.start);
        let last = self.0.partition_point(|known| known.start < gone.end);
        if gone.is_empty() || first >= last {
            return;
        }
        let before = Interval { start: self.0[first].start, end: gone.start };
        let after = Interval { start: gone.end, end: self.0[last - 1].end };
        self.0.drain(first..last);
        self.0.insert_many(first, [before, after].into_iter().filter(|part| !part.is_empty()));
    }
}

impl FromIterator<Interval> for Instants {
    fn from_iter<I: IntoIterator<Item = Interval>>(intervals: I) -> Self {
        let mut all: SmallVec<[Interval; 1]> = intervals.into_iter().filter(|it| !it.is_empty()).collect();
        all.sort_unstable_by_key(|interval| interval.start);
        all.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            kept.end = if touches { kept.end.max(next.end) } else { kept.end };
            touches
        });
        Self(all)
    }
}

impl From<Interval> for Instants {
    fn from(interval: Interval) -> Self {
        std::iter::once(interval).collect()
    }
}

pub(crate) fn greatest_common_divisor(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// `FOREVER` if it is too large to count.
pub(crate) fn least_common_multiple(a: u64, b: u64) -> u64 {
    if a.max(b) == FOREVER { FOREVER } else { (a / greatest_common_divisor(a, b)).saturating_mul(b) }
}

/// Where something is read, as signed distances from the present. `None` is no limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Offsets {
    pub earliest: Option<i64>,
    pub latest: Option<i64>,
}

impl Offsets {
    pub const PRESENT: Self = Self { earliest: Some(0), latest: Some(0) };

    pub fn ahead(window: Window) -> Self {
        let signed = |distance: u64| i64::try_from(distance).unwrap_or(i64::MAX);
        Self { earliest: Some(signed(window.near)), latest: window.far.map(signed) }
    }

    pub fn back(window: Window) -> Self {
        Self::ahead(window).mirrored()
    }

    pub fn mirrored(self) -> Self {
        Self { earliest: self.latest.map(i64::saturating_neg), latest: self.earliest.map(i64::saturating_neg) }
    }

    /// Where a further step leads from these.
    pub fn then(self, step: Self) -> Self {
        let add = |a: Option<i64>, b: Option<i64>| a?.checked_add(b?);
        Self { earliest: add(self.earliest, step.earliest), latest: add(self.latest, step.latest) }
    }

    pub fn looks_ahead(self) -> bool {
        self.latest.is_none_or(|by| by > 0)
    }

    /// The instants that lie at these distances from one in the interval.
    pub fn around(self, interval: Interval) -> Interval {
        let start = self.earliest.map_or(0, |offset| interval.start.saturating_add_signed(offset));
        let end = self.latest.filter(|_| interval.end != FOREVER).map(|by| interval.end.saturating_add_signed(by));
        Interval { start, end: end.unwrap_or(FOREVER) }
    }
}
