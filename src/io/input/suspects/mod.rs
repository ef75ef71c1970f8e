//! Warnings that need both the program and its data.
//!
//! The program says where to look, and most programs give no reason to. What does scan a table is one cheap pass, or
//! stops after a sample, so that the checks stay a small part of a run.

mod constants;
mod merged;
mod order;
mod sources;
mod ticks;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::constants::Constant;
use self::sources::Sources;
pub(super) use self::ticks::SAMPLED_EVENTS;
use super::layout::Timing;
use super::request::Filter;
use super::summary::Summary;
use super::times::Stamp;
use crate::data::{Calendar, Table, Word};
use crate::diagnostic::Diagnostic;
use crate::language::{Atom, PredicateId, Program, Query};

/// What was read from one file.
pub(super) struct File {
    pub name: String,
    pub table: Arc<Table>,
    /// Those of the table's first rows, if each holds at one time.
    pub stamps: Vec<Stamp>,
    pub timing: Timing,
    pub summary: Summary,
}

impl File {
    /// The arguments of a row, without the moment of a tree.
    fn row(&self, position: usize) -> &[Word] {
        &self.table.get(position).0[usize::from(self.timing == Timing::Path)..]
    }
}

pub(super) struct Data<'a> {
    pub program: &'a Program,
    pub calendar: &'a Calendar,
    pub files: BTreeMap<PredicateId, File>,
    pub has_all_rows: bool,
}

impl Data<'_> {
    fn spell(&self, predicate: PredicateId, row: &[Word]) -> String {
        self.program.store.spell_atom(&self.program.predicate(predicate).name, row)
    }
}

/// Whether the row has the atom's constants.
fn fits(atom: &Atom, row: &[Word]) -> bool {
    atom.arguments.iter().zip(row).all(|(term, value)| term.as_constant().is_none_or(|constant| constant == *value))
}

/// The clauses that the queries depend on.
pub(super) struct Suspects<'a> {
    program: &'a Program,
    queries: Vec<Query>,
    constants: Vec<Constant>,
    need_times: bool,
}

impl<'a> Suspects<'a> {
    pub fn of(program: &'a Program, queries: &[Query]) -> Self {
        let sources = Sources::of(program, queries);
        let (constants, need_times) = (constants::of(&sources), !ticks::steps(&sources).is_empty());
        Self { program, queries: queries.to_vec(), constants, need_times }
    }

    /// Whether the times of all rows must be kept.
    pub fn need_times(&self) -> bool {
        self.need_times
    }

    /// A filter that also passes the few rows which the checks need.
    pub fn sparing<'f>(&self, input: PredicateId, filter: &'f Filter<'f>) -> impl Fn(&[Word]) -> bool + Sync + use<'f> {
        let spared = constants::Spared::new(&self.constants, input);
        move |row| spared.wants(row) || filter(row)
    }

    pub fn warnings(&self, data: &Data) -> Vec<Diagnostic> {
        let sources = Sources::of(self.program, if data.files.is_empty() { &[] } else { &self.queries });
        let mut warnings = Vec::new();
        for clause in &sources.clauses {
            warnings.extend(order::as_text(data, &sources, clause));
            warnings.extend(order::missing(data, &sources, clause));
            if data.has_all_rows {
                warnings.extend(merged::rows(data, &sources, clause));
                warnings.extend(ticks::shared(data, &sources, clause));
            }
        }
        if data.has_all_rows {
            warnings.extend(self.constants.iter().filter_map(|constant| constant.warning(data)));
            warnings.extend(ticks::gaps(data, &sources));
        }
        let mut said = std::collections::HashSet::new();
        warnings.retain(|warning| said.insert(warning.message.clone()));
        warnings
    }
}
