//! `tidelog bench`.

use crate::diagnostic::{Diagnostic, Result};

#[derive(clap::Args)]
pub(super) struct Arguments {}

pub(super) fn main(_arguments: Arguments) -> Result<()> {
    Err(Diagnostic::usage("`bench` is not supported yet").into())
}
