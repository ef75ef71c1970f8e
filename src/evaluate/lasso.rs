//! The whole future of a relation: a prefix, then a lap that repeats for ever. Its size follows its changes.

use super::periodicity::Periodicity;
use super::timeline::{last_change, merged, repeats_from, retimed};
use crate::data::{FOREVER, Instant, Interval, Table, Word};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Lasso {
    /// Maximal intervals up to the end of the first lap, in order of row and then of time.
    facts: Table,
    /// With the least prefix and period.
    periodicity: Periodicity,
}

/// Which rows of a lap count for a window that spans it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quantifier {
    /// Those that hold at some instant.
    Some,
    /// Those that hold at every one.
    Every,
}

impl Lasso {
    /// Repeats `facts` over the `period` instants from `prefix`. They must be as [`merged`] leaves them.
    pub fn new(facts: &Table, prefix: Instant, period: u64) -> Self {
        let lap = Interval { start: prefix, end: prefix + period };
        let inner_changes = changes_inside(facts, lap);
        if inner_changes == 0 {
            return Self::settled(&held_from(facts, prefix));
        }
        let gap = period / (inner_changes + 1);
        let period = least_period(facts, lap, inner_changes + 1);
        let prefix = repeats_from(facts, Interval { start: 0, end: prefix }, period);
        Self::clipped(facts, Periodicity { prefix, period, gap, end: FOREVER })
    }

    /// Facts that say themselves what holds for ever. They must be as [`merged`] leaves them.
    pub fn settled(facts: &Table) -> Self {
        Self::clipped(facts, Periodicity::settled(last_change(facts)))
    }

    /// Takes time to end at `end`. Every operator then sees what it would if the last slice held for ever.
    pub fn cut(facts: &Table, end: Instant) -> Self {
        Self::settled(&held_from(facts, end.saturating_sub(1))).ending(end)
    }

    fn clipped(facts: &Table, periodicity: Periodicity) -> Self {
        Self {
            facts: retimed(facts, |held| Interval { end: held.end.min(periodicity.lap_end()), ..held }),
            periodicity,
        }
    }

    /// Notes that this was worked out from something cut at `end`.
    pub fn ending(mut self, end: Instant) -> Self {
        self.periodicity.end = self.periodicity.end.min(end);
        self
    }

    pub fn periodicity(&self) -> Periodicity {
        self.periodicity
    }

    /// The maximal intervals up to the end of the first lap.
    pub fn first_lap(&self) -> &Table {
        &self.facts
    }

    pub fn width(&self) -> usize {
        self.facts.width()
    }

    fn lap(&self) -> Interval {
        Interval { start: self.periodicity.prefix, end: self.periodicity.lap_end() }
    }

    /// Whether nothing holds after the prefix.
    pub fn dies_out(&self) -> bool {
        self.facts.iter().all(|(_, held)| held.end <= self.periodicity.prefix)
    }

    /// How many intervals come again in every lap.
    pub fn intervals_per_lap(&self) -> u64 {
        let lap = self.lap();
        self.facts.iter().map(|(_, held)| held.intersect(lap)).filter(|part| !part.is_empty() && *part != lap).count()
            as u64
    }

    /// About how many intervals the laps within `range` have.
    pub fn unrolled_size(&self, range: Interval) -> u64 {
        let laps = range.end.saturating_sub(range.start.max(self.periodicity.prefix)) / self.periodicity.period;
        laps.saturating_mul(self.intervals_per_lap())
    }

    /// The facts within `range`, which must end unless the relation settles. A row's intervals may touch.
    pub fn unrolled(&self, range: Interval) -> Table {
        let (lap, period) = (self.lap(), self.periodicity.period);
        let laps = range.start.saturating_sub(lap.start) / period..range.end.saturating_sub(lap.start).div_ceil(period);
        let mut table = Table::new(self.facts.width());
        for (row, held) in self.facts.iter() {
            let part = held.intersect(lap);
            if part == lap {
                table.push(row, Interval { end: FOREVER, ..held }.intersect(range));
                continue;
            }
            table.push(row, Interval { end: held.end.min(lap.start), ..held }.intersect(range));
            if !part.is_empty() {
                laps.clone().for_each(|count| table.push(row, part.delayed(count * period).intersect(range)));
            }
        }
        table
    }

    /// A relation that settles after the first lap, and that no window of at least a lap can tell from this one.
    pub fn levelled(&self, quantifier: Quantifier) -> Self {
        let mut facts = self.facts.clone();
        for (row, _) in self.last_intervals().filter(|&(_, last)| self.recurs(last, quantifier)) {
            facts.push(row, Interval { start: self.periodicity.lap_end(), end: FOREVER });
        }
        Self::settled(&merged(&facts))
    }

    /// The rows that hold at some, or at every, instant from `near` ahead on.
    pub fn ahead(&self, quantifier: Quantifier, near: u64) -> Self {
        let mut facts = Table::new(self.facts.width());
        for (row, last) in self.last_intervals() {
            match (quantifier, self.recurs(last, quantifier)) {
                (Quantifier::Some, true) => facts.push(row, Interval::ALWAYS),
                (Quantifier::Some, false) => facts.push(row, Interval { start: 0, end: last.end.saturating_sub(near) }),
                (Quantifier::Every, true) => {
                    facts.push(row, Interval { start: last.start.saturating_sub(near), end: FOREVER });
                }
                (Quantifier::Every, false) => {}
            }
        }
        Self::settled(&facts).ending(self.periodicity.end)
    }

    fn recurs(&self, last: Interval, quantifier: Quantifier) -> bool {
        let part = last.intersect(self.lap());
        if quantifier == Quantifier::Some { !part.is_empty() } else { part == self.lap() }
    }

    fn last_intervals(&self) -> impl Iterator<Item = (&[Word], Interval)> {
        let followers = self.facts.iter().skip(1).map(|(row, _)| Some(row)).chain([None]);
        self.facts.iter().zip(followers).filter(|((row, _), follower)| Some(*row) != *follower).map(|(fact, _)| fact)
    }
}

/// The facts up to `last`, with that slice kept for ever.
fn held_from(facts: &Table, last: Instant) -> Table {
    retimed(facts, |held| match held {
        _ if held.contains(last) => Interval { end: FOREVER, ..held },
        _ => Interval { end: held.end.min(last), ..held },
    })
}

/// How many instants of the lap, apart from its first, differ from the one before.
fn changes_inside(facts: &Table, lap: Interval) -> u64 {
    let edges = facts.iter().flat_map(|(_, held)| [held.start, held.end]);
    let mut inside: Vec<Instant> = edges.filter(|&edge| lap.start < edge && edge < lap.end).collect();
    inside.sort_unstable();
    inside.dedup();
    inside.len() as u64
}

/// A lap that is several copies of a shorter one has at least as many changes as copies, which bounds the factors.
fn least_period(facts: &Table, lap: Interval, changes: u64) -> u64 {
    let mut period = lap.end - lap.start;
    let mut unfactored = period;
    for factor in 2..=changes {
        let mut may_shrink = true;
        while unfactored.is_multiple_of(factor) {
            unfactored /= factor;
            let rest = Interval { start: lap.start, end: lap.start + period - period / factor };
            may_shrink = may_shrink && repeats_from(facts, rest, period / factor) == lap.start;
            period /= if may_shrink { factor } else { 1 };
        }
    }
    period
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROWS: u32 = 3;

    /// Bit `r` of each slice says whether row `r` holds.
    fn table(slices: &[u8]) -> Table {
        let mut facts = Table::new(1);
        for (instant, slice) in (0..).zip(slices) {
            for row in (0..ROWS).filter(|row| slice >> row & 1 == 1) {
                facts.push(&[Word::small(row)], Interval::at(instant));
            }
        }
        merged(&facts)
    }

    #[test]
    fn keeps_every_slice_and_finds_the_least_prefix_and_period() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let kinds = random.u8(2..=1 << ROWS);
            let mut draw = |most| (0..random.usize(1..most)).map(|_| random.u8(..kinds)).collect::<Vec<_>>();
            let (stem, lap) = (draw(6), draw(7));
            let slices: Vec<u8> = stem.iter().chain(lap.iter().cycle()).copied().take(80).collect();
            let copies = random.usize(1..=6);
            let lasso =
                Lasso::new(&table(&slices), (stem.len() + random.usize(..4)) as u64, (lap.len() * copies) as u64);

            let repeats = |prefix: usize, period: usize| (prefix..80 - period).all(|t| slices[t] == slices[t + period]);
            let period = (1..).find(|&period| repeats(stem.len(), period)).unwrap();
            let prefix = (0..).find(|&prefix| repeats(prefix, period)).unwrap();
            assert_eq!(
                (lasso.periodicity.prefix, lasso.periodicity.period),
                (prefix as u64, period as u64),
                "{stem:?} {lap:?}"
            );

            let range = Interval { start: random.u64(..40), end: random.u64(40..80) };
            assert_eq!(merged(&lasso.unrolled(range)), retimed(&table(&slices), |held| held.intersect(range)));
        }
    }
}
