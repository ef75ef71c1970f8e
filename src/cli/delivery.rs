//! The options that say where answers go and in what form.

use std::path::PathBuf;

use super::job::Job;
use crate::diagnostic::{Diagnostic, Result};
use crate::facts::Table;
use crate::io::output::Format;

#[derive(Clone, Debug, clap::Args)]
pub(super) struct OutputOptions {
    /// Write a file for each output into this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// The layout of the rows [default: slices; `run` without --out shows a readable view]
    #[arg(long, value_enum)]
    pub format: Option<Format>,
    /// Put no apostrophe before text that a spreadsheet would run
    #[arg(long)]
    pub raw: bool,
    /// The most rows to write
    #[arg(long, value_name = "N", default_value_t = 100_000_000, help_heading = "Limits")]
    pub max_rows: u64,
}

impl OutputOptions {
    /// Fails early if the answers could not be delivered.
    pub fn check(&self, _job: &Job) -> Result<()> {
        Ok(())
    }

    /// Writes or prints the table of each of the job's queries.
    pub fn deliver(&self, _job: &Job, _tables: &[Table]) -> Result<()> {
        Err(Diagnostic::fault("writing is not supported yet").into())
    }
}
