//! Does work on another thread, while the caller's waits without the GIL and looks out for Ctrl-C and for memory.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use tidelog::Error;
use tidelog::unstable::{Gauge, Stop};

use crate::command::{memory, process};
use crate::errors::raise;

const PAUSE: Duration = Duration::from_millis(20);
/// How long interrupted work is waited for. Reading and sorting cannot be stopped, and then end unattended.
const GRACE: Duration = Duration::from_secs(1);

#[derive(PartialEq)]
enum Stage {
    Waiting,
    Running,
    Over,
}

/// What stops work. Pieces of work that share one take turns.
#[derive(Clone, Default)]
pub struct Watch {
    pub gauge: Arc<Gauge>,
    /// In bytes, for the whole process.
    max_memory: Option<u64>,
    turn: Arc<Mutex<()>>,
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Watch {
    pub fn new(max_memory: Option<u64>) -> Self {
        Self { max_memory, ..Self::default() }
    }

    pub fn attend<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let (stage, (sender, mut receiver)) = (Arc::new(Mutex::new(Stage::Waiting)), mpsc::channel());
        let (watch, own_stage) = (self.clone(), Arc::clone(&stage));
        let task = move || {
            let _turn = lock(&watch.turn);
            if std::mem::replace(&mut *lock(&own_stage), Stage::Running) == Stage::Waiting {
                let outcome = work();
                *lock(&own_stage) = Stage::Over;
                if watch.gauge.reset() {
                    memory::release();
                }
                _ = sender.send(outcome);
            }
        };
        process::spawn(task).map_err(|error| raise(py, &error))?;

        let mut wait = |time| {
            let receiver = &mut receiver;
            py.detach(move || receiver.recv_timeout(time))
        };
        let mut max_memory = self.max_memory;
        loop {
            match wait(PAUSE) {
                Ok(outcome) => return outcome.map_err(|error| raise(py, &error)),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("Tidelog has failed within"));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(interrupt) = py.check_signals() {
                // Only the work of this call is stopped, and not that of another thread whose turn it is.
                let mut stage = lock(&stage);
                if std::mem::replace(&mut *stage, Stage::Over) == Stage::Running {
                    self.gauge.stop(Stop::Interrupt);
                    drop(stage);
                    _ = wait(GRACE);
                }
                return Err(interrupt);
            }
            let limit = *max_memory.get_or_insert_with(|| memory::allowed() / 5 * 4);
            let stage = lock(&stage);
            if *stage == Stage::Running && memory::resident() > limit {
                self.gauge.stop(Stop::Memory(memory::spell_size(limit)));
            }
        }
    }
}
