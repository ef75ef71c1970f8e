//! `tidelog export`.

use std::path::{Path, PathBuf};

use tidelog::{Database, Export, Keep, Target};

use super::job::JobOptions;
use super::{Result, terminal};

#[derive(clap::Args)]
#[group(id = "export")]
pub struct Arguments {
    #[command(flatten)]
    job: JobOptions,
    /// The system or the form to write for
    #[arg(long, value_enum, value_name = "SYSTEM")]
    to: Target,
    /// Write to this file, and for Soufflé the facts into the folder FILE.facts [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn main(Arguments { job, to, out }: Arguments) -> Result<()> {
    // The rows that no rule could use are kept too, since telling them from the others is part of the work.
    let database = job.load(None, &job.loader(Keep::Everything).files_optional(!to.is_system()))?;
    out.iter().try_for_each(|path| database.staging().check(path))?;
    let export = encode(&database, &job, to, out.as_deref())?;
    match &out {
        Some(path) => export.save(path, database.staging()),
        None => terminal::print(|out| export.write(out)),
    }
}

/// For the file at `path`, or else for standard output. Prints the warnings.
pub fn encode<'a>(database: &'a Database, job: &JobOptions, target: Target, path: Option<&Path>) -> Result<Export<'a>> {
    let export = terminal::with_progress("Exporting", || database.export(target, path, &job.options()))?;
    terminal::report(export.warnings());
    Ok(export)
}
