//! Keeps a program's outputs up to date: under edits at any instant ([`Session`]), or as facts arrive in order of
//! time ([`Stream`]). Also the lines in which edits and changes are spoken, and the journal that keeps them.

mod ahead;
mod arranged;
mod draft;
mod edit;
mod editable;
mod facts;
mod goal;
mod journal;
pub(crate) mod line;
mod maintained;
mod order;
mod rows;
mod session;
mod set;
mod stage;
mod stream;
mod sweeper;
mod trace;
mod view;

pub(crate) use arranged::Arranged;
pub(crate) use draft::Draft;
pub(crate) use edit::{Edit, Row, Sign, Time, read_dates};
pub(crate) use editable::{Editable, same_predicates};
pub(crate) use facts::Facts;
pub(crate) use goal::look_up;
pub(crate) use journal::Journal;
pub(crate) use maintained::Outcome;
pub(crate) use order::in_order;
pub(crate) use session::{Horizon, Session};
pub(crate) use set::{Delta, FactSet};
pub(crate) use stream::{Checkpoint, Event, Manner, Stream};
