//! The occurrences within one group's frame, as the frame moves on.
//!
//! A value that is present adds to the total at every step, and one that was present a frame's width ago takes from it.
//! The difference is the *flow*, which changes only when a value starts or stops. Where it does not matter how often a
//! value occurs, as for `max`, there is no flow: a value enters when it starts, and leaves once its stop has left.

use std::collections::VecDeque;
use std::sync::Arc;

use super::latest::Latest;
use crate::data::{Diff, FOREVER, Instant, Interval, Store, Word};
use crate::language::core::Frame;
use crate::language::{Accumulator, Reduction};

/// What is the same for all groups at one step.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub reduction: Reduction,
    pub frame: Frame,
    pub counts_repeats: bool,
    pub step: Instant,
    /// The steps of the unit of `this` that this one lies in.
    pub period: Interval,
    pub store: &'a Arc<Store>,
}

/// At each step call `advance`, then `change` and set `resets`, then `settle`.
#[derive(Default)]
pub(super) struct Totals {
    /// The occurrences in the frame at the step `at`.
    total: Accumulator,
    at: Instant,
    /// In a frame that starts afresh, this is what is present, also if repeats do not count.
    flow: Accumulator,
    /// The starts and stops that have yet to leave a frame of fixed width, with the steps at which they do.
    leaving: VecDeque<(Instant, Word, Diff)>,
    /// Positive while the G of `since G` holds.
    pub resets: Diff,
    latest: Option<Box<Latest>>,
}

impl Totals {
    pub fn total(&self) -> &Accumulator {
        &self.total
    }

    pub fn at(&self) -> Instant {
        self.at
    }

    /// What each step adds to the total, if that is the same at each.
    pub fn flow(&self, setting: &Setting) -> Option<&Accumulator> {
        (!matches!(setting.frame, Frame::Rows(_))).then_some(&self.flow)
    }

    /// Moves on to the step, as if nothing changed at it.
    #[inline]
    pub fn advance(&mut self, setting: &Setting) {
        let Setting { reduction, frame, counts_repeats, step, period, store } = *setting;
        if step <= self.at {
            return;
        }
        while let Some((due, value, diff)) = self.leaving.pop_front_if(|next| next.0 <= step) {
            if counts_repeats {
                self.drift(due);
                self.flow.add(reduction, value, diff, store);
            }
            self.total.add(reduction, value, diff, store);
        }
        if let Some(latest) = &mut self.latest {
            latest.fill(step, &mut self.total, setting);
        } else if matches!(frame, Frame::This(..)) && self.at < period.start {
            (self.total, self.at) = (self.flow.clone(), period.start);
        } else if self.resets > 0 {
            self.at = step - 1;
        }
        if counts_repeats {
            self.drift(step);
        }
        self.at = step;
    }

    #[inline]
    fn drift(&mut self, step: Instant) {
        self.total.add_times(&self.flow, step - self.at);
        self.at = step;
    }

    /// Takes in a start or a stop. The row has the value, and then the columns that order it within its instant.
    #[inline]
    pub fn change(&mut self, row: &[Word], diff: Diff, setting: &Setting) {
        let (Setting { reduction, frame, counts_repeats, step, store, .. }, value) = (*setting, row[0]);
        let width = match frame {
            Frame::Rows(_) => return self.latest.get_or_insert_default().change(row, diff, step),
            Frame::Last(width) | Frame::Next(width) => Some(width),
            _ => None,
        };
        if counts_repeats || diff > 0 {
            self.total.add(reduction, value, diff, store);
        }
        if counts_repeats || matches!(frame, Frame::This(..) | Frame::Since) {
            self.flow.add(reduction, value, diff, store);
        }
        match width {
            Some(width) if counts_repeats => self.leaving.push_back((step.saturating_add(width), value, -diff)),
            Some(width) if diff < 0 => self.leaving.push_back((step.saturating_add(width - 1), value, diff)),
            _ => {}
        }
    }

    /// Ends the step.
    #[inline]
    pub fn settle(&mut self, setting: &Setting) {
        match setting.frame {
            Frame::Last(_) | Frame::Next(_) => {}
            Frame::Rows(_) => {
                self.latest.iter_mut().for_each(|latest| latest.fill(setting.step + 1, &mut self.total, setting))
            }
            Frame::This(..) if setting.step == setting.period.start => self.total.clone_from(&self.flow),
            _ if self.resets > 0 => self.total.clone_from(&self.flow),
            _ if !setting.counts_repeats => self.total.keep_the_best(setting.reduction),
            _ => {}
        }
    }

    /// Whether the total changes from step to step.
    #[inline]
    pub fn is_drifting(&self, setting: &Setting) -> bool {
        match &self.latest {
            Some(latest) => latest.is_filling(setting),
            None => setting.counts_repeats && self.resets <= 0 && !self.flow.is_zero(),
        }
    }

    /// The next step at which something leaves the frame.
    #[inline]
    pub fn next_turn(&self, setting: &Setting) -> Instant {
        match setting.frame {
            Frame::This(..) if self.total.is_inhabited() => setting.period.end,
            _ => self.leaving.front().map_or(FOREVER, |next| next.0),
        }
    }

    pub fn is_empty(&self) -> bool {
        !self.total.is_inhabited() && self.flow.is_zero() && self.leaving.is_empty() && self.resets == 0
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.total.words().chain(self.flow.words()).chain(self.leaving.iter().map(|next| next.1)));
        self.latest.iter().for_each(|latest| latest.collect_words(words));
    }
}
