//! Compiling programs.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::diagnostic::{Diagnostic, Error, Source, Span};
use crate::io::Folder;
use crate::language::check::{self, Surroundings};
use crate::language::core;
use crate::live::line::Names;
use crate::live::{Editable, same_predicates};

/// Compiles programs with settings other than the default.
///
/// ```
/// let program = tidelog::Compiler::new().choose(true).text("p <- not q.  q <- not p.")?;
/// # Ok::<(), tidelog::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Compiler {
    facts: Option<PathBuf>,
    choose: bool,
}

impl Compiler {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where to look for the files of inputs that have no `#input`, and for what a program given as text includes.
    ///
    /// The default for a program in a file is its folder. A program given as text has none, and touches no file.
    pub fn facts_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { facts: Some(folder.into()), ..self }
    }

    /// Allows negative cycles within an instant, and solves them by picking a minimal model.
    pub fn choose(self, choose: bool) -> Self {
        Self { choose, ..self }
    }

    /// Compiles the text of a program.
    pub fn text(&self, text: &str) -> Result<Program, Error> {
        self.compile(Source::new("program", text), self.facts.as_ref().map(Folder::new))
    }

    /// Compiles the program in a file.
    pub fn file(&self, path: impl AsRef<Path>) -> Result<Program, Error> {
        let folder = Folder::around(path.as_ref(), self.facts.as_deref())?;
        self.compile(folder.source(path.as_ref())?, Some(folder))
    }

    fn compile(&self, source: Arc<Source>, folder: Option<Folder>) -> Result<Program, Error> {
        let surroundings: &dyn Surroundings = folder.as_ref().map_or(&Nowhere, |folder| folder);
        let settings = check::Settings { choose: self.choose, ..check::Settings::default() };
        let checked = check::program(&source, None, surroundings, settings)?;
        Ok(Program(Arc::new(Compiled {
            editable: Editable::new(&checked),
            names: Names::of(&checked),
            checked: Arc::new(checked),
            compiler: self.clone(),
            source,
            folder: Mutex::new(folder),
        })))
    }
}

struct Nowhere;

impl Surroundings for Nowhere {
    fn include(&self, name: &str, from: &Span) -> Result<Arc<Source>, Error> {
        let error = Diagnostic::fault(format!("there is no folder in which to look for `{name}`")).at(from);
        Err(error.hint("name one with `Compiler::facts_folder`").into())
    }

    fn input_is_timed(&self, _name: &str, _arity: usize, _branching: bool) -> Result<Option<bool>, Error> {
        Ok(None)
    }

    fn input_names(&self) -> Vec<String> {
        Vec::new()
    }
}

/// A checked program. Cloning is cheap.
///
/// ```
/// let error = tidelog::Program::from_text("alarm <- smoke.").unwrap_err();
/// assert!(error.to_string().contains("unknown predicate `smoke/0`"));
/// ```
#[derive(Clone)]
pub struct Program(pub(super) Arc<Compiled>);

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Program").field(&self.0.source.name).finish()
    }
}

pub(super) struct Compiled {
    pub checked: Arc<core::Program>,
    pub editable: Editable,
    pub names: Names,
    compiler: Compiler,
    source: Arc<Source>,
    /// It remembers the included files as they were.
    folder: Mutex<Option<Folder>>,
}

impl Program {
    /// Compiles the text of a program. Its inputs must be declared with `#input`, since no file is looked at.
    pub fn from_text(text: &str) -> Result<Self, Error> {
        Compiler::new().text(text)
    }

    /// Compiles the program in a file. An input that has no `#input` needs a file in the same folder.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        Compiler::new().file(path)
    }

    /// What is legal in the program but probably not meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.checked.warnings
    }

    /// The same program with a store of its own.
    pub(super) fn separate_copy(&self) -> Result<Self, Error> {
        let Compiled { compiler, source, folder, checked, .. } = &*self.0;
        let folder = folder.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let copy = compiler.compile(Arc::clone(source), folder)?;
        if same_predicates(checked, &copy.0.checked) {
            return Ok(copy);
        }
        let error = Diagnostic::fault("input files have come, gone or changed columns since the program was compiled");
        Err(error.hint("compile it again").into())
    }
}
