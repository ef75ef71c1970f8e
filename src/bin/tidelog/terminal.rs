//! Standard output and standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::sync::LazyLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use tidelog::Diagnostic;
use tidelog::unstable::{Console, Gauge, failure};

use super::escaping::{Escaping, is_command};
use super::{Result, process, watchdog};

/// Work shorter than this shows no progress.
const PATIENCE: Duration = Duration::from_millis(500);

static STDOUT_IS_TERMINAL: LazyLock<bool> = LazyLock::new(|| io::stdout().is_terminal());

/// Files and pipes get every byte as it is, and a terminal gets no commands.
fn as_text(out: impl Write + 'static, is_terminal: bool) -> Box<dyn Write> {
    if is_terminal { Box::new(Escaping::new(out)) } else { Box::new(out) }
}

/// Writes to standard output through a buffer, and flushes. If the reader has gone, the process ends quietly.
pub fn print(content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, as_text(io::stdout().lock(), *STDOUT_IS_TERMINAL));
    content(&mut out).and_then(|()| out.flush()).map_err(|error| output_failure(&error).into())
}

pub fn print_lines(lines: impl IntoIterator<Item = impl Display>) -> Result<()> {
    print(|out| lines.into_iter().try_for_each(|line| writeln!(out, "{line}")))
}

/// What a failed write to standard output means. If the reader has gone, the process ends quietly.
fn output_failure(error: &io::Error) -> Diagnostic {
    if error.kind() == ErrorKind::BrokenPipe {
        process::exit(0);
    }
    failure("write to", Path::new("standard output"), error)
}

/// Writes a line to standard error. A failure is ignored, since there is nowhere left to report it.
pub fn say(line: impl Display) {
    _ = as_text(io::stderr(), io::stderr().is_terminal()).write_all(format!("{line}\n").as_bytes());
}

pub fn note(note: &str) {
    say(format_args!("note: {note}"));
}

/// Prints warnings or errors to standard error.
pub fn report(diagnostics: &[Diagnostic]) {
    let colour = stderr_is_capable() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    for diagnostic in diagnostics {
        let plain = diagnostic.render(false);
        // Colour is made of commands too, so it is only for a message that brings none of its own.
        if colour && !plain.contains(is_command) {
            _ = writeln!(io::stderr(), "{}", diagnostic.render(true));
        } else {
            say(plain);
        }
    }
}

fn stderr_is_capable() -> bool {
    io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// A note from another thread, perhaps across the progress bar.
pub fn interject(text: &str) {
    if stderr_is_capable() {
        _ = io::stderr().write_all(b"\r\x1b[2K");
    }
    note(text);
}

/// Does work that prints nothing, under the [`watchdog`]. If it takes long and standard error is a terminal, that shows
/// what is going on.
pub fn with_progress<T>(activity: &'static str, work: impl FnOnce() -> T) -> T {
    let work = || watchdog::watch(activity, false, work);
    if !stderr_is_capable() {
        return work();
    }
    let (_working, finished) = mpsc::channel::<()>();
    thread::scope(move |scope| {
        let _working = _working;
        // The work matters more than its display, so a thread that cannot start is no error.
        _ = thread::Builder::new().spawn_scoped(scope, move || show(activity, &watchdog::GAUGE, &finished));
        work()
    })
}

fn show(activity: &'static str, gauge: &Gauge, finished: &mpsc::Receiver<()>) {
    let bar = ProgressBar::new_spinner().with_message(activity);
    let mut wait = PATIENCE;
    while finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
        let (step, steps) = gauge.read();
        // Work within one instant, or without a known end, has no measure.
        let measured = (2..u64::MAX).contains(&steps);
        let template =
            if measured { "{spinner} {msg} {bar:30} {percent}% {elapsed}" } else { "{spinner} {msg} {elapsed}" };
        bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
        bar.update(|state| {
            state.set_len(steps);
            state.set_pos(step);
        });
        wait = Duration::from_millis(100);
    }
    bar.finish_and_clear();
}

/// Lets the library speak through the functions above.
pub struct Terminal;

impl Console for Terminal {
    fn print(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        print(content)
    }

    fn report(&self, diagnostics: &[Diagnostic]) {
        report(diagnostics);
    }

    fn note(&self, text: &str) {
        note(text);
    }

    fn wait_for<T>(&self, work: impl FnOnce() -> T) -> T {
        with_progress("Evaluating", work)
    }

    fn attend<T>(&self, work: impl FnOnce() -> T) -> T {
        watchdog::watch("Evaluating", true, work)
    }
}
