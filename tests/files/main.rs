//! Input files, read through the binary.

#[path = "../common/mod.rs"]
mod common;
mod messages;
mod spellings;
