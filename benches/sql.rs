//! Runs the workloads that have an encoding in SQL on Tidelog and DuckDB, checks that the answers agree, and prints a
//! table.
//!
//! `cargo bench --bench sql -- --help` lists the options.

mod support;

use std::fs;
use std::process::{Command, ExitCode};

use support::figures::ratio;
use support::process::{TIDELOG, Usage, measure};
use support::workload::{Workload, Written};
use support::{Result, header, row};

/// Whole-process time and peak memory of Tidelog beside DuckDB, each on one thread, from CSV to CSV.
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench sql --")]
struct Options {
    /// The workloads to run [default: all that have a query]
    names: Vec<Workload>,
    /// Multiplies the size of each workload
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    /// Picks the random facts
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Reports the best of this many runs, which the systems take in turn
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    repeats: u32,
}

/// What one run took, and its rows, sorted.
fn run(written: &Written, encoding: &str) -> Result<(Usage, Vec<String>)> {
    written.add_encoding(encoding)?;
    let (horizon, text) = (written.facts.horizon.to_string(), fs::read_to_string(written.path(encoding))?);
    let script = format!("SET threads = 1; COPY ({text}) TO '/dev/stdout' (FORMAT csv)");
    let command: &[&str] = match encoding {
        "query.sql" => &["duckdb", "-c", &script],
        _ => &[TIDELOG, "run", encoding, "--horizon", &horizon, "--format", "slices", "--workers", "1"],
    };
    let usage = measure(written.folder.path(), command, &[0], |_| Ok(()))?;
    let mut rows: Vec<_> = fs::read_to_string(written.path("stdout"))?.lines().skip(1).map(String::from).collect();
    rows.sort_unstable();
    Ok((usage, rows))
}

/// Prints the workload's row, and gives DuckDB's time over Tidelog's.
fn compare(workload: Workload, options: &Options) -> Result<f64> {
    let written = workload.write(options.seed, options.scale)?;
    let (mut best, mut answer) = ([None::<Usage>; 3], None);
    for _ in 0..options.repeats {
        let encodings = ["program.tl", "once.tl", "query.sql"].into_iter().zip(&mut best);
        for (encoding, best) in encodings.filter(|(encoding, _)| workload.source(encoding).is_some()) {
            let (usage, rows) = run(&written, encoding)?;
            if *answer.get_or_insert_with(|| rows.clone()) != rows {
                return Err(format!("{encoding} gives another answer: see {}", written.folder.keep().display()).into());
            }
            *best = Some(best.map_or(usage, |known| known.min(usage)));
        }
    }
    let [Some(ours), _, Some(theirs)] = best else { return Err(format!("{} has no query", workload.name()).into()) };
    let speed = theirs.time.div_duration_f64(ours.time);
    let cells = best.map(|usage| usage.map_or("–".into(), |usage| usage.to_string()));
    row(&[&[workload.name(), answer.unwrap_or_default().len().to_string()], &cells[..], &[ratio(speed)]].concat())?;
    Ok(speed)
}

fn main() -> ExitCode {
    support::main(|options: Options| {
        if Command::new("duckdb").arg("--version").output().is_err() {
            return Err("this needs the program `duckdb` on the PATH; duckdb.org has it".into());
        }
        header(&["Workload", "Answers", "Tidelog", "with `once`", "DuckDB", "Speed against DuckDB"])?;
        let workloads = Workload::or_all(&options.names, true);
        let speeds = workloads.iter().map(|&workload| compare(workload, &options)).collect::<Result<Vec<_>>>()?;
        let mean = speeds.iter().product::<f64>().powf(1.0 / speeds.len() as f64);
        row(&["geometric mean", "", "", "", "", &ratio(mean)].map(String::from))
    })
}
