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
use crate::data::{Changes, Dictionary, Diff, Instant, Kind, Rows, Store, Word};

/// Updates of one channel for one worker, in order of time.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Packet {
    pub channel: usize,
    pub kind: Kind,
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
    /// The updates and the events for each worker.
    by_worker: Vec<[Changes; 2]>,
    len: usize,
}

impl Outbox {
    pub fn new(channel: &Channel, sender: usize, workers: usize) -> Self {
        let by_worker = vec![[(); 2].map(|()| Changes::new(channel.width)); workers];
        Self { route: channel.route.clone(), sender, by_worker, len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn push(&mut self, row: &[Word], step: Instant, diff: Diff, kind: Kind, store: &Store) {
        self.len += 1;
        let worker = match &self.route {
            Route::Stay => self.sender,
            Route::First => 0,
            Route::All => return self.by_worker.iter_mut().for_each(|both| both[kind as usize].push(row, step, diff)),
            Route::By(columns) => {
                let mix = |hash: u64, &column: &usize| {
                    (hash.rotate_left(29) ^ store.content_hash(row[column])).wrapping_mul(0x9e37_79b9_7f4a_7c15)
                };
                (((columns.iter().fold(0, mix) >> 32) * self.by_worker.len() as u64) >> 32) as usize
            }
        };
        self.by_worker[worker][kind as usize].push(row, step, diff);
    }

    #[inline]
    pub fn extend(&mut self, rows: Rows<'_>, step: Instant, kind: Kind, store: &Store) {
        let workers = match self.route {
            Route::Stay => &mut self.by_worker[self.sender..=self.sender],
            Route::First => &mut self.by_worker[..1],
            Route::All => &mut self.by_worker,
            Route::By(_) => return rows.iter().for_each(|(row, diff)| self.push(row, step, diff, kind, store)),
        };
        workers.iter_mut().for_each(|both| both[kind as usize].extend(rows, step));
        self.len += rows.len();
    }

    /// Empties the outbox into packets whose updates take effect `delay` steps later.
    pub fn pack(&mut self, channel: usize, delay: u64, shared: &Shared, packets: &mut Packets) {
        self.len = 0;
        for (worker, both) in self.by_worker.iter_mut().enumerate() {
            for (changes, kind) in both.iter_mut().zip([Kind::Update, Kind::Event]).filter(|it| !it.0.is_empty()) {
                let mut changes = std::mem::replace(changes, Changes::new(changes.width()));
                changes.delay(delay);
                let dictionary = match shared.local_workers.contains(&worker) {
                    true => Dictionary::default(),
                    false => Dictionary::detach(&shared.store, changes.words_mut()),
                };
                packets.0.push(Packet { channel, kind, worker, changes, dictionary });
            }
        }
    }
}
