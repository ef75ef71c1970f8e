//! A program in which some relations are already known, and are fed in rather than computed.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::job::{Inputs, Wanted};
use super::lasso::Lasso;
use super::timeline::last_change;
use crate::compile::lower::Lowered;
use crate::compile::normal::{Definition, Program, Relation, RelationId};
use crate::data::{Instant, Table};
use crate::graph::reachable;

/// What an input is fed.
#[derive(Clone, Debug)]
pub(super) enum Source {
    Table(Arc<Table>),
    Lasso(Arc<Lasso>),
}

/// Relations keep their ids in every part of one program.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub program: Program,
    pub sources: BTreeMap<RelationId, Source>,
}

impl Part {
    pub fn whole(lowered: &Lowered, inputs: &Inputs) -> Self {
        let source = |&(predicate, input)| {
            let none = || Arc::new(Table::new(lowered.program.relation(input).arity));
            (input, Source::Table(inputs.get(&predicate).map_or_else(none, |facts| lowered.fed(input, facts))))
        };
        Self { program: lowered.program.clone(), sources: lowered.inputs.iter().map(source).collect() }
    }

    pub fn definition(&self, id: RelationId) -> &Definition {
        &self.program.relation(id).definition
    }

    /// Only the relations that `keep` picks; the others are empty.
    pub fn only(&self, keep: impl Fn(RelationId) -> bool) -> Self {
        let relations = self.program.ids().zip(&self.program.relations).map(|(id, relation)| match relation {
            _ if keep(id) => relation.clone(),
            _ => Relation { depth: 0, ..relation.redefined(Definition::Facts(Table::new(relation.arity))) },
        });
        let sources = self.sources.iter().filter(|(id, _)| keep(**id)).map(|(id, source)| (*id, source.clone()));
        Self { program: Program { relations: relations.collect() }, sources: sources.collect() }
    }

    /// Only what the wanted relations depend on.
    pub fn needed_part(&self, wanted: &Wanted) -> Self {
        let reached = reachable(wanted.iter().map(|(id, _)| *id).collect(), |id| self.definition(id).reads());
        self.only(|id| reached.contains(&id))
    }

    /// Feeds a relation from now on, in place of its definition.
    pub fn supply(&mut self, id: RelationId, source: Source) {
        let rigid = matches!(&source, Source::Lasso(lasso) if lasso.periodicity().lap_end() == 1);
        let relation = &mut self.program.relations[id.0];
        (relation.definition, relation.depth) = (Definition::input(!rigid), 0);
        self.sources.insert(id, source);
    }

    pub fn lasso(&self, id: RelationId) -> Option<&Arc<Lasso>> {
        if let Some(Source::Lasso(lasso)) = self.sources.get(&id) { Some(lasso) } else { None }
    }

    /// The facts of a relation that are given in a file or in the program.
    pub fn given(&self, id: RelationId) -> Option<&Table> {
        match (self.definition(id), self.sources.get(&id)) {
            (Definition::Facts(facts), _) => Some(facts),
            (_, Some(Source::Table(facts))) => Some(facts),
            _ => None,
        }
    }

    /// The last instant at which the given facts of a relation change.
    pub fn input_end(&self, id: RelationId) -> Instant {
        self.given(id).map_or(0, last_change)
    }

    /// What a sorted group of relations reads from outside it.
    pub fn inputs_of(&self, members: &[RelationId]) -> Vec<RelationId> {
        let mut inputs: Vec<RelationId> = members.iter().flat_map(|&id| self.definition(id).reads()).collect();
        inputs.retain(|id| members.binary_search(id).is_err());
        inputs.sort_unstable();
        inputs.dedup();
        inputs
    }
}
