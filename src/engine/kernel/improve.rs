//! The head of a recursion through `min` or `max`.
//!
//! As in [`super::rank`], every derivation has a round, and a value is given only if it is better than those of all
//! earlier rounds. Here a value also waits for a round that its size decides, so the best values of all groups go first.
//! With lengths that are not negative that is Dijkstra's order, and each group gives one value.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use smallvec::SmallVec;

use super::{Context, Kernel, Round, at_once_if, round_in, round_word};
use crate::data::{Batch, Diff, Instant, Rows, Store, Word};
use crate::engine::faults;
use crate::engine::state::{RowMap, Slot};
use crate::language::Reduction;

/// A round fits a narrow integer, which has 51 bits. So many of those are left for the rounds between two sizes.
const STEP_BITS: u32 = 14;
const SIZE_BITS: u32 = 36;
/// Without a cycle that improves, a group gets better once for each group at the most, give or take a few times.
pub(super) const SPARE_IMPROVEMENTS: usize = 1000;

#[derive(Default)]
struct Group {
    candidates: BTreeMap<(Round, Word), Diff>,
    /// The values that were given, in order of their rounds.
    shown: SmallVec<[(Round, Word); 1]>,
    /// The earliest round in which those may have to change.
    scheduled: Option<Round>,
}

pub(super) struct Improve {
    reduction: Reduction,
    site: usize,
    key: usize,
    groups: RowMap<Group>,
    agenda: BTreeMap<Round, Vec<Slot>>,
}

/// The earliest round for a value. It only sets the order of work, so it may be coarse.
fn turn_of(value: Word, reduction: Reduction, store: &Store) -> Round {
    (merit(value, reduction, store) >> (u64::BITS - SIZE_BITS)) << STEP_BITS
}

/// A number that is lower for a better value.
pub(super) fn merit(value: Word, reduction: Reduction, store: &Store) -> u64 {
    let size = (store.sort_key(value) >> 56) as u64;
    if reduction.prefers_greater() { !size } else { size }
}

pub(super) fn beats(value: Word, best: Option<Word>, reduction: Reduction, store: &Store) -> bool {
    best.is_none_or(|best| value != best && store.compare(value, best).is_gt() == reduction.prefers_greater())
}

impl Group {
    /// How many values were given before a round, and the last of them.
    fn before(&self, round: Round) -> (usize, Option<Word>) {
        let count = self.shown.partition_point(|shown| shown.0 < round);
        (count, count.checked_sub(1).map(|last| self.shown[last].1))
    }

    /// The first round from `from` on in which what is given is not right, and what should be given in it.
    fn first_mistake(&self, from: Round, reduction: Reduction, store: &Store) -> Option<(Round, Option<Word>)> {
        let (mut position, mut best) = self.before(from);
        let mut after = from.checked_sub(1).map_or(Unbounded, |earlier| Excluded((earlier, Word(u64::MAX))));
        loop {
            let mut better: Option<(Round, Word)> = None;
            for (&(round, value), &count) in self.candidates.range((after, Unbounded)) {
                if better.is_some_and(|found| found.0 < round) {
                    break;
                } else if count > 0 && beats(value, better.map(|found| found.1).or(best), reduction, store) {
                    better = Some((round, value));
                }
            }
            let shown = self.shown.get(position).copied();
            let round = better.into_iter().chain(shown).map(|it| it.0).min()?;
            if better != shown {
                return Some((round, better.filter(|it| it.0 == round).map(|it| it.1)));
            }
            (position, best, after) = (position + 1, better.map(|it| it.1), Excluded((round, Word(u64::MAX))));
        }
    }
}

impl Improve {
    pub fn new(reduction: Reduction, key: usize, site: usize) -> Self {
        Self { reduction, site, key, groups: RowMap::new(key), agenda: BTreeMap::new() }
    }

    fn schedule(&mut self, slot: Slot, round: Round) {
        if self.groups[slot].scheduled.is_none_or(|scheduled| round < scheduled) {
            self.groups[slot].scheduled = Some(round);
            self.agenda.entry(round).or_default().push(slot);
        }
    }

    fn forget_if_unused(&mut self, slot: Slot) {
        if self.groups[slot].candidates.is_empty() && self.groups[slot].shown.is_empty() {
            self.groups.remove(slot);
        }
    }

    /// Later rounds are not final yet, so a mistake in one of them waits.
    fn settle(&mut self, slot: Slot, mut from: Round, out: &mut Batch, context: &Context) {
        let (store, most) = (&context.store, self.groups.rows().len() + SPARE_IMPROVEMENTS);
        self.groups[slot].scheduled = None;
        while let Some((round, value)) = self.groups[slot].first_mistake(from, self.reduction, store) {
            if round > context.round.get() {
                return self.schedule(slot, round);
            }
            let (row, group) = self.groups.at(slot);
            let position = group.before(round).0;
            let gone =
                group.shown.get(position).is_some_and(|shown| shown.0 == round).then(|| group.shown.remove(position).1);
            for (value, diff) in gone.map(|it| (it, -1)).into_iter().chain(value.map(|it| (it, 1))) {
                out.push_words(row.iter().copied().chain([value, round_word(round)]), diff);
            }
            if let Some(value) = value {
                group.shown.insert(position, (round, value));
                if position > most {
                    context.endless.set(Some(faults::endless(store, self.site, &store.spell(value))));
                }
            }
            from = round + 1;
        }
        self.forget_if_unused(slot);
    }
}

impl Kernel for Improve {
    fn absorb(&mut self, rows: Rows<'_>, context: &Context) {
        let (key, reduction, store) = (self.key, self.reduction, &*context.store);
        for (row, diff) in rows.iter().filter(|(row, _)| row[key] != Word::MISSING) {
            let candidate @ (round, value) =
                (round_in(row[key + 1]).max(turn_of(row[key], reduction, store)), row[key]);
            let (slot, group) = self.groups.entry(&row[..key]);
            let count = group.candidates.entry(candidate).or_default();
            *count += diff;
            if *count == 0 {
                group.candidates.remove(&candidate);
            }
            let (position, best) = group.before(round);
            let is_shown = group.shown.get(position) == Some(&candidate);
            if diff > 0 && beats(value, best, reduction, store) || diff < 0 && is_shown {
                self.schedule(slot, round);
            }
            self.forget_if_unused(slot);
        }
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        while let Some(due) = self.agenda.first_entry().filter(|due| *due.key() <= context.round.get()) {
            let (round, slots) = due.remove_entry();
            for slot in slots {
                if self.groups[slot].scheduled == Some(round) {
                    self.settle(slot, round, out, context);
                }
            }
        }
    }

    fn due(&self) -> Instant {
        at_once_if(!self.agenda.is_empty())
    }

    fn next_round(&mut self, _: &Context) -> Option<Round> {
        self.agenda.keys().next().copied()
    }

    fn held(&self) -> usize {
        self.groups.rows().len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        for (row, group) in self.groups.iter() {
            words.extend(row.iter().chain(group.candidates.keys().chain(&group.shown).map(|it| &it.1)));
        }
    }
}
