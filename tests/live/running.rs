//! Talks to the binary while it runs.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use crate::common::Scratch;

/// A guard against hangs, far above what any test needs on a busy machine.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// The process is killed when this is dropped.
pub struct Running {
    child: Child,
    input: Option<ChildStdin>,
    pub output: Receiver<String>,
    pub errors: Receiver<String>,
}

fn lines_of(pipe: impl Read + Send + 'static) -> Receiver<String> {
    let (sender, lines) = mpsc::channel();
    thread::spawn(move || BufReader::new(pipe).lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
    lines
}

/// The lines up to and including the first that holds `end`.
#[track_caller]
pub fn until(lines: &Receiver<String>, end: &str) -> Vec<String> {
    let mut seen: Vec<String> = Vec::new();
    while !seen.last().is_some_and(|line| line.contains(end)) {
        let Ok(line) = lines.recv_timeout(PATIENCE) else { panic!("no line with {end:?} came after {seen:#?}") };
        seen.push(line);
    }
    seen
}

impl Running {
    pub fn start(scratch: &Scratch, arguments: &str) -> Self {
        Self::spawn(scratch.command().args(arguments.split(' ')))
    }

    pub fn spawn(command: &mut Command) -> Self {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (output, errors) = (lines_of(child.stdout.take().unwrap()), lines_of(child.stderr.take().unwrap()));
        Self { input: child.stdin.take(), child, output, errors }
    }

    pub fn send(&mut self, bytes: impl AsRef<[u8]>) {
        self.input.as_mut().unwrap().write_all(bytes.as_ref()).unwrap();
    }

    pub fn end_input(&mut self) {
        self.input = None;
    }

    #[cfg(unix)]
    pub fn terminate(&self) {
        // SAFETY: sending a signal touches no memory.
        unsafe { libc::kill(self.child.id() as libc::pid_t, libc::SIGTERM) };
    }

    pub fn kill(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }

    /// The most memory that the process has had, in KiB.
    #[cfg(target_os = "linux")]
    pub fn peak_memory(&self) -> u64 {
        self.statistic("status", "VmHWM")
    }

    /// A number from one of the process's files under `/proc`.
    #[cfg(target_os = "linux")]
    pub fn statistic(&self, file: &str, name: &str) -> u64 {
        let text = std::fs::read_to_string(format!("/proc/{}/{file}", self.child.id())).unwrap();
        let line = text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':')).unwrap();
        line.trim_end_matches("kB").trim().parse().unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.kill();
    }
}
