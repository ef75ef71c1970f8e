//! Input files, read through the binary.

#[path = "../common/mod.rs"]
mod common;
mod formats;
mod hints;
mod init;
mod messages;
mod spellings;
