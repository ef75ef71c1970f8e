//! A program together with its facts.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::program::Editing;
use super::rows::Intake;
use super::{Answer, Fact, Loader, Model, Options, Program, Session, Stream, Value, When};
use crate::data::{Calendar, FOREVER, Instant, Table, Word, path};
use crate::diagnostic::{Diagnostic, Error, Source};
use crate::evaluate::{Answers, Inputs, Job, Settings, Survey, evaluate, past_the_data};
use crate::io::Folder;
use crate::io::input::{self, Loaded};
use crate::io::staging::Staging;
use crate::language::{PredicateId, Query, check, core};
use crate::live::{self, Editable, Horizon, Sign, Time};
use crate::tools::why::Origins;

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
    pub(super) program: Program,
    /// Without those written in the program.
    facts: Inputs,
    pub(super) calendar: Calendar,
    /// The last instant, or the greatest depth, that the facts name.
    pub(super) last_named: Option<Instant>,
    /// A fact was inserted that only the editable form of the program can take.
    is_edited: bool,
    /// The inputs of which rows were left out in loading.
    partial: BTreeSet<PredicateId>,
    pub(super) origins: Origins,
    /// The program's files and its input files.
    pub(super) files: Arc<[PathBuf]>,
    warnings: Vec<Diagnostic>,
    notes: Vec<String>,
}

impl Database {
    /// The program with no facts but its own. Fails if its `#start` is no date.
    pub fn new(program: &Program) -> Result<Self, Error> {
        Ok(Self::of(program, Loaded { calendar: program.checked().calendar()?, ..Loaded::default() }))
    }

    /// The program with all the facts in a folder's files. Every input needs its file. A [`Loader`] has more settings.
    pub fn load(program: &Program, folder: impl AsRef<Path>) -> Result<Self, Error> {
        Loader::new().folder(folder.as_ref()).load(program)
    }

    pub(super) fn of(program: &Program, loaded: Loaded) -> Self {
        let Loaded { inputs: facts, calendar, last_named, partial, files, origins, warnings, notes, .. } = loaded;
        let files = program.folder().iter().flat_map(Folder::program_files).chain(files).collect();
        let (program, origins) = (program.clone(), Origins::of_files(&facts, origins));
        Self { program, facts, calendar, last_named, is_edited: false, partial, origins, files, warnings, notes }
    }

    /// How files were read, where that took a guess which is nearly always right.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// A way to write files that never replaces the program or its inputs.
    pub fn staging(&self) -> Staging {
        Staging::new(&self.files)
    }

    /// What was odd about the files.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Adds a fact to an input, or to a predicate that the program gives nothing but facts.
    pub fn insert(&mut self, fact: &Fact, when: impl Into<When>) -> Result<(), Error> {
        let Editing { editable: Editable { program, .. }, names, .. } = self.program.editing();
        let edit = fact.edit(program, names, Sign::Plus, &when.into())?;
        let is_timed =
            |program: &core::Program| program.predicate(edit.predicate).input.as_ref().map(|input| input.timed);
        self.is_edited |= is_timed(program) != is_timed(self.program.checked());
        let named = match edit.time {
            Time::Moment(moment) => path::depth(&program.store, moment).into(),
            _ => edit.interval().last_named(),
        };
        self.last_named = self.last_named.max((is_timed(program) == Some(true)).then_some(named));
        let table = self.facts.entry(edit.predicate).or_insert_with(|| Arc::new(Table::new(edit.row.len())));
        Arc::make_mut(table).push(&edit.row, edit.interval());
        Ok(())
    }

    /// The instant that a date falls in. The program needs a `#tick`, and a `#start` or loaded facts with dates.
    pub fn instant_of(&self, date: &str) -> Result<u64, Error> {
        let mut calendar = self.calendar.clone();
        let instant = calendar.parse(date).map_err(|unreadable| unreadable.fault())?;
        if calendar.times != self.calendar.times {
            return self.calendar.parse_option("date", date);
        } else if calendar != self.calendar {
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
        self.model(self.surveying_job(options)?)
    }

    /// Like [`Self::evaluate`], with these predicates as the outputs. Each is named as `p`, or as `p/2`.
    pub fn evaluate_only(&self, predicates: &[&str], options: &Options) -> Result<Model, Error> {
        let program = self.program.checked();
        let listable = program.ids().filter(|&id| !program.predicate(id).on_demand);
        let mut queries = Vec::new();
        for &name in predicates {
            let meant: Vec<_> = listable.clone().filter(|&id| program.predicate(id).is_called(name)).collect();
            if meant.is_empty() {
                let names: Vec<&str> = listable.map(|id| program.predicate(id).name.as_str()).collect();
                let refusal = Diagnostic::usage(format!("`{name}` is not a predicate that can be shown"));
                return Err(refusal.hint(format!("the program has {}", names.join(", "))).into());
            }
            queries.extend(meant.into_iter().map(|id| program.query_for(id, &program.predicate(id).span)));
        }
        self.check_whole(&queries)?;
        self.model(self.surveying_job(options)?.asking(queries))
    }

    fn model(&self, job: Job) -> Result<Model, Error> {
        Ok(Model::new(self, evaluate(&job)?, &job))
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
        let goal = vec![check::goal(self.program.checked(), &Source::new("goal", goal))?];
        self.check_whole(&goal)?;
        let job = self.surveying_job(options)?.asking(goal);
        Ok(Answer::new(&job, self.with_doubts(&job, evaluate(&job)?)))
    }

    /// Evaluates the outputs, and keeps them up to date under edits. The database itself does not change.
    pub fn live(&self, options: &Options) -> Result<Session, Error> {
        let copy = self.separate_copy().ok();
        let database = copy.as_ref().unwrap_or(self);
        let (job, horizon) = database.session_job(options)?;
        let intake = Intake::after(&job);
        Ok(Session::new(database, options, live::Session::start(job, horizon)?, intake, copy.is_some()))
    }

    /// The same with a store of its own, which a session or a stream can sweep.
    fn separate_copy(&self) -> Result<Self, Error> {
        let program = self.program.separate_copy()?;
        let (from, to) = (&self.program.checked().store, &program.checked().store);
        let known: Vec<OnceCell<Word>> = vec![OnceCell::new(); from.slots()];
        let word = |word: Word| {
            word.slot().map_or(word, |slot| *known[slot as usize].get_or_init(|| Value::read(from, word).intern(to)))
        };
        let facts = self.facts.iter().map(|(&id, table)| (id, Arc::new(table.map_words(word)))).collect();
        let origins = self.origins.translated(|table| table.map_words(word));
        Ok(Self { program, facts, origins, ..self.clone() })
    }

    /// The job for a session, and what moves its horizon.
    pub(super) fn session_job(&self, options: &Options) -> Result<(Job, Horizon), Error> {
        let (mut job, program) = (self.editable_job(options)?, self.program.checked());
        let awaits_facts = program.predicates.iter().any(|it| it.input.as_ref().is_some_and(|input| input.timed));
        if options.follows_facts && awaits_facts && self.last_named.is_none() && program.tree.is_none() {
            job.settings.horizon = job.input_end();
        }
        Ok((job, if options.follows_facts { Horizon::Latest } else { Horizon::Fixed }))
    }

    /// Starts a stream in which these facts count too. Fails for a tree, or for look-ahead without bound.
    pub fn stream(&self, options: &Options) -> Result<Stream, Error> {
        Stream::start(self, options)
    }

    /// The job for a stream, and its own copy of the program.
    pub(super) fn stream_job(&self, options: &Options) -> Result<(Program, Job), Error> {
        let copy = self.separate_copy()?;
        let mut job = copy.editable_job(options)?;
        job.settings.horizon = options.given_horizon(&self.calendar)?.unwrap_or(FOREVER);
        Ok((copy.program, job))
    }

    /// The answers, with a warning if they rest on what the data cannot show.
    pub(super) fn with_doubts(&self, job: &Job, mut answers: Answers) -> Answers {
        let mut doubts = Vec::from_iter(
            self.last_named
                .filter(|_| !job.settings.survey.all_inputs)
                .and_then(|last| past_the_data(job, &answers.tables, last)),
        );
        job.program.drop_allowed(&mut doubts);
        answers.warnings.append(&mut doubts);
        answers
    }

    /// The job for the program's outputs and goals.
    pub(super) fn job(&self, options: &Options) -> Result<Job, Error> {
        self.program.bottom_up()?;
        self.any_job(options)
    }

    /// The same, and it may be about all models.
    fn surveying_job(&self, options: &Options) -> Result<Job, Error> {
        let (mut plain, survey) = (options.clone(), options.settings.survey);
        plain.settings.survey = survey.quantifier.map_or(survey, |_| Survey::default());
        let mut job = self.job(&plain)?;
        job.settings.survey = survey;
        if survey.witness {
            self.check_complete(self.partial.first())?;
        }
        Ok(job)
    }

    /// The same for one model, also of a program that runs top-down.
    pub(super) fn any_job(&self, options: &Options) -> Result<Job, Error> {
        if options.settings.survey != Survey::default() {
            let refusal =
                Diagnostic::usage("only `run` and `query` ask about all models or all inputs, and they need `--in`");
            return Err(refusal.into());
        }
        let given_horizon = options.given_horizon(&self.calendar)?;
        let horizon = given_horizon.unwrap_or_else(|| input::default_horizon(self.program.checked(), self.last_named));
        let (compiled, inputs) = match self.is_edited.then(|| self.program.editing()) {
            Some(Editing { compiled, editable, .. }) => (compiled, editable.inputs(self.facts.clone())),
            None => (&self.program.0.compiled, self.facts.clone()),
        };
        let settings = Settings { horizon, given_horizon, ..options.settings.clone() };
        Ok(Job { compiled: Arc::clone(compiled), inputs, settings, calendar: Calendar::default() }
            .dated(&self.calendar))
    }

    /// The job for the outputs, with the program's own facts among the inputs.
    pub(super) fn editable_job(&self, options: &Options) -> Result<Job, Error> {
        let Editing { editable, outputs, .. } = self.program.editing();
        self.check_complete(self.partial.first())?;
        Ok(Job {
            compiled: outputs.under(&self.calendar),
            inputs: editable.inputs(self.facts.clone()),
            ..self.job(options)?
        })
    }

    /// Fails if the queries depend on an input of which rows were left out.
    pub(super) fn check_whole(&self, queries: &[Query]) -> Result<(), Diagnostic> {
        self.check_complete(self.program.checked().needed(queries).intersection(&self.partial).next())
    }

    fn check_complete(&self, partial: Option<&PredicateId>) -> Result<(), Diagnostic> {
        let Some(name) = partial.map(|&id| &self.program.checked().predicate(id).name) else { return Ok(()) };
        let refusal = Diagnostic::usage(format!("this needs all rows of `{name}`, and some were left out in loading"));
        Err(refusal.hint("load with `Keep::Everything`"))
    }
}
