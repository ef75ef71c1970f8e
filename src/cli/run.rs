//! `tidelog run`.

use super::delivery::OutputOptions;
use super::job::{JobOptions, Needs};
use super::watch;
use crate::diagnostic::Result;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    pub job: JobOptions,
    #[command(flatten)]
    pub output: OutputOptions,
    /// Stay up, and update the answers when a file changes
    #[arg(long)]
    pub watch: bool,
}

pub(super) fn main(arguments: Arguments) -> Result<()> {
    answer(&arguments, None)
}

/// Answers the goal if there is one, and else the program's outputs and goals.
pub(super) fn answer(arguments: &Arguments, goal: Option<&str>) -> Result<()> {
    if arguments.watch {
        return watch::main(&arguments.job, &arguments.output, goal);
    }
    let job = arguments.job.load(Needs { goal, ..Needs::default() })?;
    arguments.output.check(&job)?;
    let tables = job.evaluate(&job.queries)?;
    arguments.output.deliver(&job, &tables)?;
    // The process is about to end, and freeing millions of values one by one would only delay that.
    std::mem::forget((job, tables));
    Ok(())
}
