//! The handle by which the rest of the crate feeds a dataflow and reads its results.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use timely::CommunicationConfig;
use timely::communication::AllocatorBuilder;

use super::faults::Faults;
use super::machine::Shared;
use super::pool::WorkerPool;
use super::{Cost, Patience, Peers, Progress, Request, costs};
use crate::compile::normal::{Program, RelationId};
use crate::compile::plan::{Destination, Plan, Workers, plan};
use crate::data::{Changes, Instant, Kind, Store, Table, Word};
use crate::diagnostic::{Diagnostic, Result};
use crate::language::clock::Rhythm;

/// A running dataflow. It moves in steps: step `s` reads the inputs at instant `s`, and decides instant
/// `s - lag(r)` of each relation `r`.
pub(crate) struct Dataflow {
    shared: Arc<Shared>,
    pool: WorkerPool,
    faults: Faults,
    has_advanced: bool,
}

impl Dataflow {
    /// Plans and renders the program, which must not look ahead without bound.
    pub fn start(program: &Program, store: &Arc<Store>, request: &Request) -> Result<Self> {
        let plan = plan(program, store, &request.brief(request.local_workers()))?;
        let config = match plan.workers {
            1 => CommunicationConfig::Thread,
            workers => CommunicationConfig::Process(workers),
        };
        let (allocators, _) = config.try_build().map_err(Diagnostic::fault)?;
        Self::launch(plan, store, request, allocators, 0, Arc::default())
    }

    /// Like [`Self::start`], in each of several processes. Each feeds its share of the facts, and the first gets all
    /// the results. The request must be the same in all.
    pub fn start_among(peers: &dyn Peers, program: &Program, store: &Arc<Store>, request: &Request) -> Result<Self> {
        let plan = plan(program, store, &request.brief(Workers::Apart(peers.count() * peers.workers())))?;
        peers.agree(&plan.fingerprint(), "plans")?;
        Self::launch(plan, store, request, peers.allocators()?, peers.index() * peers.workers(), peers.lost())
    }

    fn launch(
        plan: Plan,
        store: &Arc<Store>,
        request: &Request,
        allocators: Vec<AllocatorBuilder>,
        first_worker: usize,
        abandoned: Arc<AtomicBool>,
    ) -> Result<Self> {
        let shared = Arc::new(Shared {
            plan,
            store: Arc::clone(store),
            local_workers: first_worker..first_worker + allocators.len(),
            limits: request.limits,
            seed: request.seed,
            gauge: Arc::clone(&request.gauge),
            is_prompt: request.is_prompt,

            is_restless: false.into(),
            profile: request.profile,
            halted: false.into(),
            abandoned,
        });
        Ok(Self { pool: WorkerPool::start(allocators, &shared)?, shared, faults: Faults::new(), has_advanced: false })
    }

    /// How many steps late a wanted relation is decided.
    pub fn lag(&self, relation: RelationId) -> u64 {
        self.shared.plan.answers.iter().find(|answer| answer.0 == relation).map_or(0, |answer| answer.2)
    }

    /// Lets the next edit give up if the model is restless.
    pub fn limit_steps(&mut self, patience: Patience) {
        self.pool.tell(move |worker| worker.limit_steps(patience));
    }

    pub fn reads(&self, input: RelationId) -> bool {
        self.channel(input).is_some()
    }

    fn channel(&self, input: RelationId) -> Option<usize> {
        self.shared.plan.inputs.iter().find(|(id, _)| *id == input).map(|(_, channel)| *channel)
    }

    /// Adds changes to an input, at instants not yet passed. A row holds while its count is positive; no count may
    /// be negative.
    ///
    /// Events must not be fed to a revisable dataflow.
    pub fn feed(&mut self, input: RelationId, changes: Changes, kind: Kind) {
        if let Some(channel) = self.channel(input) {
            self.pool.feed(channel, changes, kind);
        }
    }

    /// Adds facts to an input, at instants not yet passed.
    pub fn feed_table(&mut self, input: RelationId, facts: Arc<Table>) {
        self.feed_facts(input, facts, !self.shared.plan.revisable);
    }

    /// The same for a portion of facts that repeat. They are not fed as events, whose tests of the clock would be
    /// made one by one, and so never be seen to repeat.
    pub fn feed_repeats(&mut self, input: RelationId, facts: Arc<Table>) {
        self.feed_facts(input, facts, false);
    }

    fn feed_facts(&mut self, input: RelationId, facts: Arc<Table>, with_events: bool) {
        if let Some(channel) = self.channel(input) {
            self.pool.tell(move |worker| worker.feed_table(channel, Arc::clone(&facts), with_events));
        }
    }

    /// Takes every step before `until`; with `FOREVER`, all that the wanted instants need. Fails at a limit.
    pub fn advance(&mut self, until: Instant) -> Result<Progress> {
        self.has_advanced = true;
        let reports: Vec<_> = self.pool.ask(move |worker| worker.advance(until)).into_iter().flatten().collect();
        if reports.len() < self.pool.len() {
            return Err(Diagnostic::fault("a worker stopped before it was done").into());
        }
        let Shared { plan, store, .. } = &*self.shared;
        let mut progress = Progress {
            changes: plan.answers.iter().map(|&(_, width, _)| Changes::new(width)).collect(),
            fault: None,
            is_restless: self.shared.is_restless.load(Ordering::Relaxed),
            next_step: reports.iter().filter_map(|report| report.next_step).min(),
            clock: reports.iter().map(|report| report.clock).fold(Rhythm::settled(plan.clock_ranges_end), Rhythm::join),
        };
        for packet in reports.into_iter().flat_map(|report| report.packets) {
            let (destination, mut changes) = (plan.channels[packet.channel].to, packet.open(store));
            let Destination::Answer(answer) = destination else {
                self.faults.add(&changes);
                continue;
            };
            changes.hasten(plan.answers[answer].2);
            match &mut progress.changes[answer] {
                known if known.is_empty() => *known = changes,
                known => known.append(&changes),
            }
        }
        progress.fault = self.faults.review(plan, store, until)?;
        Ok(progress)
    }

    /// After advancing a revisable dataflow to `FOREVER`, or not at all: makes what was fed part of its history and goes back to
    /// step 0. What is fed and reported next is the difference from that history. A fault that is kept is reported
    /// again after each edit, until one removes it.
    pub fn keep_edit(&mut self) {
        self.end_edit(true);
    }

    /// Like [`Self::keep_edit`], but forgets what was fed, also after a fault or a limit.
    pub fn discard_edit(&mut self) {
        self.end_edit(false);
    }

    fn end_edit(&mut self, keep: bool) {
        if !std::mem::take(&mut self.has_advanced) {
            return;
        }
        self.faults.end_edit(keep);
        self.shared.is_restless.store(false, Ordering::Relaxed);
        self.shared.halted.store(false, Ordering::Relaxed);
        self.pool.tell(move |worker| worker.end_edit(keep));
    }

    /// Every interned word that the dataflow holds, for [`Store::sweep`]. Call it after an advance, not after a feed.
    pub fn words_held(&mut self) -> Vec<Word> {
        [self.pool.ask(|worker| worker.words_held()).concat(), self.faults.words()].concat()
    }

    /// The costs so far, if the request asked for them.
    pub fn costs(&mut self) -> Vec<Cost> {
        let by_worker = self.pool.ask(|worker| worker.spent());
        costs::by_rule(&self.shared.plan, &by_worker)
    }
}
