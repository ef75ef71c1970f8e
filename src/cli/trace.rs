//! `tidelog trace`.

use std::path::PathBuf;

use super::prove::{Asked, GoalOptions};
use super::terminal;
use crate::diagnostic::Result;
use crate::io::staging::Staging;
use crate::tools::trace::{self, Relation};

#[derive(clap::Args)]
#[group(id = "trace")]
pub(super) struct Arguments {
    #[command(flatten)]
    asking: GoalOptions,
    /// Write the execution into this folder, with a trace.tl that declares its files
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Decides how the branches of `&` interleave
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The most steps to run
    #[arg(long, value_name = "N", default_value_t = 100_000, help_heading = "Limits")]
    max_steps: u64,
}

pub(super) fn main(arguments: Arguments) -> Result<()> {
    let Arguments { asking, out, seed, max_steps } = arguments;
    let Asked { program, query, inputs, files } = asking.load()?;
    let settings = trace::Settings { limit: asking.limit, max_steps, seed };
    let execution = terminal::with_progress("Tracing", || trace::trace(&program, &query, &inputs, settings))?;

    let mut staging = Staging::new(&files);
    for relation in Relation::ALL {
        staging.write(&out.join(relation.file_name()), |file| execution.trace.write(relation, &program.store, file))?;
    }
    staging.write(&out.join("trace.tl"), trace::write_declarations)?;
    staging.commit()?;

    // Printing comes last, since a closed pipe ends the process.
    terminal::print(|out| execution.lines.iter().try_for_each(|line| writeln!(out, "{line}")))?;
    execution.interruption.map_or(Ok(()), Err)
}
