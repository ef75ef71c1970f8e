//! `tidelog live`.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::path::PathBuf;

use tidelog::unstable::{Dialogue, DialogueSettings, OpenJournal, defaults, refuse_standard_input};
use tidelog::{Format, Keep};

use super::job::JobOptions;
use super::lines::Lines;
use super::terminal::Terminal;
use super::why::DetailOptions;
use super::{Result, prompt};

const HORIZON: &str = "The last instant to report: a number, a date, or `latest` to move with the edits \
                       [default: latest at a terminal, else as for `run`]";

#[derive(clap::Args)]
#[command(mut_arg("horizon", |horizon| horizon.help(HORIZON)))]
pub struct Arguments {
    #[command(flatten)]
    job: JobOptions,
    /// Leave out what the outputs gain from the load
    #[arg(long)]
    quiet_load: bool,
    /// Read and write JSON Lines
    #[arg(long)]
    json: bool,
    /// Make each commit durable in this file before acknowledging it, and replay the file at the start
    #[arg(long, value_name = "FILE")]
    journal: Option<PathBuf>,
    /// The layout of the answers to goals
    #[arg(long, value_enum, default_value_t, conflicts_with = "json")]
    format: Format,
    /// The most rows in the answer to a goal
    #[arg(long, value_name = "N", default_value_t = defaults::MAX_ROWS, help_heading = "Limits")]
    max_rows: u64,
    #[command(flatten)]
    detail: DetailOptions,
}

pub fn main(Arguments { mut job, quiet_load, json, journal, format, max_rows, detail }: Arguments) -> Result<()> {
    if matches!(format, Format::Parquet | Format::ParquetIntervals) {
        return Err(tidelog::Diagnostic::usage("`live` prints text, so its --format cannot be Parquet").into());
    }
    let is_interactive = !json && io::stdin().is_terminal() && io::stdout().is_terminal();
    job.horizon = job.horizon.or_else(|| is_interactive.then(|| "latest".to_owned()));
    let (mut predicates, mut opened) = (Vec::new(), None);
    let database = job.source.load(&job.compiler(None), |program| {
        refuse_standard_input(program, "live")?;
        predicates.extend(program.predicates().map(|(name, _)| name.to_owned()));
        let loader = job.loader(Keep::Everything).files_optional(true).origins(true);
        let Some(path) = &journal else { return loader.load(program) };
        let (journal, loader) = OpenJournal::new(path, program, loader, &Terminal)?;
        opened = Some(journal);
        loader.load(program)
    })?;
    let settings = DialogueSettings { json, quiet_load, journal: opened, is_interactive, format, max_rows };
    let mut dialogue = Dialogue::start(database, &detail.options(&job), settings, Terminal)?;
    if is_interactive {
        prompt::converse(&mut dialogue, predicates)?;
    } else {
        follow_input(&mut dialogue)?;
    }
    job.report(&[], &dialogue.finish());
    Ok(())
}

fn follow_input(dialogue: &mut Dialogue<Terminal>) -> Result<()> {
    let mut lines = Lines::default();
    while lines.fill()? {
        while let Some((number, bytes)) = lines.buffered() {
            if dialogue.take(number, bytes)? == ControlFlow::Break(()) {
                return Ok(());
            }
        }
    }
    Ok(())
}
