//! The process around a command: its stack, its signals, and its end when memory runs out.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{panic, thread};

use super::status;
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::io::staging::abandon_and_exit;

/// Only the pages that are touched cost memory.
const STACK_BYTES: usize = 256 << 20;

/// What a shell reports for a process that Ctrl-C ended.
const INTERRUPTED: u8 = 130;

/// Does the work on a thread whose stack suffices for the deepest formula that is allowed.
pub(super) fn on_large_stack(work: impl FnOnce() -> Result<()> + Send + 'static) -> Result<()> {
    // Under `ulimit -v`, an untouched stack counts too.
    let size = STACK_BYTES.min(system::address_space() / 8);
    let started = thread::Builder::new().name("tidelog".to_owned()).stack_size(size).spawn(work);
    let thread = started.map_err(|error| Diagnostic::limit(format!("cannot start a thread: {error}")))?;
    thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
}

/// Makes Ctrl-C and `kill` remove any half-written files.
pub(super) fn handle_signals() {
    system::around_new_handlers(|| {
        // Without the handler, outputs are still whole; only a temporary file may stay.
        _ = ctrlc::set_handler(|| abandon_and_exit(INTERRUPTED));
    });
}

/// Ends the process with a message, and without allocating. The binary's allocator calls this when it fails.
pub fn out_of_memory() -> ! {
    static REPORTED: AtomicBool = AtomicBool::new(false);
    if REPORTED.swap(true, Ordering::Relaxed) {
        // Another thread is about to end the process.
        thread::sleep(std::time::Duration::from_secs(5));
    } else {
        _ = io::stderr().write_all(b"error: out of memory: the job needs more than this process may have\n");
    }
    abandon_and_exit(status(Severity::Limit))
}

#[cfg(unix)]
mod system {
    /// The cap on virtual memory, in bytes.
    pub fn address_space() -> usize {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: the pointer is to a live `rlimit`, which the call only fills.
        unsafe { libc::getrlimit(libc::RLIMIT_AS, &raw mut limit) };
        limit.rlim_cur.try_into().unwrap_or(usize::MAX)
    }

    /// Keeps `nohup` working, and makes a write past `ulimit -f` an error to report, like one to a full disk.
    pub fn around_new_handlers(install: impl FnOnce()) {
        // SAFETY: ignoring a signal runs no code.
        let ignore = |signal| unsafe { libc::signal(signal, libc::SIG_IGN) };
        ignore(libc::SIGXFSZ);
        let survives_hangup = ignore(libc::SIGHUP) == libc::SIG_IGN;
        install();
        if survives_hangup {
            ignore(libc::SIGHUP);
        }
    }
}

#[cfg(not(unix))]
mod system {
    pub fn address_space() -> usize {
        usize::MAX
    }

    pub fn around_new_handlers(install: impl FnOnce()) {
        install();
    }
}
