//! The public interface. It is kept small, since everything in it is a promise.

mod database;
mod fact;
mod model;
mod options;
mod program;
mod session;
mod stream;
mod value;

pub use database::Database;
pub use fact::{Fact, When};
pub use model::{Answer, Model, Relation};
pub use options::Options;
pub use program::{Compiler, Program};
pub use session::{Commit, Session};
pub use stream::{Event, Stream};
pub use value::Value;

/// Makes the example in the manual a test.
#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
pub struct Manual;
