//! Aggregates over frames, at a cost for each start and stop of an occurrence and none for the width of the frame.
//!
//! Between two such changes a group's [`totals`] move in a straight line, so they are brought up to date only when the
//! group is visited. That is when it changes and, while its result is wanted, when that result may.

mod latest;
mod measure;
mod saved;
mod totals;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use self::measure::Measure;
pub(super) use self::saved::collect_saved_words;
use self::totals::{Setting, Totals};
use super::aggregate::Verdict;
use super::expiring::Expiry;
use super::{Context, Kernel, Output};
use crate::compile::normal::Framing;
use crate::compile::plan::Role;
use crate::data::{Batch, Diff, FOREVER, Instant, Kind, Rows, Store, Word};
use crate::engine::state::{Presence, RowMap, Saved, Slot};
use crate::language::clock::Rhythm;
use std::sync::Arc;

/// Fewer groups or timers than this are not worth a sweep.
const FEW: usize = 64;

#[derive(Clone, Default)]
struct Group {
    /// How many rows ask for it, if they name whole groups.
    asked: Presence,
    shown: Verdict,
    /// The step at which its result may next change; 0 if there is none or the result is not wanted.
    timer: Instant,
    listed: bool,
}

/// The groups that begin with the same columns, if only those are asked by.
#[derive(Default)]
struct Family {
    asked: Presence,
    members: Vec<Slot>,
}

pub(super) struct Frames {
    /// The aggregates, whose results stand side by side in a group's row.
    measures: Vec<Measure>,
    /// For each slot of a group, those of each measure.
    totals: Vec<Totals>,
    /// Room for the results of the group being visited.
    verdict: Verdict,
    key: usize,
    asked: Option<usize>,
    /// How many rows ask for longer than a step.
    askers: Diff,
    lag: u64,
    groups: RowMap<Group>,
    families: RowMap<Family>,
    arrived: Output,
    /// The events that are taken as updates.
    expiry: Expiry,
    /// The results for the events that ask.
    events: Batch,
    /// The changes of one step, if only their sum for each value may be acted on.
    netted: Vec<((Slot, usize, Word), Diff)>,
    /// The families that were asked at this step, each with whether it was wanted before.
    asked_families: Vec<(Slot, bool)>,
    listed: Vec<Slot>,
    /// One that its group no longer has is passed over.
    timers: BinaryHeap<Reverse<(Instant, Slot)>>,

    /// With more groups and timers than this, the idle ones are dropped.
    sweep_at: usize,
    /// One of the frames has no fixed width.
    is_unbounded: bool,
}

impl Frames {
    /// `measures` has each aggregate with its site.
    pub fn new(measures: &[(Framing, usize)], key: usize, asked: Option<usize>, lag: u64) -> Self {
        Self {
            arrived: Output::new(key + measures[0].0.order + 2),
            expiry: Expiry::new(),
            events: Batch::new(key + measures.len() + 1),
            measures: measures.iter().map(|(framing, site)| Measure::new(framing.clone(), *site)).collect(),
            totals: Vec::new(),
            verdict: Verdict::default(),
            key,
            asked,
            askers: 0,
            lag,
            groups: RowMap::new(key),
            families: RowMap::new(asked.unwrap_or(0)),
            netted: Vec::new(),
            asked_families: Vec::new(),
            listed: Vec::new(),
            timers: BinaryHeap::new(),

            sweep_at: FEW,
            is_unbounded: measures.iter().any(|(framing, _)| framing.frame.offsets().earliest.is_none()),
        }
    }

    /// How many columns name a family, if there are any.
    fn family_width(&self) -> Option<usize> {
        self.asked.filter(|&width| width < self.key)
    }

    fn list(&mut self, slot: Slot) {
        if !std::mem::replace(&mut self.groups[slot].listed, true) {
            self.listed.push(slot);
        }
    }

    /// The slot of a row's group, which is listed.
    #[inline]
    fn touch(&mut self, row: &[Word]) -> Slot {
        let slot = self.slot_of(row);
        self.list(slot);
        slot
    }

    #[inline(always)]
    fn slot_of(&mut self, row: &[Word]) -> Slot {
        let known = self.groups.rows().len();
        let slot = self.groups.entry(&row[..self.key]).0;
        if self.groups.rows().len() > known {
            let needed = (slot as usize + 1) * self.measures.len();
            self.totals.resize_with(needed.max(self.totals.len()), Totals::default);
            if let Some(width) = self.family_width() {
                self.families.entry(&row[..width]).1.members.push(slot);
            }
        }
        slot
    }

    /// Takes in a row that asks.
    #[inline]
    fn ask(&mut self, row: &[Word], diff: Diff, kind: Kind, step: Instant) {
        self.askers += if kind == Kind::Update { diff } else { 0 };
        let Some(width) = self.family_width() else {
            let slot = self.touch(row);
            return self.groups[slot].asked.add(diff, kind, step);
        };
        let (slot, family) = self.families.entry(&row[..width]);
        self.asked_families.push((slot, family.asked.stays()));
        family.asked.add(diff, kind, step);
    }

    /// A group's totals of one measure, brought up to the step.
    #[inline(always)]
    fn advance<'a>(&mut self, slot: Slot, measure: usize, context: &'a Context) -> (&mut Totals, Setting<'a>) {
        let setting = self.measures[measure].setting(context.step.get(), &context.store);
        let totals = &mut self.totals[slot as usize * self.measures.len() + measure];
        totals.advance(&setting);
        (totals, setting)
    }

    fn take_update(&mut self, row: &[Word], diff: Diff, context: &Context) {
        let (role, key) = (Role::of(row), self.key);
        let measure = match role {
            Role::Asks => return self.ask(row, diff, Kind::Update, context.step.get()),
            Role::Resets => 0,
            Role::Occurs(measure) => measure,
        };
        let slot = self.touch(row);
        let (totals, setting) = self.advance(slot, measure, context);
        match role {
            Role::Resets => totals.resets += diff,
            _ if setting.counts_repeats => totals.change(&row[key..row.len() - 1], diff, &setting),
            _ => self.netted.push(((slot, measure, row[key]), diff)),
        }
    }

    /// Takes in what has arrived: the updates first, since they decide where the frames begin.
    fn take_in(&mut self, arrived: &mut Output, context: &Context) {
        let (Output { updates, events }, step, key) = (arrived, context.step.get(), self.key);
        self.expiry.take_due(step, |rows| updates.extend(rows));
        // An event that hides an occurrence cannot just be subtracted from a `min`.
        let is_hiding = |(row, diff): (&[Word], Diff)| {
            diff < 0 && matches!(Role::of(row), Role::Occurs(measure) if !self.measures[measure].counts_repeats)
        };
        let as_updates = events.rows().iter().any(is_hiding);
        let is_direct = |row: &[Word]| match Role::of(row) {
            Role::Asks => true,
            Role::Resets => false,
            Role::Occurs(_) => !as_updates,
        };
        for (row, diff) in events.rows().iter().filter(|(row, _)| !is_direct(row)) {
            updates.push(row, diff);
            self.expiry.note(row, diff, step);
        }
        updates.rows().iter().for_each(|(row, diff)| self.take_update(row, diff, context));
        if !self.netted.is_empty() {
            differential_dataflow::consolidation::consolidate(&mut self.netted);
            for position in 0..self.netted.len() {
                let ((slot, measure, value), diff) = self.netted[position];
                let (totals, setting) = self.advance(slot, measure, context);
                totals.change(&[value], diff, &setting);
            }
            self.netted.clear();
        }
        for (row, diff) in events.rows().iter().filter(|(row, _)| is_direct(row)) {
            if let Role::Occurs(measure) = Role::of(row) {
                let slot = self.touch(row);
                let (totals, setting) = self.advance(slot, measure, context);
                totals.occur(&row[key..row.len() - 1], diff, &setting);
            } else {
                self.ask(row, diff, Kind::Event, step);
            }
        }
        updates.clear();
        events.clear();
        if !self.asked_families.is_empty() {
            self.list_families(step);
        }
    }

    /// Lists the members of the families for which it has changed whether they are wanted.
    fn list_families(&mut self, step: Instant) {
        self.asked_families.sort_by_key(|(slot, _)| *slot);
        self.asked_families.dedup_by_key(|(slot, _)| *slot);
        while let Some((slot, was_asked)) = self.asked_families.pop() {
            let Family { asked, members } = &self.families[slot];
            if asked.stays() != was_asked || asked.holds_at(step) != was_asked {
                (0..members.len()).for_each(|member| self.list(self.families[slot].members[member]));
            }
        }
    }

    /// Whether a group's result is wanted at this step, and whether it stays so.
    #[inline]
    fn is_wanted(&self, slot: Slot, step: Instant) -> (bool, bool) {
        let asked = match self.family_width() {
            _ if self.asked.is_none() => return (true, true),
            Some(width) => self.families.get(&self.groups.rows().row(slot)[..width]).map(|family| family.asked),
            None => Some(self.groups[slot].asked),
        };
        asked.map_or((false, false), |asked| (asked.holds_at(step), asked.stays()))
    }

    /// Reports what a group gives now, and sets its timer.
    fn visit(&mut self, slot: Slot, step: Instant, store: &Arc<Store>, out: &mut Batch) {
        let ((is_wanted_now, is_wanted), columns) = (self.is_wanted(slot, step), self.measures.len());
        let ((row, group), all) = (self.groups.at(slot), &mut self.verdict);
        let was_woken = group.timer != 0 && group.timer <= step;
        let is_read = is_wanted_now || is_wanted;
        let (mut timer, mut is_complete) = (FOREVER, is_read);
        all.results.clear();
        (all.fault, group.listed) = (None, false);
        for (measure, totals) in self.measures.iter().zip(&mut self.totals[slot as usize * columns..]) {
            let (setting, was_changed) = (&measure.setting(step, store), totals.at() == step);
            totals.advance(setting);
            totals.settle(setting);
            if is_read {
                let verdict = measure.present_verdict(totals, store);
                if is_wanted {
                    timer = timer.min(measure.timer(totals, &verdict, was_changed || !was_woken, setting));
                }
                is_complete &= !verdict.results.is_empty();
                verdict.results.iter().for_each(|&result| all.results.push(result));
                all.fault = all.fault.or(verdict.fault);
            }
        }
        if !is_complete {
            all.results.clear();
        }
        if is_wanted_now != is_wanted {
            all.give(row, columns, if is_wanted_now { 1 } else { -1 }, &mut self.events);
        }
        if is_wanted || !group.shown.results.is_empty() {
            let new = if is_wanted { all.clone() } else { Verdict::default() };
            if columns == 1 {
                group.shown.replace(new, row, out);
            } else if new != group.shown {
                std::mem::replace(&mut group.shown, new).give(row, columns, -1, out);
                group.shown.give(row, columns, 1, out);
            }
        }
        if timer == FOREVER {
            group.timer = 0;
        } else if std::mem::replace(&mut group.timer, timer) != timer {
            self.timers.push(Reverse((timer, slot)));
        }
    }

    /// Drops the groups that have nothing left, and the timers that are passed over.
    fn sweep(&mut self, step: Instant, store: &Arc<Store>) {
        self.timers.clear();
        self.groups.shrink();
        let slots: Vec<Slot> = self.groups.rows().slots().collect();
        let families: Vec<Slot> = self.families.rows().slots().collect();
        families.iter().for_each(|&family| self.families[family].members.clear());
        for slot in slots {
            let (width, (row, group)) = (self.family_width(), self.groups.at(slot));
            let totals = &mut self.totals[slot as usize * self.measures.len()..][..self.measures.len()];
            // An edit of the past takes one key after another through its history, so a group may be ahead.
            for (measure, totals) in self.measures.iter().zip(&mut *totals).filter(|(_, totals)| totals.at() < step) {
                totals.advance(&measure.setting(step, store));
                totals.settle(&measure.setting(step, store));
            }
            if totals.iter().all(Totals::is_empty) && group.asked.lasting == 0 && group.shown.results.is_empty() {
                totals.fill_with(Totals::default);
                self.groups.remove(slot);
                continue;
            }
            self.timers.extend((group.timer != 0).then_some(Reverse((group.timer, slot))));
            width.into_iter().for_each(|width| self.families.entry(&row[..width]).1.members.push(slot));
        }
        for family in families {
            if self.families[family].asked.lasting == 0 && self.families[family].members.is_empty() {
                self.families.remove(family);
            }
        }
        self.sweep_at = FEW + 2 * self.load();
    }

    fn load(&self) -> usize {
        self.groups.rows().len() + self.families.rows().len() + self.timers.len()
    }
}

impl Kernel for Frames {
    fn absorb(&mut self, rows: Rows<'_>, _: &Context) {
        self.arrived.updates.extend(rows);
    }

    /// While nothing asks, most occurrences only have to be added, and the kernel need not run at their step.
    fn absorb_events(&mut self, rows: Rows<'_>, context: &Context) {
        let (key, step) = (self.key, context.step.get());
        for (row, diff) in rows.iter() {
            match Role::of(row) {
                Role::Asks if self.family_width().is_none() => self.ask(row, diff, Kind::Event, step),
                Role::Occurs(measure) if self.measures[measure].is_linear => {
                    let slot = self.slot_of(row);
                    let (totals, setting) = self.advance(slot, measure, context);
                    totals.occur(&row[key..row.len() - 1], diff, &setting);
                    if self.asked.is_none() || self.askers != 0 || self.load() > self.sweep_at {
                        self.list(slot);
                    } else if self.is_unbounded {
                        context.note_rhythm(Rhythm::settled(step + 1));
                    }
                }
                _ => self.arrived.events.push(row, diff),
            }
        }
    }

    fn emit_events(&mut self, out: &mut Batch) {
        std::mem::swap(out, &mut self.events);
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        let (step, store) = (context.step.get(), &context.store);
        if self.due() > step {
            return;
        }
        self.measures.iter_mut().for_each(|measure| measure.move_to(step, self.lag, store));
        if self.arrived.updates.len() + self.arrived.events.len() > 0 || self.expiry.due <= step {
            let mut arrived = std::mem::replace(&mut self.arrived, Output::new(0));
            self.take_in(&mut arrived, context);
            self.arrived = arrived;
        }
        while let Some(&Reverse((timer, slot))) = self.timers.peek().filter(|next| next.0.0 <= step) {
            self.timers.pop();
            if self.groups[slot].timer == timer {
                self.list(slot);
            }
        }
        let mut busy_until = step;
        while let Some(slot) = self.listed.pop() {
            self.visit(slot, step, store, out);
            busy_until = busy_until.max(self.groups[slot].timer);
        }
        while self.timers.peek().is_some_and(|&Reverse((timer, slot))| self.groups[slot].timer != timer) {
            self.timers.pop();
        }
        if self.load() > self.sweep_at {
            self.sweep(step, store);
        }
        // No stretch of the output shows what such a frame holds, so nothing is known to repeat while it changes.
        if self.is_unbounded {
            context.note_rhythm(Rhythm::settled(busy_until + 1));
        }
    }

    fn due(&self) -> Instant {
        let has_arrivals = self.arrived.updates.len() + self.arrived.events.len() + self.listed.len() > 0;
        if has_arrivals { 0 } else { self.timers.peek().map_or(FOREVER, |next| next.0.0).min(self.expiry.due) }
    }

    fn save(&self, key: &[Word]) -> Saved {
        Box::new(self.copy_out(key))
    }

    fn restore(&mut self, key: &[Word], saved: &Saved) {
        saved.downcast_ref().into_iter().for_each(|copy| self.copy_in(key, copy));
    }

    fn held(&self) -> usize {
        self.groups.rows().len() + self.arrived.updates.len() + self.arrived.events.len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.families.rows().words().chain(self.expiry.words()));
        for (row, group) in self.groups.iter() {
            words.extend(row.iter().copied().chain(group.shown.words()));
        }
        self.totals.iter().for_each(|totals| totals.collect_words(words));
    }
}
