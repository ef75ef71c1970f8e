//! Ctrl-C and `kill`: half-written files are removed, and the terminal is left as it was found.

use std::sync::{Mutex, PoisonError};

pub use system::{handle, remember_terminal, terminate};

static ON_TERMINATION: Mutex<Option<Box<dyn FnOnce() + Send>>> = Mutex::new(None);

/// The first SIGTERM does this, in place of ending the process.
pub fn on_termination(action: impl FnOnce() + Send + 'static) {
    *ON_TERMINATION.lock().unwrap_or_else(PoisonError::into_inner) = Some(Box::new(action));
}

#[cfg(unix)]
mod system {
    use std::mem::MaybeUninit;
    use std::sync::OnceLock;

    use libc::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    use tidelog::unstable::abandon;

    /// The modes of the terminal before the prompt changed them.
    static TERMINAL: OnceLock<libc::termios> = OnceLock::new();

    /// The prompt asks the terminal to mark pasted text, and this undoes that.
    const STOP_MARKING_PASTES: &[u8] = b"\x1b[?2004l";

    pub fn handle() {
        // SAFETY: ignoring a signal runs no code.
        let ignore = |signal| unsafe { libc::signal(signal, libc::SIG_IGN) };
        // A write past `ulimit -f` is then an error to report, like one to a full disk.
        ignore(SIGXFSZ);
        let under_nohup = ignore(SIGHUP) == libc::SIG_IGN;
        let endings = if under_nohup { &[SIGINT, SIGTERM][..] } else { &[SIGINT, SIGTERM, SIGHUP] };
        // Without the handler, outputs are still whole; only a temporary file may stay.
        let Ok(mut signals) = Signals::new([0; 0]) else { return };
        let registry = signals.handle();
        let started = std::thread::Builder::new().spawn(move || {
            for signal in signals.forever() {
                if signal == SIGINT && super::super::watchdog::interrupt() {
                    continue;
                }
                if let Some(action) =
                    super::ON_TERMINATION.lock().ok().and_then(|mut it| it.take_if(|_| signal == SIGTERM))
                {
                    action();
                    continue;
                }
                restore_terminal();
                let _no_new_files = abandon();
                // A shell stops a loop only if its child died of the signal; no exit status has that effect.
                _ = emulate_default_handler(signal);
            }
        });
        endings.iter().filter(|_| started.is_ok()).for_each(|&signal| _ = registry.add_signal(signal));
    }

    /// Ends the process as SIGTERM would have.
    pub fn terminate() {
        _ = emulate_default_handler(SIGTERM);
    }

    /// Call this before changing the modes of the terminal on standard input.
    pub fn remember_terminal() {
        let mut modes = MaybeUninit::zeroed();
        // SAFETY: the pointer is to room for one `termios`, which the call fills if it succeeds.
        unsafe {
            if libc::tcgetattr(libc::STDIN_FILENO, modes.as_mut_ptr()) == 0 {
                _ = TERMINAL.set(modes.assume_init());
            }
        }
    }

    fn restore_terminal() {
        let Some(modes) = TERMINAL.get() else { return };
        // SAFETY: both calls only read what their pointers lead to. `io::stdout` may be locked by another thread.
        unsafe {
            libc::tcsetattr(libc::STDIN_FILENO, libc::TCSANOW, modes);
            libc::write(libc::STDOUT_FILENO, STOP_MARKING_PASTES.as_ptr().cast(), STOP_MARKING_PASTES.len());
        }
    }
}

#[cfg(not(unix))]
mod system {
    /// What a shell reports for a process that Ctrl-C ended.
    const INTERRUPTED: u8 = 130;

    pub fn handle() {
        // Without the handler, outputs are still whole; only a temporary file may stay.
        _ = ctrlc::set_handler(|| {
            if !super::super::watchdog::interrupt() {
                super::super::process::exit(INTERRUPTED)
            }
        });
    }

    pub fn remember_terminal() {}

    pub fn terminate() {}
}
