//! The other processes of a run, as far as the engine knows them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Serialize;
use serde::de::DeserializeOwned;
use timely::communication::AllocatorBuilder;

use crate::diagnostic::{Diagnostic, Result};

/// Every process makes the same calls in the same order.
pub(crate) trait Peers: std::fmt::Debug {
    /// This process's number. Process 0 gets all results.
    fn index(&self) -> usize;

    fn count(&self) -> usize;

    /// The threads of each process.
    fn workers(&self) -> usize;

    /// Timely's channels for this process's workers. There is one set, for one dataflow.
    fn allocators(&self) -> Result<Vec<AllocatorBuilder>>;

    /// Set once a process is gone.
    fn lost(&self) -> Arc<AtomicBool>;

    /// Why a process is gone, once `lost` is set.
    fn loss(&self) -> Diagnostic;

    /// Sends a message to all, and returns the message of each process in order. Fails if one is gone.
    fn exchange(&self, message: Vec<u8>) -> Result<Vec<Vec<u8>>>;
}

impl dyn Peers + '_ {
    pub fn is_lost(&self) -> bool {
        self.lost().load(Ordering::Relaxed)
    }

    /// The value of each process, in order.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, value: &T) -> Result<Vec<T>> {
        let garbled = |cause| Diagnostic::fault(format!("the processes do not understand each other: {cause}"));
        let messages = self.exchange(serde_json::to_vec(value).map_err(garbled)?)?;
        messages.iter().map(|message| Ok(serde_json::from_slice(message).map_err(garbled)?)).collect()
    }

    /// Returns once every process has got this far.
    pub fn wait_for_all(&self) -> Result<()> {
        self.gather(&()).map(drop)
    }

    /// Fails unless all processes have the same value.
    pub fn agree<T: Serialize + DeserializeOwned + PartialEq>(&self, value: &T, what: &str) -> Result<()> {
        let values = self.gather(value)?;
        match values.iter().position(|other| *other != values[0]) {
            None => Ok(()),
            Some(other) => Err(Diagnostic::fault(format!("processes 0 and {other} have different {what}"))
                .hint("every process needs the same version of tidelog, program, input files and options")
                .into()),
        }
    }
}
