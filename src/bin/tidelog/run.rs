//! `tidelog run` and `tidelog query`.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::Duration;

use tidelog::unstable::{Processes, defaults};
use tidelog::{Format, Keep, Model, Models, Options, Output, Severity, unstable};

use super::job::JobOptions;
use super::{Result, prove, terminal, watch};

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
    models: ModelOptions,
    #[command(flatten)]
    hosts: HostOptions,
}

#[derive(clap::Args)]
pub struct RunArguments {
    #[command(flatten)]
    run: Arguments,
    /// In place of the model, show what each of the first N applications of T_P adds
    #[arg(long, value_name = "N", conflicts_with_all = ["out", "format", "watch", "hosts", "models"], help_heading = "Options")]
    iterates: Option<u64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "All models")]
struct ModelOptions {
    /// Give the answers that hold in some, or in all, of the models
    #[arg(long = "in", value_enum, value_name = "MODELS", conflicts_with_all = ["watch", "hosts"])]
    models: Option<Models>,
    /// Let the inputs do anything, over the program's constants
    #[arg(long, requires = "models")]
    all_inputs: bool,
    /// Show a model in which the goal holds, for `some`, or fails, for `all`
    #[arg(long, requires = "models", conflicts_with = "format")]
    witness: bool,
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

pub fn run(RunArguments { run: arguments, iterates }: &RunArguments) -> Result<()> {
    let (Some(most), job) = (*iterates, &arguments.job) else { return main(arguments, None) };
    let database = job.load(None, &job.loader(Keep::Everything))?;
    job.source.warn(&unstable::iterates(&database, &job.options(), most, |lines| terminal::print_lines(lines))?)
}

/// Answers the goal if there is one, and else the program's outputs and goals.
pub fn main(arguments: &Arguments, goal: Option<&str>) -> Result<()> {
    let Arguments { job, out, format, raw, max_rows, watch, models, hosts } = arguments;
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
    let Some((path, index)) = hosts.hosts.as_ref().zip(hosts.process) else {
        return answer(job, models, &output, goal, None);
    };
    let processes = Processes::join(path, index, job.workers.map(usize::from), Duration::from_secs(hosts.timeout))?;
    answer(job, models, &output, goal, Some(&processes)).inspect_err(|error| processes.resign(error))
}

fn answer(
    job: &JobOptions,
    models: &ModelOptions,
    output: &Output,
    goal: Option<&str>,
    processes: Option<&Processes>,
) -> Result<()> {
    let ModelOptions { models, all_inputs, witness } = *models;
    // A witness shows the outputs too, and the constants that open inputs range over come from all rows.
    let loader =
        job.loader(if witness || all_inputs { Keep::Everything } else { Keep::NeededRows }).files_optional(all_inputs);
    let decisive = || format!("{:?}", (&job.horizon, job.exact, job.lookahead, job.choose, job.seed));
    let with_advice = |error| match goal.filter(|_| processes.is_none() && models.is_none()) {
        Some(goal) => prove::recommend(&job.source, goal, error),
        None => error,
    };
    let program = job.compiler(goal).file(&job.source.program).map_err(with_advice)?;
    job.source.warn(program.warnings())?;
    let database = job.source.read(|| match processes {
        Some(processes) => processes.load(&program, &loader, decisive()),
        None => loader.load(&program),
    })?;
    if processes.is_none_or(Processes::is_first) {
        output.check(&database)?;
        unstable::horizon_note(&database, &job.options()).iter().for_each(|note| terminal::note(note));
    }
    let model = job.evaluate(|options| match processes {
        Some(processes) => processes.evaluate(&database, options),
        None => {
            let options = options.clone().all_inputs(all_inputs).witness(witness);
            let model = database.evaluate(&models.into_iter().fold(options, Options::in_models));
            model
                .map(Some)
                .map_err(|error| if error.severity() == Severity::Limit { with_advice(error) } else { error })
        }
    })?;
    unstable::choice_note(&database)
        .filter(|_| models.is_none() && model.is_some())
        .into_iter()
        .for_each(terminal::note);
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
