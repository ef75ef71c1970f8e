//! The files around a program: itself, what it includes, and the folder of its facts.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::input::{NamedTable, Supply};
use super::source::{self, STANDARD_INPUT};
use super::{encoding, input};
use crate::diagnostic::{Diagnostic, Result, Source, Span, failure};
use crate::language::Declaration;
use crate::language::check::Surroundings;
use std::io::Read;

/// Finds and reads a program's files, and remembers which.
#[derive(Clone, Debug)]
pub(crate) struct Folder {
    facts: PathBuf,
    /// Each program file read so far, under its canonical path.
    sources: RefCell<Vec<(PathBuf, Arc<Source>)>>,
    /// The texts that take the place of what some of them hold.
    unsaved: HashMap<PathBuf, String>,
    warnings: RefCell<Vec<Diagnostic>>,
    /// For some names of predicates, the file or pattern that takes the place of theirs.
    replaced: Vec<(String, PathBuf)>,
    /// For others, the table in memory that does.
    tables: Vec<(String, NamedTable)>,
    /// The pipes that were read to learn their columns, and whose rows are yet to be loaded.
    pipes: Arc<Mutex<HashMap<PathBuf, source::Source>>>,
}

impl Folder {
    /// Looks for facts in `facts`.
    pub fn new(facts: impl Into<PathBuf>) -> Self {
        let (sources, unsaved, warnings, replaced, tables, pipes) = Default::default();
        Self { facts: facts.into(), sources, unsaved, warnings, replaced, tables, pipes }
    }

    pub fn with_facts(self, facts: impl Into<PathBuf>) -> Self {
        Self { facts: facts.into(), ..self }
    }

    /// Reads these predicates from these files, which are not taken to be in the folder.
    pub fn replacing(self, replaced: &[(String, PathBuf)]) -> Self {
        Self { replaced: replaced.to_vec(), ..self }
    }

    pub fn with_tables(self, tables: &[(String, NamedTable)]) -> Self {
        Self { tables: tables.to_vec(), ..self }
    }

    pub(super) fn table(&self, predicate: &str) -> Option<&NamedTable> {
        self.tables.iter().rfind(|(name, _)| name == predicate).map(|(_, table)| table)
    }

    /// Takes these texts for those of program files.
    pub fn with_texts(self, texts: &[(PathBuf, String)]) -> Self {
        Self { unsaved: texts.iter().map(|(path, text)| (canonical(path), text.clone())).collect(), ..self }
    }

    /// The file, or the files of the pattern, that a predicate is to be read from.
    pub fn supplies(predicate: &str, path: &Path) -> Result<Vec<Supply>, Diagnostic> {
        let folder = Self::new("").replacing(&[(predicate.to_owned(), path.to_owned())]);
        let files = folder.named(predicate, None).map_or(Ok(Vec::new()), |named| input::existing(&named, predicate))?;
        files.iter().map(|file| folder.open(file).map(Supply::File)).collect()
    }

    /// Looks for facts in `facts` if given, and else beside the program.
    pub fn around(program: &Path, facts: Option<&Path>) -> Result<Self> {
        if let Some(facts) = facts {
            fs::read_dir(facts).map_err(|error| failure("read the facts folder", facts, &error))?;
        }
        Ok(Self::new(facts.or(program.parent()).unwrap_or(Path::new(""))))
    }

    /// The folder of the facts.
    pub fn facts(&self) -> &Path {
        if self.facts.as_os_str().is_empty() { Path::new(".") } else { &self.facts }
    }

    /// The text of a program file, in whatever encoding it was saved.
    pub fn source(&self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        let canonical = canonical(path);
        if let Some((_, source)) = self.sources.borrow().iter().find(|(known, _)| *known == canonical) {
            return Ok(Arc::clone(source));
        }
        let (source, warning) = match self.unsaved.get(&canonical) {
            Some(text) => (Source::new(path.display().to_string(), text), None),
            None => encoding::read_source(path)?,
        };
        self.warnings.borrow_mut().extend(warning);
        self.sources.borrow_mut().push((canonical, Arc::clone(&source)));
        Ok(source)
    }

    /// Whether a source is one of the program's files.
    fn has_read(&self, source: &Arc<Source>) -> bool {
        self.sources.borrow().iter().any(|(_, known)| Arc::ptr_eq(known, source))
    }

    /// The program files read so far, also if checking them failed.
    pub fn program_files(&self) -> Vec<PathBuf> {
        self.sources.borrow().iter().map(|(path, _)| path.clone()).collect()
    }

    /// Those files with their text as it was read.
    pub fn texts(&self) -> Vec<(PathBuf, String)> {
        self.sources.borrow().iter().map(|(path, source)| (path.clone(), source.text.clone())).collect()
    }

    /// The file that was `found` by a predicate's name, or else the one that is expected. Only an `#input` makes a file
    /// of plain JSON count, since such files are mostly something else.
    pub(super) fn usual_file(&self, name: &str, found: Option<PathBuf>) -> Named {
        let json = || Some(self.facts.join(format!("{}.json", file_stem(name)))).filter(|path| path.exists());
        let path = found.or_else(json).unwrap_or_else(|| self.facts.join(format!("{name}.csv")));
        Named { path, pattern: None, is_replacement: false }
    }

    /// The file or pattern that is named for a predicate, by `file` or in its place.
    pub fn named(&self, name: &str, declaration: Option<&Declaration>) -> Option<Named> {
        let replaced = self.replaced.iter().rfind(|(replaced, _)| replaced == name);
        let (folder, name) = match (replaced, declaration.and_then(|it| it.options.file.as_ref())) {
            (Some((_, path)), _) => (Path::new(""), path.as_path()),
            (None, file) => (self.facts.as_path(), Path::new(file?)),
        };
        let path = if name == Path::new(STANDARD_INPUT) { name.to_owned() } else { folder.join(name) };
        // Only the name can be a pattern, whatever characters the folder's has.
        let is_pattern = name.to_string_lossy().contains(['*', '?', '[']) && !path.exists();
        let pattern = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(name);
        Some(Named {
            is_replacement: replaced.is_some(),
            path,
            pattern: is_pattern.then(|| pattern.to_string_lossy().into_owned()),
        })
    }

    /// The files that could hold a predicate's facts, the one to read first.
    pub(super) fn files_of(&self, name: &str, arity: usize) -> Vec<PathBuf> {
        let existing = |stem: String| {
            let paths = input::extensions().map(|extension| self.facts.join(format!("{stem}.{extension}")));
            paths.filter(|path| path.exists()).collect::<Vec<_>>()
        };
        let with_arity = existing(format!("{}.{arity}", file_stem(name)));
        if with_arity.is_empty() { existing(file_stem(name)) } else { with_arity }
    }

    /// What the file of an undeclared predicate calls its arguments.
    pub fn argument_names(&self, name: &str, arity: usize, branching: bool) -> Option<Vec<String>> {
        let file = self.open(self.files_of(name, arity).first()?).ok()?;
        input::shape(&Supply::File(file), name, arity, branching).ok().map(|(_, names)| names)
    }

    pub(super) fn open(&self, path: &Path) -> Result<source::Source, Diagnostic> {
        let mut pipes = self.pipes.lock().unwrap_or_else(PoisonError::into_inner);
        let file = match pipes.get(path) {
            Some(pipe) => return Ok(pipe.clone()),
            None if path == Path::new(STANDARD_INPUT) => source::Source::standard_input()?,
            None => source::Source::open(path)?,
        };
        pipes.extend(file.is_pipe.then(|| (path.to_owned(), file.clone())));
        Ok(file)
    }

    /// Lets the next load read the pipes anew.
    pub(super) fn forget_pipes(&self) {
        self.pipes.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }
}

fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// A file, or a pattern for several.
pub(crate) struct Named {
    pub path: PathBuf,
    pattern: Option<String>,
    /// It takes the place of what the program says.
    pub is_replacement: bool,
}

impl Named {
    pub fn is_pattern(&self) -> bool {
        self.pattern.is_some()
    }

    pub fn is_standard_input(&self) -> bool {
        self.path == Path::new(STANDARD_INPUT)
    }

    /// The files that there are, in order of name. As in a shell, a pattern passes over hidden ones.
    pub fn files(&self) -> Result<Vec<PathBuf>, Diagnostic> {
        let Some(pattern) = &self.pattern else {
            return Ok(Vec::from_iter((self.is_standard_input() || self.path.exists()).then(|| self.path.clone())));
        };
        let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
        let bad = |error: glob::PatternError| {
            Diagnostic::fault(format!("{} is no pattern: {}", self.path.display(), error.msg))
        };
        let found =
            glob::glob_with(pattern, options).map_err(bad)?.filter(|path| !path.as_ref().is_ok_and(|it| it.is_dir()));
        found.map(|path| path.map_err(|error| failure("read", error.path(), error.error()))).collect()
    }
}

/// A predicate's name, with whatever could lead out of a folder or upset a file system spelled as `%2F`.
pub(super) fn file_stem(name: &str) -> String {
    let spell = |character: char| match character {
        '/' | '\\' | ':' | '*' | '?' | '"' | '<' | '>' | '|' | '%' | '.' | '\0'..' ' => {
            format!("%{:02X}", u32::from(character))
        }
        _ => character.to_string(),
    };
    name.chars().map(spell).collect()
}

impl Surroundings for Folder {
    fn include(&self, name: &str, from: &Span) -> Result<Arc<Source>> {
        let beside =
            Path::new(&from.source.name).parent().filter(|_| self.has_read(&from.source)).unwrap_or(&self.facts);
        Ok(self
            .source(&beside.join(name))
            .map_err(|error| if error.labels.is_empty() { error.at(from) } else { error })?)
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        self.warnings.borrow().clone()
    }

    fn input_is_timed(&self, name: &str, arity: usize, branching: bool) -> Result<Option<bool>> {
        if let Some(table) = self.table(name) {
            return Ok(Some(
                table.is_blank() || input::shape(&Supply::Table(table.clone()), name, arity, branching)?.0,
            ));
        }
        let files = match self.named(name, None) {
            Some(named) => input::existing(&named, name)?,
            None => self.files_of(name, arity),
        };
        files
            .first()
            .map(|path| Ok(input::shape(&Supply::File(self.open(path)?), name, arity, branching)?.0))
            .transpose()
    }

    fn unread_file(&self, name: &str, arity: usize) -> Option<String> {
        let path = self.files_of(name, arity).into_iter().next().filter(|path| arity > 0 && path.is_file())?;
        let mut start = Vec::new();
        encoding::open(&self.open(&path).ok()?, None).ok()?.take(256).read_to_end(&mut start).ok()?;
        // That is the heading which `run` gives a first argument.
        let is_output = memchr::memmem::find(&start, b"arg1").is_some();
        (!is_output).then(|| path.display().to_string())
    }

    fn input_names(&self) -> Vec<String> {
        let files = fs::read_dir(self.facts()).into_iter().flatten().flatten();
        let predicate = |file: String| {
            let stem = input::extensions().find_map(|extension| file.strip_suffix(extension)?.strip_suffix('.'))?;
            stem.split('.').next().map(str::to_owned)
        };
        let mut names: Vec<String> = files.filter_map(|file| predicate(file.file_name().into_string().ok()?)).collect();
        names.extend(self.tables.iter().map(|(name, _)| name.clone()));
        names.sort_unstable();
        names.dedup();
        names
    }
}
