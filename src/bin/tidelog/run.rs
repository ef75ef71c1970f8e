//! `tidelog run` and `tidelog query`.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::Duration;

use tidelog::unstable::{Processes, defaults};
use tidelog::{Format, Keep, Model, Output, unstable};

use super::job::JobOptions;
use super::{Result, terminal, watch};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    job: JobOptions,
    /// Write a file for each output into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The layout of the rows [default: slices; `run` without --out shows a readable view]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Put no apostrophe before text that a spreadsheet would run
    #[arg(long)]
    raw: bool,
    /// The most rows to write
    #[arg(long, value_name = "N", default_value_t = defaults::MAX_ROWS, help_heading = "Limits")]
    max_rows: u64,
    /// Stay up, and update the answers when a file changes
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    hosts: HostOptions,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Several processes")]
struct HostOptions {
    /// Share the work among the processes that this file lists, one HOST:PORT a line
    #[arg(long, value_name = "FILE", requires = "process", conflicts_with = "watch")]
    hosts: Option<PathBuf>,
    /// Which of them this is, counted from 0; process 0 writes the answers
    #[arg(long, value_name = "I", requires = "hosts")]
    process: Option<usize>,
    /// How long to wait for a process to join, or to show that it is alive
    #[arg(long, value_name = "SECONDS", default_value_t = 20, value_parser = clap::value_parser!(u64).range(1..=86_400))]
    timeout: u64,
}

#[derive(clap::Args)]
pub struct QueryArguments {
    #[command(flatten)]
    pub run: Arguments,
    /// What to ask, written like the body of a rule
    pub goal: String,
}

/// Answers the goal if there is one, and else the program's outputs and goals.
pub fn main(arguments: &Arguments, goal: Option<&str>) -> Result<()> {
    let Arguments { job, out, format, raw, max_rows, watch, hosts } = arguments;
    if matches!(format, Some(Format::Parquet | Format::ParquetIntervals))
        && out.is_none()
        && std::io::stdout().is_terminal()
    {
        let refusal = tidelog::Diagnostic::usage("Parquet is not text, and cannot be shown on a terminal");
        return Err(refusal.hint("add `--out DIR`, or redirect the output to a file").into());
    }
    let output = out.iter().fold(Output::new().raw(*raw).max_rows(*max_rows), Output::folder);
    let output = format.iter().copied().fold(output, Output::format);
    if *watch {
        return watch::main(job, &output, goal);
    }
    let Some((path, index)) = hosts.hosts.as_ref().zip(hosts.process) else { return answer(job, &output, goal, None) };
    let processes = Processes::join(path, index, job.workers.map(usize::from), Duration::from_secs(hosts.timeout))?;
    answer(job, &output, goal, Some(&processes)).inspect_err(|error| processes.resign(error))
}

fn answer(job: &JobOptions, output: &Output, goal: Option<&str>, processes: Option<&Processes>) -> Result<()> {
    let loader = job.loader(Keep::NeededRows);
    let decisive = || format!("{:?}", (&job.horizon, job.exact, job.lookahead, job.choose, job.seed));
    let database = job.source.load(&job.compiler(goal), |program| match processes {
        Some(processes) => processes.load(program, &loader, decisive()),
        None => loader.load(program),
    })?;
    if processes.is_none_or(Processes::is_first) {
        output.check(&database)?;
        unstable::horizon_note(&database, &job.options()).iter().for_each(|note| terminal::note(note));
    }
    let model = job.evaluate(|options| match processes {
        Some(processes) => processes.evaluate(&database, options),
        None => database.evaluate(options).map(Some),
    })?;
    model.iter().try_for_each(|model| deliver(output, model))?;
    // The process is about to end, and freeing millions of values one by one would only delay that.
    std::mem::forget((database, model));
    Ok(())
}

/// Writes the model's files, and prints the rest.
pub fn deliver(output: &Output, model: &Model) -> Result<()> {
    unstable::advice(output, model).iter().for_each(|note| terminal::note(note));
    let printout = terminal::with_progress("Writing", || output.save(model))?;
    if model.outputs().is_empty() && model.goals().is_empty() {
        terminal::note("there is nothing to report, since the program has no outputs and no goals");
    }
    terminal::print(|out| printout.write(out))
}
