//! A state that is set and reset, as by `after` and `since`.
//!
//! A row holds while it is *set*, and then stays for as long as its group is *kept*. A group is the rows that begin
//! with the same columns, and it is kept while a second operand has it; or if that is negated, while it does not.

use smallvec::SmallVec;

use super::{Context, Kernel};
use crate::data::{Batch, FOREVER, Instant, Kind, Rows, Word};
use crate::engine::state::{Presence, RowMap, Slot};

#[derive(Default)]
struct Entry {
    set: Presence,
    shown: bool,
    /// It is among the members of its group.
    is_member: bool,
    listed: bool,
}

#[derive(Default)]
struct Group {
    condition: Presence,
    /// The rows that may depend on the group's being kept.
    members: SmallVec<[Slot; 2]>,
    listed: bool,
}

pub(super) struct Latch {
    key: usize,
    negated: bool,
    rows: RowMap<Entry>,
    groups: RowMap<Group>,
    listed_rows: Vec<Slot>,
    listed_groups: Vec<Slot>,
    /// Room for the lists of the step being taken. What events have left to do is listed for the next.
    spare: Vec<Slot>,
    due: Instant,
}

#[inline(always)]
fn list(is_listed: &mut bool, slot: Slot, list: &mut Vec<Slot>) {
    list.extend((!std::mem::replace(is_listed, true)).then_some(slot));
}

impl Latch {
    pub fn new(key: usize, width: usize, negated: bool) -> Self {
        let (listed_rows, listed_groups, spare) = Default::default();
        Self {
            key,
            negated,
            rows: RowMap::new(width),
            groups: RowMap::new(key),
            listed_rows,
            listed_groups,
            spare,
            due: FOREVER,
        }
    }

    /// The last column tells the rows that are set (1) from the conditions (0).
    #[inline(always)]
    fn add(&mut self, rows: Rows<'_>, kind: Kind, step: Instant) {
        for (row, diff) in rows.iter() {
            match row.split_last() {
                Some((&tag, row)) if tag == Word::small(1) => {
                    let (slot, entry) = self.rows.entry(row);
                    entry.set.add(diff, kind, step);
                    list(&mut entry.listed, slot, &mut self.listed_rows);
                }
                _ => {
                    let (slot, group) = self.groups.entry(&row[..self.key]);
                    group.condition.add(diff, kind, step);
                    list(&mut group.listed, slot, &mut self.listed_groups);
                }
            }
        }
        self.due = 0;
    }

    fn visit_row(&mut self, slot: Slot, step: Instant, out: &mut Batch) {
        let (row, entry) = self.rows.at(slot);
        let (is_set, stays_set) = (entry.set.holds_at(step), entry.set.stays());
        entry.listed = false;
        if is_set && !std::mem::replace(&mut entry.shown, true) {
            out.push(row, 1);
        }
        if entry.shown && !(is_set && stays_set) && !std::mem::replace(&mut entry.is_member, true) {
            let (group_slot, group) = self.groups.entry(&row[..self.key]);
            group.members.push(slot);
            list(&mut group.listed, group_slot, &mut self.listed_groups);
        }
        if stays_set && !is_set {
            list(&mut entry.listed, slot, &mut self.listed_rows);
        } else if !entry.shown && entry.set.lasting == 0 {
            self.rows.remove(slot);
        }
    }

    fn visit_group(&mut self, slot: Slot, step: Instant, out: &mut Batch) {
        let group = &mut self.groups[slot];
        group.listed = false;
        if group.condition.holds_at(step) == self.negated {
            group.members.retain(|&mut member| {
                let (row, entry) = self.rows.at(member);
                let is_set = entry.set.holds_at(step);
                (entry.shown, entry.is_member) = (is_set, is_set && !entry.set.stays());
                let is_member = entry.is_member;
                if !is_set {
                    out.push(row, -1);
                    if entry.set.lasting == 0 {
                        self.rows.remove(member);
                    }
                }
                is_member
            });
        }
        if group.members.is_empty() && group.condition.lasting == 0 {
            self.groups.remove(slot);
        } else if !group.members.is_empty() && group.condition.stays() == self.negated {
            list(&mut group.listed, slot, &mut self.listed_groups);
        }
    }
}

impl Kernel for Latch {
    fn absorb(&mut self, rows: Rows<'_>, context: &Context) {
        self.add(rows, Kind::Update, context.step.get());
    }

    fn absorb_events(&mut self, rows: Rows<'_>, context: &Context) {
        self.add(rows, Kind::Event, context.step.get());
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        let (step, mut slots) = (context.step.get(), std::mem::take(&mut self.spare));
        std::mem::swap(&mut slots, &mut self.listed_rows);
        slots.drain(..).for_each(|slot| self.visit_row(slot, step, out));
        std::mem::swap(&mut slots, &mut self.listed_groups);
        slots.drain(..).for_each(|slot| self.visit_group(slot, step, out));
        self.spare = slots;
        self.due = if self.listed_rows.is_empty() && self.listed_groups.is_empty() { FOREVER } else { step + 1 };
    }

    fn due(&self) -> Instant {
        self.due
    }

    fn held(&self) -> usize {
        self.rows.rows().len().max(self.groups.rows().len())
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.rows.rows().words().chain(self.groups.rows().words()));
    }
}
