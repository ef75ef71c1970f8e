//! What lowering makes of a program, as text.

mod clauses;
mod normal_form;
mod passes;

pub(crate) use self::normal_form::normal_form;
pub(crate) use self::passes::show_passes;
