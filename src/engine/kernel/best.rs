//! The head of a recursion through `min` or `max` where nothing is retracted: Dijkstra's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::improve::{SPARE_IMPROVEMENTS, beats, merit};
use super::{Context, Kernel, Round, at_once_if};
use crate::data::{Batch, Instant, Rows, Word};
use crate::engine::faults;
use crate::engine::state::{RowMap, Slot};
use crate::language::Reduction;

/// The other heads of the loop work in round 0, so all that follows from a value is known before the next is given.
const ROUND: Round = 1;

#[derive(Default)]
struct Group {
    best: Option<Word>,
    is_given: bool,
    /// How many values it has given.
    given: u32,
}

pub(super) struct Best {
    reduction: Reduction,
    key: usize,
    site: usize,
    groups: RowMap<Group>,
    /// The groups whose best value may not have been given, by its merit.
    waiting: BinaryHeap<Reverse<(u64, Slot)>>,
}

impl Best {
    pub fn new(reduction: Reduction, key: usize, site: usize) -> Self {
        Self { reduction, key, site, groups: RowMap::new(key), waiting: BinaryHeap::new() }
    }
}

impl Kernel for Best {
    fn absorb(&mut self, rows: Rows<'_>, context: &Context) {
        for (row, _) in rows.iter().filter(|(row, _)| row[self.key] != Word::MISSING) {
            let ((slot, group), value) = (self.groups.entry(&row[..self.key]), row[self.key]);
            if beats(value, group.best, self.reduction, &context.store) {
                (group.best, group.is_given) = (Some(value), false);
                self.waiting.push(Reverse((merit(value, self.reduction, &context.store), slot)));
            }
        }
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        let first = self.waiting.peek().map(|next| next.0.0).filter(|_| context.round.get() == ROUND);
        let most = self.groups.rows().len() + SPARE_IMPROVEMENTS;
        while let Some(&Reverse((_, slot))) =
            self.waiting.peek().filter(|next| out.is_empty() && first.is_some() || Some(next.0.0) == first)
        {
            self.waiting.pop();
            let (row, group) = self.groups.at(slot);
            let Some(value) = group.best.filter(|_| !std::mem::replace(&mut group.is_given, true)) else { continue };
            out.push_words(row.iter().copied().chain([value]), 1);
            group.given += 1;
            if group.given as usize > most {
                context.endless.set(Some(faults::endless(&context.store, self.site, &context.store.spell(value))));
            }
        }
    }

    fn due(&self) -> Instant {
        at_once_if(!self.waiting.is_empty())
    }

    fn next_round(&mut self, _: &Context) -> Option<Round> {
        (!self.waiting.is_empty()).then_some(ROUND)
    }

    fn held(&self) -> usize {
        self.groups.rows().len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.groups.iter().flat_map(|(row, group)| row.iter().copied().chain(group.best)));
    }
}
