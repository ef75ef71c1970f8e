//! What the benchmarks share: the workloads, measuring a process, and printing tables.

// Each benchmark compiles this module for itself and uses only a part of it.
#![allow(dead_code)]

pub mod events;
pub mod facts;
#[path = "../../src/bin/tidelog/figures.rs"]
pub mod figures;
pub mod process;
pub mod workload;

use std::io::Write;
use std::process::ExitCode;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Runs a benchmark with its options, but only under `cargo bench`: `cargo test --all-targets` starts it too.
pub fn main<Options: clap::Parser>(benchmark: impl FnOnce(Options) -> Result<()>) -> ExitCode {
    let outcome = process::serve_as_meter().unwrap_or_else(|| {
        let (marker, arguments): (Vec<_>, Vec<_>) = std::env::args().partition(|argument| argument == "--bench");
        if marker.is_empty() { Ok(()) } else { benchmark(Options::parse_from(arguments)) }
    });
    outcome.map_or_else(
        |error| {
            note(&format!("error: {error}"));
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

pub fn note(text: &str) {
    _ = writeln!(std::io::stderr(), "{text}");
}

/// Starts a Markdown table.
pub fn header(titles: &[&str]) -> Result<()> {
    Ok(writeln!(std::io::stdout(), "\n| {} |\n|---|{}", titles.join(" | "), "--:|".repeat(titles.len() - 1))?)
}

pub fn row(cells: &[String]) -> Result<()> {
    Ok(writeln!(std::io::stdout(), "| {} |", cells.join(" | "))?)
}

/// The sample below which the fraction `rank` of them lie.
pub fn quantile<T: Ord + Copy>(samples: &mut [T], rank: f64) -> T {
    samples.sort_unstable();
    samples[((samples.len() - 1) as f64 * rank).round() as usize]
}
