//! Signatures whose bodies are still to come.
#![allow(missing_docs, unused_variables)]

use std::path::{Path, PathBuf};

use super::{Fact, Options, Value, When};
use crate::diagnostic::{Diagnostic, Error};

fn unsupported<T>() -> Result<T, Error> {
    Err(Diagnostic::fault("the library is not supported yet").into())
}

#[derive(Clone, Debug, Default)]
pub struct Compiler {}

impl Compiler {
    pub fn new() -> Self { Self {} }
    /// Where the files of undeclared inputs are looked for.
    pub fn facts_folder(self, folder: impl Into<PathBuf>) -> Self { self }
    pub fn choose(self, choose: bool) -> Self { self }
    pub fn text(&self, text: &str) -> Result<Program, Error> { unsupported() }
    pub fn file(&self, path: impl AsRef<Path>) -> Result<Program, Error> { unsupported() }
}

#[derive(Clone, Debug)]
pub struct Program {}

impl Program {
    /// Inputs must be declared with `#input`, since there is no folder to find them in.
    pub fn from_text(text: &str) -> Result<Self, Error> { unsupported() }
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> { unsupported() }
    pub fn warnings(&self) -> &[Diagnostic] { &[] }
}

/// A program with its facts.
#[derive(Clone, Debug)]
pub struct Database {}

impl Database {
    pub fn new(program: &Program) -> Result<Self, Error> { unsupported() }
    pub fn load(program: &Program, folder: impl AsRef<Path>) -> Result<Self, Error> { unsupported() }
    pub fn insert(&mut self, fact: &Fact, when: impl Into<When>) -> Result<(), Error> { unsupported() }
    pub fn evaluate(&self, options: &Options) -> Result<Model, Error> { unsupported() }
    pub fn ask(&self, goal: &str, options: &Options) -> Result<Answer, Error> { unsupported() }
    pub fn live(&self, options: &Options) -> Result<Session, Error> { unsupported() }
    pub fn stream(&self, options: &Options) -> Result<Stream, Error> { unsupported() }
}

#[derive(Clone, Debug)]
pub struct Model {}

impl Model {
    pub fn horizon(&self) -> u64 { 0 }
    pub fn outputs(&self) -> &[Relation] { &[] }
    pub fn output(&self, name: &str) -> Option<&Relation> { None }
    /// The answers to the goals written in the program.
    pub fn goals(&self) -> &[Relation] { &[] }
    pub fn slice(&self, instant: u64) -> Vec<Fact> { Vec::new() }
    pub fn warnings(&self) -> &[Diagnostic] { &[] }
}

#[derive(Clone, Debug)]
pub struct Relation {}

impl Relation {
    pub fn name(&self) -> &str { "" }
    pub fn columns(&self) -> &[String] { &[] }
    /// Maximal intervals clipped at the horizon; `When::Always` if untimed; `When::Path` in a tree.
    pub fn intervals(&self) -> impl Iterator<Item = (Vec<Value>, When)> + '_ { std::iter::empty() }
    pub fn slice(&self, instant: u64) -> Vec<Vec<Value>> { Vec::new() }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    pub relation: Relation,
    pub warnings: Vec<Diagnostic>,
}

pub struct Session {}

impl Session {
    pub fn insert(&mut self, fact: &Fact, when: impl Into<When>) -> Result<(), Error> { unsupported() }
    pub fn retract(&mut self, fact: &Fact, when: impl Into<When>) -> Result<(), Error> { unsupported() }
    /// On an error, the edits are dropped and the state is as it was.
    pub fn commit(&mut self) -> Result<Commit, Error> { unsupported() }
    pub fn rollback(&mut self) {}
    /// The maintained outputs as of the last commit.
    pub fn model(&self) -> Model { Model {} }
    pub fn ask(&self, goal: &str) -> Result<Answer, Error> { unsupported() }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Commit {
    pub gained: Vec<(Fact, When)>,
    pub lost: Vec<(Fact, When)>,
    pub warnings: Vec<Diagnostic>,
}

pub struct Stream {}

impl Stream {
    /// Closes the instants before the fact's first, less the lateness. Fails if that instant is closed.
    pub fn insert(&mut self, fact: &Fact, when: impl Into<When>) -> Result<(), Error> { unsupported() }
    /// Closes the instants before `instant`.
    pub fn advance(&mut self, instant: u64) {}
    /// What has been decided since the last call.
    pub fn poll(&mut self) -> Result<Vec<Event>, Error> { unsupported() }
    /// Closes every instant up to the last one that a fact began at, and gives what that decides.
    pub fn finish(self) -> Result<Vec<Event>, Error> { unsupported() }
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    pub instant: u64,
    pub fact: Fact,
    /// Whether the fact starts to hold, or stops.
    pub holds: bool,
}
