//! Measures `live` against `run`, and `stream` on long inputs.
//!
//! `cargo bench --bench incremental -- --help` lists the options.

mod support;

use std::fs;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::ValueEnum;
use fastrand::Rng;
use tidelog::{Database, Fact, Model, Program, Session, Value, When};

use support::figures::{ratio, time};

use support::facts::{Table, readings};
use support::process::{TIDELOG, measure};
use support::workload::Workload;
use support::{Result, header, quantile, row};

/// The cost of loading a live session, of correcting one fact in it, and of a stream.
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench incremental --")]
struct Options {
    /// The parts to run [default: all]
    parts: Vec<Part>,
    /// Multiplies every size
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    /// Picks the random facts and corrections
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many facts to retract and put back, each in a commit of its own
    #[arg(long, default_value_t = 200, value_parser = clap::value_parser!(u32).range(1..))]
    corrections: u32,
}

impl Options {
    fn scaled(&self, size: u64) -> u64 {
        (size as f64 * self.scale) as u64
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    Corrections,
    Flips,
    Stream,
}

fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, Duration)> {
    let start = Instant::now();
    Ok((work()?, start.elapsed()))
}

/// The time of a commit that retracts the fact, and of one that inserts it.
fn retract_and_insert(session: &mut Session, fact: &Fact, when: &When) -> Result<[Duration; 2]> {
    let (_, retraction) = timed(|| Ok(session.retract(fact, when.clone()).and_then(|()| session.commit())?))?;
    let (_, insertion) = timed(|| Ok(session.insert(fact, when.clone()).and_then(|()| session.commit())?))?;
    Ok([retraction, insertion])
}

/// `None` for a row of a rigid table.
fn dated_fact(table: &Table, row: &[u64]) -> Option<(Fact, When)> {
    let (arguments, when) = match row {
        [arguments @ .., instant] if table.header.ends_with("time") => (arguments, When::from(*instant)),
        [arguments @ .., from, to] if table.header.ends_with("from,to") => (arguments, When::from(*from..=*to)),
        _ => return None,
    };
    Some((Fact::new(table.predicate, arguments.iter().map(|&cell| Value::from(cell as i64))), when))
}

fn same_outputs(one: &Model, other: &Model) -> bool {
    let rows =
        |model: &Model| -> foldhash::HashSet<_> { model.outputs().iter().flat_map(|it| it.intervals()).collect() };
    rows(one) == rows(other)
}

/// Both `run` and the load include reading the files.
fn corrections(options: &Options) -> Result<()> {
    header(&[
        "Workload",
        "`run`",
        "`live` load",
        "Load / run",
        "Median correction",
        "99th percentile",
        "Run / median",
    ])?;
    for workload in [Workload::Spread, Workload::Access] {
        let written = workload.write(options.seed, options.scale)?;
        let (model, run) = timed(|| Ok(written.load()?.evaluate(&written.options())?))?;
        let (mut session, load) = timed(|| Ok(written.load()?.live(&written.options())?))?;
        let tables = written.facts.tables.iter();
        let facts: Vec<_> = tables.flat_map(|table| table.rows().filter_map(|row| dated_fact(table, row))).collect();
        let mut random = Rng::with_seed(options.seed);
        let mut samples = Vec::new();
        for _ in 0..options.corrections {
            let (fact, when) = &facts[random.usize(..facts.len())];
            samples.extend(retract_and_insert(&mut session, fact, when)?);
        }
        if !same_outputs(&session.model(), &model) {
            return Err(format!("on {}, `live` ends with another model than `run`", workload.name()).into());
        }
        let (median, slow) = (quantile(&mut samples, 0.5), quantile(&mut samples, 0.99));
        let (load_ratio, gain) = (ratio(load.div_duration_f64(run)), ratio(run.div_duration_f64(median)));
        row(&[workload.name(), time(run), time(load), load_ratio, time(median), time(slow), gain])?;
    }
    Ok(())
}

/// One fact with a long history: a cost quadratic in its changes would show here.
fn flips(options: &Options) -> Result<()> {
    const INPUT: &str = "#input pulse at time. lit <- pulse, not prev pulse.";
    const DERIVED: &str = "#input pulse at time. next lit <- pulse, not lit.";
    header(&["What flips at every instant", "Instants", "`live` load", "Median correction"])?;
    let pulse = Fact::new("pulse", []);
    for (name, text) in [("an input", INPUT), ("a fact derived from itself", DERIVED)] {
        for instants in [25_000, 50_000, 100_000].map(|size| options.scaled(size)) {
            let mut database = Database::new(&Program::from_text(text)?)?;
            if text == INPUT {
                (0..=instants).step_by(2).try_for_each(|instant| database.insert(&pulse, instant))?;
            } else {
                database.insert(&pulse, 0..=instants)?;
            }
            let (mut session, load) = timed(|| Ok(database.live(&tidelog::Options::new().horizon(instants))?))?;
            // At an even instant, the correction changes one instant of the model and leaves the phase alone.
            let mut random = Rng::with_seed(options.seed);
            let mut samples = Vec::new();
            for _ in 0..options.corrections.min(10) {
                samples.extend(retract_and_insert(&mut session, &pulse, &When::from(random.u64(..=instants / 2) * 2))?);
            }
            row(&[name.into(), instants.to_string(), time(load), time(quantile(&mut samples, 0.5))])?;
        }
    }
    Ok(())
}

/// The binary reads the events from a pipe, as it would in use.
fn stream(options: &Options) -> Result<()> {
    header(&["`stream` on the monitor rules, readings", "Lines printed", "Time", "Readings a second", "Peak memory"])?;
    let folder = tempfile::tempdir()?;
    let rules = Workload::Monitor.source("program.tl").ok_or("the monitor rules are missing")?;
    fs::write(folder.path().join("p.tl"), format!("#input reading(s, v) at time.\n#input ack(s) at time.\n{rules}"))?;
    for count in [1_000_000, 10_000_000].map(|size| options.scaled(size)) {
        let mut random = Rng::with_seed(options.seed);
        let usage = measure(folder.path(), &[TIDELOG, "stream", "p.tl"], &[0], |input| {
            readings(random.fork(), 200).take(count as usize).try_for_each(|[sensor, level, instant]| {
                if random.u8(..125) == 0 {
                    writeln!(input, "+ ack({sensor}) @ {instant}")?;
                }
                writeln!(input, "+ reading({sensor}, {level}) @ {instant}")
            })
        })?;
        let printed = fs::read_to_string(folder.path().join("stdout"))?.lines().count();
        let rate = format!("{:.0}", count as f64 / usage.time.as_secs_f64());
        row(&[count.to_string(), printed.to_string(), time(usage.time), rate, usage.memory()])?;
    }
    Ok(())
}

fn main() -> ExitCode {
    support::main(|options: Options| {
        let parts = if options.parts.is_empty() { Part::value_variants() } else { &options.parts };
        parts.iter().try_for_each(|part| match part {
            Part::Corrections => corrections(&options),
            Part::Flips => flips(&options),
            Part::Stream => stream(&options),
        })
    })
}
