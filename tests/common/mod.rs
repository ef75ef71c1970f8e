//! Runs the `tidelog` binary in a scratch folder.

// Each test binary compiles this module for itself and uses only a part of it.
#![allow(dead_code)]

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use tempfile::TempDir;

/// A guard against hangs, far above what any test needs on a busy machine.
const PATIENCE: Duration = Duration::from_secs(300);

/// A path within the repository.
pub fn repository(path: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The entries of a folder, sorted.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let listing = fs::read_dir(folder).unwrap_or_else(|error| panic!("cannot list {}: {error}", folder.display()));
    let mut paths: Vec<_> = listing.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// A temporary folder in which commands run.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder that holds `program` as `p.tl`.
    pub fn with_program(program: &str) -> Self {
        let scratch = Self::new();
        scratch.write("p.tl", program);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and the folders that lead to it.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("cannot read {name}: {error}"))
    }

    /// The binary, set to start in this folder, for tests that talk to it while it runs.
    pub fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tidelog"));
        command.current_dir(self.0.path()).env("NO_COLOR", "1");
        command
    }

    /// Runs `tidelog ARGUMENTS`, which are split as a shell would split them.
    pub fn run(&self, arguments: &str) -> Outcome {
        self.run_with_input(arguments, "")
    }

    pub fn run_with_input(&self, arguments: &str, input: &str) -> Outcome {
        self.run_words(&shlex::split(arguments).expect("balanced quotes"), input, PATIENCE)
    }

    /// Kills the process if it outlasts `patience`.
    pub fn run_words(&self, words: &[impl AsRef<std::ffi::OsStr>], input: &str, patience: Duration) -> Outcome {
        let mut command = assert_cmd::Command::from_std(self.command());
        let output = command.args(words).write_stdin(input).timeout(patience).output().unwrap();
        Outcome {
            status: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

#[derive(Debug)]
pub struct Outcome {
    /// `None` if the process was killed.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// The standard error of a command that must end with `status`.
    #[track_caller]
    pub fn failure(self, status: i32) -> String {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        self.stderr
    }
}

/// Whether a program is on the path. If not, the test is said to be skipped, or fails under `TIDELOG_REQUIRE_TOOLS`.
pub fn has_tool(name: &str) -> bool {
    let found = Command::new(name).arg("--version").output().is_ok();
    if !found {
        assert!(std::env::var_os("TIDELOG_REQUIRE_TOOLS").is_none(), "{name} is not on PATH");
        // Written past the test harness, which hides what a passing test prints.
        _ = writeln!(std::io::stderr(), "skipped a test: {name} is not on PATH");
    }
    found
}
