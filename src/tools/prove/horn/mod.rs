//! Horn clauses with logical variables: what `prove` and `trace` both run.

mod bindings;
mod bodies;
mod builtins;
mod database;
mod goal;
mod heads;
mod procedure;
mod spelling;
mod terms;

pub(crate) use bindings::Bindings;
pub(crate) use builtins::{Solutions, Verdict};
pub(crate) use database::{Database, Fragment, Question};
pub(crate) use goal::{Atom, Computed, Goal, Kind, Literal, Offset, Range, shifted};
pub(crate) use procedure::{Clause, Procedure, Timing};
pub(crate) use spelling::Speller;
pub(crate) use terms::{Image, Term, Terms, Variable};
