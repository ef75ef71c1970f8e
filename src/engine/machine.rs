//! The state of one worker's nodes, and the passing of updates between them.

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::arrangement::Arrangement;
use super::interpreter::Interpreter;
use super::kernel::{Context, Kernel, Recipe, Round};
use super::packet::Outbox;
use super::profile::Profile;
use super::state::Lookup;
use super::{Gauge, Limits, faults};
use crate::compile::plan::{Destination, Node, NodeId, Operation, Plan, UnitId};
use crate::data::{Batch, Diff, FOREVER, Instant, Rows, Store, Word};
use crate::language::clock::Rhythm;

/// What the workers of one dataflow have in common.
pub(super) struct Shared {
    pub plan: Plan,
    pub store: Arc<Store>,
    /// The workers of this process.
    pub local_workers: Range<usize>,
    pub limits: Limits,
    pub seed: u64,
    pub gauge: Option<Arc<Gauge>>,
    pub profile: bool,
    /// A limit was reached, so the rest of the edit is skipped.
    pub halted: AtomicBool,
    /// Another worker is gone, and so will never be done.
    pub abandoned: Arc<AtomicBool>,
}

/// Work stopped at a limit.
pub(super) struct Halted;

pub(super) enum State {
    None,
    Pipeline(RefCell<Vec<Word>>),
    Kernel(RefCell<Box<dyn Kernel>>),
    Arrange(Box<Arrangement>),
    Lookup(Box<Lookup>),
    /// Whether the rows have been restated.
    Restate(Cell<bool>),
}

struct Slot {
    state: State,
    /// The step at which the node next has work.
    due: Cell<Instant>,
    /// How many rows it may hold before its loop is taken to be endless.
    ceiling: Cell<usize>,
    out: RefCell<Batch>,
}

pub(super) struct Machine {
    pub shared: Arc<Shared>,
    pub context: Context,
    /// The updates being handed on are history, not part of the edit.
    pub replaying: Cell<bool>,
    pub profile: Option<Profile>,
    /// One for each channel.
    pub outboxes: Vec<RefCell<Outbox>>,
    /// How many rows have been put in outboxes.
    pub exported: Cell<usize>,
    slots: Vec<Slot>,
    /// For each unit, the channel for its faults.
    fault_channels: Vec<usize>,
}

fn recipe<'a>(node: &Node, kernel: &'a crate::compile::plan::Kernel) -> Recipe<'a> {
    Recipe { kernel, width: node.width, site: node.site }
}

impl Machine {
    pub fn new(shared: Arc<Shared>, worker: usize) -> Self {
        let plan = &shared.plan;
        let slot = |node: &Node| {
            let state = match &node.operation {
                Operation::Tap | Operation::Import | Operation::Export(_) => State::None,
                Operation::Pipeline(pipeline) => State::Pipeline(vec![Word::MISSING; pipeline.registers].into()),
                Operation::Kernel(kernel) if plan.revisable => {
                    State::Kernel(recipe(node, kernel).revisable(None).into())
                }
                Operation::Kernel(kernel) => State::Kernel(recipe(node, kernel).plain().into()),
                Operation::Arrange { key, .. } => {
                    State::Arrange(Arrangement::new(*key, node.width, plan.revisable).into())
                }
                Operation::Restate { .. } => State::Restate(false.into()),
                Operation::Lookup { key } => State::Lookup(Lookup::new(*key, node.width).into()),
            };
            Slot { state, due: FOREVER.into(), ceiling: usize::MAX.into(), out: Batch::new(node.width).into() }
        };
        let channels = plan.channels.iter().enumerate();
        Self {
            context: Context {
                store: Arc::clone(&shared.store),
                seed: shared.seed,
                step: 0.into(),
                round: 0.into(),
                clock: Rhythm::STEADY.into(),
                endless: None.into(),
            },
            replaying: false.into(),
            profile: shared.profile.then(|| Profile::new(plan.sites.len())),
            outboxes: plan.channels.iter().map(|channel| Outbox::new(channel, worker, plan.workers).into()).collect(),
            exported: 0.into(),
            slots: plan.nodes.iter().map(slot).collect(),
            fault_channels: channels
                .filter(|(_, channel)| channel.to == Destination::Faults)
                .map(|(at, _)| at)
                .collect(),
            shared,
        }
    }

    #[inline]
    pub fn state(&self, id: NodeId) -> &State {
        &self.slots[id.0].state
    }

    #[inline]
    pub fn due(&self, id: NodeId) -> Instant {
        self.slots[id.0].due.get()
    }

    #[inline]
    pub fn wake(&self, id: NodeId, due: Instant) {
        self.slots[id.0].due.set(due);
    }

    pub fn is_halted(&self) -> bool {
        self.shared.halted.load(Ordering::Relaxed) || self.shared.abandoned.load(Ordering::Relaxed)
    }

    /// Charges the time of some work to a node's site, if a profile is kept.
    #[inline(always)]
    fn charged<R>(&self, node: &Node, updates: usize, work: impl FnOnce() -> R) -> R {
        let outer = self.profile.as_ref().map(|profile| profile.switch_to(Some(node.site), updates));
        let result = work();
        if let Some((profile, outer)) = self.profile.as_ref().zip(outer) {
            profile.switch_to(outer, 0);
        }
        result
    }

    /// Hands a node's output to its targets.
    #[inline]
    pub fn deliver(&self, from: &Node, rows: Rows<'_>) -> ControlFlow<Halted> {
        if rows.len() > 0 {
            for &target in &from.targets {
                let node = self.shared.plan.node(target);
                self.charged(node, rows.len(), || self.hand(target, node, rows))?;
            }
        }
        Continue(())
    }

    fn hand(&self, id: NodeId, node: &Node, rows: Rows<'_>) -> ControlFlow<Halted> {
        let (slot, store) = (&self.slots[id.0], &*self.context.store);
        let held = match (&slot.state, &node.operation) {
            (State::Pipeline(registers), Operation::Pipeline(pipeline)) => {
                let (registers, out) = (&mut registers.borrow_mut(), &mut slot.out.borrow_mut());
                return Interpreter { machine: self, store, node, pipeline, registers, out }.run(rows);
            }
            (State::Kernel(kernel), _) => {
                let mut kernel = kernel.borrow_mut();
                kernel.absorb(rows, &self.context);
                slot.due.set(kernel.due());
                kernel.held()
            }
            (State::Arrange(arrangement), _) => {
                arrangement.absorb(rows);
                slot.due.set(0);
                arrangement.held()
            }
            (State::Lookup(lookup), _) => lookup.extend(rows),
            (State::Restate(done), _) if done.get() => return self.deliver(node, rows),
            (_, Operation::Restate { from, .. }) => {
                slot.due.set(*from);
                0
            }
            (_, Operation::Export(channel)) => {
                self.exported.set(self.exported.get() + rows.len());
                let mut outbox = self.outboxes[*channel].borrow_mut();
                outbox.extend(rows, self.context.step.get(), store);
                outbox.len()
            }
            _ => unreachable!("taps and imports are no node's target"),
        };
        if held > self.shared.limits.facts.min(slot.ceiling.get()) { self.halt(node, held) } else { Continue(()) }
    }

    /// Runs a node that is due.
    pub fn fire(&self, id: NodeId) -> ControlFlow<Halted> {
        let (slot, node) = (&self.slots[id.0], self.shared.plan.node(id));
        let out = &mut *slot.out.borrow_mut();
        self.charged(node, 0, || {
            match (&slot.state, &node.operation) {
                (State::Kernel(kernel), _) => {
                    let mut kernel = kernel.borrow_mut();
                    kernel.emit(out, &self.context);
                    slot.due.set(kernel.due());
                    if let Some(fault) = self.context.endless.take() {
                        return self.stop(node, fault);
                    }
                }
                (State::Arrange(arrangement), Operation::Arrange { partners, .. }) => {
                    self.replay(node, arrangement, partners, out)?;
                    arrangement.take_in(self.context.step.get(), out);
                    slot.due.set(arrangement.due());
                }
                (State::Restate(done), Operation::Restate { of, .. }) => {
                    if let State::Kernel(kernel) = self.state(*of) {
                        kernel.borrow().restate(out);
                    }
                    done.set(true);
                    slot.due.set(FOREVER);
                }
                _ => unreachable!("no other node is scheduled"),
            }
            let outcome = self.deliver(node, out.rows());
            out.clear();
            outcome
        })
    }

    fn replay(
        &self,
        node: &Node,
        arrangement: &Arrangement,
        partners: &[NodeId],
        out: &mut Batch,
    ) -> ControlFlow<Halted> {
        let Some(past) = &arrangement.past else { return Continue(()) };
        let differs = |partner: NodeId, key: &[Word]| match self.state(partner) {
            State::Arrange(partner) => partner.current.borrow().contains(key),
            _ => false,
        };
        let matters = |key: &[Word]| partners.iter().any(|&partner| differs(partner, key));
        past.borrow_mut().replay(self.context.step.get(), matters, out);
        self.replaying.set(true);
        let outcome = self.deliver(node, out.rows());
        self.replaying.set(false);
        out.clear();
        outcome
    }

    /// The round in which the head of a loop next has work.
    pub fn next_round(&self, id: NodeId) -> Option<Round> {
        let State::Kernel(kernel) = self.state(id) else { return None };
        let mut kernel = kernel.borrow_mut();
        let round = kernel.next_round(&self.context);
        self.wake(id, kernel.due());
        round
    }

    /// Lets the head of a loop grow by no more than the limit from here on.
    pub fn limit_growth(&self, id: NodeId) {
        if let State::Kernel(kernel) = self.state(id) {
            self.slots[id.0].ceiling.set(kernel.borrow().held().saturating_add(self.shared.limits.growth));
        }
    }

    pub fn lift_growth_limit(&self, id: NodeId) {
        self.slots[id.0].ceiling.set(usize::MAX);
    }

    #[cold]
    pub fn raise(&self, unit: UnitId, fault: Word, diff: Diff) -> ControlFlow<Halted> {
        let mut outbox = self.outboxes[self.fault_channels[unit.0]].borrow_mut();
        outbox.push(&[fault], self.context.step.get(), diff, &self.context.store);
        Continue(())
    }

    #[cold]
    pub fn halt(&self, node: &Node, held: usize) -> ControlFlow<Halted> {
        let Limits { facts, growth } = self.shared.limits;
        let (message, hint) = if held > facts {
            (format!("needs more than {facts} facts at once"), "if that is as it should be, raise --max-facts")
        } else {
            let message = format!("has grown by more than {growth} facts within one instant, and may never end");
            (message, "bound the recursion, or lower the horizon of a tree; if it does end, raise --max-growth")
        };
        self.stop(node, faults::limit(&self.context.store, node.site, &message, hint))
    }

    #[cold]
    fn stop(&self, node: &Node, fault: Word) -> ControlFlow<Halted> {
        self.shared.halted.store(true, Ordering::Relaxed);
        self.raise(node.unit, fault, 1)?;
        Break(Halted)
    }

    /// Returns a node to step 0, with the edit in its history or forgotten.
    pub fn end_edit(&self, id: NodeId, keep: bool) {
        let (slot, node) = (&self.slots[id.0], self.shared.plan.node(id));
        slot.due.set(FOREVER);
        slot.out.replace(Batch::new(node.width));
        match (&slot.state, &node.operation) {
            (State::Kernel(state), Operation::Kernel(kernel)) => {
                let mut history = state.borrow_mut().take_history();
                history.iter_mut().for_each(|history| history.end_edit(keep));
                state.replace(recipe(node, kernel).revisable(history));
            }
            (State::Arrange(arrangement), Operation::Arrange { key, .. }) => {
                arrangement.end_edit(*key, node.width, keep)
            }
            _ => {}
        }
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        for slot in &self.slots {
            match &slot.state {
                State::Kernel(kernel) => kernel.borrow().collect_words(words),
                State::Arrange(arrangement) => arrangement.current.borrow().collect_words(words),
                State::Lookup(lookup) => lookup.collect_words(words),
                State::None | State::Pipeline(_) | State::Restate(_) => {}
            }
        }
    }
}
