//! `tidelog export`.

use std::path::PathBuf;

use super::job::{Job, JobOptions, Needs};
use super::terminal;
use crate::diagnostic::Result;
use crate::export::{Export, Subject, Target};
use crate::io::staging::Staging;

#[derive(clap::Args)]
#[group(id = "export")]
pub(super) struct Arguments {
    #[command(flatten)]
    job: JobOptions,
    /// The system to write for
    #[arg(long, value_enum, value_name = "SYSTEM")]
    to: Target,
    /// Write to this file [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub(super) fn main(arguments: Arguments) -> Result<()> {
    let job = load(&arguments.job)?;
    let mut staging = Staging::new(&job.files());
    arguments.out.iter().try_for_each(|path| staging.check(path))?;
    let export = encode(&job, arguments.to)?;
    let Some(path) = &arguments.out else { return terminal::print(|out| export.write(out)) };
    staging.write(path, |out| export.write(out))?;
    staging.commit()
}

/// Keeps the rows that no rule could use too, since telling them from the others is part of the work.
pub(super) fn load(options: &JobOptions) -> Result<Job> {
    options.load(Needs { all_facts: true, ..Needs::default() })
}

/// Prints the warnings.
pub(super) fn encode(job: &Job, target: Target) -> Result<Export<'_>> {
    let Job { program, queries, loaded, settings, .. } = job;
    let subject = Subject { program, queries, inputs: &loaded.inputs, settings, calendar: loaded.calendar };
    let export = terminal::with_progress("Exporting", || Export::new(subject, target))?;
    terminal::report(&export.warnings);
    Ok(export)
}
