//! The results of an evaluation.

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::{Database, Fact, Format, Program, Value, When};
use crate::compile::Compiled;
use crate::data::{Calendar, Instant, Interval, Table, Word, path};
use crate::diagnostic::{Diagnostic, Error};
use crate::engine::Profile;
use crate::evaluate::{Answers, Job, Period, Witness};
use crate::io::output;
use crate::language::{Query, core};
use crate::live::line::output_name;
use crate::live::{FactSet, Sign, Time, in_order};
use crate::tools::plot::{self, Medium, Plot};

/// A program's outputs from instant 0 to the horizon.
#[derive(Clone)]
pub struct Model {
    pub(super) horizon: Instant,
    pub(super) calendar: Calendar,
    pub(super) compiled: Arc<Compiled>,
    /// The outputs, then the goals.
    pub(super) relations: Vec<Relation>,
    /// Its one relation answers the goal that the program was compiled with.
    pub(super) answers_a_goal: bool,
    /// The files that it comes from.
    pub(super) files: Arc<[PathBuf]>,
    warnings: Vec<Diagnostic>,
    profile: Profile,
    witness: Option<(Box<Model>, Period)>,
}

impl Model {
    pub(super) fn new(database: &Database, answers: Answers, job: &Job) -> Self {
        Self::of(&database.program, &database.files, database.with_doubts(job, answers), job)
    }

    pub(super) fn of(
        program: &Program,
        files: &Arc<[PathBuf]>,
        Answers { tables, warnings, costs, witness }: Answers,
        job: &Job,
    ) -> Self {
        let witness = witness.map(|Witness { queries, tables, prefix, period }| {
            let mut shown = job.asking(queries);
            shown.settings.horizon = prefix + period - 1;
            (
                Self::of(program, files, Answers { tables, ..Answers::default() }, &shown).into(),
                Period { prefix, period },
            )
        });
        Self {
            witness,
            horizon: job.settings.horizon,
            calendar: job.calendar.clone(),
            compiled: Arc::clone(&job.compiled),
            relations: job.queries.iter().zip(tables).map(|(query, table)| Relation::new(job, query, table)).collect(),
            answers_a_goal: program.0.compiler.goal.is_some() && job.queries.iter().all(|it| it.predicate.is_none()),
            files: Arc::clone(files),
            warnings,
            profile: Profile(costs),
        }
    }

    pub(super) fn answers(&self) -> Vec<output::Answer<'_>> {
        self.relations.iter().map(|it| output::Answer { query: &it.query, table: &it.table }).collect()
    }

    /// Draws the outputs and goals as a timeline, or as a tree if time branches. Fails if there is too much to draw.
    ///
    /// In a timeline, a last argument that is a number with one value at a time for the others becomes a chart.
    pub fn plot(&self, title: &str, medium: Medium) -> Result<Plot, Error> {
        self.draw(title, medium, true)
    }

    /// Like [`Self::plot`], with a lane for each fact and no charts. That suits numbers which only name things.
    pub fn plot_lanes(&self, title: &str, medium: Medium) -> Result<Plot, Error> {
        self.draw(title, medium, false)
    }

    fn draw(&self, title: &str, medium: Medium, has_charts: bool) -> Result<Plot, Error> {
        let (program, answers, calendar) = (&self.compiled.program, &self.answers(), &self.calendar);
        Plot::new(plot::Subject { title, program, answers, calendar, horizon: self.horizon, has_charts }, medium)
    }

    /// If [`Options::witness`](super::Options::witness) asked for it: a model that shows the first answer that holds in
    /// some, or the first that does not hold in all. It ends with its first lap, and has its inputs and choices as outputs.
    pub fn witness(&self) -> Option<(&Self, Period)> {
        self.witness.as_ref().map(|(model, period)| (&**model, *period))
    }

    /// What each rule cost, if the options asked for that.
    pub fn profile(&self) -> &Profile {
        &self.profile
    }

    /// The last instant reported, or the depth of the tree.
    pub fn horizon(&self) -> u64 {
        self.horizon
    }

    /// Every output, in the program's order.
    pub fn outputs(&self) -> &[Relation] {
        &self.relations[..self.relations.partition_point(|relation| relation.query.predicate.is_some())]
    }

    /// The first output of this name.
    pub fn output(&self, name: &str) -> Option<&Relation> {
        self.outputs().iter().find(|output| output.name() == name)
    }

    /// The answers to the goals written in the program, in order.
    pub fn goals(&self) -> &[Relation] {
        &self.relations[self.outputs().len()..]
    }

    /// The facts of all outputs at one instant; see [`Relation::slice`].
    pub fn slice(&self, instant: u64) -> Vec<Fact> {
        let facts = |output: &Relation| {
            let rows = output.slice(instant).into_iter();
            rows.map(|arguments| Fact::new(output.name(), arguments)).collect::<Vec<_>>()
        };
        self.outputs().iter().flat_map(facts).collect()
    }

    /// Why the model may be approximate, or not what was meant. Without warnings it is exact.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("horizon", &self.horizon)
            .field("relations", &self.relations)
            .finish_non_exhaustive()
    }
}

/// The rows of one output or goal, and when each holds.
#[derive(Clone)]
pub struct Relation {
    pub(super) program: Arc<core::Program>,
    query: Query,
    columns: Vec<String>,
    calendar: Calendar,
    /// No row holds after it.
    pub(super) horizon: Instant,
    table: Arc<Table>,
    /// The same rows, indexed when they are first read one by one.
    facts: OnceLock<FactSet>,
    /// It keeps the session that the rows come from from freeing their text.
    pub(super) lease: Option<Arc<()>>,
}

impl Relation {
    pub(super) fn new(job: &Job, query: &Query, table: Table) -> Self {
        let columns = query.columns.iter().map(|(name, _)| name.clone()).collect();
        Self {
            program: Arc::clone(&job.program),
            query: query.clone(),
            columns,
            calendar: job.calendar.clone(),
            horizon: job.settings.horizon,
            table: Arc::new(table),
            facts: OnceLock::new(),
            lease: None,
        }
    }

    /// Its rows, and what writes them in a format.
    pub(super) fn writer(&self, format: Format) -> (output::Writer<'_>, output::Answer<'_>) {
        let Self { ref program, ref calendar, horizon, ref query, ref table, .. } = *self;
        (output::Writer { program, calendar, horizon, format, raw: true }, output::Answer { query, table })
    }

    fn facts(&self) -> &FactSet {
        self.facts.get_or_init(|| FactSet::index(&self.table).0)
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
        let facts = in_order(&self.program, &self.query, &[(Sign::Plus, self.facts())]);
        facts.into_iter().map(|(_, row, time)| (self.values(row), When::of(&self.program.store, time)))
    }

    /// The rows that hold at an instant up to the horizon, in order. In a tree, the instant is the moment that so
    /// many plain `next` steps lead to.
    pub fn slice(&self, instant: u64) -> Vec<Vec<Value>> {
        let store = &self.program.store;
        let holding = self.facts().rows().filter_map(|(row, instants)| {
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
    /// For a job with one query.
    pub(super) fn new(job: &Job, Answers { mut tables, warnings, .. }: Answers) -> Self {
        Self { relation: Relation::new(job, &job.queries[0], tables.swap_remove(0)), warnings }
    }
}
