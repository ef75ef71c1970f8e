//! `tidelog period`.

use tidelog::Keep;

use super::job::JobOptions;
use super::{Result, terminal};

#[derive(clap::Args)]
#[group(id = "period")]
pub struct Arguments {
    #[command(flatten)]
    job: JobOptions,
}

pub fn main(Arguments { job }: Arguments) -> Result<()> {
    let database = job.load(None, &job.loader(Keep::NeededRows))?;
    let found = terminal::with_progress("Looking for a period", || database.period(&job.options()))?;
    terminal::print(|out| writeln!(out, "prefix {} period {}", found.prefix, found.period))
}
