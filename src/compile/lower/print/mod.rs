//! What lowering makes of a program, as text.

mod clauses;
mod normal_form;
mod stages;

pub(crate) use self::normal_form::normal_form;
pub(crate) use self::stages::show_passes;
