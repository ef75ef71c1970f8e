//! Tidelog, a temporal Datalog engine.

#![warn(missing_docs)]

mod api;
mod compile;
mod data;
mod diagnostic;
mod engine;
mod evaluate;
mod graph;
mod io;
mod language;
mod live;
mod tools;

pub use api::*;
pub use diagnostic::{Diagnostic, Error, Fix, Place, Severity};
