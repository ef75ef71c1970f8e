//! One timely worker with its part of the dataflow.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::{self, ThreadId};
use std::time::Duration;

use timely::communication::Allocator;

use super::Patience;
use super::feed::Feed;
use super::machine::{Machine, Shared};
use super::packet::Packet;
use super::profile::{Profile, Spent};
use super::render::{Rendered, render};
use super::stamp::Stamp;
use crate::data::{Changes, FOREVER, Instant, Kind, Table, Word};
use crate::language::clock::Rhythm;

/// About how many updates of each input enter the dataflow at a time.
const CHUNK: usize = 1 << 12;
/// How often a waiting worker checks that the others are still there.
const PATIENCE: Duration = Duration::from_millis(100);
/// Waking a thread takes about this long, so a shorter wait is spent spinning.
const SPIN: Duration = Duration::from_micros(50);

/// What one worker has to say after an advance.
pub(super) struct Report {
    pub packets: Vec<Packet>,
    pub next_step: Option<Instant>,
    pub clock: Rhythm,
}

pub(super) struct Worker {
    machine: Rc<Machine>,
    rendered: Rendered,
    feeds: Vec<Feed>,
    edit: u64,
    /// An edit has been kept, and the program's own facts with it.
    loaded: bool,
    /// The thread that made it, which is the one that the other workers wake.
    home: ThreadId,
    timely: timely::worker::Worker,
}

impl Worker {
    pub fn new(allocator: Allocator, shared: Arc<Shared>) -> Self {
        let config = timely::WorkerConfig::default().idle_spin(SPIN);
        // Without a timer, a timely worker never parks.
        let mut timely = timely::worker::Worker::new(config, allocator, Some(std::time::Instant::now()));
        let machine = Rc::new(Machine::new(shared, timely.index()));
        let rendered = timely.dataflow(|scope| render(scope, &machine));
        let mut worker =
            Self { machine, rendered, feeds: Vec::new(), edit: 0, loaded: false, home: thread::current().id(), timely };
        worker.feed_program_facts();
        worker
    }

    fn feed_program_facts(&mut self) {
        let shared = Arc::clone(&self.machine.shared);
        // Every process has them, so only the first feeds them.
        for (channel, table) in shared.plan.facts.iter().filter(|_| shared.local_workers.start == 0) {
            self.feed_table(*channel, Arc::clone(table), !shared.plan.revisable);
        }
    }

    /// Feeds this worker's share of a table that all the workers of its process are given.
    pub fn feed_table(&mut self, channel: usize, table: Arc<Table>, with_events: bool) {
        let Shared { plan, local_workers, .. } = &*self.machine.shared;
        let share = (self.timely.index() - local_workers.start, local_workers.len());
        let end = plan.receiver(&plan.channels[channel]).map_or(0, |unit| plan.units[unit.0].end);
        self.feeds.push(Feed::new(channel, table, share, end, with_events));
    }

    pub fn feed(&mut self, channel: usize, mut changes: Changes, kind: Kind) {
        changes.sort();
        let mut outbox = self.machine.outboxes[channel].borrow_mut();
        changes.runs().for_each(|(instant, rows)| outbox.extend(rows, instant, kind, &self.machine.context.store));
        drop(outbox);
        self.rendered.inlet(channel).send(channel, &self.machine);
    }

    fn next_input(&self, ahead: usize) -> Instant {
        let feeds = self.feeds.iter().filter(|_| !self.machine.is_halted());
        feeds.map(|feed| feed.peek(ahead)).min().unwrap_or(FOREVER)
    }

    /// Takes the steps before `until`. `None` if another worker is gone.
    pub fn advance(&mut self, until: Instant) -> Option<Report> {
        let mut previous = Stamp::default();
        loop {
            let reached = self.next_input(CHUNK).saturating_add(1).min(until);
            self.release(reached);
            let stamp = Stamp::at(self.edit, reached);
            for inlet in self.rendered.inlets.iter_mut().filter(|inlet| *inlet.capability.time() < stamp) {
                inlet.capability.downgrade(&stamp);
            }
            // Staying one chunk ahead keeps the workers busy while they wait for each other.
            self.work_until(if reached == until { stamp } else { previous })?;
            previous = stamp;
            if reached == until {
                return Some(self.report(until));
            }
        }
    }

    /// Feeds all that comes before a step. A step with many rows goes in chunks, which some units can use up at once.
    fn release(&mut self, until: Instant) {
        let machine = &*self.machine;
        for feed in &mut self.feeds {
            while feed.peek(0) < until && !machine.is_halted() {
                feed.release(
                    until,
                    2 * CHUNK,
                    &mut machine.outboxes[feed.channel].borrow_mut(),
                    &machine.context.store,
                );
                self.rendered.inlet(feed.channel).send(feed.channel, machine);
                if feed.peek(0) < until {
                    self.timely.step();
                }
            }
        }
    }

    fn work_until(&mut self, stamp: Stamp) -> Option<()> {
        // On another thread nobody would wake it, so it looks for work often.
        let patience = if self.timely.peers() == 1 || thread::current().id() == self.home { PATIENCE } else { SPIN };
        while self.rendered.outflow.frontier.get() < stamp {
            self.timely.step_or_park(Some(patience));
            (!self.machine.shared.abandoned.load(Ordering::Relaxed)).then_some(())?;
        }
        Some(())
    }

    fn report(&mut self, until: Instant) -> Report {
        self.feeds.retain(|feed| feed.peek(0) != FOREVER);
        let outflow = &self.rendered.outflow;
        let circuits = self.rendered.circuits.iter().filter_map(|circuit| circuit.borrow().next_step());
        let in_feedback = outflow.in_feedback.get().filter(|&step| step >= until);
        Report {
            packets: outflow.packets.take(),
            next_step: circuits.chain(in_feedback).chain([self.next_input(0)]).min().filter(|&step| step != FOREVER),
            clock: self.machine.context.clock.get(),
        }
    }

    pub fn limit_steps(&self, patience: Patience) {
        self.machine.patience.set(Some(patience));
    }

    pub fn end_edit(&mut self, keep: bool) {
        self.rendered.circuits.iter().for_each(|circuit| circuit.borrow_mut().end_edit(keep));
        self.rendered.outflow.in_feedback.set(None);
        self.machine.forget_sizes();
        self.feeds.clear();
        self.edit += 1;
        self.loaded |= keep;
        if !self.loaded {
            self.feed_program_facts();
        }
    }

    pub fn words_held(&self) -> Vec<Word> {
        let mut words = Vec::new();
        self.machine.collect_words(&mut words);
        self.rendered.circuits.iter().for_each(|circuit| circuit.borrow().collect_words(&mut words));
        self.feeds.iter().for_each(|feed| feed.collect_words(&mut words));
        words.retain(|word| word.slot().is_some());
        words
    }

    pub fn spent(&self) -> Vec<Spent> {
        self.machine.profile.as_ref().map(Profile::spent).unwrap_or_default()
    }
}
