//! All the models of a program, all its inputs, and infinite trees, against plain definitions and against clingo.

mod clingo;
#[path = "../common/mod.rs"]
mod common;
mod examples;
mod linear;
mod system;
mod trees;
