//! Where the facts that come from outside the rules were written.

use std::collections::BTreeMap;

use std::sync::Arc;

use super::bindings::Pattern;
use super::relation::Relation;
use super::search::Fact;
use crate::data::{Interval, Table, Word};
use crate::diagnostic::Span;
use crate::evaluate::Inputs;
use crate::io::input::Origin;
use crate::language::PredicateId;

/// The place of each row of a table, by its position.
#[derive(Debug)]
enum Places {
    File(Origin),
    Program(Vec<Span>),
}

/// The rows that were read at the start. A fact that is none of them came by an edit.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origins(Vec<(PredicateId, Arc<Relation>, Arc<Places>)>);

impl Origins {
    pub fn of_files(inputs: &Inputs, files: BTreeMap<PredicateId, Origin>) -> Self {
        let file =
            |(id, origin)| Some((id, Relation::new(Arc::clone(inputs.get(&id)?)), Arc::new(Places::File(origin))));
        Self(files.into_iter().filter_map(file).collect())
    }

    /// Adds facts that were clauses before they were made editable.
    pub fn add_clauses(&mut self, predicate: PredicateId, facts: Table, clauses: Vec<Span>) {
        self.0.push((predicate, Relation::new(facts), Arc::new(Places::Program(clauses))));
    }

    /// The file that a predicate was read from.
    pub(super) fn file(&self, predicate: PredicateId) -> Option<String> {
        self.0.iter().filter(|(id, ..)| *id == predicate).find_map(|(.., places)| match &**places {
            Places::File(origin) => Some(without_dot(&origin.name).to_owned()),
            Places::Program(_) => None,
        })
    }

    /// Builds the indexes now, which the first explanation would else have to.
    pub fn prepare(&self) {
        self.0.iter().for_each(|(_, rows, _)| _ = rows.longest(&vec![Some(Word::MISSING); rows.table().width()], 0));
    }

    /// The same places, for tables whose words are others.
    pub fn translated(&self, translate: impl Fn(&Table) -> Table) -> Self {
        let each =
            self.0.iter().map(|(id, rows, places)| (*id, Relation::new(translate(rows.table())), Arc::clone(places)));
        Self(each.collect())
    }

    /// The file and line of a row that states the fact, and the interval that the row gives. `numbers` turns the number
    /// in a row of a bag into that of the row as it was loaded.
    pub(super) fn row(&self, fact: &Fact, arity: usize, numbers: Option<&Vec<Word>>) -> Option<(String, Interval)> {
        let (row, number) = fact.row.split_at(arity);
        let position_of = |number: &Word| Some(number.as_narrow()? as usize - 1);
        let number = number.first().and_then(|own| numbers.map_or(Some(own), |all| all.get(position_of(own)?)));
        self.0.iter().filter(|(id, ..)| *id == fact.predicate).find_map(|(_, rows, places)| {
            let table = rows.table();
            let moment = (table.width() > arity).then_some(Word(fact.at));
            let pattern: Pattern = moment.iter().chain(row).copied().map(Some).collect();
            // After edits, the number of a row may no longer be its place in the file.
            let is_it =
                |&at: &usize| at < table.len() && table.get(at).0.ends_with(row) && table.get(at).1.contains(fact.at);
            let numbered = number.and_then(position_of).filter(is_it);
            let position = numbered.or_else(|| rows.longest(&pattern, fact.at))?;
            let place = match &**places {
                Places::File(origin) => {
                    let (file, line) = origin.place(position);
                    format!("{}:{line}", without_dot(file))
                }
                Places::Program(clauses) => place(&clauses[position]),
            };
            Some((place, table.get(position).1))
        })
    }
}

fn without_dot(file: &str) -> &str {
    file.strip_prefix("./").unwrap_or(file)
}

pub(super) fn place(span: &Span) -> String {
    format!("{}:{}", span.source.name, span.line_and_column().0)
}
