//! One aggregate of a frame kernel: how its result is read off a group's totals, and when that may next change.

use std::sync::Arc;

use super::totals::{Setting, Totals};
use crate::compile::normal::Framing;
use crate::data::{FOREVER, Instant, Interval, LAST_INSTANT, Number, Store, Word};
use crate::engine::kernel::aggregate::Verdict;
use crate::language::Accumulator;
use crate::language::core::Frame;

pub(super) struct Measure {
    pub framing: Framing,
    pub counts_repeats: bool,
    /// The order in which the events and updates of a step are added makes no difference.
    pub is_linear: bool,
    site: usize,
    /// The steps of the present day, month or other unit of `this`.
    period: Interval,
}

impl Measure {
    pub fn new(framing: Framing, site: usize) -> Self {
        let counts_repeats = framing.counts_repeats();
        let is_linear = counts_repeats && matches!(framing.frame, Frame::Last(_) | Frame::Next(_) | Frame::Past);
        Self { counts_repeats, is_linear, framing, site, period: Interval { start: 0, end: 0 } }
    }

    #[inline]
    pub fn move_to(&mut self, step: Instant, lag: u64, store: &Store) {
        if let Frame::This(unit, calendar) = self.framing.frame
            && !self.period.contains(step)
        {
            self.period = store.calendar(calendar).stretch_around(step.saturating_sub(lag), unit).delayed(lag);
        }
    }

    #[inline(always)]
    pub fn setting<'a>(&self, step: Instant, store: &'a Arc<Store>) -> Setting<'a> {
        let Self { framing: Framing { reduction, frame, .. }, counts_repeats, period, .. } = *self;
        Setting { reduction, frame, counts_repeats, step, period, store }
    }

    #[inline]
    pub fn present_verdict(&self, totals: &Totals, store: &Arc<Store>) -> Verdict {
        match totals.peak() {
            None => self.verdict(totals.total(), store),
            Some(peak) if !totals.total().is_inhabited() => Verdict::one(peak),
            Some(peak) => {
                let mut extremes = totals.total().extremes(self.framing.reduction, store);
                extremes.add(self.framing.reduction, peak, 1, store);
                self.verdict(&extremes, store)
            }
        }
    }

    #[inline]
    fn verdict(&self, total: &Accumulator, store: &Store) -> Verdict {
        let Framing { reduction, threshold, gives_zero, .. } = self.framing;
        let is_zero = gives_zero && !total.is_inhabited();
        let verdict =
            if is_zero { Verdict::one(Word::small(0)) } else { Verdict::of(total, reduction, self.site, store) };
        let stand_in = |limit: Number| {
            let side = store.as_number(*verdict.results.first()?)?.compare(limit) as i8;
            Number::from_f64(limit.to_f64() + f64::from(side))
        };
        threshold.and_then(stand_in).map_or(verdict, |number| Verdict::one(store.number(number)))
    }

    /// The step at which the verdict may next differ. If the totals `may_turn` at the next step, as after an event, the
    /// search for a later one is not worth making.
    pub fn timer(&self, totals: &Totals, verdict: &Verdict, may_turn: bool, setting: &Setting) -> Instant {
        match totals.is_drifting(setting) {
            false => totals.next_turn(setting),
            true if may_turn => setting.step + 1,
            true => setting.step.saturating_add(self.lasting(totals, verdict, setting)).min(totals.next_turn(setting)),
        }
    }

    /// After how many steps the verdict may differ, if the totals go on as they do.
    fn lasting(&self, totals: &Totals, verdict: &Verdict, setting: &Setting) -> u64 {
        let Some(flow) = totals.flow(setting) else { return 1 };
        if !self.framing.reduction.is_monotone_in_time() {
            return totals.total().quantile_lasts(self.framing.reduction, flow).saturating_add(1);
        }
        let after = |steps: u64| {
            let mut later = totals.total().clone();
            later.add_times(flow, steps);
            self.verdict(&later, setting.store)
        };
        let (mut same, mut other) = (0, 1);
        let mut found = after(other);
        while found == *verdict && other <= LAST_INSTANT {
            (same, other) = (other, other * 2);
            found = after(other);
        }
        while other - same > 1 && found != *verdict {
            let middle = same + (other - same) / 2;
            match after(middle) {
                there if there == *verdict => same = middle,
                there => (other, found) = (middle, there),
            }
        }
        // A total that is only compared is not followed all the way to its overflow.
        let overflows = self.framing.threshold.is_some() && found.fault.is_some();
        if found == *verdict || overflows { FOREVER } else { other }
    }
}
