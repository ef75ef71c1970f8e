//! Loads the facts of a program's input predicates.
//!
//! Each kind of file has a [`format::Reader`]. A `search` of its start gives the `layout`. The rest is cut into chunks,
//! whose records are read into `rows` in `parallel`. Each chunk yields a `summary`, and `reading` settles the file's
//! `conventions` from the merged one. Once all files are read, `dating` finds instant 0, and `suspects` looks for signs
//! that the program misreads its data.

mod batch;
mod cells;
mod chunks;
mod conventions;
mod dating;
mod delimited;
mod format;
mod growing;
mod header;
mod joins;
mod json;
mod layout;
mod moments;
mod numerals;
mod parallel;
#[cfg(feature = "parquet")]
mod parquet;
mod reach;
mod reading;
mod record;
mod request;
mod rows;
mod search;
mod starter;
mod strays;
mod summary;
mod suspects;
mod tabular;
mod text;
mod times;
#[cfg(feature = "xlsx")]
mod workbook;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

pub(crate) use self::batch::Batch;
pub(crate) use self::format::Supply;
pub use self::format::extensions;
pub(crate) use self::growing::{GrowingFile, RowStream};
use self::layout::{Schema, Timing};
use self::reading::{Content, Reading};
pub(crate) use self::request::{Filter, Request, Share};
use self::rows::Keep;
pub(crate) use self::starter::{columns_of_file, starter};
pub(crate) use self::summary::Summary;
use self::suspects::{Data, File, Suspects};
pub(crate) use self::tabular::NamedTable;
pub use self::tabular::{Datum, Tabular};
use super::Folder;
use super::folder::Named;
use crate::data::{Calendar, Instant, Table, Tick};
use crate::diagnostic::{Diagnostic, Result, counted};
use crate::evaluate::Inputs;
use crate::language::core::FileOptions;
use crate::language::{ColumnType, Predicate, PredicateId, Program};

/// The default horizon if no fact has a time.
const UNTIMED_HORIZON: Instant = 20;

/// The least default horizon in a tree.
pub const TREE_HORIZON: Instant = 10;

/// Where the rows of an input's table came from.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    /// The file, or the pattern for several.
    pub name: String,
    /// The line of each row, by its position in the table. Lines count on from file to file.
    pub lines: Vec<u64>,
    /// Each file, with the count before its first line.
    files: Vec<(String, u64)>,
}

impl Origin {
    /// The file and the line of a row.
    pub fn place(&self, position: usize) -> (&str, u64) {
        let line = self.lines[position];
        let (file, before) = &self.files[self.files.partition_point(|(_, before)| *before < line) - 1];
        (file, line - before)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Loaded {
    pub inputs: Inputs,
    pub calendar: Calendar,
    /// The last instant, or the greatest depth, that any row names.
    pub last_named: Option<Instant>,
    /// The inputs of which rows were left out on request.
    pub partial: BTreeSet<PredicateId>,
    /// Every file that was read.
    pub files: Vec<PathBuf>,
    /// One for each of those, if several processes share the reading.
    pub checksums: Vec<u32>,
    pub origins: BTreeMap<PredicateId, Origin>,
    pub warnings: Vec<Diagnostic>,
    /// How files were read, where that took a guess which is nearly always right.
    pub notes: Vec<String>,
}

/// Reads the input files into the program's store. It may be called again when they change.
pub(crate) fn load(program: &Program, folder: &Folder, request: Request<'_>) -> Result<Loaded> {
    let loaded = load_keeping_pipes(program, folder, request);
    folder.forget_pipes();
    loaded
}

fn load_keeping_pipes(program: &Program, folder: &Folder, request: Request<'_>) -> Result<Loaded> {
    let mut loaded = Loaded { calendar: program.calendar()?, ..Loaded::default() };
    // The schema of a tree depends on every fact.
    let needed = request.queries.filter(|_| program.tree.is_none()).map(|queries| program.needed(queries));

    let suspects = Suspects::of(program, request.queries.unwrap_or(&[&program.outputs[..], &program.goals].concat()));
    let request = Request { times: program.tick == Some(Tick::Data) || suspects.need_times(), ..request };
    let mut files = Vec::new();
    for (id, predicate) in program.ids().zip(&program.predicates) {
        let Some(input) = predicate.input.as_ref().filter(|_| request.streamed != Some(id)) else { continue };
        let table = folder.table(&predicate.name);
        let located = match table {
            Some(table) => (!table.is_blank()).then(|| (table.name.clone(), Vec::new())),
            None => locate(folder, predicate, request.files_optional, &mut loaded.warnings)?,
        };
        let Some((name, paths)) = located else { continue };
        let has = |declared| input.columns_of(declared).next().is_some();
        // The order of rows is known only to a process that reads them all.
        let is_undivided = input.is_bag || has(ColumnType::Row);
        let filter = request.filters.iter().find(|it| it.0 == id && !has(ColumnType::Row) && !has(ColumnType::Time));
        let filter = filter.map(|(_, filter)| suspects.sparing(id, *filter));
        let keep = match &filter {
            _ if needed.as_ref().is_some_and(|needed| !needed.contains(&id)) => Keep::Nothing,
            _ if is_undivided && request.share.is_some_and(|share| share.index > 0) => Keep::Nothing,
            Some(filter) => Keep::Passing(filter),
            None => Keep::All,
        };
        loaded.partial.extend((!matches!(keep, Keep::All)).then_some(id));
        let schema = schema(program, id);
        let own = Request { share: request.share.filter(|_| !is_undivided), ..request };
        let reading = Reading { store: &program.store, calendar: &loaded.calendar, schema, keep, request: own };
        let before = paths.iter().filter(|_| request.growing.is_some()).map(|path| growing::stamp(path)).collect();
        let mut content = match table {
            Some(table) => reading.all(1, |_| Ok(Supply::Table(table.clone()))),
            None => reading.all(paths.len(), |position| Ok(Supply::File(folder.open(&paths[position])?))),
        }?;
        if (content.timing != Timing::Rigid) != input.timed {
            let cause = format!("{name} has gained or lost its time column since the program was read");
            return Err(Diagnostic::fault(cause).into());
        }
        for path in paths.iter().filter(|_| request.share.is_some()) {
            loaded.checksums.push(folder.open(path)?.checksum()?);
        }
        if let Some(list) = request.growing {
            let (last, is_kept) = (content.growing.take(), matches!(keep, Keep::All));
            list.borrow_mut().push(GrowingFile::new(id, paths.clone(), before, last, content.summary.rows, is_kept));
        }
        loaded.files.extend(paths);
        files.push((id, name, content));
    }

    dating::settle(&mut loaded.calendar, request.earlier, &files)?;
    loaded.last_named =
        files.iter().filter_map(|(.., content)| last_named(program, &loaded.calendar, &content.summary)).max();
    let kinds = files.iter().map(|(id, _, content)| (*id, content.kinds.clone())).collect();
    let files = files
        .into_iter()
        .map(|(id, name, content)| (id, loaded.add(program, id, name, content, request.origins)))
        .collect();
    loaded.warnings.extend(joins::warnings(program, request.queries.unwrap_or(&program.goals), kinds));
    // A process that has only some of the rows could be misled by them.
    let data = Data { program, calendar: &loaded.calendar, files, has_all_rows: request.share.is_none() };
    loaded.warnings.extend(suspects.warnings(&data));
    program.drop_allowed(&mut loaded.warnings);
    Ok(loaded)
}

fn schema(program: &Program, id: PredicateId) -> Schema<'_> {
    static USUAL: LazyLock<FileOptions> = LazyLock::new(FileOptions::default);
    let Predicate { name, arity, input, .. } = program.predicate(id);
    let declaration = input.as_ref().and_then(|input| input.declaration.as_ref());
    let options = declaration.map_or(&*USUAL, |declaration| &declaration.options);
    Schema { name, arity: *arity, declaration, options, branching: program.tree.is_some(), is_survey: false }
}

/// Whether the file of an undeclared predicate has time columns, and the names of the others.
pub(super) fn shape(supply: &Supply, name: &str, arity: usize, branching: bool) -> Result<(bool, Vec<String>)> {
    let schema =
        Schema { name, arity, declaration: None, options: &FileOptions::default(), branching, is_survey: false };
    if supply.truth(schema).is_some() {
        return Ok((false, Vec::new()));
    }
    let reader = supply.open(schema)?;
    let layout = reader.layout();
    Ok((
        layout.timing != Timing::Rigid,
        layout.arguments.iter().map(|it| layout.header.names[it.column].clone()).collect(),
    ))
}

/// The files that are named for a predicate, of which there must be one at least.
pub(super) fn existing(named: &Named, predicate: &str) -> Result<Vec<PathBuf>, Diagnostic> {
    let (files, what) = (named.files()?, if named.is_pattern() { "no file matches" } else { "there is no file" });
    (!files.is_empty())
        .then_some(files)
        .ok_or_else(|| Diagnostic::fault(format!("{what} {} for `{predicate}`", named.path.display())))
}

/// What messages call a predicate's files, and their paths. `None` if it may do without.
fn locate(
    folder: &Folder,
    predicate: &Predicate,
    optional: bool,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Option<(String, Vec<PathBuf>)>> {
    let declaration = predicate.input.as_ref().and_then(|input| input.declaration.as_ref());
    let span = declaration.map_or(&predicate.span, |declaration| &declaration.span);
    let named = folder.named(&predicate.name, declaration).unwrap_or_else(|| {
        let found = folder.files_of(&predicate.name, predicate.arity);
        if let [read, ignored, ..] = &found[..] {
            warnings.push(Diagnostic::warning(format!(
                "{} is ignored, since there is {}",
                ignored.display(),
                read.display()
            )));
        }
        folder.usual_file(&predicate.name, found.into_iter().next())
    });
    match existing(&named, &predicate.name) {
        Ok(_) if named.is_standard_input() => Ok(Some(("standard input".to_owned(), vec![named.path]))),
        Ok(files) => Ok(Some((named.path.display().to_string(), files))),
        Err(fault) if named.is_replacement => Err(fault.into()),
        Err(_) if optional && declaration.is_some() => Ok(None),
        Err(fault) => Err(fault
            .at(span)
            .hint("`--facts DIR` says where the input files are; from a library, pass the input's table")
            .into()),
    }
}

fn last_named(program: &Program, calendar: &Calendar, summary: &Summary) -> Option<Instant> {
    let instant = |stamp| if program.tree.is_some() { stamp } else { times::instant(calendar, stamp).unwrap_or(0) };
    summary.latest.map(instant).max(summary.latest_until.map(|until| instant(until).saturating_sub(1)))
}

/// The horizon if the user names none, given the last instant or the greatest depth that the inputs name.
pub(crate) fn default_horizon(program: &Program, last_named: Option<Instant>) -> Instant {
    match program.tree {
        Some(_) => TREE_HORIZON.max(reach::deepest_path(program)).max(last_named.unwrap_or(0)),
        None => last_named.unwrap_or(UNTIMED_HORIZON),
    }
}

impl Loaded {
    fn add(&mut self, program: &Program, id: PredicateId, name: String, mut content: Content, origins: bool) -> File {
        let predicate = program.predicate(id);
        self.warnings.extend(dating::warnings(&self.calendar, &name, &content.summary));
        self.warnings.append(&mut content.warnings);
        self.notes.append(&mut content.notes);
        if let Some(first) = &content.summary.before_start.first {
            let rows = counted(content.summary.before_start.count, "row");
            let warning = Diagnostic::warning(format!("left out {rows} of {name} ending before `#start`"));
            self.warnings.push(warning.label(&first.span(), "the first of them"));
        }
        let events =
            content.rows.intervals.iter().take_while(|held| content.timing == Timing::At && times::is_date(held.start));
        let stamps = events.take(suspects::SAMPLED_EVENTS).map(|interval| interval.start).collect();
        let (width, vanished) = content.rows.convert(program, predicate, &self.calendar, content.timing);
        if vanished > 0 {
            let warning = format!("left out {} of {name} holding at no instant", counted(vanished, "row"));
            let hint = "the instant that `until` names is excluded; `to` would include it";
            self.warnings.push(Diagnostic::warning(warning).hint(hint));
        }
        let table = Arc::new(Table::from_columns(width, content.rows.words, content.rows.intervals));
        if origins {
            self.origins.insert(id, Origin { name: name.clone(), lines: content.rows.lines, files: content.files });
        }
        self.inputs.insert(id, Arc::clone(&table));
        File { name, table, stamps, timing: content.timing, summary: content.summary }
    }
}
