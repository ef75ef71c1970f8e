//! Tidelog, a temporal Datalog engine.

#![warn(missing_docs)]

mod api;
mod check;
mod choice;
mod diagnostic;
mod engine;
mod evaluate;
mod export;
mod facts;
mod graph;
mod io;
mod live;
mod logic;
mod lower;
mod normal;
mod plan;
mod plot;
mod prove;
mod syntax;
mod time;
mod trace;
mod value;
mod why;

#[doc(hidden)]
pub mod cli;

pub use api::*;
pub use diagnostic::{Diagnostic, Error, Severity};
