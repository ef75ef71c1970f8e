//! Where the facts go. Soufflé compares every two clauses of a relation, so it is quick only with facts in files.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::path::{MAIN_SEPARATOR, Path};

use super::Souffle;
use crate::compile::normal::RelationId;
use crate::data::Word;
use crate::diagnostic::{Diagnostic, counted};
use crate::tools::export::FactFile;

/// More facts than this as clauses draw a warning.
const MANY: usize = 1000;

/// The path of each relation's file, if it has one, as the program names it.
pub(super) type Paths = HashMap<RelationId, String>;

impl Souffle<'_> {
    /// There are no files in a folder whose path Soufflé could misread.
    pub(super) fn paths_in(&self, folder: &Path) -> Paths {
        let folder = folder.to_str().map(|folder| folder.replace(MAIN_SEPARATOR, "/"));
        let is_plain = |folder: &String| !folder.contains(|it: char| it.is_control() || "\"\\".contains(it));
        let Some(folder) = folder.filter(is_plain) else { return Paths::new() };
        let (mut paths, mut taken) = (Paths::new(), HashSet::new());
        for (id, _) in self.flat.facts().filter(|(_, rows)| rows.iter().any(|row| self.fits_a_line(row))) {
            let mut name = self.names[id].to_owned();
            // Some file systems do not tell capitals from small letters.
            while !taken.insert(name.to_lowercase()) {
                name.push('-');
            }
            paths.insert(id, format!("{folder}/{name}.facts"));
        }
        paths
    }

    /// A file has a line for each row, with tabs between the cells, and no escapes.
    fn fits_a_line(&self, row: &[Word]) -> bool {
        let mut texts = row.iter().filter_map(|&word| self.store.as_text(word));
        !row.is_empty() && !texts.any(|text| text.contains(['\t', '\n', '\r']))
    }

    /// The rows of a relation that stay in the program.
    fn clauses<'r>(&self, id: RelationId, rows: &'r [Vec<Word>]) -> impl Iterator<Item = &'r Vec<Word>> {
        let has_file = self.paths.contains_key(&id);
        rows.iter().filter(move |row| !(has_file && self.fits_a_line(row)))
    }

    pub(super) fn write_facts(&self, out: &mut dyn Write) -> io::Result<()> {
        for (id, rows) in self.flat.facts() {
            writeln!(out)?;
            if let Some(path) = self.paths.get(&id) {
                writeln!(out, ".input {}(IO=file, filename=\"{path}\")", &self.names[id])?;
            }
            self.clauses(id, rows).try_for_each(|row| writeln!(out, "{}.", self.fact(id, row)))?;
        }
        Ok(())
    }

    pub(super) fn files(&self) -> Vec<FactFile> {
        let file = |(id, rows): (RelationId, &[Vec<Word>])| {
            let path = self.paths.get(&id)?.into();
            let lines = rows.iter().filter(|row| self.fits_a_line(row)).map(|row| self.cells(row) + "\n");
            Some(FactFile { path, content: lines.collect() })
        };
        self.flat.facts().filter_map(file).collect()
    }

    pub(super) fn many_clauses(&self) -> Option<Diagnostic> {
        let count: usize = self.flat.facts().map(|(id, rows)| self.clauses(id, rows).count()).sum();
        let message =
            format!("{} are written as clauses, which Soufflé is slow to read", counted(count as u64, "fact"));
        let hint = "`export --out FILE` puts facts into files, unless their text holds a tab or a line break";
        (count > MANY).then(|| Diagnostic::warning(message).hint(hint))
    }
}
