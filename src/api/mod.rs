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
