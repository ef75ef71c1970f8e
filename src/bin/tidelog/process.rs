//! The process around a command: its stack, and its end when memory runs out.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::{panic, thread};

use tidelog::unstable::{abandon, is_guarded};
use tidelog::{Diagnostic, Severity};

use super::{Result, memory, status, watchdog};

/// Only the pages that are touched cost memory.
const STACK_BYTES: usize = 256 << 20;

/// The program and the arguments that start this command anew, unless that is just the running executable.
pub static LAUNCHER: OnceLock<(PathBuf, Vec<OsString>)> = OnceLock::new();

/// Starts the work on a thread whose stack suffices for the deepest formula that is allowed.
pub fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<JoinHandle<T>> {
    // Under `ulimit -v`, an untouched stack counts too.
    let size = STACK_BYTES.min((memory::address_space() / 8).try_into().unwrap_or(usize::MAX));
    let started = thread::Builder::new().name("tidelog".to_owned()).stack_size(size).spawn(work);
    Ok(started.map_err(|error| Diagnostic::limit(format!("cannot start a thread: {error}")))?)
}

/// Does the work on such a thread.
pub fn on_large_stack(work: impl FnOnce() -> Result<()> + Send + 'static) -> Result<()> {
    spawn(work)?.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
}

/// A library that panics on a damaged file says nothing, since the error that follows does.
pub fn hush_damaged_files() {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !is_guarded() {
            usual(panic)
        }
    }));
}

/// Removes any half-written files and ends the process.
pub fn exit(status: u8) -> ! {
    let _no_new_files = abandon();
    std::process::exit(status.into())
}

/// Ends the process with a message, and without allocating. The binary's allocator calls this when it fails.
pub fn out_of_memory() -> ! {
    static REPORTED: AtomicBool = AtomicBool::new(false);
    if REPORTED.swap(true, Ordering::Relaxed) {
        // Another thread is about to end the process.
        thread::sleep(std::time::Duration::from_secs(5));
    } else {
        _ = io::stderr().write_all(b"error: out of memory: the job needs more than this process may have\n");
        watchdog::with_blame(|blame| _ = io::stderr().write_all(blame.as_bytes()));
    }
    exit(status(Severity::Limit))
}
