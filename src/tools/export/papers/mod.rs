//! A program in the forms that the papers reduce it to. These are made from the clauses alone, and hold for any facts.

mod dot;
mod shifted;
mod text;

use super::Target;
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::Job;

pub(super) fn export(job: &Job, target: Target) -> Result<String> {
    if job.program.tree.is_some() {
        return Err(Diagnostic::fault(format!(
            "a program whose time branches cannot be exported to {}",
            target.title()
        ))
        .into());
    }
    if target == Target::Dot { dot::draw(job) } else { text::program(job, target) }
}
