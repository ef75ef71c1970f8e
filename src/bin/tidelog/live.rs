//! `tidelog live`.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::path::PathBuf;

use tidelog::unstable::{Dialogue, DialogueSettings, defaults, refuse_standard_input};
use tidelog::{Format, Keep};

use crate::job::JobOptions;
use crate::lines::Lines;
use crate::terminal::Terminal;
use crate::why::DetailOptions;
use crate::{Result, prompt};

#[derive(clap::Args)]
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

pub fn main(Arguments { job, quiet_load, json, journal, format, max_rows, detail }: Arguments) -> Result<()> {
    if matches!(format, Format::Parquet | Format::ParquetIntervals) {
        return Err(tidelog::Diagnostic::usage("`live` prints text, so its --format cannot be Parquet").into());
    }
    let mut predicates = Vec::new();
    let database = job.source.load(&job.compiler(None), |program| {
        refuse_standard_input(program, "live")?;
        predicates.extend(program.predicates().map(|(name, _)| name.to_owned()));
        job.loader(Keep::Everything).files_optional(true).origins(true).load(program)
    })?;
    let settings = DialogueSettings { json, quiet_load, journal, format, max_rows };
    let mut dialogue = Dialogue::start(&database, &detail.options(&job), settings, Terminal)?;
    if !json && io::stdin().is_terminal() && io::stdout().is_terminal() {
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
