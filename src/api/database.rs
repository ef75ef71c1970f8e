//! A program together with its facts.

use std::path::Path;
use std::sync::Arc;

use super::{Answer, Fact, Model, Options, Program, Session, Stream, Value, When};
use crate::data::facts::Table;
use crate::data::time::{FOREVER, Instant};
use crate::data::value::{Word, path};
use crate::diagnostic::{Diagnostic, Error, Source};
use crate::evaluate::Inputs;
use crate::io::input::{self, Request};
use crate::io::{Calendar, Folder};
use crate::language::check;
use crate::language::core::{self, PredicateId};
use crate::live::{self, Facts, Setup, Sign};

/// A program with its facts: the start of every evaluation. Cloning is cheap.
///
/// ```
/// use tidelog::{Database, Fact, Options, Program, When};
///
/// let program = Program::from_text("#input hot at time.  heat_wave <- hot for 3.")?;
/// let mut database = Database::new(&program)?;
/// database.insert(&Fact::new("hot", []), 4..=9)?;
///
/// let model = database.evaluate(&Options::new())?;
/// let periods: Vec<When> = model.outputs()[0].intervals().map(|(_, when)| when).collect();
/// assert_eq!(periods, [When::During(6..=9)]);
/// # Ok::<(), tidelog::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Database {
    program: Program,
    /// Without those written in the program.
    facts: Inputs,
    calendar: Calendar,
    warnings: Vec<Diagnostic>,
}

impl Database {
    /// The program with no facts but its own. Fails if its `#start` is no date.
    pub fn new(program: &Program) -> Result<Self, Error> {
        let calendar = Calendar::of(&program.0.checked)?;
        Ok(Self { program: program.clone(), facts: Inputs::new(), calendar, warnings: Vec::new() })
    }

    /// The program with the facts in a folder's files. Every input needs its file.
    pub fn load(program: &Program, folder: impl AsRef<Path>) -> Result<Self, Error> {
        let loaded = input::load(&program.0.checked, &Folder::new(folder.as_ref()), Request::default())?;
        Ok(Self {
            program: program.clone(),
            facts: loaded.inputs,
            calendar: loaded.calendar,
            warnings: loaded.warnings,
        })
    }

    /// What was odd about the files.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Adds a fact to an input, or to a predicate that the program gives nothing but facts.
    pub fn insert(&mut self, fact: &Fact, when: impl Into<When>) -> Result<(), Error> {
        let compiled = &self.program.0;
        let edit = fact.edit(&compiled.editable.program, &compiled.names, Sign::Plus, &when.into())?;
        let table = self.facts.entry(edit.predicate).or_insert_with(|| Arc::new(Table::new(edit.row.len())));
        Arc::make_mut(table).push(&edit.row, edit.interval());
        Ok(())
    }

    /// The instant that a date falls in. The program needs a `#tick`, and a `#start` or loaded facts with dates.
    pub fn instant_of(&self, date: &str) -> Result<u64, Error> {
        let mut calendar = self.calendar;
        let instant = calendar.parse(date).map_err(|unreadable| unreadable.fault())?;
        if calendar != self.calendar {
            return Err(Diagnostic::fault("a date needs a start").hint("add `#start` to the program").into());
        }
        Ok(instant)
    }

    /// The ISO 8601 date at which an instant begins, if instants have dates.
    pub fn date_of(&self, instant: u64) -> Option<String> {
        self.calendar.has_dates().then(|| self.calendar.spell(instant))
    }

    /// The outputs, and the answers to the program's goals, up to the horizon.
    pub fn evaluate(&self, options: &Options) -> Result<Model, Error> {
        let (mut setup, inputs) = self.for_evaluation(options)?;
        setup.queries.extend_from_slice(&setup.program.goals);
        let answers = setup.evaluate(&setup.queries, &inputs)?;
        let sets = answers.tables.iter().map(|table| live::FactSet::index(table).0);
        Ok(Model::new(&setup, sets, answers.warnings))
    }

    /// Answers a goal, which is written like the body of a rule. Only what it depends on is evaluated.
    ///
    /// ```
    /// # use tidelog::{Database, Options, Program, Value};
    /// let program = Program::from_text("first n(0).  next n(X + 1) <- n(X).")?;
    /// let answer = Database::new(&program)?.ask("n(X), X mod 7 = 6", &Options::new().horizon(10))?;
    /// assert_eq!(answer.relation.slice(6), [[Value::from(6)]]);
    /// # Ok::<(), tidelog::Error>(())
    /// ```
    pub fn ask(&self, goal: &str, options: &Options) -> Result<Answer, Error> {
        let (setup, inputs) = self.for_evaluation(options)?;
        let goal = check::goal(&setup.program, &Source::new("goal", goal))?;
        Ok(Answer::new(&setup, &goal, setup.evaluate(std::slice::from_ref(&goal), &inputs)?))
    }

    /// Evaluates the outputs, and keeps them up to date under edits. The database itself does not change.
    pub fn live(&self, options: &Options) -> Result<Session, Error> {
        let editable = &self.program.0.editable;
        let setup = self.setup(&editable.program, options, self.default_horizon())?;
        let session = live::Session::start(setup, Facts::new(&editable.inputs(self.facts.clone())))?;
        Ok(Session::new(self.program.clone(), session))
    }

    /// Starts a stream in which these facts count too. Fails for a tree, or for look-ahead without bound.
    pub fn stream(&self, options: &Options) -> Result<Stream, Error> {
        // A stream frees the values that it no longer needs, so it cannot share them.
        let copy = self.program.separate_copy()?;
        let editable = &copy.0.editable;
        let translate = |&word: &Word| Value::read(&self.program.0.checked.store, word).intern(&editable.program.store);
        let facts = self.facts.iter().map(|(&predicate, table)| {
            let mut translated = Table::new(table.width());
            table
                .iter()
                .for_each(|(row, during)| translated.push(&row.iter().map(translate).collect::<live::Row>(), during));
            (predicate, Arc::new(translated))
        });
        let facts = editable.inputs(facts.collect());
        let stream = live::Stream::start(self.setup(&editable.program, options, FOREVER)?, &facts, options.lateness)?;
        Ok(Stream::new(copy, stream))
    }

    fn setup(&self, program: &Arc<core::Program>, options: &Options, horizon: Instant) -> Result<Setup, Error> {
        let (queries, settings) = (program.outputs.clone(), options.settings(horizon)?);
        Ok(Setup { program: Arc::clone(program), queries, settings, calendar: self.calendar })
    }

    /// The program as it was written, unless facts were inserted that only its editable form can take.
    fn for_evaluation(&self, options: &Options) -> Result<(Setup, Inputs), Error> {
        let (checked, editable) = (&self.program.0.checked, &self.program.0.editable);
        if self.facts.keys().all(|&id| is_timed(checked, id) == is_timed(&editable.program, id)) {
            Ok((self.setup(checked, options, self.default_horizon())?, self.facts.clone()))
        } else {
            Ok((self.setup(&editable.program, options, self.default_horizon())?, editable.inputs(self.facts.clone())))
        }
    }

    fn default_horizon(&self) -> Instant {
        let program = &self.program.0.editable.program;
        // The paths of the program's own facts count too, but not their instants.
        let facts =
            if program.tree.is_some() { &self.program.0.editable.inputs(self.facts.clone()) } else { &self.facts };
        let timed = facts.iter().filter(|(id, _)| is_timed(program, **id) == Some(true));
        let tables = timed.map(|(_, table)| table.as_ref());
        let depth = |(row, _): (&[Word], _)| path::depth(&program.store, row[0]).into();
        match program.tree {
            Some(_) => tables.flat_map(Table::iter).map(depth).fold(input::TREE_HORIZON, Instant::max),
            None => live::last_instant(tables).unwrap_or(input::UNTIMED_HORIZON),
        }
    }
}

/// `None` if the predicate is no input.
fn is_timed(program: &core::Program, predicate: PredicateId) -> Option<bool> {
    program.predicate(predicate).input.as_ref().map(|input| input.timed)
}
