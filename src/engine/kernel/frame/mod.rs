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
use super::{Context, Kernel};
use crate::compile::normal::Framing;
use crate::compile::plan::Role;
use crate::data::{Batch, Diff, FOREVER, Instant, Interval, LAST_INSTANT, Number, Rows, Store, Word};
use crate::engine::state::{RowMap, Slot};
use crate::language::Accumulator;
use crate::language::clock::Rhythm;
use crate::language::core::Frame;

const OCCURS: Word = Word::small(Role::Occurs as u32);
const RESETS: Word = Word::small(Role::Resets as u32);
/// Fewer groups or timers than this are not worth a sweep.
const FEW: usize = 64;

#[derive(Default)]
struct Group {
    totals: Totals,
    /// How many rows ask for it, if they name whole groups.
    asked: Diff,
    shown: Verdict,
    /// The step at which its result may next change; 0 if there is none or the result is not wanted.
    timer: Instant,
    listed: bool,
}

/// The groups that begin with the same columns, if only those are asked by.
#[derive(Default)]
struct Family {
    asked: Diff,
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
    arrived: Batch,
    /// The changes of one step, if only their sum for each value may be acted on.
    netted: Vec<((Slot, Word), Diff)>,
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
            arrived: Batch::new(key + framing.order + 2),
            framing,
            key,
            asked,
            lag,
            site,
            groups: RowMap::new(key),
            families: RowMap::new(asked.unwrap_or(0)),
            netted: Vec::new(),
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

    fn take_in(&mut self, row: &[Word], diff: Diff, setting: &Setting) {
        let role = row[row.len() - 1];
        if let Some(width) = self.family_width().filter(|_| role != OCCURS && role != RESETS) {
            return self.netted.push(((self.families.entry(&row[..width]).0, Word::UNDEFINED), diff));
        }
        let slot = self.touch(row);
        let group = &mut self.groups[slot];
        group.totals.advance(setting);
        match role {
            OCCURS if !setting.counts_repeats => self.netted.push(((slot, row[self.key]), diff)),
            OCCURS => group.totals.change(&row[self.key..row.len() - 1], diff, setting),
            RESETS => group.totals.resets += diff,
            _ => group.asked += diff,
        }
    }

    /// Acts on the net changes of values, and on those of what asks for families, which have no value.
    fn take_in_netted(&mut self, setting: &Setting) {
        differential_dataflow::consolidation::consolidate(&mut self.netted);
        while let Some(((slot, value), diff)) = self.netted.pop() {
            if value != Word::UNDEFINED {
                self.groups[slot].totals.change(&[value], diff, setting);
                continue;
            }
            let was_asked = self.families[slot].asked > 0;
            self.families[slot].asked += diff;
            if was_asked != (self.families[slot].asked > 0) {
                (0..self.families[slot].members.len())
                    .for_each(|member| self.list(self.families[slot].members[member]));
            }
        }
    }

    fn is_wanted(&self, slot: Slot) -> bool {
        match self.family_width() {
            Some(width) => {
                self.families.get(&self.groups.rows().row(slot)[..width]).is_some_and(|family| family.asked > 0)
            }
            None => self.asked.is_none() || self.groups[slot].asked > 0,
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
        let (is_wanted, group) = (self.is_wanted(slot), &mut self.groups[slot]);
        let was_woken = group.timer != 0 && group.timer <= setting.step;
        let was_changed = group.totals.at() == setting.step;
        group.totals.advance(setting);
        group.totals.settle(setting);
        let totals = &self.groups[slot].totals;
        let verdict = if is_wanted { self.verdict(totals.total(), setting.store) } else { Verdict::default() };
        let timer = match is_wanted {
            false => FOREVER,
            true if !totals.is_drifting(setting) => totals.next_turn(setting),
            // An event ends at the next step, which spares it the search.
            true if was_changed || !was_woken => setting.step + 1,
            true => setting.step.saturating_add(self.lasting(totals, &verdict, setting)).min(totals.next_turn(setting)),
        };
        let (row, group) = self.groups.at(slot);
        group.shown.replace(verdict, row, out);
        group.listed = false;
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
            if group.totals.is_empty() && group.asked == 0 && group.shown.results.is_empty() {
                self.groups.remove(slot);
                continue;
            }
            self.timers.extend((group.timer != 0).then_some(Reverse((group.timer, slot))));
            width.into_iter().for_each(|width| self.families.entry(&row[..width]).1.members.push(slot));
        }
        for family in families {
            if self.families[family].asked == 0 && self.families[family].members.is_empty() {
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
        self.arrived.extend(rows);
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
        let mut arrived = std::mem::take(&mut self.arrived);
        arrived.rows().iter().for_each(|(row, diff)| self.take_in(row, diff, setting));
        arrived.clear();
        self.arrived = arrived;
        self.take_in_netted(setting);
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
        if self.arrived.is_empty() { self.timers.peek().map_or(FOREVER, |next| next.0.0) } else { 0 }
    }

    fn held(&self) -> usize {
        self.groups.rows().len() + self.arrived.len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.families.rows().words());
        for (row, group) in self.groups.iter() {
            words.extend(row.iter().copied().chain(group.shown.words()));
            group.totals.collect_words(words);
        }
    }
}
