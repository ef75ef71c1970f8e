//! What a program means. Its text is parsed ([`syntax`]) and checked ([`check`]), which gives the [`core`] language
//! that everything else starts from.

pub(crate) mod builtins;
pub(crate) mod check;
pub(crate) mod clock;
pub(crate) mod core;
mod syntax;

pub(crate) use self::builtins::*;
pub(crate) use self::core::*;
pub use syntax::{Mention, Role, outline};
