//! `tidelog export`.

use std::path::{self, Path, PathBuf};

use super::job::{Job, JobOptions, Needs};
use super::terminal;
use crate::diagnostic::Result;
use crate::io::failure;
use crate::io::staging::Staging;
use crate::tools::export::{Export, Subject, Target};

#[derive(clap::Args)]
#[group(id = "export")]
pub(super) struct Arguments {
    #[command(flatten)]
    job: JobOptions,
    /// The system to write for
    #[arg(long, value_enum, value_name = "SYSTEM")]
    to: Target,
    /// Write to this file, and for Soufflé the facts into the folder FILE.facts [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub(super) fn main(arguments: Arguments) -> Result<()> {
    let job = load(&arguments.job)?;
    let staging = Staging::new(&job.files());
    arguments.out.iter().try_for_each(|path| staging.check(path))?;
    let export = encode(&job, arguments.to, arguments.out.as_deref())?;
    let Some(path) = &arguments.out else { return terminal::print(|out| export.write(out)) };
    save(&export, path, staging)
}

/// Writes the program and its files of facts, all or none.
pub(super) fn save(export: &Export, path: &Path, mut staging: Staging) -> Result<()> {
    for file in export.fact_files() {
        staging.write(&file.path, |out| out.write_all(file.content.as_bytes()))?;
    }
    staging.write(path, |out| export.write(out))?;
    staging.commit()
}

/// Absolute, since Soufflé would look for a relative path from wherever it is started.
fn fact_folder(program: &Path) -> Result<PathBuf> {
    Ok(path::absolute(program).map_err(|error| failure("write", program, &error))?.with_added_extension("facts"))
}

/// Keeps the rows that no rule could use too, since telling them from the others is part of the work.
pub(super) fn load(options: &JobOptions) -> Result<Job> {
    options.load(Needs { all_facts: true, ..Needs::default() })
}

/// For the file at `path`, or else for standard output. Prints the warnings.
pub(super) fn encode<'a>(job: &'a Job, target: Target, path: Option<&Path>) -> Result<Export<'a>> {
    let folder = path.map(fact_folder).transpose()?;
    let Job { program, queries, loaded, settings, .. } = job;
    let subject = Subject { program, queries, inputs: &loaded.inputs, settings, calendar: loaded.calendar };
    let export = terminal::with_progress("Exporting", || Export::new(subject, target, folder.as_deref()))?;
    terminal::report(&export.warnings);
    Ok(export)
}
