//! Results with a store of their own, so that a session or a stream may go on freeing values while they are kept.

use std::sync::Arc;

use foldhash::HashMap;

use super::{Relation, Value};
use crate::data::{Interval, Store, Table, Word};
use crate::evaluate::Job;
use crate::language::core;
use crate::live::Row;

pub(super) struct Shelf {
    from: Arc<Store>,
    /// As much of the program as a relation needs, with the new store.
    program: Arc<core::Program>,
    copied: HashMap<Word, Word>,
}

/// One for each query of a job. In a tree, a timed row has its moment first.
pub(super) fn empty_tables(job: &Job) -> Vec<Table> {
    let is_tree = job.program.tree.is_some();
    job.queries.iter().map(|query| Table::new(query.columns.len() + usize::from(query.timed && is_tree))).collect()
}

impl Shelf {
    pub fn new(program: &core::Program) -> Self {
        let own =
            core::Program { predicates: program.predicates.clone(), tree: program.tree.clone(), ..Default::default() };
        Self { from: Arc::clone(&program.store), program: own.into(), copied: HashMap::default() }
    }

    pub fn copy(&mut self, row: &[Word], interval: Interval, into: &mut Table) {
        let copy = |&word: &Word| match word.slot() {
            None => word,
            Some(_) => {
                *self.copied.entry(word).or_insert_with(|| Value::read(&self.from, word).intern(&self.program.store))
            }
        };
        into.push(&row.iter().map(copy).collect::<Row>(), interval);
    }

    /// The answers to a job's queries, from tables of copied rows.
    pub fn relations(&self, job: &Job, tables: Vec<Table>) -> Vec<Relation> {
        let relation = |(query, table)| {
            let mut relation = Relation::new(job, query, table);
            relation.program = Arc::clone(&self.program);
            relation
        };
        job.queries.iter().zip(tables).map(relation).collect()
    }
}
