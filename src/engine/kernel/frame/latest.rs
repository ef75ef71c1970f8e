//! The latest occurrences of one group, for `over last N rows`.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::totals::Setting;
use crate::data::{Diff, Instant, Word};
use crate::language::Accumulator;
use crate::language::core::Frame;

type Occurrence = (SmallVec<[Word; 2]>, Diff);

fn occurrence(row: &[Word], diff: Diff) -> Occurrence {
    (row[1..].iter().chain(&row[..1]).copied().collect(), diff)
}

#[derive(Clone, Default)]
pub(super) struct Latest {
    /// What occurs at each step: the columns that order it, then its value. Sorted, unless it has just changed.
    present: Vec<Occurrence>,
    /// What occurs at this step alone.
    events: Vec<Occurrence>,
    is_sorted: bool,
    /// The step at which that last changed.
    since: Instant,
    /// The first step whose occurrences have not been added.
    filled: Instant,
    /// The values in the frame, the oldest first, each with how often it comes in a row.
    runs: VecDeque<(Word, u64)>,
    count: u64,
}

fn size(setting: &Setting) -> u64 {
    if let Frame::Rows(size) = setting.frame { size } else { 0 }
}

impl Latest {
    pub fn change(&mut self, row: &[Word], diff: Diff, step: Instant) {
        self.present.push(occurrence(row, diff));
        (self.is_sorted, self.since, self.filled) = (false, step, step);
    }

    pub fn occur(&mut self, row: &[Word], diff: Diff) {
        self.events.push(occurrence(row, diff));
    }

    /// Adds the occurrences of the present step.
    #[inline]
    pub fn settle(&mut self, total: &mut Accumulator, setting: &Setting) {
        if self.events.is_empty() {
            return self.fill(setting.step + 1, total, setting);
        }
        // For this one step, the events are present too.
        self.events.extend(self.present.iter().cloned());
        std::mem::swap(&mut self.events, &mut self.present);
        (self.is_sorted, self.filled) = (false, setting.step);
        self.fill(setting.step + 1, total, setting);
        std::mem::swap(&mut self.events, &mut self.present);
        self.events.clear();
        (self.is_sorted, self.since) = (false, setting.step + 1);
        self.sort(setting);
    }

    #[inline]
    fn sort(&mut self, setting: &Setting) {
        if !std::mem::replace(&mut self.is_sorted, true) && self.present.len() > 1 {
            differential_dataflow::consolidation::consolidate(&mut self.present);
            self.present.sort_by(|a, b| setting.store.compare_rows(&a.0, &b.0));
        }
    }

    fn per_step(&self) -> u64 {
        self.present.iter().map(|occurrence| occurrence.1.unsigned_abs()).sum()
    }

    /// Adds the occurrences of the steps before `end`, and takes out what they push out.
    pub fn fill(&mut self, end: Instant, total: &mut Accumulator, setting: &Setting) {
        self.sort(setting);
        let (size, steps) = (size(setting), end.saturating_sub(self.filled));
        self.filled = self.filled.max(end);
        // Once the frame has only these, more of them change nothing.
        let Some(steps) = size.checked_div(self.per_step()).map(|enough| steps.min(enough + 1)) else { return };
        let (laps, times) = if self.present.len() == 1 { (steps.min(1), steps) } else { (steps, 1) };
        let mut add = |value, weight: i128| total.add_weighted(setting.reduction, value, weight, setting.store);
        for (row, count) in (0..laps).flat_map(|_| &self.present) {
            let (value, count) = (row[row.len() - 1], count.unsigned_abs() * times);
            add(value, count.into());
            self.count += count;
            match self.runs.back_mut() {
                Some(last) if last.0 == value => last.1 += count,
                _ => self.runs.push_back((value, count)),
            }
            while let Some(oldest) = self.runs.front_mut().filter(|_| self.count > size) {
                let gone = oldest.1.min(self.count - size);
                add(oldest.0, -i128::from(gone));
                (oldest.1, self.count) = (oldest.1 - gone, self.count - gone);
                self.runs.pop_front_if(|oldest| oldest.1 == 0);
            }
        }
    }

    /// Whether the next step will push out anything but its own like.
    pub fn is_filling(&self, setting: &Setting) -> bool {
        !self.present.is_empty() && (self.filled - self.since).saturating_mul(self.per_step()) < size(setting)
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.present.iter().flat_map(|it| &it.0).chain(self.runs.iter().map(|run| &run.0)));
    }
}
