//! The occurrences within one group's frame, as the frame moves on.
//!
//! A value that is present adds to the total at every step, and one that was present a frame's width ago takes from it.
//! The difference is the *flow*, which changes only when a value starts or stops. Where it does not matter how often a
//! value occurs, as for `max`, there is no flow: a value enters when it starts, and leaves once its stop has left.

use std::collections::VecDeque;
use std::sync::Arc;

use super::latest::Latest;
use crate::data::{Diff, FOREVER, Instant, Interval, Store, Word};
use crate::engine::kernel::improve::beats;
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

/// At each step call `advance`, then `change` and set `resets`, then `occur`, then `settle`.
#[derive(Clone, Default)]
pub(super) struct Totals {
    /// The occurrences in the frame at the step `at`.
    total: Accumulator,
    at: Instant,
    /// In a frame that starts afresh, this is what is present, also if repeats do not count.
    flow: Accumulator,
    /// The starts and stops that have yet to leave a frame of fixed width, with the steps at which they do.
    leaving: VecDeque<(Instant, Word, Diff)>,
    /// The same for events, which have no flow.
    passing: VecDeque<(Instant, Word, Diff)>,
    /// Of a `min` or `max`, the events of numbers are here instead, but only those that no later one beats.
    peaks: VecDeque<(Instant, Word)>,
    /// The step `at` has had an event.
    has_events: bool,
    /// Positive while the G of `since G` holds.
    pub resets: Diff,
    latest: Option<Box<Latest>>,
}

impl Totals {
    /// The best event of a `min` or `max`, which the total lacks.
    pub fn peak(&self) -> Option<Word> {
        self.peaks.front().map(|peak| peak.1)
    }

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
        while let Some((_, value, diff)) = self.passing.pop_front_if(|next| next.0 <= step) {
            self.total.add(reduction, value, diff, store);
        }
        while self.peaks.pop_front_if(|next| next.0 <= step).is_some() {}
        self.has_events = false;
        if let Some(latest) = &mut self.latest {
            latest.fill(step, &mut self.total, setting);
        } else if matches!(frame, Frame::This(..)) && self.at < period.start {
            (self.total, self.at) = (self.flow.clone(), period.start);
        } else if self.resets > 0 && self.at < step - 1 {
            (self.total, self.at) = (self.flow.clone(), step - 1);
        }
        if counts_repeats {
            self.drift(step);
        }
        self.at = step;
    }

    #[inline]
    fn drift(&mut self, step: Instant) {
        if !self.flow.is_zero() {
            self.total.add_times(&self.flow, step - self.at);
        }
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

    /// Takes in an event. If repeats do not count, its difference must be positive.
    #[inline]
    pub fn occur(&mut self, row: &[Word], diff: Diff, setting: &Setting) {
        let (Setting { reduction, frame, step, store, .. }, value) = (*setting, row[0]);
        match frame {
            Frame::Rows(_) => return self.latest.get_or_insert_default().occur(row, diff),
            Frame::Last(width) | Frame::Next(width) if is_extreme_number(reduction, value) => {
                while self.peaks.pop_back_if(|last| !beats(last.1, Some(value), reduction, store)).is_some() {}
                return self.peaks.push_back((step.saturating_add(width), value));
            }
            Frame::Last(width) | Frame::Next(width) => {
                self.passing.push_back((step.saturating_add(width), value, -diff))
            }
            _ => self.start_afresh(setting),
        }
        self.has_events = true;
        self.total.add(reduction, value, diff, store);
    }

    /// If the frame begins at this step, leaves in it only what is present.
    #[inline]
    fn start_afresh(&mut self, setting: &Setting) {
        let begins =
            self.resets > 0 || matches!(setting.frame, Frame::This(..)) && setting.step == setting.period.start;
        if begins && !self.has_events {
            self.total.clone_from(&self.flow);
        }
    }

    /// Ends the step.
    #[inline]
    pub fn settle(&mut self, setting: &Setting) {
        match setting.frame {
            Frame::Last(_) | Frame::Next(_) => {}
            Frame::Rows(_) => self.latest.iter_mut().for_each(|latest| latest.settle(&mut self.total, setting)),
            _ => {
                self.start_afresh(setting);
                if !setting.counts_repeats {
                    self.total.keep_the_best(setting.reduction);
                }
            }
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
            _ if self.resets > 0 && self.has_events => self.at + 1,
            _ => {
                let fronts = [&self.leaving, &self.passing].into_iter().filter_map(|queue| Some(queue.front()?.0));
                fronts.fold(self.peaks.front().map_or(FOREVER, |peak| peak.0), Instant::min)
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        let has_left = self.leaving.is_empty() && self.passing.is_empty() && self.peaks.is_empty();
        !self.total.is_inhabited() && self.flow.is_zero() && has_left && self.resets == 0
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(
            self.total
                .words()
                .chain(self.flow.words())
                .chain(self.leaving.iter().chain(&self.passing).map(|next| next.1)),
        );
        self.latest.iter().for_each(|latest| latest.collect_words(words));
    }
}

fn is_extreme_number(reduction: Reduction, value: Word) -> bool {
    matches!(reduction, Reduction::Min | Reduction::Max) && value.as_plain_number().is_some()
}
