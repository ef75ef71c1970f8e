//! `tidelog query`.

use super::run;
use crate::diagnostic::Result;

#[derive(clap::Args)]
#[group(id = "query")]
pub(super) struct Arguments {
    #[command(flatten)]
    run: run::Arguments,
    /// What to ask, written like the body of a rule
    goal: String,
}

pub(super) fn main(arguments: Arguments) -> Result<()> {
    run::answer(&arguments.run, Some(&arguments.goal))
}
