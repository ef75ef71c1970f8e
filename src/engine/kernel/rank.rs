//! The head of a recursion within an instant, under retraction.
//!
//! Counting derivations is not enough there, since rows on a cycle would keep each other alive. As in differential
//! dataflow's `iterate`, every derivation has a round, and a row holds from the round of its first. The round travels
//! as a column, so joins need not know of it. Rounds are settled in order: what a round emits only affects later ones.
//!
//! Any round will do that one of the row's derivations is no later than, since that too rules out cycles. So a row may
//! keep its round when a shorter proof turns up, and all that follows from it is spared. Only edits of the past need
//! the first round, as they must find the same one by any way.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::{Context, Kernel, Round, at_once_if, round_in, round_word};
use crate::data::{Batch, Diff, Instant, Rows, Word};
use crate::engine::state::{RowMap, Slot};

#[derive(Default)]
struct Derivations {
    /// The count in each round that has one, in order.
    counts: SmallVec<[(Round, Diff); 1]>,
    /// The round with which the row was last reported.
    shown: Option<Round>,
}

pub(super) struct Rank {
    rows: RowMap<Derivations>,
    /// The rows to look at in each round. A slot that has since been freed or reused does no harm.
    agenda: Agenda,
    keeps_ranks: bool,
}

/// A long recursion has a round for each row, so the earliest round is kept apart, in a list that is used again.
#[derive(Default)]
struct Agenda {
    first: (Round, Vec<Slot>),
    later: BTreeMap<Round, Vec<Slot>>,
}

impl Agenda {
    #[inline]
    fn push(&mut self, round: Round, slot: Slot) {
        if self.first.1.is_empty() && self.later.first_key_value().is_none_or(|(later, _)| round < *later) {
            self.first.0 = round;
        } else if round < self.first.0 && !self.first.1.is_empty() {
            let (later, slots) = std::mem::replace(&mut self.first, (round, Vec::new()));
            self.later.insert(later, slots);
        } else if round != self.first.0 || self.first.1.is_empty() {
            return self.later.entry(round).or_default().push(slot);
        }
        self.first.1.push(slot);
    }

    #[inline]
    fn next_round(&self) -> Option<Round> {
        if self.first.1.is_empty() { self.later.keys().next().copied() } else { Some(self.first.0) }
    }

    #[inline]
    fn pop_due(&mut self, round: Round) -> Option<Slot> {
        self.next_round().filter(|&next| next <= round)?;
        if self.first.1.is_empty() {
            self.first = self.later.pop_first()?;
        }
        self.first.1.pop()
    }
}

impl Rank {
    pub fn new(width: usize, keeps_ranks: bool) -> Self {
        Self { rows: RowMap::new(width), agenda: Agenda::default(), keeps_ranks }
    }

    fn forget_if_unused(&mut self, slot: Slot) {
        if self.rows[slot].counts.is_empty() && self.rows[slot].shown.is_none() {
            self.rows.remove(slot);
        }
    }

    fn settle(&mut self, slot: Slot, round: Round, out: &mut Batch) {
        let Derivations { counts, shown } = &self.rows[slot];
        let (shown, first) = (*shown, counts.iter().find(|(_, count)| *count > 0).map(|(first, _)| *first));
        // Later rounds are not final yet.
        let settled = first.filter(|&first| first <= round);
        let is_kept = self.keeps_ranks && shown.zip(settled).is_some_and(|(shown, first)| first <= shown);
        if is_kept || (settled.is_none() || self.keeps_ranks) && shown > Some(round) {
            return;
        }
        if let (None, Some(later)) = (settled, first) {
            self.agenda.push(later, slot);
        }
        if settled != shown {
            let row = self.rows.rows().row(slot).iter().copied();
            for (round, diff) in shown.map(|old| (old, -1)).into_iter().chain(settled.map(|new| (new, 1))) {
                out.push_words(row.clone().chain([round_word(round)]), diff);
            }
            self.rows[slot].shown = settled;
            self.forget_if_unused(slot);
        }
    }
}

impl Kernel for Rank {
    fn absorb(&mut self, rows: Rows<'_>, _: &Context) {
        for (row, diff) in rows.iter() {
            let (row, round) = (&row[..row.len() - 1], round_in(row[row.len() - 1]));
            let (slot, Derivations { counts, shown }) = self.rows.entry(row);
            let position = counts.iter().take_while(|(known, _)| *known < round).count();
            match counts.get_mut(position).filter(|(known, _)| *known == round) {
                Some((_, count)) if *count + diff == 0 => _ = counts.remove(position),
                Some((_, count)) => *count += diff,
                None => counts.insert(position, (round, diff)),
            }
            let due = match (*shown, diff > 0) {
                (None, true) => Some(round),
                (Some(shown), true) if round < shown && !self.keeps_ranks => Some(round),
                (Some(shown), false) if round == shown || round < shown && self.keeps_ranks => Some(shown),
                _ => None,
            };
            due.into_iter().for_each(|round| self.agenda.push(round, slot));
            self.forget_if_unused(slot);
        }
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        let round = context.round.get();
        while let Some(slot) = self.agenda.pop_due(round) {
            self.settle(slot, round, out);
        }
    }

    fn due(&self) -> Instant {
        at_once_if(self.agenda.next_round().is_some())
    }

    fn next_round(&mut self, _: &Context) -> Option<Round> {
        self.agenda.next_round()
    }

    fn held(&self) -> usize {
        self.rows.rows().len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.rows.rows().words());
    }
}
