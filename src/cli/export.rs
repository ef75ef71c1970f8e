//! `tidelog export`.

use crate::diagnostic::{Diagnostic, Result};

#[derive(clap::Args)]
pub(super) struct Arguments {}

pub(super) fn main(_arguments: Arguments) -> Result<()> {
    Err(Diagnostic::usage("`export` is not supported yet").into())
}
