//! Everything between the core and the file system: programs and facts in, answers out.

pub(crate) mod cluster;
mod encoding;
mod folder;
mod formulas;
pub(crate) mod input;
pub(crate) mod output;
pub(crate) mod staging;

pub(crate) use folder::Folder;

#[cfg(test)]
mod tests;
