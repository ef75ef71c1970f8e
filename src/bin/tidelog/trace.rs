//! `tidelog trace`.

use std::path::PathBuf;

use tidelog::unstable::{defaults, trace};

use super::prove::GoalOptions;
use super::{Result, terminal};

#[derive(clap::Args)]
#[group(id = "trace")]
pub struct Arguments {
    #[command(flatten)]
    asking: GoalOptions,
    /// Write the execution into this folder, with a trace.tl that declares its files
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Decides how the branches of `&` interleave
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The most steps to run
    #[arg(long, value_name = "N", default_value_t = defaults::TRACE_STEPS, help_heading = "Limits")]
    max_steps: u64,
}

pub fn main(Arguments { asking, out, seed, max_steps }: Arguments) -> Result<()> {
    let (database, options) = asking.load(max_steps)?;
    let (lines, interruption) = terminal::with_progress("Tracing", || trace(&database, &options.seed(seed), &out))?;
    // Printing comes last, since a closed pipe ends the process.
    terminal::print_lines(lines)?;
    interruption.map_or(Ok(()), Err)
}
