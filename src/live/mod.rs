//! Keeps a program's outputs up to date: under edits at any instant ([`Session`]), or as facts arrive in order of
//! time ([`Stream`]). Also the lines in which edits and changes are spoken, and the journal that keeps them.

mod draft;
mod edit;
mod editable;
mod facts;
mod goal;
mod inlet;
mod journal;
pub(crate) mod line;
mod maintained;
mod order;
mod replay;
mod rows;
mod session;
mod set;
mod stream;

pub(crate) use draft::Draft;
pub(crate) use edit::{Edit, Row, Sign, Time, read_dates};
pub(crate) use editable::{Editable, same_predicates};
pub(crate) use facts::Facts;
pub(crate) use journal::Journal;
pub(crate) use maintained::{Outcome, forward};
pub(crate) use order::in_order;
pub(crate) use replay::{replay, transcript};
pub(crate) use session::Session;
pub(crate) use set::{Delta, FactSet};
pub(crate) use stream::{Event, Stream};
