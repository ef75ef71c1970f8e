//! The encoding for Soufflé, whose columns hold integers, floats or text.

mod aggregate;
mod body;
mod facts;
mod floats;
mod reserved;
mod types;

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};
use std::path::Path;

use self::body::Body;
use self::facts::Paths;
use self::floats::{WIDTH_CHECK, Width, literal};
use self::types::{Type, Types, check_strata};
use super::flat::{Content, Flat, Report};
use super::names::{self, Names, caption, comment};
use super::narrow::narrow;
use super::notation::{Notation, clause, numbered};
use super::{Encoding, FactFile, Target};
use crate::compile::normal::RelationId;
use crate::data::{Store, Table, View, Word};
use crate::diagnostic::{Diagnostic, Result, failure};
use crate::language::Function;
use crate::tools::export::notation::filled;

pub(super) struct Souffle<'a> {
    flat: Flat,
    store: &'a Store,
    names: Names,
    types: Types,
    width: Width,
    /// The rules of each relation that is used.
    rules: Vec<(RelationId, Vec<String>)>,
    /// Joining two texts may give one that is not in NFC.
    composes: bool,
    /// Some text holds a tab or a line break.
    splits_rows: bool,
    paths: Paths,
}

impl Notation for Souffle<'_> {
    const LISTS: bool = false;

    fn text(out: &mut String, text: &str) {
        let escapes = [('\\', "\\\\"), ('"', "\\\""), ('\n', "\\n"), ('\r', "\\r"), ('\t', "\\t")];
        out.extend(["\"", &escapes.iter().fold(text.to_owned(), |text, (from, to)| text.replace(*from, to)), "\""]);
    }

    fn open(_: &mut String, _: &str, _: usize) {
        unreachable!("compound terms are refused");
    }

    fn apply(function: Function, arguments: &[String]) -> String {
        filled(function.entry().souffle.expect("the others are rewritten or refused"), arguments)
    }
}

impl<'a> Souffle<'a> {
    /// The facts go into files in the `folder`, if there is one. The `tables` are our own rows of each relation.
    pub fn new(mut flat: Flat, store: &'a Store, tables: Option<&[Table]>, folder: Option<&Path>) -> Result<Self> {
        check_strata(&flat)?;
        narrow(&mut flat, store, Target::Souffle)?;
        flat.try_for_each_value(store, |value, relation, place| match value {
            View::Text(text) if text.chars().any(|it| it.is_control() && !"\n\r\t".contains(it)) => {
                Err(Target::Souffle
                    .refusal(format_args!("text with a control character, in `{}`,", relation.owner), place))
            }
            _ => Ok(()),
        })?;
        let is_reserved = |name: &str, _| reserved::is_reserved(name);
        let (types, names) = (Types::of(&flat)?, Names::new(&flat, names::Rules { is_reserved, overloads: false }));
        let width = Width::of(&flat, store)?;
        let splits_rows = flat.texts(store).iter().any(|text| text.contains(['\t', '\n']));
        let mut this = Self {
            composes: flat.may_compose(store),
            flat,
            store,
            names,
            types,
            width,
            splits_rows,
            rules: Vec::new(),
            paths: Paths::new(),
        };
        this.paths = folder.map(|folder| this.paths_in(folder)).unwrap_or_default();
        this.rules =
            this.flat.used().into_iter().map(|id| Ok((id, this.definition(id, tables)?))).collect::<Result<_>>()?;
        Ok(this)
    }

    fn atom(&self, id: RelationId, arguments: &[String]) -> String {
        format!("{}({})", &self.names[id], arguments.join(", "))
    }

    fn is_float(&self, id: RelationId, at: usize) -> bool {
        self.flat[id].kinds[at].outer.double
    }

    fn constant(&self, word: Word, as_float: bool) -> String {
        let float = self.store.as_number(word).filter(|_| as_float);
        float.map_or_else(|| Self::value(self.store, word), |number| literal(number.to_f64()))
    }

    fn fact(&self, id: RelationId, row: &[Word]) -> String {
        let cells = row.iter().enumerate().map(|(at, &word)| self.constant(word, self.is_float(id, at)));
        self.atom(id, &cells.collect::<Vec<_>>())
    }

    /// A row as it stands in a file, where text has no quotes.
    fn cells(&self, row: &[Word]) -> String {
        let bare =
            |&word: &Word| self.store.as_text(word).map_or_else(|| self.store.spell(word), |text| text.to_string());
        if row.is_empty() { "()".to_owned() } else { row.iter().map(bare).collect::<Vec<_>>().join("\t") }
    }

    /// The lines of an output file, each after the relation's name. Text with line breaks takes several.
    fn labelled(&self, id: RelationId, rows: &str) -> Vec<String> {
        let columns = &self.flat[id].kinds;
        let has_floats = columns.iter().any(|kinds| kinds.outer.double);
        // Tabs and line breaks in text move the cells, and then any of them may be the float.
        let may_be_float = |at| if self.splits_rows { has_floats } else { at < columns.len() && self.is_float(id, at) };
        let label = |line: &str| {
            let respelt = line.split('\t').enumerate().map(|(at, cell)| {
                may_be_float(at).then(|| self.width.respell(cell)).flatten().unwrap_or_else(|| cell.to_owned())
            });
            format!("{}\t{}", &self.names[id], respelt.collect::<Vec<_>>().join("\t"))
        };
        rows.split_terminator('\n').map(label).collect()
    }

    fn definition(&self, id: RelationId, tables: Option<&[Table]>) -> Result<Vec<String>> {
        let relation = &self.flat[id];
        let column = |at: usize| {
            let name = if at == 0 && relation.timed {
                "time".to_owned()
            } else {
                format!("arg{}", at + usize::from(!relation.timed))
            };
            match self.types.column(id, at) {
                Type::Symbol => format!("{name}: symbol"),
                Type::Number if self.is_float(id, at) => format!("{name}: float"),
                Type::Number => format!("{name}: number"),
            }
        };
        let mut lines =
            vec![format!(".decl {}", self.atom(id, &(0..relation.width()).map(column).collect::<Vec<_>>()))];
        if self.flat.reports.iter().any(|report| report.relation == id) {
            lines.push(format!(".output {}", &self.names[id]));
        }
        if relation.is_empty() {
            // A relation without a rule draws a warning.
            let itself = self.atom(id, &numbered("X", relation.width()));
            lines.push(clause(&itself, std::slice::from_ref(&itself)));
        }
        if let Content::Aggregate { reduction, of } = relation.content {
            lines.push(self.aggregate(id, reduction, of, tables.and_then(|tables| tables.get(of.0)))?);
        }
        for rule in relation.rules() {
            lines.push(Body::clause(self, id, rule)?);
        }
        Ok(lines)
    }
}

impl Encoding for Souffle<'_> {
    fn flat(&self) -> &Flat {
        &self.flat
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.flat.notes.iter().try_for_each(|note| writeln!(out, "// {}", comment(note)))?;
        writeln!(out, "// Run it with: souffle -D- FILE")?;
        if self.width == Width::Double {
            writeln!(out, "\n{WIDTH_CHECK}")?;
        }
        for (id, lines) in &self.rules {
            writeln!(out, "\n// {}\n{}", caption(&self.flat[*id]), lines.join("\n"))?;
        }
        self.write_facts(out)
    }

    fn fact_files(&self) -> Vec<FactFile> {
        self.files()
    }

    fn warning(&self) -> Option<Diagnostic> {
        self.many_clauses()
    }

    fn line(&self, report: &Report, row: &[Word]) -> String {
        self.labelled(report.relation, &(self.cells(row) + "\n")).join("\n")
    }

    /// Of `souffle -D FOLDER`. On standard output, text could pass for the lines between two tables.
    fn lines(&self, _: &str, folder: &Path) -> Result<BTreeSet<String>> {
        let mut found = BTreeSet::new();
        for Report { relation, .. } in &self.flat.reports {
            let path = folder.join(format!("{}.csv", &self.names[*relation]));
            let rows = fs::read(&path).map_err(|error| failure("read Soufflé's output", &path, &error))?;
            found.extend(self.labelled(*relation, &String::from_utf8_lossy(&rows)));
        }
        Ok(found)
    }
}
