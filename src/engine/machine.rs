//! The state of one worker's nodes, and the passing of updates between them.

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::arrangement::Arrangement;
use super::interpreter::Interpreter;
use super::kernel::{Context, Kernel, Output, Recipe, Round};
use super::packet::Outbox;
use super::profile::Profile;
use super::state::Lookup;
use super::{Gauge, Limits, Patience, faults};
use crate::compile::plan::{Destination, Node, NodeId, Operation, Plan, Selected, UnitId};
use crate::data::{Batch, Diff, FOREVER, Instant, Kind, Rows, Store, Word};
use crate::language::clock::Rhythm;

/// What the workers of one dataflow have in common.
pub(super) struct Shared {
    pub plan: Plan,
    pub store: Arc<Store>,
    /// The workers of this process.
    pub local_workers: Range<usize>,
    pub limits: Limits,
    pub seed: u64,
    pub gauge: Arc<Gauge>,
    /// The answers are passed on as they come, not gathered.
    pub is_prompt: bool,
    /// See [`Patience`].
    pub is_restless: AtomicBool,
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
    Selection(Vec<Selected>),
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
    /// How many rows it held when it was last given any, and how many it has given in this edit.
    held: Cell<usize>,
    given: Cell<usize>,
    out: RefCell<Output>,
}

pub(super) struct Machine {
    pub shared: Arc<Shared>,
    pub context: Context,
    /// The updates being handed on are history, not part of the edit.
    pub replaying: Cell<bool>,
    pub profile: Option<Profile>,
    pub patience: Cell<Option<Patience>>,
    /// One for each channel.
    pub outboxes: Vec<RefCell<Outbox>>,
    /// How many rows have been put in outboxes.
    pub exported: Cell<usize>,
    slots: Vec<Slot>,
    /// For each unit, the channel for its faults.
    fault_channels: Vec<usize>,
}

fn recipe<'a>(node: &Node, kernel: &'a crate::compile::plan::Kernel) -> Recipe<'a> {
    Recipe { kernel, width: node.width, site: node.site, passes_events: node.passes_events }
}

impl Machine {
    pub fn new(shared: Arc<Shared>, worker: usize) -> Self {
        let plan = &shared.plan;
        let slot = |node: &Node| {
            let state = match &node.operation {
                Operation::Tap | Operation::Import | Operation::Export(_) => State::None,
                Operation::Pipeline(pipeline) if let Some(columns) = pipeline.as_selection() => {
                    State::Selection(columns)
                }
                Operation::Pipeline(pipeline) => State::Pipeline(vec![Word::MISSING; pipeline.registers].into()),
                Operation::Kernel(kernel) if plan.revisable => {
                    State::Kernel(recipe(node, kernel).revisable(None).into())
                }
                Operation::Kernel(kernel) => State::Kernel(recipe(node, kernel).plain().into()),
                Operation::Arrange { key, ordered, .. } => {
                    State::Arrange(Arrangement::new(*key, node.width, *ordered, plan.revisable).into())
                }
                Operation::Restate { .. } => State::Restate(false.into()),
                Operation::Lookup { key, .. } => State::Lookup(Lookup::new(*key, node.width).into()),
            };
            let (ceiling, (held, given)) = (usize::MAX.into(), Default::default());
            Slot { state, due: FOREVER.into(), ceiling, held, given, out: Output::new(node.width).into() }
        };
        let channels = plan.channels.iter().enumerate();
        Self {
            context: Context {
                store: Arc::clone(&shared.store),
                shared: Arc::clone(&shared),
                step: 0.into(),
                round: 0.into(),
                clock: Rhythm::STEADY.into(),
                endless: None.into(),
            },
            replaying: false.into(),
            patience: None.into(),
            profile: shared.profile.then(|| Profile::new(plan.nodes.len())),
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

    /// About how many rows are in memory on a node's account.
    pub fn held(&self, id: NodeId) -> usize {
        let (Shared { plan, is_prompt, .. }, slot) = (&*self.shared, &self.slots[id.0]);
        let is_gathered = matches!(plan.node(id).operation, Operation::Export(channel)
            if matches!(plan.channels[channel].to, Destination::Answer(_)) && !is_prompt);
        if is_gathered { slot.given.get() } else { slot.held.get() }
    }

    pub fn given(&self, id: NodeId) -> usize {
        self.slots[id.0].given.get()
    }

    pub fn is_halted(&self) -> bool {
        self.shared.halted.load(Ordering::Relaxed) || self.shared.abandoned.load(Ordering::Relaxed)
    }

    /// Hands a node's output to its targets.
    #[inline]
    pub fn deliver(&self, from: NodeId, rows: Rows<'_>, kind: Kind) -> ControlFlow<Halted> {
        if rows.len() == 0 {
            return Continue(());
        }
        self.heed(from)?;
        self.slots[from.0].given.update(|given| given + rows.len());
        let mut targets = self.shared.plan.node(from).targets.iter();
        let Some(profile) = &self.profile else { return targets.try_for_each(|&target| self.hand(target, rows, kind)) };
        profile.count(from, rows);
        targets.try_for_each(|&target| profile.charge(target, rows.len(), || self.hand(target, rows, kind)))
    }

    /// Delivers and empties a node's output.
    #[inline]
    pub fn flush(&self, from: NodeId, out: &mut Output) -> ControlFlow<Halted> {
        let mut outcome = self.deliver(from, out.updates.rows(), Kind::Update);
        if outcome.is_continue() {
            outcome = self.deliver(from, out.events.rows(), Kind::Event);
        }
        out.updates.clear();
        out.events.clear();
        outcome
    }

    fn hand(&self, id: NodeId, rows: Rows<'_>, kind: Kind) -> ControlFlow<Halted> {
        let (slot, node, store) = (&self.slots[id.0], self.shared.plan.node(id), &*self.context.store);
        let held = match (&slot.state, &node.operation) {
            (State::Pipeline(registers), Operation::Pipeline(pipeline)) => {
                let (registers, out) = (&mut registers.borrow_mut(), &mut slot.out.borrow_mut());
                return Interpreter { machine: self, store, id, pipeline, registers, out }.run(rows, kind);
            }
            (State::Selection(columns), _) => return self.select(id, columns, rows, kind),
            (State::Kernel(kernel), _) => {
                let (due, held) = kernel.borrow_mut().take(rows, kind, &self.context);
                slot.due.set(due);
                held
            }
            (State::Arrange(arrangement), _) => {
                slot.due.set(0);
                arrangement.absorb(rows, kind)
            }
            (State::Lookup(lookup), _) => lookup.extend(rows),
            (State::Restate(done), Operation::Restate { from, .. }) => {
                if done.get() || kind == Kind::Event && self.context.step.get() >= *from {
                    return self.deliver(id, rows, kind);
                }
                slot.due.set(*from);
                0
            }
            (_, Operation::Export(channel)) => {
                self.exported.set(self.exported.get() + rows.len());
                slot.given.update(|given| given + rows.len());
                let mut outbox = self.outboxes[*channel].borrow_mut();
                outbox.extend(rows, self.context.step.get(), kind, store);
                outbox.len()
            }
            _ => unreachable!("taps and imports are no node's target"),
        };
        slot.held.set(held);
        if held > self.shared.limits.facts.min(slot.ceiling.get()) { self.halt(node, held) } else { Continue(()) }
    }

    /// Runs a pipeline that only picks columns and adds constants.
    #[inline]
    fn select(&self, id: NodeId, columns: &[Selected], mut rows: Rows<'_>, kind: Kind) -> ControlFlow<Halted> {
        let out = &mut self.slots[id.0].out.borrow_mut().updates;
        while let Some(chunk) = rows.next_chunk() {
            out.clear();
            chunk.iter().for_each(|(row, diff)| out.push_words(columns.iter().map(|column| column.of(row)), diff));
            self.deliver(id, out.rows(), kind)?;
        }
        Continue(())
    }

    /// Runs a node that is due.
    #[inline]
    pub fn fire(&self, id: NodeId) -> ControlFlow<Halted> {
        match &self.profile {
            None => self.run(id),
            Some(profile) => profile.charge(id, 0, || self.run(id)),
        }
    }

    fn run(&self, id: NodeId) -> ControlFlow<Halted> {
        let (slot, node) = (&self.slots[id.0], self.shared.plan.node(id));
        let out = &mut *slot.out.borrow_mut();
        match (&slot.state, &node.operation) {
            (State::Kernel(kernel), _) => {
                slot.due.set(kernel.borrow_mut().give(out, &self.context));
                if let Some(fault) = self.context.endless.take() {
                    return self.stop(node, fault);
                }
                self.heed(id)?;
            }
            (State::Arrange(arrangement), Operation::Arrange { partners, is_last, appends, .. }) => {
                self.replay(id, arrangement, partners, &mut out.updates)?;
                arrangement.take_in(&self.context, !is_last, *appends, out);
                slot.due.set(arrangement.due());
            }
            (State::Restate(done), Operation::Restate { of, .. }) => {
                if let State::Kernel(kernel) = self.state(*of) {
                    kernel.borrow().restate(&mut out.updates);
                }
                done.set(true);
                slot.due.set(FOREVER);
            }
            _ => unreachable!("no other node is scheduled"),
        }
        self.flush(id, out)
    }

    #[inline]
    fn replay(
        &self,
        id: NodeId,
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
        let outcome = self.deliver(id, out.rows(), Kind::Update);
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
    pub fn raise(&self, unit: UnitId, fault: Word, diff: Diff, kind: Kind) -> ControlFlow<Halted> {
        let (mut outbox, step) = (self.outboxes[self.fault_channels[unit.0]].borrow_mut(), self.context.step.get());
        outbox.push(&[fault], step, diff, Kind::Update, &self.context.store);
        if kind == Kind::Event {
            outbox.push(&[fault], step + 1, -diff, Kind::Update, &self.context.store);
        }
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

    /// `node` must be of the unit that is running, since no other sends its faults on any more.
    #[cold]
    pub fn stop(&self, node: &Node, fault: Word) -> ControlFlow<Halted> {
        self.shared.halted.store(true, Ordering::Relaxed);
        self.raise(node.unit, fault, 1, Kind::Update)?;
        Break(Halted)
    }

    pub fn forget_sizes(&self) {
        self.slots.iter().for_each(|slot| _ = (slot.held.take(), slot.given.take()));
    }

    /// Returns a node to step 0, with the edit in its history or forgotten.
    pub fn end_edit(&self, id: NodeId, keep: bool) {
        let (slot, node) = (&self.slots[id.0], self.shared.plan.node(id));
        slot.due.set(FOREVER);
        slot.out.replace(Output::new(node.width));
        match (&slot.state, &node.operation) {
            (State::Kernel(state), Operation::Kernel(kernel)) if !state.borrow_mut().outlasts_edit(keep) => {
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
                State::Arrange(arrangement) => arrangement.collect_words(words),
                State::Lookup(lookup) => lookup.collect_words(words),
                State::None | State::Pipeline(_) | State::Selection(_) | State::Restate(_) => {}
            }
        }
    }
}
