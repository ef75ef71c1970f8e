//! Several processes that evaluate one program together.
//!
//! Each pair has two connections. Timely's networking gets one. The other carries the few agreements that a run needs,
//! and heartbeats, so that a process which dies or hangs is noticed in bounded time.

mod control;
mod hosts;
mod meeting;
mod reading;

use std::cell::RefCell;
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::{AllocatorBuilder, Hooks};

use self::control::Control;
pub(crate) use self::hosts::Hosts;
pub(crate) use self::reading::{checksums, load_share};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::engine::Peers;

#[derive(Debug)]
pub(crate) struct Cluster {
    index: usize,
    workers: usize,
    /// By process; `None` for this one.
    controls: Vec<Option<Control>>,
    data: RefCell<Vec<Option<TcpStream>>>,
    lost: Arc<AtomicBool>,
}

impl Cluster {
    /// Waits for the other processes, and agrees with them on the fewest `workers` that any has.
    pub fn join(hosts: &Hosts, index: usize, workers: usize, patience: Duration) -> Result<Self> {
        let lost = Arc::new(AtomicBool::new(false));
        let (mut controls, mut data) = (Vec::new(), Vec::new());
        for (peer, link) in meeting::meet(hosts, index, patience)?.into_iter().enumerate() {
            let (control, stream) = link.map(|link| (link.control, link.data)).unzip();
            let control = control.map(|stream| Control::start(stream, hosts.name(peer), patience, Arc::clone(&lost)));
            controls.push(control.transpose().map_err(broken)?);
            data.push(stream);
        }
        let cluster = Self { index, workers, controls, data: data.into(), lost };
        let workers = (&cluster as &dyn Peers).gather(&workers)?.into_iter().fold(workers, usize::min);
        Ok(Self { workers, ..cluster })
    }

    /// Tells the others why this process gives up.
    pub fn resign(&self, reason: &Error) {
        self.controls.iter().flatten().for_each(|control| control.resign(reason));
    }
}

fn broken(cause: io::Error) -> Diagnostic {
    Diagnostic::fault(format!("cannot set up the link between the processes: {cause}"))
}

impl Peers for Cluster {
    fn index(&self) -> usize {
        self.index
    }

    fn count(&self) -> usize {
        self.controls.len()
    }

    fn workers(&self) -> usize {
        self.workers
    }

    fn allocators(&self) -> Result<Vec<AllocatorBuilder>> {
        let guarded = |stream: Option<TcpStream>| stream.map(|stream| Guarded { stream, lost: self.lost() });
        let (sockets, hooks) = (self.data.take().into_iter().map(guarded).collect(), Hooks::default());
        let local = ProcessBuilder::new_typed_vector(self.workers, hooks.refill.clone(), None);
        let (builders, threads) =
            initialize_networking_from_sockets(local, sockets, self.index, self.workers, hooks).map_err(broken)?;
        // Dropping this would wait for the network threads, which never end if a process is gone.
        std::mem::forget(threads);
        Ok(builders.into_iter().map(AllocatorBuilder::Tcp).collect())
    }

    fn lost(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.lost)
    }

    fn loss(&self) -> Diagnostic {
        // The data connection may break a moment before the control connection says why.
        let patience = std::iter::repeat_n(Duration::from_millis(10), 100);
        let known = || self.controls.iter().flatten().find_map(Control::loss);
        let mut attempts = patience.map(|pause| known().ok_or_else(|| std::thread::sleep(pause)));
        attempts.find_map(Result::ok).unwrap_or_else(|| Diagnostic::fault("lost the connection to another process"))
    }

    fn exchange(&self, message: Vec<u8>) -> Result<Vec<Vec<u8>>> {
        self.controls.iter().flatten().for_each(|control| control.send(&message));
        let answers: Vec<_> = self.controls.iter().map(|it| it.as_ref().map(Control::receive).transpose()).collect();
        answers.into_iter().map(|answer| Ok(answer?.unwrap_or_else(|| message.clone()))).collect()
    }
}

/// A stream for timely, which would panic on a broken one. This one reports the loss and then waits for ever.
struct Guarded {
    stream: TcpStream,
    lost: Arc<AtomicBool>,
}

impl Guarded {
    fn unless_lost<T>(&self, mut attempt: impl FnMut(&TcpStream) -> io::Result<T>) -> io::Result<T> {
        loop {
            match attempt(&self.stream) {
                Ok(done) => return Ok(done),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(_) => break,
            }
        }
        self.lost.store(true, Ordering::Relaxed);
        loop {
            std::thread::park();
        }
    }
}

impl Read for Guarded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.unless_lost(|mut stream| match stream.read(buffer)? {
            0 => Err(io::ErrorKind::UnexpectedEof.into()),
            read => Ok(read),
        })
    }
}

impl Write for Guarded {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        self.unless_lost(|mut stream| stream.write(buffer))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Guarded {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self { stream: self.stream.try_clone()?, lost: Arc::clone(&self.lost) })
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.stream.set_nonblocking(nonblocking)
    }

    /// The stream stays open until the process ends, so that its end always means that the process has.
    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        Ok(())
    }
}
