//! Runs the workloads on Tidelog, SWI-Prolog and clingo, checks that the answers agree, and prints a table.
//!
//! `cargo bench --bench compare -- --help` lists the options.

mod support;

use std::fs;
use std::process::{Command, ExitCode};

use clap::ValueEnum;

use support::figures::ratio;

use support::process::{TIDELOG, Usage, measure};
use support::workload::{Workload, Written};
use support::{Result, header, note, quantile, row};

/// Whole-process time and peak memory of Tidelog beside SWI-Prolog and clingo.
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench compare --")]
struct Options {
    /// The workloads to run [default: all but those of `--bench sql`]
    names: Vec<Workload>,
    /// Multiplies the size of each workload
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    /// Picks the random facts
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Reports the median of this many runs
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    repeats: u32,
    /// Tidelog's threads [default: its own choice]
    #[arg(long)]
    workers: Option<u32>,
    /// The peers to run
    #[arg(long, value_delimiter = ',', default_value = "tabled,stepped,clingo")]
    peers: Vec<Peer>,
    /// Measures only Tidelog: at the given scale, at ten times that, and starting a small program
    #[arg(long)]
    growth: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Peer {
    Tabled,
    Stepped,
    Clingo,
}

impl Peer {
    fn title(self) -> &'static str {
        match self {
            Self::Tabled => "Prolog, tabled",
            Self::Stepped => "Prolog, stepped",
            Self::Clingo => "clingo",
        }
    }

    /// The program to start, then the encoding's file, then options.
    fn command(self) -> &'static [&'static str] {
        match self {
            Self::Tabled => &["swipl", "tabled.pl"],
            Self::Stepped => &["swipl", "stepped.pl"],
            Self::Clingo => &["clingo", "program.lp", "-V0"],
        }
    }

    fn is_installed(self) -> bool {
        let installed = Command::new(self.command()[0]).arg("--version").output().is_ok();
        let (debian, brew) = if self == Self::Clingo { ("gringo", "clingo") } else { ("swi-prolog-nox", "swi-prolog") };
        if !installed {
            note(&format!("Leaving out {}. To add it: `apt install {debian}` or `brew install {brew}`.", self.title()));
        }
        installed
    }

    /// `None` if the workload has no encoding for this peer.
    fn run(self, written: &Written, options: &Options) -> Result<Option<Run>> {
        let encoding = self.command()[1];
        if written.workload.source(encoding).is_none() {
            return Ok(None);
        }
        written.add_encoding(encoding)?;
        // clingo's status says that it found a model, and whether it went on to look for more.
        let good: &[i32] = if self == Self::Clingo { &[10, 30] } else { &[0] };
        let usage = median(options.repeats, || measure(written.folder.path(), self.command(), good, |_| Ok(())))?;
        let printed = fs::read_to_string(written.path("stdout"))?;
        let rows = printed.split_whitespace().filter_map(|word| match self {
            Self::Clingo => word.strip_prefix("answer(")?.strip_suffix(')'),
            Self::Tabled | Self::Stepped => Some(word),
        });
        Ok(Some(Run::new(usage, rows)))
    }
}

struct Run {
    usage: Usage,
    /// Sorted.
    answer: Vec<String>,
}

impl Run {
    fn new<'a>(usage: Usage, rows: impl Iterator<Item = &'a str>) -> Self {
        let mut answer: Vec<String> = rows.map(String::from).collect();
        answer.sort_unstable();
        Self { usage, answer }
    }
}

fn median(repeats: u32, run: impl Fn() -> Result<Usage>) -> Result<Usage> {
    Ok(quantile(&mut (0..repeats).map(|_| run()).collect::<Result<Vec<_>>>()?, 0.5))
}

fn time_tidelog(written: &Written, options: &Options) -> Result<Usage> {
    let (horizon, workers) = (written.facts.horizon.to_string(), options.workers.map(|workers| workers.to_string()));
    let mut command =
        vec![TIDELOG, "run", "program.tl", "--horizon", &horizon, "--out", "out", "--max-growth", "100000000"];
    command.extend(workers.iter().flat_map(|workers| ["--workers", workers]));
    median(options.repeats, || measure(written.folder.path(), &command, &[0], |_| Ok(())))
}

fn run_tidelog(written: &Written, options: &Options) -> Result<Run> {
    let usage = time_tidelog(written, options)?;
    let output = fs::read_dir(written.path("out"))?.next().ok_or("tidelog wrote nothing")??;
    let text = fs::read_to_string(output.path())?;
    // The peers print no instant: it is the horizon, or else among the arguments.
    let timed = text.starts_with("time,");
    let rows = text.lines().skip(1).map(|line| line.split_once(',').filter(|_| timed).map_or(line, |(_, rest)| rest));
    Ok(Run::new(usage, rows))
}

fn compare(workload: Workload, peers: &[Peer], options: &Options) -> Result<()> {
    let written = workload.write(options.seed, options.scale)?;
    let ours = run_tidelog(&written, options)?;
    let mut cells = vec![workload.name(), ours.answer.len().to_string(), ours.usage.to_string()];
    let mut prolog_times = Vec::new();
    for &peer in peers {
        let Some(theirs) = peer.run(&written, options)? else {
            cells.push("–".into());
            continue;
        };
        if theirs.answer != ours.answer {
            let (name, peer, kept) = (workload.name(), peer.title(), written.folder.keep());
            return Err(format!("on {name}, the answers of Tidelog and {peer} differ: see {}", kept.display()).into());
        }
        cells.push(theirs.usage.to_string());
        prolog_times.extend((peer != Peer::Clingo).then_some(theirs.usage.time));
    }
    let best = prolog_times.into_iter().min();
    cells.push(best.map_or("–".into(), |best| ratio(best.div_duration_f64(ours.usage.time))));
    row(&cells)
}

fn growth(workloads: &[Workload], options: &Options) -> Result<()> {
    header(&["Workload", "At 1×", "At 10×", "Time grows", "Memory grows"])?;
    for workload in workloads {
        let at = |factor: f64| time_tidelog(&workload.write(options.seed, options.scale * factor)?, options);
        let (small, large) = (at(1.0)?, at(10.0)?);
        let (time, memory) =
            (large.time.div_duration_f64(small.time), large.peak_bytes as f64 / small.peak_bytes as f64);
        row(&[workload.name(), small.to_string(), large.to_string(), ratio(time), ratio(memory)])?;
    }
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join("light.tl"), include_str!("workloads/light.tl"))?;
    let usage = median(51, || measure(folder.path(), &[TIDELOG, "run", "light.tl"], &[0], |_| Ok(())))?;
    header(&["Small program", "From start to end"])?;
    row(&["traffic light".into(), usage.to_string()])
}

fn main() -> ExitCode {
    support::main(|options: Options| {
        let workloads = &Workload::or_all(&options.names, false);
        if options.growth {
            return growth(workloads, &options);
        }
        let peers: Vec<Peer> = options.peers.iter().copied().filter(|peer| peer.is_installed()).collect();
        let titles: Vec<&str> = peers.iter().map(|peer| peer.title()).collect();
        header(&[&["Workload", "Answers", "Tidelog"], &titles[..], &["Speed against the best Prolog"]].concat())?;
        workloads.iter().try_for_each(|&workload| compare(workload, &peers, &options))
    })
}
