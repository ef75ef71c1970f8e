//! The results of an evaluation.

use std::fmt;
use std::sync::Arc;

use super::{Fact, Value, When};
use crate::data::time::{Instant, Interval};
use crate::data::value::{Word, path};
use crate::diagnostic::Diagnostic;
use crate::evaluate::Answers;
use crate::language::core::{Program, Query};
use crate::live::line::output_name;
use crate::live::{FactSet, Setup, Sign, Time, in_order};

/// A program's outputs from instant 0 to the horizon.
#[derive(Clone, Debug)]
pub struct Model {
    horizon: Instant,
    outputs: Vec<Relation>,
    goals: Vec<Relation>,
    warnings: Vec<Diagnostic>,
}

impl Model {
    pub(super) fn new(setup: &Setup, answers: impl Iterator<Item = FactSet>, warnings: Vec<Diagnostic>) -> Self {
        let relations = setup.queries.iter().zip(answers).map(|(query, facts)| Relation::new(setup, query, facts));
        let mut outputs: Vec<Relation> = relations.collect();
        let goals = outputs.split_off(setup.program.outputs.len());
        Self { horizon: setup.settings.horizon, outputs, goals, warnings }
    }

    /// The last instant reported, or the depth of the tree.
    pub fn horizon(&self) -> u64 {
        self.horizon
    }

    /// Every output, in the program's order.
    pub fn outputs(&self) -> &[Relation] {
        &self.outputs
    }

    /// The first output of this name.
    pub fn output(&self, name: &str) -> Option<&Relation> {
        self.outputs.iter().find(|output| output.name() == name)
    }

    /// The answers to the goals written in the program, in order.
    pub fn goals(&self) -> &[Relation] {
        &self.goals
    }

    /// The facts of all outputs at one instant; see [`Relation::slice`].
    pub fn slice(&self, instant: u64) -> Vec<Fact> {
        let facts = |output: &Relation| {
            let rows = output.slice(instant).into_iter();
            rows.map(|arguments| Fact::new(output.name(), arguments)).collect::<Vec<_>>()
        };
        self.outputs.iter().flat_map(facts).collect()
    }

    /// Why the model may be approximate. Without warnings it is exact.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

/// The rows of one output or goal, and when each holds.
#[derive(Clone)]
pub struct Relation {
    program: Arc<Program>,
    query: Query,
    columns: Vec<String>,
    facts: FactSet,
}

impl Relation {
    fn new(setup: &Setup, query: &Query, facts: FactSet) -> Self {
        let columns = query.columns.iter().map(|(name, _)| name.clone()).collect();
        Self { program: Arc::clone(&setup.program), query: query.clone(), columns, facts }
    }

    /// The name of the output's predicate; empty for a goal.
    pub fn name(&self) -> &str {
        output_name(&self.program, &self.query)
    }

    /// The name of each value in a row: an output's columns, or a goal's variables.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// Each row with each of its maximal intervals, clipped at the horizon, in order of row and then of time. Rows
    /// that do not depend on time hold [`When::Always`]. Those of a tree come moment by moment, in preorder.
    pub fn intervals(&self) -> impl Iterator<Item = (Vec<Value>, When)> + '_ {
        let facts = in_order(&self.program, &self.query, &[(Sign::Plus, &self.facts)]);
        facts.into_iter().map(|(_, row, time)| (self.values(row), When::of(&self.program.store, time)))
    }

    /// The rows that hold at an instant up to the horizon, in order. In a tree, the instant is the moment that so
    /// many plain `next` steps lead to.
    pub fn slice(&self, instant: u64) -> Vec<Vec<Value>> {
        let store = &self.program.store;
        let holding = self.facts.rows().filter_map(|(row, instants)| {
            let (arguments, time) = Time::of_row(&self.program, self.query.timed, row, instants.hull()?);
            let holds = match time {
                Time::Always => true,
                Time::During(_) => instants.within(Interval::at(instant)).next().is_some(),
                Time::Moment(moment) => {
                    u64::from(path::depth(store, moment)) == instant
                        && path::branches(store, moment).iter().all(|&branch| branch == 0)
                }
            };
            holds.then_some(arguments)
        });
        let mut rows: Vec<&[Word]> = holding.collect();
        rows.sort_unstable_by(|a, b| store.compare_rows(a, b));
        rows.into_iter().map(|row| self.values(row)).collect()
    }

    fn values(&self, row: &[Word]) -> Vec<Value> {
        row.iter().map(|&word| Value::read(&self.program.store, word)).collect()
    }
}

impl fmt::Debug for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())?;
        f.debug_list().entries(self.intervals()).finish()
    }
}

/// The answer to a goal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// The values of the goal's variables. A goal without any has one empty row whenever it holds.
    pub relation: Relation,
    /// Why the answer may be approximate. Without warnings it is exact.
    pub warnings: Vec<Diagnostic>,
}

impl Answer {
    pub(super) fn new(setup: &Setup, goal: &Query, answers: Answers) -> Self {
        Self { relation: Relation::new(setup, goal, FactSet::index(&answers.tables[0]).0), warnings: answers.warnings }
    }
}
