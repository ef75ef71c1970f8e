//! The time and peak memory of a whole process.
//!
//! A child's peak memory starts from that of its parent, and a benchmark that holds a workload is large. So the
//! benchmark starts a fresh copy of itself, the *meter*, which starts the child and reports on it.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::Result;

pub const TIDELOG: &str = env!("CARGO_BIN_EXE_tidelog");
const METER: &str = "--as-meter";
const REPORT: &str = "usage.json";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Usage {
    pub time: Duration,
    pub peak_bytes: u64,
    /// `None` if a signal ended the process.
    pub status: Option<i32>,
}

impl Usage {
    pub fn memory(self) -> String {
        format!("{:.0} MB", self.peak_bytes as f64 / 1e6)
    }
}

impl std::fmt::Display for Usage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}, {}", super::figures::time(self.time), self.memory())
    }
}

/// Runs a command in a folder, where its output goes to the files `stdout` and `stderr`. It must end with one of
/// the `good` statuses.
pub fn measure(
    folder: &Path,
    command: &[&str],
    good: &[i32],
    feed: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
) -> Result<Usage> {
    let mut meter = Command::new(std::env::current_exe()?)
        .arg(METER)
        .args(command)
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(File::create(folder.join("stdout"))?)
        .stderr(File::create(folder.join("stderr"))?)
        .spawn()?;
    let mut input = BufWriter::new(meter.stdin.take().ok_or("no pipe to the meter")?);
    let fed = feed(&mut input).and_then(|()| input.flush());
    drop(input);
    if meter.wait()?.success() {
        let usage: Usage = serde_json::from_str(&fs::read_to_string(folder.join(REPORT))?)?;
        if usage.status.is_some_and(|status| good.contains(&status)) {
            fed?;
            return Ok(usage);
        }
    }
    Err(format!("`{}` failed\n{}", command.join(" "), fs::read_to_string(folder.join("stderr"))?).into())
}

/// Does the meter's work, if this process was started as one.
pub fn serve_as_meter() -> Option<Result<()>> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, marker, program, arguments @ ..] = &arguments[..] else { return None };
    (marker == METER).then(|| {
        let start = Instant::now();
        let status = Command::new(program).args(arguments).status()?.code();
        let usage = Usage { time: start.elapsed(), peak_bytes: peak_of_children()?, status };
        Ok(fs::write(REPORT, serde_json::to_string(&usage)?)?)
    })
}

#[cfg(unix)]
fn peak_of_children() -> Result<u64> {
    // SAFETY: all zeros is a valid `rusage`, and the call writes only to it.
    let (status, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage), usage)
    };
    let unit = if cfg!(target_vendor = "apple") { 1 } else { 1024 };
    if status == 0 { Ok(usage.ru_maxrss as u64 * unit) } else { Err(std::io::Error::last_os_error().into()) }
}

#[cfg(not(unix))]
fn peak_of_children() -> Result<u64> {
    Err("peak memory can only be measured on Unix".into())
}
