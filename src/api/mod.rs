//! The public interface, on which the command line is built too. Everything in it is a promise, except [`unstable`].

mod database;
mod fact;
mod loader;
mod model;
mod options;
mod output;
mod program;
mod rows;
mod session;
mod shelf;
mod stream;
mod tools;
pub mod unstable;
mod value;

pub use database::Database;
pub use fact::{Fact, When};
pub use loader::{Keep, Loader};
pub use model::{Answer, Model, Relation};
pub use options::{Models, Options};
pub use output::{Output, Printout};
pub use program::{Compiler, Program};
pub use rows::{Changes, Rows};
pub use session::{Commit, Session};
pub use stream::{Event, Stream};
pub use value::Value;

pub use crate::engine::Profile;
pub use crate::evaluate::Period;
pub use crate::io::input::{Datum, Tabular};
pub use crate::io::output::{Cells, Format};
pub use crate::io::staging::Staging;
pub use crate::tools::export::{Export, Target};
pub use crate::tools::plot::{Medium, Plot};
pub use crate::tools::why::Explanation;

/// Makes the example in the manual a test.
#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
pub struct Manual;
