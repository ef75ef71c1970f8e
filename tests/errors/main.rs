//! What `tidelog check` says about wrong, odd and huge programs.

#[path = "../common/mod.rs"]
mod common;
mod limits;
mod messages;
mod mutations;
mod options;
