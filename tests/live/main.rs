//! `live`, its journal, `stream`, `run --watch` and the library, where a case file cannot say what to check.

mod checkpoint;
#[path = "../common/mod.rs"]
mod common;
mod journal;
mod library;
mod lines;
mod running;
mod service;
mod stream;
mod watch;
