//! Copies of the groups of one key, which spare an edit of the past the replay of their history.

use std::cmp::Reverse;

use super::totals::Totals;
use super::{Frames, Group};
use crate::data::Word;
use crate::engine::state::{Presence, Saved};

pub(super) struct Groups {
    /// How often the key is asked for, if it names a family.
    asked: Option<Presence>,
    groups: Vec<(Vec<Word>, Group, Vec<Totals>)>,
}

impl Frames {
    pub(super) fn copy_out(&self, key: &[Word]) -> Groups {
        let family = self.family_width().and_then(|_| self.families.get(key));
        let slots = match self.family_width() {
            Some(_) => family.map_or(Vec::new(), |family| family.members.clone()),
            None => Vec::from_iter(self.groups.rows().find(key)),
        };
        let copy = |slot| {
            let totals = &self.totals[slot as usize * self.measures.len()..][..self.measures.len()];
            (self.groups.rows().row(slot).to_vec(), self.groups[slot].clone(), totals.to_vec())
        };
        Groups { asked: family.map(|family| family.asked), groups: slots.into_iter().map(copy).collect() }
    }

    pub(super) fn copy_in(&mut self, key: &[Word], Groups { asked, groups }: &Groups) {
        if let Some(asked) = asked {
            self.families.entry(key).1.asked = *asked;
            self.askers += asked.lasting;
        }
        for (row, group, totals) in groups {
            let slot = self.slot_of(row);
            self.groups[slot].clone_from(group);
            self.totals[slot as usize * totals.len()..][..totals.len()].clone_from_slice(totals);
            self.timers.extend((group.timer != 0).then_some(Reverse((group.timer, slot))));
            self.askers += group.asked.lasting;
        }
    }
}

pub(in crate::engine::kernel) fn collect_saved_words(saved: &Saved, words: &mut Vec<Word>) {
    for (row, group, totals) in saved.downcast_ref::<Groups>().iter().flat_map(|copy| &copy.groups) {
        words.extend(row.iter().copied().chain(group.shown.words()));
        totals.iter().for_each(|totals| totals.collect_words(words));
    }
}
