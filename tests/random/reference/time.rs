//! Moments as numbers. A line is a tree with one branch, and a tree is numbered level by level.

use crate::ast::{Time, Window};
use crate::value::joined;

pub type Moment = usize;

#[derive(Clone, Copy, Debug)]
pub struct Timeline {
    pub branches: usize,
    /// How many moments have facts of their own.
    pub stored: usize,
    /// On a line, the last `period` stored instants repeat for ever. A tree just ends.
    pub period: Option<usize>,
}

impl Timeline {
    pub const fn lasso(prefix: usize, period: usize) -> Self {
        Self { branches: 1, stored: prefix + period, period: Some(period) }
    }

    /// The moments from the root down to `depth`.
    pub fn down_to(time: Time, depth: usize) -> Self {
        let branches = if let Time::Tree(branches) = time { branches } else { 1 };
        Self { branches, stored: (0..=depth as u32).map(|level| branches.pow(level)).sum(), period: None }
    }

    /// The stored moment that has the same facts.
    pub fn fold(self, moment: Moment) -> Moment {
        match self.period {
            Some(period) if moment >= self.stored => self.stored - period + (moment - self.stored) % period,
            _ => moment,
        }
    }

    pub fn child(self, moment: Moment, branch: usize) -> Option<Moment> {
        let child = moment * self.branches + 1 + branch;
        (branch < self.branches && (self.period.is_some() || child < self.stored)).then_some(child)
    }

    pub fn descend(self, moment: Moment, path: impl IntoIterator<Item = usize>) -> Option<Moment> {
        path.into_iter().try_fold(moment, |moment, branch| self.child(moment, branch))
    }

    /// The moment, its parent, and so on up to the root: the index is the distance.
    pub fn past(self, moment: Moment) -> Vec<Moment> {
        std::iter::successors(Some(moment), |moment| Some(moment.checked_sub(1)? / self.branches)).collect()
    }

    /// The instants within a window ahead. For one without end, they go once round the loop, after which nothing
    /// new can come.
    pub fn ahead(self, instant: Moment, window: Window) -> std::ops::RangeInclusive<Moment> {
        let first = instant + window.from;
        let round_the_loop = first.max(self.stored) + self.period.expect("only lines look ahead");
        first..=window.to.map_or(round_the_loop, |to| instant + to)
    }

    pub fn spell(self, moment: Moment) -> String {
        if self.branches == 1 {
            return moment.to_string();
        }
        let branches = self.past(moment).into_iter().rev().skip(1).map(|moment| (moment - 1) % self.branches);
        format!("/{}", joined(branches, "/"))
    }
}
