//! The workers of this process. The first runs on the caller's thread, so one worker needs no thread at all.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

use timely::communication::{Allocator, AllocatorBuilder};

use super::machine::Shared;
use super::worker::Worker;
use crate::data::Kind;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::Changes;

/// Pipelines recurse once for each literal of a rule.
const STACK: usize = 32 << 20;

type Job = Box<dyn FnOnce(&mut Worker) + Send>;

pub(super) struct WorkerPool {
    first: Worker,
    others: Vec<(mpsc::Sender<Job>, JoinHandle<()>)>,
    abandoned: Arc<AtomicBool>,
}

// SAFETY: a timely worker is not `Send` because its parts share `Rc`s. All clones of those lie inside `first`, which
// makes them itself: the field is private, and whatever goes in or comes out of it is `Send`. Timely keeps nothing of
// a worker in thread-local storage between two steps. So the whole may move, though no part of it alone.
unsafe impl Send for WorkerPool {}

/// Tells the other workers when a thread ends, for whatever reason.
struct OnExit(Arc<AtomicBool>);

impl Drop for OnExit {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// Must be called on the worker's own thread.
fn build(builder: AllocatorBuilder) -> Allocator {
    match builder {
        AllocatorBuilder::Thread(_) => Allocator::Thread(Default::default()),
        AllocatorBuilder::Process(builder) => Allocator::Process(builder.build()),
        AllocatorBuilder::Tcp(builder) => Allocator::Tcp(builder.build()),
    }
}

impl WorkerPool {
    pub fn start(mut allocators: Vec<AllocatorBuilder>, shared: &Arc<Shared>) -> Result<Self> {
        let mut others = Vec::new();
        for allocator in allocators.split_off(1) {
            let (sender, jobs) = mpsc::channel::<Job>();
            let (shared, on_exit) = (Arc::clone(shared), OnExit(Arc::clone(&shared.abandoned)));
            let thread = std::thread::Builder::new().stack_size(STACK).spawn(move || {
                let _on_exit = on_exit;
                let mut worker = Worker::new(build(allocator), shared);
                jobs.into_iter().for_each(|job| job(&mut worker));
            });
            let refusal = |cause| Diagnostic::limit(format!("cannot start a worker: {cause}")).hint("lower --workers");
            others.push((sender, thread.map_err(refusal)?));
        }
        let first = Worker::new(build(allocators.remove(0)), Arc::clone(shared));
        Ok(Self { first, others, abandoned: Arc::clone(&shared.abandoned) })
    }

    pub fn len(&self) -> usize {
        self.others.len() + 1
    }

    /// Hands changes to the first worker, which sends them on.
    pub fn feed(&mut self, channel: usize, changes: Changes, kind: Kind) {
        self.first.feed(channel, changes, kind);
    }

    /// Has every worker do a job, in the order of all jobs, without waiting for them.
    pub fn tell(&mut self, job: impl Fn(&mut Worker) + Clone + Send + 'static) {
        self.others.iter().for_each(|(jobs, _)| _ = jobs.send(Box::new(job.clone())));
        job(&mut self.first);
    }

    /// Has every worker do a job, and returns the results of those that are still there.
    pub fn ask<R: Send + 'static>(&mut self, job: impl Fn(&mut Worker) -> R + Clone + Send + 'static) -> Vec<R> {
        if self.others.is_empty() {
            return vec![job(&mut self.first)];
        }
        let (sender, results) = mpsc::channel();
        self.tell(move |worker| _ = sender.send(job(worker)));
        results.into_iter().collect()
    }
}

impl Drop for WorkerPool {
    fn drop(&mut self) {
        // If the first worker failed in the middle of a job, the others are still waiting for it.
        self.abandoned.store(true, Ordering::Relaxed);
        let threads: Vec<_> = self.others.drain(..).map(|(_, thread)| thread).collect();
        threads.into_iter().for_each(|thread| _ = thread.join());
    }
}
