//! `once` and `eventually`: each row from when it starts until some steps after it stops.

use std::collections::VecDeque;

use super::{Context, Kernel};
use crate::data::{Batch, FOREVER, Instant, Kind, Rows, Word};
use crate::engine::state::{Presence, RowMap, Slot};

#[derive(Default)]
struct Entry {
    presence: Presence,
    /// The step at which it leaves the window; `FOREVER` while the operand has it, and 0 if it is not in the window.
    leaves: Instant,
    listed: bool,
}

pub(super) struct Within {
    /// How many steps a row stays after it has stopped; `None` for ever.
    span: Option<u64>,
    rows: RowMap<Entry>,
    listed: Vec<Slot>,
    /// When rows leave, in order: those that stopped, and those of events. An entry that is out of date is passed over.
    leaving: [VecDeque<(Instant, Slot)>; 2],
    /// Rows that an event hides at one step, and the step after it.
    hidden: (Vec<Slot>, Instant),
}

impl Within {
    pub fn new(width: usize, span: Option<u64>) -> Self {
        Self {
            span,
            rows: RowMap::new(width),
            listed: Vec::new(),
            leaving: Default::default(),
            hidden: (Vec::new(), FOREVER),
        }
    }

    #[inline(always)]
    fn add(&mut self, rows: Rows<'_>, kind: Kind, step: Instant) {
        self.rows.rows().warm(rows);
        for (row, diff) in rows.iter() {
            let (slot, entry) = self.rows.entry(row);
            entry.presence.add(diff, kind, step);
            self.listed.extend((!std::mem::replace(&mut entry.listed, true)).then_some(slot));
        }
    }
}

impl Kernel for Within {
    fn absorb(&mut self, rows: Rows<'_>, context: &Context) {
        self.add(rows, Kind::Update, context.step.get());
    }

    fn absorb_events(&mut self, rows: Rows<'_>, context: &Context) {
        self.add(rows, Kind::Event, context.step.get());
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        let step = context.step.get();
        for slot in self.hidden.0.drain(..) {
            self.listed.extend((!std::mem::replace(&mut self.rows[slot].listed, true)).then_some(slot));
        }
        for slot in self.listed.drain(..) {
            let (row, entry) = self.rows.at(slot);
            let (holds, stays) = (entry.presence.holds_at(step), entry.presence.stays());
            entry.listed = false;
            if holds && entry.leaves == 0 {
                out.push(row, 1);
            }
            match self.span {
                Some(span) if holds && !stays || !holds && entry.leaves == FOREVER => {
                    entry.leaves = (step + u64::from(holds)).saturating_add(span).min(FOREVER - 1);
                    self.leaving[usize::from(holds)].push_back((entry.leaves, slot));
                }
                _ if holds => entry.leaves = FOREVER,
                _ => {}
            }
            if stays && !holds {
                self.hidden.0.push(slot);
            } else if entry.leaves == 0 && entry.presence.lasting == 0 {
                self.rows.remove(slot);
            }
        }
        self.hidden.1 = if self.hidden.0.is_empty() { FOREVER } else { step + 1 };
        for leaving in &mut self.leaving {
            while let Some((due, slot)) = leaving.pop_front_if(|next| next.0 <= step) {
                if self.rows[slot].leaves == due {
                    let (row, entry) = self.rows.at(slot);
                    out.push(row, -1);
                    entry.leaves = 0;
                    if entry.presence.lasting == 0 {
                        self.rows.remove(slot);
                    }
                }
            }
        }
    }

    fn due(&self) -> Instant {
        let leaving = self.leaving.iter().filter_map(|queue| Some(queue.front()?.0));
        if self.listed.is_empty() { leaving.fold(self.hidden.1, Instant::min) } else { 0 }
    }

    fn held(&self) -> usize {
        self.rows.rows().len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.rows.rows().words());
    }
}
