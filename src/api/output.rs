//! Writing a model to files, and printing it.

use std::io::{self, Write};
use std::path::PathBuf;

use super::options::defaults;
use super::{Cells, Database, Model, Relation};
use crate::compile::Compiled;
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::Period;
use crate::io::output::{Answer, Format, Writer, file_name};
use crate::io::staging::Staging;
use crate::language::Query;

/// Where answers go, and in what form: what `--out`, `--format`, `--raw` and `--max-rows` say.
///
/// ```
/// use tidelog::{Database, Format, Options, Output, Program};
///
/// let model = Database::new(&Program::from_text("first next always on.")?)?.evaluate(&Options::new().horizon(9))?;
/// let mut text = Vec::new();
/// Output::new().format(Format::Intervals).save(&model)?.write(&mut text)?;
/// assert_eq!(text, b"from,to\n1,9\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Output {
    folder: Option<PathBuf>,
    format: Option<Format>,
    raw: bool,
    max_rows: u64,
}

impl Default for Output {
    fn default() -> Self {
        Self { folder: None, format: None, raw: false, max_rows: defaults::MAX_ROWS }
    }
}

impl Output {
    /// Prints everything, and the outputs as a view for people to read.
    pub fn new() -> Self {
        Self::default()
    }

    /// Writes a file for each output into this folder. The answers to the program's own goals are still printed.
    pub fn folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: Some(folder.into()), ..self }
    }

    /// The layout of the rows. For files and goals the default is [`Format::Slices`].
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Puts no apostrophe before text that a spreadsheet would run.
    pub fn raw(self, raw: bool) -> Self {
        Self { raw, ..self }
    }

    /// The most rows to write in all.
    pub fn max_rows(self, max_rows: u64) -> Self {
        Self { max_rows, ..self }
    }

    /// Fails, before any work is done, if the database's model could not be saved.
    pub fn check(&self, database: &Database) -> Result<()> {
        let (program, staging) = (&database.program.0, database.staging());
        let destination = |query| self.destination(&program.compiled, program.compiler.goal.is_some(), query);
        program.compiled.queries.iter().filter_map(destination).try_for_each(|path| staging.check(&path))
    }

    /// Writes the files, all or none, and gives what is left to print.
    pub fn save<'a>(&self, model: &'a Model) -> Result<Printout<'a>> {
        let Model { ref calendar, horizon, answers_a_goal, .. } = *model;
        let (program, format) = (&model.compiled.program, self.format.unwrap_or_default());
        let writer = Writer { program, calendar, horizon, format, raw: self.raw };
        let readable =
            |answer: &Answer| self.folder.is_none() && self.format.is_none() && answer.query.predicate.is_some();
        let (viewed, tabled): (Vec<_>, Vec<_>) = model.answers().into_iter().partition(readable);
        self.check_size(writer.view_size(&viewed) + tabled.iter().map(|&answer| writer.size(answer)).sum::<u128>())?;

        let (mut staging, mut tables) = (Staging::new(&model.files), Vec::new());
        for answer in tabled {
            match self.destination(&model.compiled, answers_a_goal, answer.query) {
                Some(path) => staging.write(&path, |out| writer.table(answer, out))?,
                None => tables.push(answer),
            }
        }
        if format.is_parquet() && self.folder.is_none() && tables.len() > 1 {
            let refusal = Diagnostic::usage("a Parquet file holds one table, but the program has several to report");
            return Err(refusal.hint("`--out DIR` writes a file for each").into());
        }
        staging.commit()?;
        // Beside files of Parquet, the answers to the program's own goals are printed as text.
        let as_text = if format.has_intervals() { Format::Intervals } else { Format::Slices };
        let writer =
            Writer { format: if format.is_parquet() && self.folder.is_some() { as_text } else { format }, ..writer };
        Ok(Printout { writer, viewed, tables, answers_a_goal, witness: model.witness() })
    }

    /// How many rows a relation has in this format.
    pub fn count(&self, relation: &Relation) -> u128 {
        let (writer, answer) = relation.writer(self.format.unwrap_or_default());
        writer.size(answer)
    }

    /// The rows that would be written for a relation, as named columns with the types that Parquet gives them.
    pub fn columns(&self, relation: &Relation) -> Result<Vec<(String, Cells)>> {
        let (writer, answer) = relation.writer(self.format.unwrap_or_default());
        self.check_size(writer.size(answer)).map(|()| writer.columns(answer))
    }

    /// What to tell a user who is about to write far more rows than there are intervals.
    pub(super) fn advice(&self, model: &Model) -> Option<String> {
        let (format, answers) = (self.format.unwrap_or_default(), model.answers());
        let writer = Writer {
            program: &model.compiled.program,
            calendar: &model.calendar,
            horizon: model.horizon,
            format,
            raw: true,
        };
        let tabled = answers
            .iter()
            .filter(|answer| self.folder.is_some() || self.format.is_some() || answer.query.predicate.is_none());
        let (rows, intervals) =
            tabled.fold((0, 0), |sum, &answer| (sum.0 + writer.size(answer), sum.1 + answer.table.len() as u128));
        let is_wasteful = rows > 1_000_000 && rows >= 100 * intervals && rows <= self.max_rows.into();
        is_wasteful
            .then(|| format!("writing {rows} rows, one for each instant; `--format intervals` would write {intervals}"))
    }

    fn destination(&self, compiled: &Compiled, answers_a_goal: bool, query: &Query) -> Option<PathBuf> {
        let folder = self.folder.as_ref().filter(|_| query.predicate.is_some() || answers_a_goal)?;
        Some(folder.join(file_name(&compiled.program, query, self.format.unwrap_or_default())))
    }

    fn check_size(&self, rows: u128) -> Result<()> {
        if rows <= self.max_rows.into() {
            return Ok(());
        }
        let shorter = match self.format {
            Some(format) if format.has_intervals() => "",
            _ => "`--format intervals` writes a row per interval, not per instant; ",
        };
        let refusal =
            Diagnostic::limit(format!("the output would have {rows} rows, past the limit of {}", self.max_rows));
        Err(refusal.hint(format!("{shorter}`--max-rows N` raises the limit")).into())
    }
}

/// The answers of a model that go into no file.
#[must_use]
pub struct Printout<'a> {
    writer: Writer<'a>,
    viewed: Vec<Answer<'a>>,
    tables: Vec<Answer<'a>>,
    answers_a_goal: bool,
    witness: Option<(&'a Model, Period)>,
}

impl Printout<'_> {
    /// A table that has the text to itself is written as it is. Any other CSV gets a heading.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let (writer, after_view) = (self.writer, !self.viewed.is_empty());
        writer.view(&self.viewed, out)?;
        for (position, &answer) in self.tables.iter().enumerate() {
            if !writer.format.is_json() && (after_view || self.tables.len() > 1) {
                let heading = match answer.query.predicate {
                    Some(_) => format!("% {}/{}", writer.name(answer.query), answer.query.columns.len()),
                    None => format!("?- {}.", answer.query.body.span.text()),
                };
                writeln!(out, "{}{heading}", if after_view || position > 0 { "\n" } else { "" })?;
            }
            if self.answers_a_goal { writer.table(answer, out)? } else { writer.named_table(answer, out)? }
        }
        let Some((model, Period { prefix, .. })) = self.witness else { return Ok(()) };
        let [first, last] = [prefix, model.horizon].map(|instant| model.calendar.spell(instant));
        let prefix = if prefix == 0 {
            "no prefix".to_owned()
        } else {
            format!("the prefix {}..{}", model.calendar.spell(0), model.calendar.spell(prefix - 1))
        };
        writeln!(out, "\nin the model with {prefix}, and the lap {first}..{last} for ever:")?;
        Writer { horizon: model.horizon, ..writer }.view(&model.answers(), out)
    }
}
