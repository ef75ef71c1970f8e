//! Updates on their way between units: sorted by worker where they are made, and exchanged by timely.

use std::io::Write;

use differential_dataflow::collection::containers::ResultsIn;
use serde::{Deserialize, Serialize};
use timely::Accountable;
use timely::bytes::arc::Bytes;
use timely::communication::Push;
use timely::dataflow::channels::pact::DistributorPact;
use timely::dataflow::channels::pushers::exchange::Distributor;
use timely::dataflow::channels::{ContainerBytes, Message};

use super::machine::Shared;
use super::stamp::Stamp;
use crate::compile::plan::{Channel, Route};
use crate::data::{Changes, Dictionary, Diff, Instant, Rows, Store, Word};

/// Updates of one channel for one worker, in order of time.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Packet {
    pub channel: usize,
    worker: usize,
    changes: Changes,
    /// Empty unless the worker is in another process.
    dictionary: Dictionary,
}

impl Packet {
    pub fn open(mut self, store: &Store) -> Changes {
        self.dictionary.attach(store, self.changes.words_mut());
        self.changes
    }
}

/// The container of the differential collections between units.
#[derive(Clone, Default)]
pub(super) struct Packets(pub Vec<Packet>);

impl Accountable for Packets {
    fn record_count(&self) -> i64 {
        self.0.len() as i64
    }
}

impl ResultsIn<Stamp> for Packets {
    fn results_in(mut self, distance: &Stamp) -> Self {
        self.0.iter_mut().for_each(|packet| packet.changes.delay(distance.step));
        self
    }
}

impl ContainerBytes for Packets {
    fn from_bytes(bytes: Bytes) -> Self {
        Self(Vec::from_bytes(bytes))
    }

    fn length_in_bytes(&self) -> usize {
        self.0.length_in_bytes()
    }

    fn into_bytes<W: Write>(&self, writer: &mut W) {
        ContainerBytes::into_bytes(&self.0, writer);
    }
}

/// Sends each packet to the worker that it names.
pub(super) struct ByAddress;

pub(super) fn by_address() -> DistributorPact<fn(usize) -> ByAddress> {
    DistributorPact(|_| ByAddress)
}

impl Distributor<Packets> for ByAddress {
    fn partition<T: Clone, P: Push<Message<T, Packets>>>(
        &mut self,
        packets: &mut Packets,
        stamp: &timely::progress::Stamp<T>,
        pushers: &mut [P],
    ) {
        for packet in packets.0.drain(..) {
            let pusher = &mut pushers[packet.worker];
            Message::push_at(&mut Packets(vec![packet]), stamp.clone(), pusher);
        }
    }

    fn flush<T: Clone, P: Push<Message<T, Packets>>>(&mut self, _: &timely::progress::Stamp<T>, _: &mut [P]) {}
}

/// What one worker has for a channel.
pub(super) struct Outbox {
    route: Route,
    sender: usize,
    by_worker: Vec<Changes>,
}

impl Outbox {
    pub fn new(channel: &Channel, sender: usize, workers: usize) -> Self {
        Self { route: channel.route.clone(), sender, by_worker: vec![Changes::new(channel.width); workers] }
    }

    pub fn len(&self) -> usize {
        self.by_worker.iter().map(Changes::len).sum()
    }

    #[inline]
    pub fn push(&mut self, row: &[Word], step: Instant, diff: Diff, store: &Store) {
        let worker = match &self.route {
            Route::Stay => self.sender,
            Route::First => 0,
            Route::All => return self.by_worker.iter_mut().for_each(|changes| changes.push(row, step, diff)),
            Route::By(columns) => {
                let mix = |hash: u64, &column: &usize| {
                    (hash.rotate_left(29) ^ store.content_hash(row[column])).wrapping_mul(0x9e37_79b9_7f4a_7c15)
                };
                (((columns.iter().fold(0, mix) >> 32) * self.by_worker.len() as u64) >> 32) as usize
            }
        };
        self.by_worker[worker].push(row, step, diff);
    }

    #[inline]
    pub fn extend(&mut self, rows: Rows<'_>, step: Instant, store: &Store) {
        match self.route {
            Route::Stay => self.by_worker[self.sender].extend(rows, step),
            Route::First => self.by_worker[0].extend(rows, step),
            Route::All => self.by_worker.iter_mut().for_each(|changes| changes.extend(rows, step)),
            Route::By(_) => rows.iter().for_each(|(row, diff)| self.push(row, step, diff, store)),
        }
    }

    /// Empties the outbox into packets whose updates take effect `delay` steps later.
    pub fn pack(&mut self, channel: usize, delay: u64, shared: &Shared, packets: &mut Packets) {
        for (worker, changes) in self.by_worker.iter_mut().enumerate().filter(|(_, changes)| !changes.is_empty()) {
            let mut changes = std::mem::replace(changes, Changes::new(changes.width()));
            changes.delay(delay);
            let dictionary = match shared.local_workers.contains(&worker) {
                true => Dictionary::default(),
                false => Dictionary::detach(&shared.store, changes.words_mut()),
            };
            packets.0.push(Packet { channel, worker, changes, dictionary });
        }
    }
}
