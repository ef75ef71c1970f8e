//! Aggregates over frames, at a cost for each start and stop of an occurrence and none for the width of the frame.
//!
//! Between two such changes a group's [`totals`] move in a straight line, so they are brought up to date only when the
//! group is visited. That is when it changes and, while its result is wanted, when that result may.

mod latest;
mod totals;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use self::totals::{Setting, Totals};
use super::aggregate::Verdict;
use super::expiring::Expiry;
use super::{Context, Kernel, Output};
use crate::compile::normal::Framing;
use crate::compile::plan::Role;
use crate::data::{Batch, Diff, FOREVER, Instant, Interval, Kind, LAST_INSTANT, Number, Rows, Store, Word};
use crate::engine::state::{Presence, RowMap, Slot};
use crate::language::Accumulator;
use crate::language::clock::Rhythm;
use crate::language::core::Frame;
use std::sync::Arc;

const OCCURS: Word = Word::small(Role::Occurs as u32);
const ASKS: Word = Word::small(Role::Asks as u32);
/// Fewer groups or timers than this are not worth a sweep.
const FEW: usize = 64;

#[derive(Default)]
struct Group {
    totals: Totals,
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
    framing: Framing,
    key: usize,
    asked: Option<usize>,
    lag: u64,
    site: usize,
    groups: RowMap<Group>,
    families: RowMap<Family>,
    arrived: Output,
    /// The events that are taken as updates.
    expiry: Expiry,
    /// The results for the events that ask.
    events: Batch,
    /// The changes of one step, if only their sum for each value may be acted on.
    netted: Vec<((Slot, Word), Diff)>,
    /// The families that were asked at this step, each with whether it was wanted before.
    asked_families: Vec<(Slot, bool)>,
    listed: Vec<Slot>,
    /// One that its group no longer has is passed over.
    timers: BinaryHeap<Reverse<(Instant, Slot)>>,
    /// The steps of the present day, month or other unit of `this`.
    period: Interval,
    /// With more groups and timers than this, the idle ones are dropped.
    sweep_at: usize,
}

impl Frames {
    pub fn new(framing: Framing, key: usize, asked: Option<usize>, lag: u64, site: usize) -> Self {
        Self {
            arrived: Output::new(key + framing.order + 2),
            expiry: Expiry::new(),
            events: Batch::new(key + 2),
            framing,
            key,
            asked,
            lag,
            site,
            groups: RowMap::new(key),
            families: RowMap::new(asked.unwrap_or(0)),
            netted: Vec::new(),
            asked_families: Vec::new(),
            listed: Vec::new(),
            timers: BinaryHeap::new(),
            period: Interval { start: 0, end: 0 },
            sweep_at: FEW,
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
        let known = self.groups.rows().len();
        let slot = self.groups.entry(&row[..self.key]).0;
        if let Some(width) = self.family_width().filter(|_| self.groups.rows().len() > known) {
            self.families.entry(&row[..width]).1.members.push(slot);
        }
        self.list(slot);
        slot
    }

    /// Takes in a row that asks.
    #[inline]
    fn ask(&mut self, row: &[Word], diff: Diff, kind: Kind, step: Instant) {
        let Some(width) = self.family_width() else {
            let slot = self.touch(row);
            return self.groups[slot].asked.add(diff, kind, step);
        };
        let (slot, family) = self.families.entry(&row[..width]);
        self.asked_families.push((slot, family.asked.stays()));
        family.asked.add(diff, kind, step);
    }

    /// The slot of a row's group, which is brought up to the step.
    #[inline]
    fn advance(&mut self, row: &[Word], setting: &Setting) -> Slot {
        let slot = self.touch(row);
        self.groups[slot].totals.advance(setting);
        slot
    }

    fn take_update(&mut self, row: &[Word], diff: Diff, setting: &Setting) {
        let (&role, columns) = row.split_last().expect("a row has its role");
        if role == ASKS {
            return self.ask(row, diff, Kind::Update, setting.step);
        }
        let slot = self.advance(row, setting);
        match role {
            OCCURS if !setting.counts_repeats => self.netted.push(((slot, row[self.key]), diff)),
            OCCURS => self.groups[slot].totals.change(&columns[self.key..], diff, setting),
            _ => self.groups[slot].totals.resets += diff,
        }
    }

    /// Takes in what has arrived: the updates first, since they decide where the frames begin.
    fn take_in(&mut self, arrived: &mut Output, setting: &Setting) {
        let Output { updates, events } = arrived;
        self.expiry.take_due(setting.step, |rows| updates.extend(rows));
        // An event that hides an occurrence cannot just be subtracted from a `min`.
        let is_hiding = |(row, diff): (&[Word], Diff)| diff < 0 && row[row.len() - 1] == OCCURS;
        let as_updates = !setting.counts_repeats && events.rows().iter().any(is_hiding);
        let is_direct = |row: &[Word]| row[row.len() - 1] == ASKS || row[row.len() - 1] == OCCURS && !as_updates;
        for (row, diff) in events.rows().iter().filter(|(row, _)| !is_direct(row)) {
            updates.push(row, diff);
            self.expiry.note(row, diff, setting.step);
        }
        updates.rows().iter().for_each(|(row, diff)| self.take_update(row, diff, setting));
        if !self.netted.is_empty() {
            differential_dataflow::consolidation::consolidate(&mut self.netted);
            for ((slot, value), diff) in self.netted.drain(..) {
                self.groups[slot].totals.change(&[value], diff, setting);
            }
        }
        for (row, diff) in events.rows().iter().filter(|(row, _)| is_direct(row)) {
            if row[row.len() - 1] == ASKS {
                self.ask(row, diff, Kind::Event, setting.step);
            } else {
                let slot = self.advance(row, setting);
                self.groups[slot].totals.occur(&row[self.key..row.len() - 1], diff, setting);
            }
        }
        updates.clear();
        events.clear();
        self.list_families(setting.step);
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

    #[inline]
    fn present_verdict(&self, totals: &Totals, store: &Arc<Store>) -> Verdict {
        match totals.peak() {
            None => self.verdict(totals.total(), store),
            Some(peak) if !totals.total().is_inhabited() => Verdict::one(peak),
            Some(peak) => {
                let mut extremes = totals.total().extremes(self.framing.reduction, store);
                extremes.add(self.framing.reduction, peak, 1, store);
                self.verdict(&extremes, store)
            }
        }
    }

    #[inline]
    fn verdict(&self, total: &Accumulator, store: &Store) -> Verdict {
        let Framing { reduction, threshold, gives_zero, .. } = self.framing;
        let is_zero = gives_zero && !total.is_inhabited();
        let verdict =
            if is_zero { Verdict::one(Word::small(0)) } else { Verdict::of(total, reduction, self.site, store) };
        let stand_in = |limit: Number| {
            let side = store.as_number(*verdict.results.first()?)?.compare(limit) as i8;
            Number::from_f64(limit.to_f64() + f64::from(side))
        };
        threshold.and_then(stand_in).map_or(verdict, |number| Verdict::one(store.number(number)))
    }

    /// Reports what a group gives now, and sets its timer.
    fn visit(&mut self, slot: Slot, setting: &Setting, out: &mut Batch) {
        let ((is_wanted_now, is_wanted), group) = (self.is_wanted(slot, setting.step), &mut self.groups[slot]);
        let was_woken = group.timer != 0 && group.timer <= setting.step;
        let was_changed = group.totals.at() == setting.step;
        group.totals.advance(setting);
        group.totals.settle(setting);
        group.listed = false;
        if !is_wanted_now && !is_wanted && group.shown.results.is_empty() {
            return group.timer = 0;
        }
        let totals = &self.groups[slot].totals;
        let mut verdict = self.present_verdict(totals, setting.store);
        if is_wanted_now != is_wanted {
            verdict.give(self.groups.rows().row(slot), if is_wanted_now { 1 } else { -1 }, &mut self.events);
        }
        if !is_wanted {
            verdict = Verdict::default();
        }
        let timer = match is_wanted {
            false => FOREVER,
            true if !totals.is_drifting(setting) => totals.next_turn(setting),
            // An event ends at the next step, which spares it the search.
            true if was_changed || !was_woken => setting.step + 1,
            true => setting.step.saturating_add(self.lasting(totals, &verdict, setting)).min(totals.next_turn(setting)),
        };
        let (row, group) = self.groups.at(slot);
        group.shown.replace(verdict, row, out);
        if timer == FOREVER {
            group.timer = 0;
        } else if std::mem::replace(&mut group.timer, timer) != timer {
            self.timers.push(Reverse((timer, slot)));
        }
    }

    /// After how many steps the verdict may differ, if the totals go on as they do.
    fn lasting(&self, totals: &Totals, verdict: &Verdict, setting: &Setting) -> u64 {
        let Some(flow) = totals.flow(setting) else { return 1 };
        if !self.framing.reduction.is_monotone_in_time() {
            return totals.total().quantile_lasts(self.framing.reduction, flow).saturating_add(1);
        }
        let after = |steps: u64| {
            let mut later = totals.total().clone();
            later.add_times(flow, steps);
            self.verdict(&later, setting.store)
        };
        let (mut same, mut other) = (0, 1);
        let mut found = after(other);
        while found == *verdict && other <= LAST_INSTANT {
            (same, other) = (other, other * 2);
            found = after(other);
        }
        while other - same > 1 && found != *verdict {
            let middle = same + (other - same) / 2;
            match after(middle) {
                there if there == *verdict => same = middle,
                there => (other, found) = (middle, there),
            }
        }
        // A total that is only compared is not followed all the way to its overflow.
        let overflows = self.framing.threshold.is_some() && found.fault.is_some();
        if found == *verdict || overflows { FOREVER } else { other }
    }

    /// Drops the groups that have nothing left, and the timers that are passed over.
    fn sweep(&mut self, setting: &Setting) {
        self.timers.clear();
        self.groups.shrink();
        let slots: Vec<Slot> = self.groups.rows().slots().collect();
        let families: Vec<Slot> = self.families.rows().slots().collect();
        families.iter().for_each(|&family| self.families[family].members.clear());
        for slot in slots {
            let (width, (row, group)) = (self.family_width(), self.groups.at(slot));
            // An edit of the past takes one key after another through its history, so a group may be ahead.
            if group.totals.at() < setting.step {
                group.totals.advance(setting);
                group.totals.settle(setting);
            }
            if group.totals.is_empty() && group.asked.lasting == 0 && group.shown.results.is_empty() {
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

    fn absorb_events(&mut self, rows: Rows<'_>, _: &Context) {
        self.arrived.events.extend(rows);
    }

    fn emit_events(&mut self, out: &mut Batch) {
        std::mem::swap(out, &mut self.events);
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        let (step, store) = (context.step.get(), &context.store);
        if self.due() > step {
            return;
        }
        if let Frame::This(unit, calendar) = self.framing.frame
            && !self.period.contains(step)
        {
            self.period =
                store.calendar(calendar).stretch_around(step.saturating_sub(self.lag), unit).delayed(self.lag);
        }
        let Framing { reduction, frame, .. } = self.framing;
        let setting = &Setting {
            reduction,
            frame,
            counts_repeats: self.framing.counts_repeats(),
            step,
            period: self.period,
            store,
        };
        let mut arrived = std::mem::replace(&mut self.arrived, Output::new(0));
        self.take_in(&mut arrived, setting);
        self.arrived = arrived;
        while let Some(&Reverse((timer, slot))) = self.timers.peek().filter(|next| next.0.0 <= step) {
            self.timers.pop();
            if self.groups[slot].timer == timer {
                self.list(slot);
            }
        }
        let mut busy_until = step;
        while let Some(slot) = self.listed.pop() {
            self.visit(slot, setting, out);
            busy_until = busy_until.max(self.groups[slot].timer);
        }
        while self.timers.peek().is_some_and(|&Reverse((timer, slot))| self.groups[slot].timer != timer) {
            self.timers.pop();
        }
        if self.load() > self.sweep_at {
            self.sweep(setting);
        }
        // No stretch of the output shows what such a frame holds, so nothing is known to repeat while it changes.
        if frame.offsets().earliest.is_none() {
            context.note_rhythm(Rhythm::settled(busy_until + 1));
        }
    }

    fn due(&self) -> Instant {
        let has_arrivals = !self.arrived.updates.is_empty() || !self.arrived.events.is_empty();
        if has_arrivals { 0 } else { self.timers.peek().map_or(FOREVER, |next| next.0.0).min(self.expiry.due) }
    }

    fn held(&self) -> usize {
        self.groups.rows().len() + self.arrived.updates.len() + self.arrived.events.len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.families.rows().words().chain(self.expiry.words()));
        for (row, group) in self.groups.iter() {
            words.extend(row.iter().copied().chain(group.shown.words()));
            group.totals.collect_words(words);
        }
    }
}
