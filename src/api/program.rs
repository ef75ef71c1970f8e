//! Compiling programs.

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::compile::Compiled;
use crate::compile::lower::{LookAhead, normal_form};
use crate::diagnostic::{Diagnostic, Error, Source, Span};
use crate::io::input::{NamedTable, Tabular};
use crate::io::{Folder, Named};
use crate::language::check::{self, Surroundings};
use crate::language::{PredicateId, core};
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
    inputs: Vec<(String, PathBuf)>,
    tables: Vec<(String, NamedTable)>,
    texts: Vec<(PathBuf, String)>,
    choose: bool,
    pub(super) goal: Option<String>,
    pub(super) top_down: bool,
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

    /// Reads an input from this file, pattern or pipe in place of its own. `-` is standard input. A relative path starts
    /// from the working directory.
    pub fn input(mut self, predicate: impl Into<String>, path: impl Into<PathBuf>) -> Self {
        self.inputs.push((predicate.into(), path.into()));
        self
    }

    /// Reads an input from a table in memory in place of its file. Messages call it `<predicate>`.
    pub fn table(mut self, predicate: &str, table: Arc<dyn Tabular>) -> Self {
        self.tables.push((predicate.to_owned(), NamedTable::new(predicate, table)));
        self
    }

    /// Takes this text for that of a program's file, or of one that it includes, as an editor does before saving.
    pub fn file_text(mut self, path: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        self.texts.push((path.into(), text.into()));
        self
    }

    /// Allows negative cycles within an instant, and solves them by picking a minimal model.
    pub fn choose(self, choose: bool) -> Self {
        Self { choose, ..self }
    }

    /// Makes this goal the one thing to report, in place of the program's outputs and goals. Unlike a goal that is
    /// asked later, it may name further input files and make time branch.
    pub fn goal(self, goal: impl Into<String>) -> Self {
        Self { goal: Some(goal.into()), ..self }
    }

    /// Compiles for [`Database::prove`](super::Database::prove) alone: clauses need not be safe, and may cut.
    pub fn top_down(self, top_down: bool) -> Self {
        Self { top_down, ..self }
    }

    /// Compiles the text of a program.
    pub fn text(&self, text: &str) -> Result<Program, Error> {
        let has_inputs = !self.inputs.is_empty() || !self.tables.is_empty();
        let facts = self.facts.as_deref().or(has_inputs.then_some(Path::new("")));
        self.compile(Source::new("program", text), facts.map(|facts| self.furnish(Folder::new(facts))).as_ref())
    }

    /// Compiles the program in a file.
    pub fn file(&self, path: impl AsRef<Path>) -> Result<Program, Error> {
        let folder = self.folder_for(path.as_ref())?;
        self.compile(folder.source(path.as_ref())?, Some(&folder))
    }

    pub(super) fn folder_for(&self, program: &Path) -> Result<Folder, Error> {
        Ok(self.furnish(Folder::around(program, self.facts.as_deref())?))
    }

    fn furnish(&self, folder: Folder) -> Folder {
        folder.replacing(&self.inputs).with_tables(&self.tables).with_texts(&self.texts)
    }

    pub(super) fn compile(&self, source: Arc<Source>, folder: Option<&Folder>) -> Result<Program, Error> {
        let surroundings: &dyn Surroundings = folder.map_or(&Nowhere, |folder| folder);
        let goal = self.goal.as_ref().map(|goal| Source::new("goal", goal));
        let settings = check::Settings { choose: self.choose, top_down: self.top_down };
        let checked = Arc::new(check::program(&source, goal.as_ref(), surroundings, settings)?);
        let is_input = |name: &String| checked.predicates.iter().any(|it| it.name == *name && it.input.is_some());
        let files = self.inputs.iter().map(|(name, path)| (name, path.display().to_string()));
        let mut given = files.chain(self.tables.iter().map(|(name, _)| (name, "a table".to_owned())));
        if let Some((name, place)) = given.find(|(name, _)| !is_input(name)) {
            let refusal = Diagnostic::usage(format!("the program has no input `{name}` to read from {place}"));
            let inputs: Vec<_> =
                checked.predicates.iter().filter(|it| it.input.is_some()).map(|it| &*it.name).collect();
            let hint = match inputs.is_empty() || checked.predicates.iter().any(|it| it.name == *name) {
                true => "a predicate that has rules reads a file only under `#input`".to_owned(),
                false => format!("its inputs are {}", inputs.join(", ")),
            };
            return Err(refusal.hint(hint).into());
        }
        let outputs = if goal.is_some() { &[][..] } else { &checked.outputs };
        let compiled = Compiled::new(&checked, [outputs, &checked.goals].concat());
        let (compiler, folder) = (self.clone(), Mutex::new(folder.cloned()));
        Ok(Program(Arc::new(Parts { compiled, editing: OnceLock::new(), compiler, source, folder })))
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
pub struct Program(pub(super) Arc<Parts>);

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Program").field(&self.0.source.name).finish()
    }
}

pub(super) struct Parts {
    /// With the outputs and then the goals as its queries.
    pub compiled: Arc<Compiled>,
    editing: OnceLock<Editing>,
    pub compiler: Compiler,
    source: Arc<Source>,
    /// It remembers the included files as they were.
    folder: Mutex<Option<Folder>>,
}

/// The program with its own facts moved into inputs, where edits can reach them.
pub(super) struct Editing {
    pub editable: Editable,
    pub names: Names,
    /// With the same queries as the program has.
    pub compiled: Arc<Compiled>,
    /// With the outputs alone, which are what a session or a stream follows.
    pub outputs: Arc<Compiled>,
}

impl Program {
    /// The files and patterns that are named for its inputs.
    pub(super) fn named_files(&self) -> Vec<Named> {
        let (folder, predicates) = (self.folder(), self.checked().predicates.iter());
        predicates.filter_map(|it| folder.as_ref()?.named(&it.name, it.input.as_ref()?.declaration.as_ref())).collect()
    }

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
        &self.checked().warnings
    }

    /// Takes the program through the further stages that need no facts, since each can find errors of its own. A tree
    /// ends at `depth`.
    pub fn check(&self, depth: u64) -> Result<(), Error> {
        self.checked().calendar()?;
        self.bottom_up()?.lowered(depth, LookAhead::Unbounded).map(drop)
    }

    /// The text of a program with the same model, whose every clause has one atom as its head, and either one
    /// temporal operator or none. Fails for a tree.
    pub fn normal_form(&self) -> Result<String, Error> {
        normal_form(&self.bottom_up()?.program)
    }

    /// The name and the number of arguments of each predicate.
    pub fn predicates(&self) -> impl Iterator<Item = (&str, usize)> {
        self.checked().predicates.iter().map(|predicate| (predicate.name.as_str(), predicate.arity))
    }

    pub(super) fn checked(&self) -> &Arc<core::Program> {
        &self.0.compiled.program
    }

    pub(super) fn bottom_up(&self) -> Result<&Arc<Compiled>, Diagnostic> {
        let refusal = || Diagnostic::usage("a program that is compiled to run top-down has no model to evaluate");
        if self.0.compiler.top_down { Err(refusal()) } else { Ok(&self.0.compiled) }
    }

    pub(super) fn editing(&self) -> &Editing {
        self.0.editing.get_or_init(|| {
            let editable = Editable::new(self.checked());
            let [compiled, outputs] = [&self.0.compiled.queries, &self.checked().outputs]
                .map(|it| Compiled::new(&editable.program, it.clone()));
            Editing { names: Names::of(self.checked()), editable, compiled, outputs }
        })
    }

    pub(super) fn folder(&self) -> Option<Folder> {
        self.0.folder.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Its text, and those of the files that it includes.
    pub(super) fn texts(&self) -> Vec<String> {
        let included = self.folder().iter().flat_map(Folder::texts).map(|(_, text)| text).collect::<BTreeSet<_>>();
        [self.0.source.text.clone()].into_iter().chain(included).collect()
    }

    pub(super) fn readers_of_standard_input(&self) -> Vec<PredicateId> {
        let (checked, folder) = (self.checked(), self.folder());
        let reads_it = |&id: &PredicateId| {
            let predicate = checked.predicate(id);
            let named =
                |(input, folder): (&core::Input, &Folder)| folder.named(&predicate.name, input.declaration.as_ref());
            predicate.input.as_ref().zip(folder.as_ref()).and_then(named).is_some_and(|named| named.is_standard_input())
        };
        checked.ids().filter(reads_it).collect()
    }

    /// The same program with a store of its own.
    pub(super) fn separate_copy(&self) -> Result<Self, Error> {
        let copy = self.0.compiler.compile(Arc::clone(&self.0.source), self.folder().as_ref())?;
        if same_predicates(self.checked(), copy.checked()) {
            return Ok(copy);
        }
        let error = Diagnostic::fault("input files have come, gone or changed columns since the program was compiled");
        Err(error.hint("compile it again").into())
    }
}
