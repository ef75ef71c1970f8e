//! Loads the facts of a program's input predicates.
//!
//! Each kind of file has a [`Reader`] in [`FORMATS`]. For [`delimited`] text, the `header` gives the `layout`. The rest
//! is cut into `chunks`, whose `rows` are read in `parallel`. Each chunk yields a `summary`, and the merged summary
//! settles the file's `conventions`. Once all files are read, `dating` finds instant 0, and `suspects` looks for signs
//! that the program misreads its data.

mod cells;
mod chunks;
mod conventions;
mod dating;
mod delimited;
mod format;
mod header;
mod joins;
mod layout;
mod numerals;
mod parallel;
mod reach;
mod records;
mod request;
mod rows;
mod summary;
mod suspects;
mod text;
mod times;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::format::{Content, Reader};
use self::layout::{Schema, Timing};
pub(crate) use self::reach::needed;
pub(crate) use self::request::{Filter, Request, Share};
use self::rows::Keep;
pub(crate) use self::summary::Summary;
use self::suspects::{Data, File, Suspects};
use super::Folder;
use crate::data::{Calendar, Instant, Table, Tick};
use crate::diagnostic::{Diagnostic, Result, counted};
use crate::evaluate::Inputs;
use crate::language::{ColumnType, Predicate, PredicateId, Program};

type Open = for<'a> fn(&'a Path, Schema<'a>) -> Result<Box<dyn Reader + 'a>>;

/// The endings of the files that are found by a predicate's name, in order of preference, and how each is opened.
/// A file with any other ending is opened as the first is.
const FORMATS: [(&str, Open); 4] = [
    ("csv", |path, schema| delimited::open(path, schema, b',')),
    ("tsv", |path, schema| delimited::open(path, schema, b'\t')),
    ("csv.gz", |path, schema| delimited::open(path, schema, b',')),
    ("tsv.gz", |path, schema| delimited::open(path, schema, b'\t')),
];

/// The endings by which input files are found, without their first dot.
pub fn extensions() -> impl Iterator<Item = &'static str> {
    FORMATS.iter().map(|format| format.0)
}

fn open<'a>(path: &'a Path, schema: Schema<'a>) -> Result<Box<dyn Reader + 'a>> {
    let name = path.to_string_lossy();
    FORMATS.iter().find(|format| name.ends_with(&format!(".{}", format.0))).unwrap_or(&FORMATS[0]).1(path, schema)
}

/// The default horizon if no fact has a time.
const UNTIMED_HORIZON: Instant = 20;

/// The least default horizon in a tree.
pub const TREE_HORIZON: Instant = 10;

/// Where the rows of an input's table came from.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub file: PathBuf,
    /// The line of each row, by its position in the table.
    pub lines: Vec<u64>,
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
    pub origins: BTreeMap<PredicateId, Origin>,
    pub warnings: Vec<Diagnostic>,
    /// How files were read, where that took a guess which is nearly always right.
    pub notes: Vec<String>,
}

/// Reads the input files into the program's store. It may be called again when they change.
pub(crate) fn load(program: &Program, folder: &Folder, request: Request<'_>) -> Result<Loaded> {
    let mut loaded = Loaded { calendar: program.calendar()?, ..Loaded::default() };
    // The schema of a tree depends on every fact.
    let needed = request.queries.filter(|_| program.tree.is_none()).map(|queries| reach::needed(program, queries));

    let suspects = Suspects::of(program, request.queries.unwrap_or(&[&program.outputs[..], &program.goals].concat()));
    let request = Request { times: program.tick == Some(Tick::Data) || suspects.need_times(), ..request };
    let mut files = Vec::new();
    for (id, predicate) in program.ids().zip(&program.predicates) {
        let Some(input) = &predicate.input else { continue };
        let Some(path) = locate(folder, predicate, request.files_optional, &mut loaded.warnings)? else { continue };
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
        let declaration = input.declaration.as_ref();
        let schema =
            Schema { name: &predicate.name, arity: predicate.arity, declaration, branching: program.tree.is_some() };
        let own = Request { share: request.share.filter(|_| !is_undivided), ..request };
        let content = open(&path, schema)?.read(&program.store, &loaded.calendar, keep, &own)?;
        if (content.timing != Timing::Rigid) != input.timed {
            let cause = format!("{} has gained or lost its time column since the program was read", path.display());
            return Err(Diagnostic::fault(cause).into());
        }
        files.push((id, path, content));
    }

    dating::settle(&mut loaded.calendar, &files)?;
    loaded.last_named =
        files.iter().filter_map(|(.., content)| last_named(program, &loaded.calendar, &content.summary)).max();
    let kinds = files.iter().map(|(id, _, content)| (*id, content.kinds.clone())).collect();
    let files = files
        .into_iter()
        .map(|(id, path, content)| (id, loaded.add(program, id, path, content, request.origins)))
        .collect();
    loaded.warnings.extend(joins::warnings(program, request.queries.unwrap_or(&program.goals), kinds));
    // A process that has only some of the rows could be misled by them.
    let data = Data { program, calendar: &loaded.calendar, files, has_all_rows: request.share.is_none() };
    loaded.warnings.extend(suspects.warnings(&data));
    program.drop_allowed(&mut loaded.warnings);
    Ok(loaded)
}

/// Whether the file of an undeclared predicate has time columns.
pub(super) fn is_timed(path: &Path, name: &str, arity: usize, branching: bool) -> Result<bool> {
    open(path, Schema { name, arity, declaration: None, branching })?.is_timed()
}

fn locate(
    folder: &Folder,
    predicate: &Predicate,
    optional: bool,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Option<PathBuf>> {
    let declaration = predicate.input.as_ref().and_then(|input| input.declaration.as_ref());
    let named = declaration.and_then(|declaration| declaration.file.as_ref()).map(|name| folder.named(name));
    let found = match &named {
        Some(path) => path.exists().then(|| path.clone()).into_iter().collect(),
        None => folder.files_of(&predicate.name, predicate.arity),
    };
    if let [read, ignored, ..] = &found[..] {
        warnings.push(Diagnostic::warning(format!(
            "{} is ignored, since there is {}",
            ignored.display(),
            read.display()
        )));
    }
    if found.is_empty() && !(optional && declaration.is_some()) {
        let expected = named.unwrap_or_else(|| folder.named(&format!("{}.csv", predicate.name)));
        let fault = Diagnostic::fault(format!("there is no file {} for `{}`", expected.display(), predicate.name));
        let span = declaration.map_or(&predicate.span, |declaration| &declaration.span);
        return Err(fault.at(span).hint("`--facts DIR` says where the input files are").into());
    }
    Ok(found.into_iter().next())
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
    fn add(&mut self, program: &Program, id: PredicateId, file: PathBuf, mut content: Content, origins: bool) -> File {
        let (name, predicate) = (file.display().to_string(), program.predicate(id));
        self.warnings.extend(dating::warnings(&self.calendar, &name, &content));
        self.warnings.append(&mut content.warnings);
        self.notes.append(&mut content.notes);
        if let Some(first) = &content.summary.before_start.first {
            let rows = counted(content.summary.before_start.count, "row");
            let warning = Diagnostic::warning(format!("left out {rows} of {name} ending before `#start`"));
            self.warnings.push(warning.label(&first.span(&name), "the first of them"));
        }
        let width = predicate.arity + usize::from(matches!(content.timing, Timing::Path(_)));
        for column in predicate.input.iter().flat_map(|input| input.columns_of(ColumnType::Time)) {
            content.rows.convert_column(&self.calendar, &program.store, width - predicate.arity + column, width);
        }
        let events = content.rows.intervals.iter().filter(|_| matches!(content.timing, Timing::At(_)));
        let stamps = events.take(suspects::SAMPLED_EVENTS).map(|interval| interval.start).collect();
        let vanished = content.rows.convert_stamps(&self.calendar, content.timing, width);
        if vanished > 0 {
            let warning = format!("left out {} of {name} holding at no instant", counted(vanished, "row"));
            let hint = "the instant that `until` names is excluded; `to` would include it";
            self.warnings.push(Diagnostic::warning(warning).hint(hint));
        }
        let table = Arc::new(Table::from_columns(width, content.rows.words, content.rows.intervals));
        if origins {
            self.origins.insert(id, Origin { file: file.clone(), lines: content.rows.lines });
        }
        self.inputs.insert(id, Arc::clone(&table));
        self.files.push(file);
        File { name, table, stamps, timing: content.timing, summary: content.summary }
    }
}
