//! `tidelog init`.

use std::path::PathBuf;

use super::{Result, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    /// The files to read, or patterns in quotes such as 'sales-*.csv'
    #[arg(required = true)]
    files: Vec<PathBuf>,
}

pub fn main(Arguments { files }: Arguments) -> Result<()> {
    let (program, warnings) = terminal::with_progress("Reading", || tidelog::unstable::starter(&files))?;
    terminal::report(&warnings);
    terminal::print_lines(program.lines())
}
