//! The head of a recursion within an instant, under retraction.
//!
//! Counting derivations is not enough there, since rows on a cycle would keep each other alive. As in differential
//! dataflow's `iterate`, every derivation has a round, and a row holds from the round of its first. The round travels
//! as a column, so joins need not know of it. Rounds are settled in order: what a round emits only affects later ones.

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
    agenda: BTreeMap<Round, Vec<Slot>>,
}

impl Rank {
    pub fn new(width: usize) -> Self {
        Self { rows: RowMap::new(width), agenda: BTreeMap::new() }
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
        if settled.is_none() && shown.is_some_and(|shown| shown > round) {
            return;
        }
        if let (None, Some(later)) = (settled, first) {
            self.agenda.entry(later).or_default().push(slot);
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
            if if diff > 0 { shown.is_none_or(|shown| round < shown) } else { *shown == Some(round) } {
                self.agenda.entry(round).or_default().push(slot);
            }
            self.forget_if_unused(slot);
        }
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        let round = context.round.get();
        while let Some(due) = self.agenda.first_entry().filter(|due| *due.key() <= round) {
            due.remove().into_iter().for_each(|slot| self.settle(slot, round, out));
        }
    }

    fn due(&self) -> Instant {
        at_once_if(!self.agenda.is_empty())
    }

    fn next_round(&mut self, _: &Context) -> Option<Round> {
        self.agenda.keys().next().copied()
    }

    fn held(&self) -> usize {
        self.rows.rows().len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.rows.rows().words());
    }
}
