//! Loads the facts of a program's input predicates.
//!
//! A file's `header` gives its `layout`. The rest is cut into `chunks`, whose `rows` are read in `parallel`. Each chunk
//! yields a `summary`, and the merged summary settles the file's `conventions`.

mod cells;
mod chunks;
mod conventions;
mod file;
mod header;
mod joins;
mod layout;
mod numerals;
mod parallel;
mod reach;
mod records;
mod rows;
mod summary;
mod text;
mod times;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::file::{Content, File};
use self::layout::{Shape, Timing};
use self::rows::Keep;
pub(crate) use self::summary::Summary;
use super::{Calendar, Folder, counted};
use crate::data::facts::Table;
use crate::data::time::Instant;
use crate::data::value::Word;
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::Inputs;
use crate::language::core::{Predicate, PredicateId, Program, Query};

/// The default horizon if no fact has a time.
pub(crate) const UNTIMED_HORIZON: Instant = 20;

/// The least default horizon in a tree.
pub(crate) const TREE_HORIZON: Instant = 10;

/// What to load. The default keeps every row of every input.
#[derive(Clone, Copy, Default)]
pub(crate) struct Request<'a> {
    /// Keep only the files that these depend on. The others are still checked, and count for the horizon and start.
    pub queries: Option<&'a [Query]>,
    /// A declared input needs no file.
    pub files_optional: bool,
    /// Instant 0 in seconds since 1970, if the program has no `#start`: see [`Calendar::start`].
    pub start: Option<i64>,
    /// Fill [`Loaded::origins`].
    pub origins: bool,
    /// Threads; 0 lets the size of each file decide.
    pub workers: usize,
    /// The most rows to keep from one file.
    pub max_facts: Option<usize>,
    /// Keep only the rows that pass. The others still count for the horizon, the start and errors.
    pub filters: &'a [(PredicateId, &'a Filter<'a>)],
    pub share: Option<Share<'a>>,
}

/// Says whether a row is worth keeping. In a tree, the moment comes first.
pub(crate) type Filter<'a> = dyn Fn(&[Word]) -> bool + Sync + 'a;

/// The part of each file that one of several processes reads.
#[derive(Clone, Copy)]
pub(crate) struct Share<'a> {
    pub index: usize,
    pub count: usize,
    /// Given this process's summary, merges those of all. Every process makes the same calls in the same order.
    pub merge: &'a dyn Fn(Summary) -> Result<Summary>,
}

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
    /// The horizon to use if the user names none.
    pub default_horizon: Instant,
    /// Every file that was read.
    pub files: Vec<PathBuf>,
    pub origins: BTreeMap<PredicateId, Origin>,
    pub warnings: Vec<Diagnostic>,
    /// How files were read, where that took a guess which is nearly always right.
    pub notes: Vec<String>,
}

/// Reads the input files into the program's store. It may be called again when they change.
pub(crate) fn load(program: &Program, folder: &Folder, request: Request<'_>) -> Result<Loaded> {
    let mut loaded = Loaded { calendar: Calendar::of(program)?, ..Loaded::default() };
    loaded.calendar.start = loaded.calendar.start.or(request.start);
    // The shape of a tree depends on every fact.
    let needed = request.queries.filter(|_| program.tree.is_none()).map(|queries| reach::needed(program, queries));

    let mut contents = Vec::new();
    for (id, predicate) in program.predicates.iter().enumerate().map(|(id, predicate)| (PredicateId(id), predicate)) {
        let Some(input) = &predicate.input else { continue };
        let Some(path) = locate(folder, predicate, request.files_optional, &mut loaded.warnings)? else { continue };
        let keep = match request.filters.iter().find(|(filtered, _)| *filtered == id) {
            _ if needed.as_ref().is_some_and(|needed| !needed.contains(&id)) => Keep::Nothing,
            Some((_, filter)) => Keep::Passing(*filter),
            None => Keep::All,
        };
        let declaration = input.declaration.as_ref();
        let shape =
            Shape { name: &predicate.name, arity: predicate.arity, declaration, branching: program.tree.is_some() };
        let content = File::open(&path, shape)?.read(&program.store, loaded.calendar, keep, &request)?;
        if (content.timing != Timing::Rigid) != input.timed {
            let cause = format!("{} has gained or lost its time column since the program was read", path.display());
            return Err(Diagnostic::fault(cause).into());
        }
        contents.push((id, path, content));
    }

    if let Some(earliest) = contents.iter().filter_map(|(.., content)| content.summary.earliest).min() {
        loaded.calendar.begin_at(times::seconds(earliest));
    }
    loaded.default_horizon =
        default_horizon(program, loaded.calendar, contents.iter().map(|(.., content)| &content.summary));
    let kinds = contents.iter().map(|(id, _, content)| (*id, content.kinds.clone())).collect();
    for (id, path, content) in contents {
        loaded.add(id, program.predicate(id).arity, path, content, request.origins);
    }
    loaded.warnings.extend(joins::warnings(program, request.queries.unwrap_or(&program.goals), kinds));
    Ok(loaded)
}

/// Whether the file of an undeclared predicate has time columns.
pub(super) fn is_timed(path: &Path, name: &str, arity: usize, branching: bool) -> Result<bool> {
    let file = File::open(path, Shape { name, arity, declaration: None, branching })?;
    Ok(file.truth().is_none() && file.layout()?.timing != Timing::Rigid)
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

fn default_horizon<'a>(program: &Program, calendar: Calendar, summaries: impl Iterator<Item = &'a Summary>) -> Instant {
    if program.tree.is_some() {
        let in_files = summaries.filter_map(|summary| summary.latest);
        return in_files.fold(TREE_HORIZON.max(reach::deepest_path(program)), Instant::max);
    }
    let instant = |stamp| times::instant(calendar, stamp).unwrap_or(0);
    let last = |summary: &Summary| {
        summary.latest.map(instant).max(summary.latest_until.map(|until| instant(until).saturating_sub(1)))
    };
    summaries.filter_map(last).max().unwrap_or(UNTIMED_HORIZON)
}

impl Loaded {
    fn add(&mut self, id: PredicateId, arity: usize, file: PathBuf, mut content: Content, origins: bool) {
        let name = file.display().to_string();
        self.warnings.append(&mut content.warnings);
        self.notes.append(&mut content.notes);
        if let Some(first) = &content.summary.before_start.first {
            let rows = counted(content.summary.before_start.count, "row");
            let warning = Diagnostic::warning(format!("left out {rows} of {name} ending before `#start`"));
            self.warnings.push(warning.label(&first.span(&name), "the first of them"));
        }
        let width = arity + usize::from(matches!(content.timing, Timing::Path(_)));
        let vanished = content.rows.convert_stamps(self.calendar, content.timing, width);
        if vanished > 0 {
            let warning = format!("left out {} of {name} holding at no instant", counted(vanished, "row"));
            let hint = "the instant that `until` names is excluded; `to` would include it";
            self.warnings.push(Diagnostic::warning(warning).hint(hint));
        }
        let table = Table::from_columns(width, content.rows.words, content.rows.intervals);
        if origins {
            self.origins.insert(id, Origin { file: file.clone(), lines: content.rows.lines });
        }
        self.inputs.insert(id, Arc::new(table));
        self.files.push(file);
    }
}
