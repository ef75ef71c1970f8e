//! `tidelog period`.

use super::job::{JobOptions, Needs};
use super::terminal;
use crate::diagnostic::Result;
use crate::evaluate::{self, Period};

#[derive(clap::Args)]
#[group(id = "period")]
pub(super) struct Arguments {
    #[command(flatten)]
    job: JobOptions,
}

pub(super) fn main(arguments: Arguments) -> Result<()> {
    let job = arguments.job.load(Needs::default())?;
    let spell = |instant| job.loaded.calendar.spell(instant);
    let Period { prefix, period } = terminal::with_progress("Looking for a period", || {
        evaluate::period(&job.program, &job.loaded.inputs, &job.settings, &spell)
    })?;
    terminal::print(|out| writeln!(out, "prefix {prefix} period {period}"))
}
