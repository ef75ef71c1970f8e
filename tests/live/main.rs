//! `live`, its journal, `stream`, `run --watch` and the library, where a case file cannot say what to check.

#[path = "../common/mod.rs"]
mod common;
mod journal;
mod library;
mod lines;
mod running;
mod stream;
mod watch;
