//! `tidelog run --watch`.

use super::delivery::OutputOptions;
use super::job::JobOptions;
use crate::diagnostic::{Diagnostic, Result};

pub(super) fn main(_job: &JobOptions, _output: &OutputOptions, _goal: Option<&str>) -> Result<()> {
    Err(Diagnostic::usage("`--watch` is not supported yet").into())
}
