//! Everything between the core and the file system: programs and facts in, answers out.

pub(crate) mod cluster;
mod encoding;
mod folder;
mod formulas;
pub(crate) mod guard;
pub(crate) mod input;
pub(crate) mod output;
pub(crate) mod source;
pub(crate) mod staging;
mod unpack;

pub(crate) use folder::{Folder, Named};

#[cfg(test)]
mod tests;
