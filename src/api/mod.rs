//! The public interface. It is kept small, since everything in it is a promise.

mod fact;
mod options;
mod pending;
mod value;

pub use fact::{Fact, When};
pub use options::Options;
pub use pending::*;
pub use value::Value;
