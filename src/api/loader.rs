//! Reading a program's input files.

use std::cell::RefCell;
use std::path::PathBuf;

use super::{Database, Program};
use crate::compile::plan::input_filters;
use crate::data::{Calendar, Word};
use crate::diagnostic::{Diagnostic, Error};
use crate::engine::{Limits, Peers};
use crate::io::{Folder, cluster, input};
use crate::language::PredicateId;

/// Reads input files with settings other than those of [`Database::load`].
///
/// ```no_run
/// use tidelog::{Keep, Loader, Program};
///
/// let database = Loader::new().keep(Keep::NeededRows).load(&Program::from_file("rules.tl")?)?;
/// # Ok::<(), tidelog::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Loader {
    folder: Option<PathBuf>,
    keep: Keep,
    files_optional: bool,
    origins: bool,
    workers: usize,
    max_facts: Option<usize>,
    /// See [`input::Request`].
    pub(super) earlier: Option<Calendar>,
    pub(super) streamed: Option<PredicateId>,
}

/// Which rows to keep in memory. The others are still checked, and still count for the start and the horizon.
///
/// A database that has left rows out refuses a goal that could depend on them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// All rows.
    #[default]
    Everything,
    /// All rows of the files that the program's outputs and goals depend on.
    NeededFiles,
    /// Of those, only the rows that pass the tests which the rules make against constants.
    NeededRows,
}

impl Loader {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where the files are. The default is the facts folder of the program's [`Compiler`](super::Compiler).
    pub fn folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: Some(folder.into()), ..self }
    }

    /// Which rows to keep.
    pub fn keep(self, keep: Keep) -> Self {
        Self { keep, ..self }
    }

    /// Lets an input that is declared with `#input` have no file.
    pub fn files_optional(self, files_optional: bool) -> Self {
        Self { files_optional, ..self }
    }

    /// Remembers the line of each row, so that an explanation can cite it.
    pub fn origins(self, origins: bool) -> Self {
        Self { origins, ..self }
    }

    /// How many threads to use; 0, the default, lets the size of each file decide.
    pub fn workers(self, workers: usize) -> Self {
        Self { workers, ..self }
    }

    /// The most rows to keep from one file.
    pub fn max_facts(self, facts: usize) -> Self {
        Self { max_facts: Some(facts), ..self }
    }

    /// The program with the facts in its files.
    pub fn load(&self, program: &Program) -> Result<Database, Error> {
        self.load_among(None, None, program)
    }

    pub(super) fn folder_for(&self, program: &Program) -> Result<Folder, Diagnostic> {
        let no_folder =
            || Diagnostic::usage("there is no folder of input files").hint("name one with `Loader::folder`");
        match (program.folder(), &self.folder) {
            (Some(own), Some(facts)) => Ok(own.with_facts(facts)),
            (own, facts) => own.or(facts.as_ref().map(Folder::new)).ok_or_else(no_folder),
        }
    }

    /// With peers, parses only this process's share of each file.
    pub(super) fn load_among(
        &self,
        peers: Option<&dyn Peers>,
        growing: Option<&RefCell<Vec<input::GrowingFile>>>,
        program: &Program,
    ) -> Result<Database, Error> {
        let folder = self.folder_for(program)?;
        let checked = program.checked();
        let has_inputs = checked.predicates.iter().any(|predicate| predicate.input.is_some());
        let filters =
            if self.keep == Keep::NeededRows && has_inputs { input_filters(program.bottom_up()?) } else { [].into() };
        let tests: Vec<_> = filters.values().map(|filter| |row: &[Word]| filter.admits(&checked.store, row)).collect();
        let request = input::Request {
            queries: (self.keep != Keep::Everything).then_some(&program.0.compiled.queries),
            filters: &filters.keys().zip(&tests).map(|(id, test)| (*id, test as &input::Filter)).collect::<Vec<_>>(),
            files_optional: self.files_optional,
            origins: self.origins,
            workers: self.workers,
            max_facts: Some(self.max_facts.unwrap_or(Limits::DEFAULT.facts)),
            times: false,
            share: None,
            earlier: self.earlier.as_ref(),
            streamed: self.streamed,
            growing,
        };
        let loaded = match peers {
            Some(peers) => cluster::load_share(peers, checked, &folder, request),
            None => input::load(checked, &folder, request),
        };
        Ok(Database::of(program, loaded?))
    }
}
