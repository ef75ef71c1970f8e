//! Runs each folder under `tests/models` on one and two workers.
//!
//! A folder holds `program.tl`, its input files, and under `expected` exactly the files that `run --out` must write.
//! A first line `% options: …` in the program adds to the command.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::common::{Scratch, entries, repository};
use crate::{report, selected, stem};

fn files(folder: &Path) -> BTreeMap<String, String> {
    entries(folder).iter().map(|path| (stem(path), fs::read_to_string(path).unwrap())).collect()
}

fn check(folder: &Path, workers: usize) -> Result<(), String> {
    let program = folder.join("program.tl");
    let text = fs::read_to_string(&program).unwrap();
    let options = text.lines().next().and_then(|line| line.strip_prefix("% options:")).unwrap_or_default();
    let quoted = shlex::try_quote(program.to_str().unwrap()).unwrap();
    let scratch = Scratch::new();
    let outcome = scratch.run(&format!("run {quoted} --out out --workers {workers} {options}"));
    if outcome.status != Some(0) {
        return Err(format!("status {:?}\n{}", outcome.status, outcome.stderr));
    }
    let (found, expected) = (files(&scratch.path("out")), files(&folder.join("expected")));
    match found.keys().chain(expected.keys()).find(|name| found.get(*name) != expected.get(*name)) {
        Some(name) => Err(format!("{name} is {:?}, not {:?}", found.get(name), expected.get(name))),
        None => Ok(()),
    }
}

#[test]
fn every_model_is_as_expected() {
    let folders = entries(&repository("tests/models"));
    let runs = folders.iter().filter(|folder| selected(&format!("models/{}", stem(folder))));
    report(runs.flat_map(|folder| {
        [1, 2].map(|workers| (format!("models/{} on {workers} workers", stem(folder)), check(folder, workers)))
    }));
}
