//! `tidelog run`.

use super::delivery::OutputOptions;
use super::hosts::HostOptions;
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
    #[command(flatten)]
    hosts: HostOptions,
}

pub(super) fn main(arguments: Arguments) -> Result<()> {
    answer(&arguments, None)
}

/// Answers the goal if there is one, and else the program's outputs and goals.
pub(super) fn answer(arguments: &Arguments, goal: Option<&str>) -> Result<()> {
    if arguments.watch {
        return watch::main(&arguments.job, &arguments.output, goal);
    }
    arguments.hosts.with_peers(&arguments.job, |peers| {
        let job = arguments.job.load(Needs { goal, peers, ..Needs::default() })?;
        if peers.is_none_or(|peers| peers.index() == 0) {
            arguments.output.check(&job)?;
        }
        let tables = match peers {
            Some(peers) => job.evaluate_together(peers)?,
            None => Some(job.evaluate(&job.queries)?),
        };
        tables.iter().try_for_each(|tables| arguments.output.deliver(&job, tables))?;
        // The process is about to end, and freeing millions of values one by one would only delay that.
        std::mem::forget((job, tables));
        Ok(())
    })
}
