//! Proposes a program for some files: what `tidelog init` prints.
//!
//! The start of each file is read as text, to guess its types and its times. The guess is then tried on the whole file,
//! and whatever does not hold there is taken back.

mod columns;
mod timing;

use std::fmt::Write;
use std::path::{Path, PathBuf};

use self::columns::Column;
use self::timing::{Grain, Proposal};
use super::conventions::{Conventions, Quotes};
use super::layout::Schema;
use super::parallel::Division;
use super::rows::{Keep, Plan, column_label};
use super::times::Spelling;
use super::{Request, format};
use crate::data::{Calendar, Store};
use crate::diagnostic::{Diagnostic, Result, Source};
use crate::io::Folder;
use crate::language::check;
use crate::language::core::FileOptions;

/// About how many rows of a file the guess goes by.
const SURVEYED_ROWS: usize = 20_000;

/// One `#input` in the making.
struct Input {
    name: String,
    path: PathBuf,
    columns: Vec<Column>,
    /// The names that stand in for a header.
    given: Option<Vec<String>>,
    has_comments: bool,
    /// The ways to read its times, the likeliest last.
    timings: Vec<Proposal>,
    /// Why a likelier guess was not made, or was taken back.
    remarks: Vec<String>,
}

/// The text of a program that reads the files, with what reading them gave cause to say.
pub(crate) fn starter(paths: &[PathBuf]) -> Result<(String, Vec<Diagnostic>)> {
    let (folder, mut inputs) = (Folder::new(""), Vec::<Input>::new());
    for path in paths {
        let stem = identifier(path);
        let mut names = (1..).map(|number| if number == 1 { stem.clone() } else { format!("{stem}_{number}") });
        let is_free = |name: &String| inputs.iter().all(|input| input.name != *name) && is_name(name);
        let mut input = survey(&folder, names.find(is_free).unwrap_or_default(), path)?;
        input.settle(&folder)?;
        inputs.push(input);
    }
    // Instants are dates in all files or in none.
    if tick(&inputs).is_some() {
        inputs.iter_mut().for_each(|input| input.timings.retain(|timing| timing.grain.is_some()));
    }
    let text = program(&inputs);
    let warnings = try_out(&text, &folder)?;
    Ok((text, warnings))
}

/// How an `#input` can name a column.
pub(super) fn label_for(name: &str) -> String {
    if crate::data::is_plain_name(name) { name.to_owned() } else { columns::quoted(name) }
}

/// How an `#input` can name each column of a predicate's file, and what it seems to hold. None if that cannot be read.
pub(crate) fn columns_of_file(folder: &Folder, predicate: &str, file: Option<&str>) -> Vec<(String, &'static str)> {
    let usual = || folder.usual_file(predicate, folder.files_of(predicate, 0).into_iter().next()).path;
    let path = file.map_or_else(usual, |file| folder.facts().join(file));
    // A pipe would be used up.
    let is_safe = path.is_file() || !path.exists();
    let Some(input) = is_safe.then(|| survey(folder, predicate.to_owned(), &path).ok()).flatten() else {
        return Vec::new();
    };
    let is_time = |column| input.timings.last().is_some_and(|timing| timing.columns.contains(&column));
    let describe = |(at, column): (usize, &Column)| {
        Some((column.label.clone()?, if is_time(at) { "time" } else { input.declared(at) }))
    };
    input.columns.iter().enumerate().filter_map(describe).collect()
}

/// The file's name without its endings, as the name of a predicate.
fn identifier(path: &Path) -> String {
    let stem = path.file_name().unwrap_or_default().to_string_lossy();
    let name = columns::snake_case(stem.split('.').find(|part| !part.is_empty()).unwrap_or_default());
    if name.starts_with(char::is_alphabetic) { name } else { format!("data_{name}").trim_end_matches('_').to_owned() }
}

/// Whether it is no keyword or built-in.
fn is_name(name: &str) -> bool {
    let text = format!("#input {name}(x). #output {name}. test(X) <- {name}(X).");
    check::program(&Source::new("program", text), None, &Folder::new("\0"), Default::default()).is_ok()
}

fn tick(inputs: &[Input]) -> Option<Grain> {
    inputs.iter().filter_map(|input| input.timings.last()?.grain).min()
}

fn program(inputs: &[Input]) -> String {
    let mut text = tick(inputs).map_or(String::new(), |grain| format!("#tick {}.\n\n", grain.tick()));
    inputs.iter().for_each(|input| text += &input.declaration());
    let names: Vec<_> = inputs.iter().map(|input| &*input.name).collect();
    text + &format!(
        "% Write your rules here, and name what they derive in place of the inputs.\n#output {}.\n",
        names.join(", ")
    )
}

/// Reads every row, and keeps none.
fn try_out(text: &str, folder: &Folder) -> Result<Vec<Diagnostic>> {
    let program = check::program(&Source::new("program", text), None, folder, Default::default())?;
    Ok(super::load_keeping_pipes(&program, folder, Request { queries: Some(&[]), ..Request::default() })?.warnings)
}

fn survey(folder: &Folder, name: String, path: &Path) -> Result<Input> {
    let folder = &folder.clone().replacing(&[(name.clone(), path.to_owned())]);
    let files = folder.named(&name, None).map_or(Ok(Vec::new()), |named| super::existing(&named, &name))?;
    let read = |names: Option<Vec<String>>| -> Result<_> {
        let (source, options) = (folder.open(&files[0])?, &FileOptions { names, ..FileOptions::default() });
        let schema = Schema { name: &name, arity: 0, declaration: None, options, branching: false, is_survey: true };
        let (reader, store, calendar) =
            (format::open(source.clone(), schema)?, &Store::default(), &Calendar::default());
        let (layout, mut conventions) = (reader.layout(), Conventions::usual(reader.layout()));
        loop {
            let times = Spelling { calendar, format: None, year: None, order: None };
            let plan = Plan {
                store,
                layout,
                conventions: &conventions,
                times,
                start: 0,
                keep: Keep::All,
                keep_lines: false,
                keep_times: false,
            };
            let division =
                Division::new(layout, source.size, &Request { workers: 1, ..Request::default() }, SURVEYED_ROWS);
            let (rows, summary) =
                reader.pass(plan, Division { chunks: 1, ..division }).map_err(|error| source.unreadable(&error))?;
            // Any other problem is met again when the guess is tried.
            match summary
                .problem
                .and_then(|problem| problem.other_quotes)
                .filter(|_| conventions.quotes == Quotes::Doubled)
            {
                Some(quotes) => conventions.quotes = quotes,
                None => {
                    let columns = Column::of_rows(&layout.header, &rows.words, store);
                    return Ok((layout.header.clone(), columns, summary.strays.comments.count > 0));
                }
            }
        }
    };
    let (header, mut columns, has_comments) = read(None)?;
    let numbered = || (1..=header.names.len()).map(|number| format!("c{number}")).collect::<Vec<_>>();
    let given = (header.dialect.is_text() && columns::is_data(&header, &columns)).then(numbered);
    if given.is_some() {
        columns = read(given.clone())?.1;
    }
    let timings = timing::proposals(&columns);
    let gappy_time = timings.is_empty().then(|| timing::remark_on_gaps(&columns)).flatten();
    let remarks = gappy_time.into_iter().chain(columns.iter().filter_map(Column::remark_on_text)).collect();
    Ok(Input { name, path: path.to_owned(), columns, given, has_comments, timings, remarks })
}

impl Input {
    /// Takes back guesses until the whole file can be read.
    fn settle(&mut self, folder: &Folder) -> Result<()> {
        loop {
            let Err(error) = try_out(&program(std::slice::from_ref(self)), folder) else { return Ok(()) };
            let label = error.diagnostics().first().and_then(|first| first.labels.first()).map(|label| &label.1);
            let culprit = self.columns.iter().position(|column| Some(&column_label(&column.name)) == label);
            let is_time = |column: &usize| self.timings.last().is_some_and(|timing| timing.columns.contains(column));
            let guess = match culprit.filter(|column| !is_time(column) && self.declared(*column) != "text") {
                Some(column) => {
                    let guess = format!("{}: {}", label_for(&self.columns[column].name), self.declared(column));
                    self.columns[column].is_text = true;
                    guess
                }
                None => self.timings.pop().ok_or_else(|| error.clone())?.words,
            };
            let Some(cause) = error.diagnostics().first() else { continue };
            let line = cause.places().first().map_or(String::new(), |place| format!(" line {}", place.start.0));
            self.remarks.push(format!("`{guess}` does not fit{line}: {}.", cause.message));
        }
    }

    fn declared(&self, column: usize) -> &'static str {
        let (timing, own) = (self.timings.last(), &self.columns[column]);
        match timing.is_some_and(|timing| timing.alike.contains(&column)) {
            _ if own.is_text => "text",
            true => "time",
            false if own.is_numeric() => "number",
            false => "text",
        }
    }

    fn declaration(&self) -> String {
        let (timing, mut text) = (self.timings.last(), String::new());
        let is_argument = |column: &usize| !timing.is_some_and(|timing| timing.columns.contains(column));
        let argument =
            |column: usize| Some(format!("{}: {}", self.columns[column].label.as_ref()?, self.declared(column)));
        let arguments: Vec<_> =
            (0..self.columns.len()).filter(is_argument).filter_map(argument).take(check::limits::ARITY).collect();
        for remark in self.remarks.iter().chain(timing.and_then(|timing| timing.doubt.as_ref())) {
            _ = writeln!(text, "% {}", remark.replace(char::is_control, " "));
        }
        if self.columns.iter().any(|column| column.label.is_none()) {
            text += "% Columns that have no name, or share one, are left out.\n";
        }
        let list = match arguments.join(", ") {
            list if list.len() > 80 => format!("(\n    {}\n)", arguments.join(",\n    ")),
            list if list.is_empty() => list,
            list => format!("({list})"),
        };
        let mut options = Vec::from_iter(timing.map(|timing| timing.words.clone()));
        options.extend(self.given.iter().map(|names| format!("header ({})", names.join(", "))));
        options.extend(self.has_comments.then(|| "comment \"#\"".to_owned()));
        options.push(format!("file {}", columns::quoted(&self.path.to_string_lossy())));
        text + &format!("#input {}{list} {}.\n\n", self.name, options.join(" "))
    }
}
