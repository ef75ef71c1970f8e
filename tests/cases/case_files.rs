//! Runs each table of each `tests/cases/*.toml` as one command. [`Case`] describes the keys.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use serde::Deserialize;

use crate::common::{Outcome, Scratch, entries, repository};
use crate::{report, selected, stem};

/// `seconds` is meant for a release build on an idle machine, and must only ever stop a hang.
const SLACK: f64 = 15.0;

/// Lines are compared without the space around them.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    /// Written to `p.tl`.
    program: String,
    /// The command line. `p.tl` goes in after the first word.
    args: String,
    /// Further files, by name.
    #[serde(default)]
    files: BTreeMap<String, String>,
    /// Files to copy from the examples under `data`.
    #[serde(default)]
    data: Vec<String>,
    #[serde(default)]
    stdin: String,
    seconds: Option<f64>,

    #[serde(default)]
    status: i32,
    /// The standard output, in order.
    stdout: Option<String>,
    /// The standard output, in any order.
    lines: Option<String>,
    /// A regular expression for the whole standard output.
    matches: Option<String>,
    /// The content of files afterwards.
    #[serde(default)]
    wrote: BTreeMap<String, String>,
    /// Pieces of the standard error, in any case.
    #[serde(default)]
    stderr: Vec<String>,
    /// There must be no warning.
    #[serde(default)]
    quiet: bool,
}

impl Case {
    fn check(&self) -> Result<(), String> {
        let scratch = Scratch::with_program(&self.program);
        for (name, text) in &self.files {
            scratch.write(name, text);
        }
        for name in &self.data {
            let source = example_file(name).ok_or(format!("no example has a file {name}"))?;
            scratch.write(&source.file_name().unwrap().to_string_lossy(), fs::read(&source).unwrap());
        }
        let mut words = shlex::split(&self.args).filter(|words| !words.is_empty()).ok_or("malformed args")?;
        words.insert(1, "p.tl".into());
        let patience = Duration::from_secs_f64(self.seconds.unwrap_or(20.0) * SLACK);
        let outcome = scratch.run_words(&words, &self.stdin, patience);
        match outcome.status {
            None => return Err(format!("hung or was killed\n{}", outcome.stderr)),
            Some(status) if status != self.status => return Err(format!("status {status}\n{}", outcome.stderr)),
            Some(_) => {}
        }
        self.check_stdout(&outcome)?;
        self.check_files(&scratch)?;
        self.check_stderr(&outcome)
    }

    fn check_stdout(&self, Outcome { stdout, .. }: &Outcome) -> Result<(), String> {
        let matches = |pattern: &String| {
            fancy_regex::Regex::new(&format!(r"\A(?:{pattern})\z")).unwrap().is_match(stdout.trim()).unwrap()
        };
        let right = self.stdout.as_ref().is_none_or(|expected| lines(expected) == lines(stdout))
            && self.lines.as_ref().is_none_or(|expected| sorted_lines(expected) == sorted_lines(stdout))
            && self.matches.as_ref().is_none_or(matches);
        if right { Ok(()) } else { Err(format!("printed\n{}", excerpt(stdout))) }
    }

    fn check_files(&self, scratch: &Scratch) -> Result<(), String> {
        self.wrote.iter().try_for_each(|(name, expected)| match fs::read_to_string(scratch.path(name)) {
            Ok(found) if lines(&found) == lines(expected) => Ok(()),
            Ok(found) => Err(format!("{name} holds\n{}", excerpt(&found))),
            Err(error) => Err(format!("{name}: {error}")),
        })
    }

    fn check_stderr(&self, Outcome { stderr, .. }: &Outcome) -> Result<(), String> {
        let said = stderr.to_lowercase();
        if let Some(missing) = self.stderr.iter().find(|piece| !said.contains(&piece.to_lowercase())) {
            return Err(format!("did not say {missing:?}\n{stderr}"));
        }
        if self.quiet && said.contains("warning") { Err(format!("warned\n{stderr}")) } else { Ok(()) }
    }
}

/// Finds `name` in `data` or in one of its folders.
fn example_file(name: &str) -> Option<PathBuf> {
    let data = repository("data");
    entries(&data).into_iter().chain([data]).map(|folder| folder.join(name)).find(|path| path.is_file())
}

fn lines(text: &str) -> Vec<&str> {
    text.trim().lines().map(str::trim).collect()
}

fn sorted_lines(text: &str) -> Vec<&str> {
    let mut lines = lines(text);
    lines.sort_unstable();
    lines
}

fn excerpt(text: &str) -> String {
    text.lines().take(40).map(|line| format!("    {line}\n")).collect()
}

#[test]
fn every_case_passes() {
    let mut cases = Vec::new();
    for file in entries(&repository("tests/cases")) {
        if file.extension().is_some_and(|extension| extension == "toml") {
            let tables: BTreeMap<String, Case> = toml::from_str(&fs::read_to_string(&file).unwrap())
                .unwrap_or_else(|error| panic!("{}: {error}", file.display()));
            cases.extend(tables.into_iter().map(|(name, case)| (format!("{}/{name}", stem(&file)), case)));
        }
    }
    report(cases.into_iter().filter(|(name, _)| selected(name)).map(|(name, case)| (name, case.check())));
}
