//! From when, and how often, what a clock gives repeats.

use super::stretch::Stretch;
use super::{Clock, INSTANT, Test};
use crate::data::dates::SECOND;
use crate::data::{FOREVER, Instant, Store, Unit, Word, greatest_common_divisor, least_common_multiple};
use crate::language::{Builtin, Comparison, Function, Term};

/// Something that has changed this often is not followed further to see whether it settles.
const MOST_CHANGES: usize = 16;

/// From `prefix` on, each instant is like the one `period` later. Neither need be the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rhythm {
    pub prefix: Instant,
    /// `FOREVER` if it is too large to count.
    pub period: u64,
}

impl Rhythm {
    pub const STEADY: Self = Self::settled(0);

    pub const fn settled(prefix: Instant) -> Self {
        Self { prefix, period: 1 }
    }

    /// The rhythm of two things together.
    pub fn join(self, other: Self) -> Self {
        Self { prefix: self.prefix.max(other.prefix), period: least_common_multiple(self.period, other.period) }
    }
}

/// A term that is greater by `rise` after each lap of the rhythm. `T // 60` rises by 1 in 60, and `T mod 7` by 0 in 7.
#[derive(Clone, Copy)]
struct Ramp {
    rhythm: Rhythm,
    rise: i64,
}

impl Ramp {
    /// The rhythm that the ramps share, and the rise of each in one lap of it.
    fn aligned(ramps: &[Self]) -> Option<(Rhythm, Vec<i64>)> {
        let rhythm = ramps.iter().fold(Rhythm::STEADY, |all, ramp| all.join(ramp.rhythm));
        let rise = |ramp: &Self| match ramp.rise {
            0 => Some(0),
            rise => rise.checked_mul((i64::try_from(rhythm.period).ok()?) / ramp.rhythm.period.cast_signed()),
        };
        Some((rhythm, ramps.iter().map(rise).collect::<Option<_>>()?))
    }
}

impl Clock {
    /// Whether it takes a remainder or reads the calendar, without which nothing of the clock comes round again.
    pub fn is_cyclic(&self) -> bool {
        let comes_round = |term: &Term| match term {
            Term::Apply(function, _) if function.reads_calendar() => term.variables().contains(&INSTANT),
            _ => matches!(term, Term::Apply(Function::Modulo | Function::Remainder, _)),
        };
        self.tests.iter().flat_map(|test| &test.terms).chain(&self.values).any(|term| term.any(&comes_round))
    }

    /// `None` if it is not found to repeat. Without the values of the parameters, the rhythm fits any values.
    pub fn rhythm(&self, store: &Store, parameters: Option<&[Word]>) -> Option<Rhythm> {
        let analysis = Analysis { store, parameters };
        let of_tests = self.tests.iter().map(|test| {
            // Sides that rise in step keep their distance.
            let in_step = analysis.ramps(&test.terms).filter(|(_, rises)| rises.iter().all(|&rise| rise == rises[0]));
            in_step.map(|(rhythm, _)| rhythm).or_else(|| analysis.settling(vec![test.clone()], Vec::new()))
        });
        let of_values = self.values.iter().map(|term| {
            let level = analysis.ramp(term).filter(|ramp| ramp.rise == 0);
            level.map(|ramp| ramp.rhythm).or_else(|| analysis.settling(Vec::new(), vec![term.clone()]))
        });
        of_tests.chain(of_values).try_fold(Rhythm::STEADY, |all, rhythm| Some(all.join(rhythm?)))
    }
}

#[derive(Clone, Copy)]
struct Analysis<'a> {
    store: &'a Store,
    parameters: Option<&'a [Word]>,
}

impl Analysis<'_> {
    /// The values of the parameters, unless the terms need some that are not known.
    fn parameters_for<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Option<&[Word]> {
        self.parameters.or_else(|| terms.into_iter().flat_map(Term::variables).all(|it| it == INSTANT).then_some(&[]))
    }

    /// Follows the changes until there are no more.
    fn settling(self, tests: Vec<Test>, values: Vec<Term>) -> Option<Rhythm> {
        let parameters = self.parameters_for(tests.iter().flat_map(|test| &test.terms).chain(&values))?;
        let (clock, mut instant) = (Clock { tests, values, parameters: Vec::new() }, 0);
        for _ in 0..MOST_CHANGES {
            let next = clock.scan(self.store, parameters, instant).0.until;
            if next == FOREVER || clock.overflows_at(self.store, parameters, next) {
                return Some(Rhythm::settled(instant));
            }
            instant = next;
        }
        None
    }

    /// From when one term stays on the same side of another.
    fn order_settles(self, a: &Term, b: &Term) -> Option<Rhythm> {
        let builtin = Builtin::Compare(Comparison::Less);
        self.settling(vec![Test { builtin, terms: vec![a.clone(), b.clone()], holds: true }], Vec::new())
    }

    /// The value of a term without the clock, if it is an integer.
    fn integer(self, term: &Term) -> Option<i64> {
        (!term.variables().contains(&INSTANT)).then_some(())?;
        let stretch = Stretch { store: self.store, parameters: self.parameters_for([term])?, first: 0, last: 0 };
        self.store.as_integer(stretch.constant(term)?)
    }

    fn ramps(self, terms: &[Term]) -> Option<(Rhythm, Vec<i64>)> {
        Ramp::aligned(&terms.iter().map(|term| self.ramp(term)).collect::<Option<Vec<_>>>()?)
    }

    fn ramp(self, term: &Term) -> Option<Ramp> {
        use Function::*;
        let Term::Apply(function, parts) = term else {
            return Some(Ramp { rhythm: Rhythm::STEADY, rise: (*term == Term::Variable(INSTANT)).into() });
        };
        let (rhythm, rises) = self.ramps(parts)?;
        let once_signed = || Some(rhythm.join(self.order_settles(&parts[0], &Term::Constant(Word::small(0)))?));
        let (rhythm, rise) = match (function, &rises[..]) {
            _ if rises.iter().all(|&rise| rise == 0) => (rhythm, 0),
            (Plus, &[a]) => (rhythm, a),
            (Negate, &[a]) => (rhythm, a.checked_neg()?),
            (Add, &[a, b]) => (rhythm, a.checked_add(b)?),
            (Subtract, &[a, b]) => (rhythm, a.checked_sub(b)?),
            (Multiply, &[a, 0]) => (rhythm, a.checked_mul(self.integer(&parts[1])?)?),
            (Multiply, &[0, b]) => (rhythm, b.checked_mul(self.integer(&parts[0])?)?),
            (Abs, &[a]) => (once_signed()?, a.checked_abs()?),
            (Min, &[a, b]) => (rhythm.join(self.order_settles(&parts[0], &parts[1])?), a.min(b)),
            (Max, &[a, b]) => (rhythm.join(self.order_settles(&parts[0], &parts[1])?), a.max(b)),
            (Second | Minute | Hour | Weekday, &[0, _]) => {
                let round = match function {
                    Second => Unit::Minute,
                    Minute => Unit::Hour,
                    Hour => Unit::Day,
                    _ => Unit::Week,
                };
                let (tick, _) = self.store.calendar(parts[0].as_constant()?).in_seconds()?;
                let seconds = (round.length() / SECOND).cast_unsigned();
                (
                    Rhythm {
                        period: rhythm.period.saturating_mul(seconds / greatest_common_divisor(tick, seconds)),
                        ..rhythm
                    },
                    0,
                )
            }
            (Quotient | Modulo | Remainder, &[a, 0]) => {
                let divisor = self.integer(&parts[1]).filter(|&divisor| divisor != 0)?;
                // After so many laps the dividend has risen by a multiple of the divisor.
                let laps = divisor.unsigned_abs() / greatest_common_divisor(a.unsigned_abs(), divisor.unsigned_abs());
                // `//` and `rem` round towards zero, so they repeat only once the dividend keeps its sign.
                let Rhythm { prefix, period } = if *function == Modulo { rhythm } else { once_signed()? };
                let rise = if *function == Quotient {
                    a.checked_mul(laps.try_into().ok()?)?.checked_div(divisor)?
                } else {
                    0
                };
                (Rhythm { prefix, period: period.saturating_mul(laps) }, rise)
            }
            _ => return None,
        };
        Some(Ramp { rhythm, rise })
    }
}
