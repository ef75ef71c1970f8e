//! Loads the facts of a program's input predicates.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{Calendar, Folder};
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::Inputs;
use crate::logic::{PredicateId, Program, Query};
use crate::time::Instant;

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
pub(crate) fn load(program: &Program, _folder: &Folder, _request: Request<'_>) -> Result<Loaded> {
    if program.predicates.iter().any(|predicate| predicate.input.is_some()) {
        return Err(Diagnostic::fault("input files are not supported yet").into());
    }
    Ok(Loaded { calendar: Calendar::of(program)?, default_horizon: 20, ..Loaded::default() })
}

/// Whether the file of an undeclared predicate has time columns.
pub(super) fn is_timed(_path: &Path, _name: &str, _arity: usize, _branching: bool) -> Result<bool> {
    Err(Diagnostic::fault("input files are not supported yet").into())
}
