//! One unit at work: it takes the steps at which anything is due, in order, and skips the others.
//!
//! A loop that needs no exchange turns here, inside one operator, since a turn through timely's feedback costs many
//! times what a small step does.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::ControlFlow::{self, Break, Continue};
use std::rc::Rc;

use std::sync::atomic::Ordering::Relaxed;

use super::Patience;
use super::machine::{Halted, Machine};
use crate::compile::plan::{Item, NodeId, UnitId};
use crate::data::{Changes, FOREVER, Instant, Kind, Word};

/// After sending this many rows, or taking this many steps, a unit lets its readers run, so that they do not pile up.
const FUEL: usize = 1 << 15;

/// A model that keeps changing for so many instants cannot be gone through.
const TOO_FAR: u64 = 1 << 24;

/// Changes in order of time that wait for an import, the earliest first.
struct Waiting {
    step: Instant,
    import: NodeId,
    kind: Kind,
    changes: Changes,
    run: usize,
}

impl Ord for Waiting {
    fn cmp(&self, other: &Self) -> Ordering {
        other.step.cmp(&self.step)
    }
}

impl PartialOrd for Waiting {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Waiting {
    fn eq(&self, other: &Self) -> bool {
        self.step == other.step
    }
}

impl Eq for Waiting {}

pub(super) struct Circuit {
    machine: Rc<Machine>,
    unit: UnitId,
    inbox: BinaryHeap<Box<Waiting>>,
    scheduled: Vec<NodeId>,
    /// It has received something during this edit.
    touched: bool,
    /// How many steps it has taken in this edit, before or since those that have facts.
    taken: u64,
}

fn scheduled(items: &[Item], nodes: &mut Vec<NodeId>) {
    for item in items {
        match item {
            Item::Run(node) => nodes.push(*node),
            Item::Loop { heads, body, .. } => {
                nodes.extend(heads);
                scheduled(body, nodes);
            }
        }
    }
}

impl Circuit {
    pub fn new(machine: Rc<Machine>, unit: UnitId) -> Self {
        let mut nodes = Vec::new();
        scheduled(&machine.shared.plan.units[unit.0].schedule, &mut nodes);
        Self { machine, unit, inbox: BinaryHeap::new(), scheduled: nodes, touched: false, taken: 0 }
    }

    pub fn receive(&mut self, import: NodeId, kind: Kind, changes: Changes) {
        self.touched = true;
        if let Some((step, _)) = changes.run(0) {
            self.inbox.push(Box::new(Waiting { step, import, kind, changes, run: 0 }));
        }
    }

    /// The first step that has work and is needed.
    #[inline]
    pub fn next_step(&self) -> Option<Instant> {
        let arrival = self.inbox.peek().map_or(FOREVER, |waiting| waiting.step);
        let step = self.scheduled.iter().map(|&node| self.machine.due(node)).fold(arrival, Instant::min);
        (step < self.machine.shared.plan.units[self.unit.0].end && !self.machine.is_halted()).then_some(step)
    }

    /// Takes steps before `until`, though perhaps not all.
    pub fn run(&mut self, until: Instant) {
        self.machine.exported.set(0);
        while let Some(step) = self.next_step().filter(|&step| step < until && self.machine.exported.get() < FUEL) {
            self.machine.exported.set(self.machine.exported.get() + 1);
            self.machine.context.step.set(step);
            _ = self.take_step(step);
            self.machine.patience.get().into_iter().for_each(|patience| self.count_step(step, patience));
        }
        let (shared, step) = (&self.machine.shared, self.machine.context.step.get());
        shared.gauge.set(step, shared.plan.units[self.unit.0].end);
    }

    fn count_step(&mut self, step: Instant, Patience { facts_span, before, after }: Patience) {
        let (shared, is_early) = (&self.machine.shared, step < facts_span.start);
        let end = shared.plan.units[self.unit.0].end;
        let (most, goal) = if is_early { (before, end.min(facts_span.start)) } else { (after, end) };
        self.taken = if facts_span.contains(step) { 0 } else { self.taken + 1 };
        if self.taken > most && goal.saturating_sub(step) >= TOO_FAR {
            shared.is_restless.store(true, Relaxed);
            shared.halted.store(true, Relaxed);
        }
    }

    fn take_step(&mut self, step: Instant) -> ControlFlow<Halted> {
        let (machine, plan) = (&*self.machine, &self.machine.shared.plan);
        while let Some(mut waiting) = self.inbox.peek_mut().filter(|waiting| waiting.step == step) {
            if let Some((_, rows)) = waiting.changes.run(waiting.run) {
                machine.deliver(waiting.import, rows, waiting.kind)?;
            }
            waiting.run += 1;
            match waiting.changes.run(waiting.run) {
                Some((next, _)) => waiting.step = next,
                None => _ = PeekMut::pop(waiting),
            }
        }
        run_items(machine, &plan.units[self.unit.0].schedule, step)
    }

    pub fn end_edit(&mut self, keep: bool) {
        self.taken = 0;
        if std::mem::take(&mut self.touched) {
            self.inbox.clear();
            self.scheduled.iter().for_each(|&node| self.machine.end_edit(node, keep));
        }
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.inbox.iter().flat_map(|waiting| waiting.changes.words()));
    }
}

fn run_items(machine: &Machine, items: &[Item], step: Instant) -> ControlFlow<Halted> {
    items.iter().try_for_each(|item| match item {
        Item::Run(node) => {
            while machine.due(*node) <= step {
                machine.fire(*node)?;
            }
            Continue(())
        }
        Item::Loop { heads, body, builds_values } => {
            // What the loop is given does not count as growth.
            run_items(machine, body, step)?;
            heads.iter().filter(|_| *builds_values).for_each(|&head| machine.limit_growth(head));
            let outcome = run_rounds(machine, heads, body, step);
            heads.iter().for_each(|&head| machine.lift_growth_limit(head));
            outcome
        }
    })
}

/// Semi-naive iteration: each round hands on only what the last one changed.
fn run_rounds(machine: &Machine, heads: &[NodeId], body: &[Item], step: Instant) -> ControlFlow<Halted> {
    let due = || heads.iter().copied().filter(|&head| machine.due(head) <= step);
    while let Some(round) = due().filter_map(|head| machine.next_round(head)).min() {
        if machine.is_halted() {
            return Break(Halted);
        }
        machine.context.round.set(round);
        due().try_for_each(|head| machine.fire(head))?;
        run_items(machine, body, step)?;
    }
    Continue(())
}
