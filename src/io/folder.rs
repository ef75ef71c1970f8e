//! The files around a program: itself, what it includes, and the folder of its facts.

use std::cell::RefCell;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{encoding, input};
use crate::diagnostic::{Diagnostic, Result, Source, Span, failure};
use crate::language::check::Surroundings;
use std::io::Read;

/// Finds and reads a program's files, and remembers which.
#[derive(Clone, Debug)]
pub(crate) struct Folder {
    facts: PathBuf,
    /// Each program file read so far, under its canonical path.
    sources: RefCell<Vec<(PathBuf, Arc<Source>)>>,
    warnings: RefCell<Vec<Diagnostic>>,
}

impl Folder {
    /// Looks for facts in `facts`.
    pub fn new(facts: impl Into<PathBuf>) -> Self {
        Self { facts: facts.into(), sources: RefCell::default(), warnings: RefCell::default() }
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
        let canonical = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Some((_, source)) = self.sources.borrow().iter().find(|(known, _)| *known == canonical) {
            return Ok(Arc::clone(source));
        }
        let (source, warning) = encoding::read_source(path)?;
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

    /// The file that `file "name"` means.
    pub(super) fn named(&self, name: &str) -> PathBuf {
        self.facts.join(name)
    }

    /// The files that could hold a predicate's facts, the one to read first.
    pub(super) fn files_of(&self, name: &str, arity: usize) -> Vec<PathBuf> {
        let existing = |stem: String| {
            let paths = input::extensions().map(|extension| self.named(&format!("{stem}.{extension}")));
            paths.filter(|path| path.exists()).collect::<Vec<_>>()
        };
        let with_arity = existing(format!("{}.{arity}", file_stem(name)));
        if with_arity.is_empty() { existing(file_stem(name)) } else { with_arity }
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
        self.files_of(name, arity).first().map(|path| input::is_timed(path, name, arity, branching)).transpose()
    }

    fn unread_file(&self, name: &str, arity: usize) -> Option<String> {
        let path = self.files_of(name, arity).into_iter().next().filter(|_| arity > 0)?;
        let mut start = Vec::new();
        encoding::open(&path).ok()?.take(256).read_to_end(&mut start).ok()?;
        // That is the heading which `run` gives a first argument.
        let is_output = start.split(|byte| b",\r\n".contains(byte)).take(3).any(|cell| cell == b"arg1");
        (!is_output).then(|| path.display().to_string())
    }

    fn input_names(&self) -> Vec<String> {
        let files = fs::read_dir(self.facts()).into_iter().flatten().flatten();
        let predicate = |file: String| {
            let stem = input::extensions().find_map(|extension| file.strip_suffix(extension)?.strip_suffix('.'))?;
            stem.split('.').next().map(str::to_owned)
        };
        let mut names: Vec<String> = files.filter_map(|file| predicate(file.file_name().into_string().ok()?)).collect();
        names.sort_unstable();
        names.dedup();
        names
    }
}
