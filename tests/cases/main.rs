//! Whole programs run through the binary: the case files in this folder, the folders under `tests/models`, and the
//! examples under `data`.
//!
//! `TIDELOG_CASE=core/since cargo test --test cases` runs only the cases and models whose name contains that text.

mod case_files;
#[path = "../common/mod.rs"]
mod common;
mod examples;
mod models;

use std::path::Path;

/// Whether `TIDELOG_CASE` lets this name run.
fn selected(name: &str) -> bool {
    std::env::var("TIDELOG_CASE").map_or(true, |filter| name.contains(&filter))
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap().to_string_lossy().into_owned()
}

/// Fails with every fault at once, so that one run shows all that is broken.
fn report(results: impl Iterator<Item = (String, Result<(), String>)>) {
    let results: Vec<_> = results.collect();
    assert!(!results.is_empty() || std::env::var_os("TIDELOG_CASE").is_some(), "nothing to run");
    let faults: Vec<_> =
        results.iter().filter_map(|(name, result)| Some(format!("FAIL {name}: {}", result.as_ref().err()?))).collect();
    assert!(faults.is_empty(), "{}\n{} of {} failed", faults.join("\n"), faults.len(), results.len());
    println!("{} passed", results.len());
}
