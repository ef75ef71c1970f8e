//! Many facts at once, for a session or a stream.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Relation, Tabular};
use crate::data::{Calendar, Table};
use crate::diagnostic::{Diagnostic, Result, Source, Span};
use crate::evaluate::Job;
use crate::io::Folder;
use crate::io::input::{Batch, NamedTable, Origin, Supply};
use crate::language::{PredicateId, core};
use crate::live::{Edit, Sign, Time};

/// Rows for an input. Their columns are picked and read as those of the input's own file are.
#[derive(Clone)]
#[non_exhaustive]
pub enum Rows {
    /// A file, or a pattern for several.
    File(PathBuf),
    /// A table in memory.
    Table(Arc<dyn Tabular>),
}

/// What has changed, as two relations for each output, in the order of [`Model::outputs`](super::Model::outputs).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Changes {
    /// Of a session, what holds now and did not before. Of a stream, the instants at which facts start to hold.
    pub gained: Vec<Relation>,
    /// Of a session, what held before and does not now. Of a stream, the first instants at which facts no longer hold.
    pub lost: Vec<Relation>,
    /// The warnings that are new.
    pub warnings: Vec<Diagnostic>,
}

/// Reads rows, and counts those of each input so that `#row` can go on from there.
#[derive(Default)]
pub(super) struct Intake(BTreeMap<PredicateId, u64>);

impl Intake {
    pub fn after(job: &Job) -> Self {
        Self(job.inputs.iter().map(|(&id, table)| (id, table.len() as u64)).collect())
    }

    /// The predicate is named as `p` or `p/2`. Of several with one name, it is the first that the rows fit.
    pub fn read(&mut self, job: &Job, sign: Sign, predicate: &str, rows: &Rows) -> Result<Batch> {
        let program = &job.program;
        let supplies = match rows {
            Rows::File(path) => Folder::supplies(predicate, path)?,
            Rows::Table(table) => Supply::of_table(&NamedTable::new(predicate, Arc::clone(table))),
        };
        let read = |id| {
            let before = (sign == Sign::Plus).then(|| self.0.get(&id).copied().unwrap_or(0));
            Batch::read(program, id, &supplies, &job.calendar, before)
        };
        let mut inputs = program.ids().filter(|&id| program.predicate(id).input.is_some());
        let mut meant = inputs.clone().filter(|&id| program.predicate(id).is_called(predicate)).map(read);
        let Some(first) = meant.next() else {
            let names: Vec<_> = inputs.by_ref().map(|id| format!("`{}`", program.predicate(id).name)).collect();
            let hint = if names.is_empty() { "it has none".to_owned() } else { format!("it has {}", names.join(", ")) };
            return Err(Diagnostic::usage(format!("the program has no input `{predicate}`")).hint(hint).into());
        };
        let batch = first.or_else(|error| meant.find_map(Result::ok).ok_or(error))?;
        *self.0.entry(batch.id).or_default() += if sign == Sign::Plus { batch.len() as u64 } else { 0 };
        Ok(batch)
    }
}

/// The rows of a batch as edits.
pub(super) struct Edits {
    pub edits: Vec<Edit>,
    origin: Origin,
}

impl Edits {
    pub fn new(program: &core::Program, sign: Sign, batch: Batch, calendar: &Calendar) -> Result<Self> {
        let id = batch.id;
        let (table, timed, origin): (Table, _, _) = batch.into_table(program, calendar);
        let mut all = Self { edits: Vec::with_capacity(table.len()), origin };
        for (row, interval) in table.iter() {
            let (arguments, time) = Time::of_row(program, timed, row, interval);
            let edit = Edit::new(program, sign, id, arguments.into(), time);
            all.edits.push(edit.map_err(|fault| all.blame(fault, all.edits.len()))?);
        }
        Ok(all)
    }

    /// Places a fault at the row that an edit came from.
    pub fn blame(&self, fault: Diagnostic, position: usize) -> Diagnostic {
        let (file, line) = self.origin.place(position);
        fault.at(&Span::new(&Source::excerpt(file, "", line as usize), 0..0))
    }
}
