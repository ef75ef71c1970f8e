//! The open documents, and the files around them.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use serde_json::{Value, json};
use tidelog::unstable::{Description, descriptions, program_text};
use tidelog::{Compiler, Diagnostic, Program, Severity};

use super::document::{Document, path_of, uri_of};
use super::{analysis, problems};

/// The search for the programs that include a file looks at so many names of files and folders.
const MOST_ENTRIES: usize = 20_000;
/// It passes over larger programs, which are lists of facts.
const MOST_BYTES: u64 = 1 << 20;

pub struct Open {
    pub document: Rc<Document>,
    version: Value,
    /// What checking it has shown, and what reading its facts has.
    found: Vec<Diagnostic>,
    found_in_data: Vec<Diagnostic>,
    /// As of the last time that it had no error.
    pub descriptions: Vec<Description>,
    wants_data: bool,
    /// The last reading of its facts failed, so they are read again after each edit, and not only when it is saved.
    has_bad_data: bool,
    /// Its diagnostics are to be sent even if they have not changed.
    is_owed: bool,
}

impl Open {
    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.found.iter().chain(&self.found_in_data)
    }
}

#[derive(Default)]
pub struct Workspace {
    roots: Vec<PathBuf>,
    facts: Option<PathBuf>,
    choose: bool,
    opened: BTreeMap<String, Open>,
    /// It counts the edits. `checked` is what it was at the last check.
    revision: u64,
    checked: u64,
    published: BTreeMap<String, Vec<Value>>,
    has_news: bool,
}

impl Workspace {
    /// From the parameters of `initialize`.
    pub fn new(parameters: &Value) -> Self {
        let folders = parameters["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let roots = folders.chain([&parameters["rootUri"]]).filter_map(|uri| path_of(uri.as_str()?)).collect();
        let options = &parameters["initializationOptions"];
        Self {
            roots,
            facts: options["facts"].as_str().map(PathBuf::from),
            choose: options["choose"] == true,
            ..Self::default()
        }
    }

    pub fn open(&self, uri: &str) -> Option<&Open> {
        self.opened.get(uri)
    }

    /// Takes in a notification.
    pub fn follow(&mut self, method: &str, parameters: &Value) {
        let about = &parameters["textDocument"];
        let Some(uri) = about["uri"].as_str() else { return };
        let changed = parameters["contentChanges"].as_array().and_then(|changes| changes.last()?["text"].as_str());
        match (method, changed.or(about["text"].as_str())) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => {
                let has_bad_data = self.opened.get(uri).is_some_and(|earlier| earlier.has_bad_data);
                let open = Open {
                    document: Document::new(uri.to_owned(), text.to_owned()).into(),
                    version: about["version"].clone(),
                    found: Vec::new(),
                    found_in_data: Vec::new(),
                    descriptions: self.opened.remove(uri).map(|earlier| earlier.descriptions).unwrap_or_default(),
                    wants_data: changed.is_none() || has_bad_data,
                    has_bad_data,
                    is_owed: true,
                };
                self.opened.insert(uri.to_owned(), open);
            }
            ("textDocument/didSave", _) => {
                self.opened.get_mut(uri).into_iter().for_each(|open| (open.wants_data, open.is_owed) = (true, true));
            }
            ("textDocument/didClose", _) => drop(self.opened.remove(uri)),
            _ => return,
        }
        self.revision += 1;
    }

    /// The folder of a program's input files.
    pub fn facts_folder(&self, program: &Document) -> PathBuf {
        self.facts.iter().fold(program.folder().to_owned(), |folder, facts| folder.join(facts))
    }

    /// It reads open files as they are in the editor.
    pub fn compiler(&self, program: &Document) -> Compiler {
        let compiler = self.facts.iter().fold(Compiler::new(), |it, _| it.facts_folder(self.facts_folder(program)));
        let documents = self.opened.values().map(|open| &open.document);
        documents.fold(compiler.choose(self.choose), |it, document| it.file_text(&document.path, &document.text))
    }

    /// Checks every open document, if any has changed. Gives the programs whose facts are now to be read.
    pub fn check(&mut self) -> Vec<(String, u64, Program)> {
        if std::mem::replace(&mut self.checked, self.revision) == self.revision {
            return Vec::new();
        }
        let outcomes: Vec<_> = self.opened.values().map(|open| analysis::check(self, &open.document)).collect();
        let mut to_read = Vec::new();
        for ((uri, open), (program, found)) in self.opened.iter_mut().zip(outcomes) {
            open.found = found;
            program.iter().for_each(|program| open.descriptions = descriptions(program));
            to_read.extend(program.filter(|_| open.wants_data).map(|program| (uri.clone(), self.revision, program)));
            open.wants_data = false;
        }
        self.has_news = true;
        to_read
    }

    /// After a later edit, the places would be wrong.
    pub fn note_data(&mut self, uri: &str, revision: u64, found: Vec<Diagnostic>) {
        if let Some(open) = self.opened.get_mut(uri).filter(|_| revision == self.revision) {
            open.has_bad_data = found.iter().any(|it| it.severity() != Severity::Warning);
            (open.found_in_data, self.has_news) = (found, true);
        }
    }

    /// The parameters of `publishDiagnostics` for each file whose diagnostics have changed.
    pub fn news(&mut self) -> Vec<Value> {
        if !std::mem::take(&mut self.has_news) {
            return Vec::new();
        }
        let mut all: BTreeMap<_, _> = self.published.keys().map(|uri| (uri.clone(), Vec::new())).collect();
        for open in self.opened.values() {
            all.entry(open.document.uri.clone()).or_default();
            for (uri, problem) in problems::of(self, open) {
                // An open file has its own.
                let is_shown = uri == open.document.uri || !self.opened.contains_key(&uri);
                let list = all.entry(uri).or_default();
                list.extend((is_shown && !list.contains(&problem)).then_some(problem));
            }
        }
        let mut news = Vec::new();
        for (uri, diagnostics) in &all {
            let mut open = self.opened.get_mut(uri);
            let is_owed = open.as_mut().is_some_and(|open| std::mem::take(&mut open.is_owed));
            if is_owed || self.published.get(uri).map_or(&[][..], Vec::as_slice) != diagnostics {
                let notification = news.push_mut(json!({ "uri": uri, "diagnostics": diagnostics }));
                open.into_iter().for_each(|open| notification["version"] = open.version.clone());
            }
        }
        all.retain(|_, diagnostics| !diagnostics.is_empty());
        self.published = all;
        news
    }

    /// A file as it is in the editor, or else on the disk.
    pub fn document(&self, path: &Path) -> Option<Rc<Document>> {
        let open = self.opened.values().find(|open| open.document.path == path).map(|open| Rc::clone(&open.document));
        open.or_else(|| Some(Document::new(uri_of(path), path.is_file().then(|| program_text(path).ok())??).into()))
    }

    /// A document, and then all that it includes.
    pub fn with_included(&self, document: &Rc<Document>) -> Vec<Rc<Document>> {
        let (mut found, mut next) = (vec![Rc::clone(document)], 0);
        while let Some(including) = found.get(next).cloned() {
            for (path, _) in including.includes() {
                found.extend(found.iter().all(|known| known.path != path).then(|| self.document(&path)).flatten());
            }
            next += 1;
        }
        found
    }

    /// The programs that include a document, each with all its files, and those with the most first.
    pub fn includers(&self, document: &Document) -> Vec<Vec<Rc<Document>>> {
        let mut paths: Vec<_> = self.opened.values().map(|open| open.document.path.clone()).collect();
        paths.extend(programs_under([document.folder()].into_iter().chain(self.roots.iter().map(PathBuf::as_path))));
        paths.sort();
        paths.dedup();
        let others = paths.iter().filter(|path| **path != document.path).filter_map(|path| self.document(path));
        let mut programs: Vec<_> = others.map(|other| self.with_included(&other)).collect();
        programs.retain(|files| files.iter().any(|file| file.path == document.path));
        programs.sort_by_key(|files| std::cmp::Reverse(files.len()));
        programs
    }

    /// A document, and the other files of every program that it is part of.
    pub fn related(&self, document: &Rc<Document>) -> Vec<Rc<Document>> {
        let mut files = self.with_included(document);
        for file in self.includers(document).into_iter().flatten() {
            files.extend(files.iter().all(|known| known.path != file.path).then_some(file));
        }
        files
    }
}

/// The program files that have an `#include`, within some folders. The nearest are looked at first.
fn programs_under<'a>(folders: impl Iterator<Item = &'a Path>) -> Vec<PathBuf> {
    let (mut folders, mut programs, mut left) = (Vec::from_iter(folders.map(Path::to_owned)), Vec::new(), MOST_ENTRIES);
    let mut next = 0;
    while let Some(folder) = folders.get(next) {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten().take(left) {
            let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
            let is_small_file = || entry.metadata().is_ok_and(|it| it.is_file() && it.len() <= MOST_BYTES);
            if name.ends_with(".tl")
                && is_small_file()
                && program_text(&path).is_ok_and(|text| text.contains("#include"))
            {
                programs.push(path);
            } else if entry.file_type().is_ok_and(|kind| kind.is_dir())
                && !name.starts_with('.')
                && !folders.contains(&path)
            {
                folders.push(path);
            }
            left -= 1;
        }
        next += 1;
    }
    programs
}
