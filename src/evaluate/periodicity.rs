//! When and how a relation repeats, worked out from what it reads.

use crate::data::{FOREVER, Instant, Window, least_common_multiple};
use crate::language::Operator;
use crate::language::clock::Rhythm;
use crate::language::core::Frame;

/// The slice at `t` equals that at `t + period` from `prefix` on. Neither need be the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Periodicity {
    pub prefix: Instant,
    pub period: u64,
    /// About how many instants lie between two changes after the prefix; `FOREVER` if there are none.
    pub gap: u64,
    /// Where time was taken to end, because no repeat was found; `FOREVER` if it was not.
    pub end: Instant,
}

/// How many instants of testing the clock are counted as one change.
pub(super) const CLOCK_GAP: u64 = 16;

impl From<Rhythm> for Periodicity {
    fn from(Rhythm { prefix, period }: Rhythm) -> Self {
        Self { prefix, period, gap: if period > 1 { CLOCK_GAP } else { FOREVER }, end: FOREVER }
    }
}

impl Periodicity {
    pub const RIGID: Self = Self::settled(0);

    pub const fn settled(prefix: Instant) -> Self {
        Self { prefix, period: 1, gap: FOREVER, end: FOREVER }
    }

    pub fn is_cut(self) -> bool {
        self.end != FOREVER
    }

    /// The end of the first lap, after which there is nothing new.
    pub fn lap_end(self) -> Instant {
        self.prefix.saturating_add(self.period)
    }

    /// The periodicity of anything that two relations decide within one instant.
    pub fn join(self, other: Self) -> Self {
        Self {
            prefix: self.prefix.max(other.prefix),
            period: least_common_multiple(self.period, other.period),
            gap: self.gap.min(other.gap),
            end: self.end.min(other.end),
        }
    }

    /// The periodicity of an operator over a relation of this periodicity.
    pub fn under(self, operator: Operator) -> Self {
        match operator {
            Operator::First => Self::RIGID,
            _ if operator.is_future() => self,
            _ => match operator.distances() {
                Window { far: Some(far), .. } => self.delayed(far),
                Window { near, far: None } => self.delayed(self.period).delayed(near),
            },
        }
    }

    /// The same for an aggregate over a frame that has no rhythm of its own.
    pub fn over(self, frame: Frame) -> Self {
        self.delayed(match frame {
            Frame::Last(width) => width - 1,
            // A group that goes on occurring does so in every lap.
            Frame::Rows(count) => count.saturating_mul(self.period),
            Frame::Past | Frame::Since | Frame::This(..) => self.period,
            Frame::Now | Frame::Next(_) | Frame::All => 0,
        })
    }

    fn delayed(self, by: u64) -> Self {
        Self { prefix: self.prefix.saturating_add(by), ..self }
    }
}

/// How far to look for a repeat.
#[derive(Clone, Copy, Debug)]
pub(super) struct Budget {
    /// The instants up to this one are free.
    pub from: Instant,
    /// How many instants with changes may follow.
    pub changes: u64,
    /// How many updates those may bring.
    pub updates: usize,
    /// An instant at which to stop whatever has changed.
    pub until: Instant,
}

impl Budget {
    /// Where time ends for something that reads relations of this periodicity and does not repeat before.
    pub fn end_for(self, periodicity: Periodicity) -> Instant {
        if periodicity.gap == FOREVER {
            return periodicity.end;
        }
        let spent_at = self.changes.saturating_mul(periodicity.gap).saturating_add(self.from + 1);
        spent_at.min(self.until).min(periodicity.end)
    }
}
