//! The options that say what to evaluate, and the loaded job that they lead to.

use std::path::PathBuf;

use super::{profile, terminal};
use crate::data::facts::Table;
use crate::data::value::Word;
use crate::diagnostic::Result;
use crate::engine::{Limits, MOST_WORKERS, Peers};
use crate::evaluate;
use crate::io::Folder;
use crate::io::cluster::{self, checksums};
use crate::io::input::{self, Loaded};
use crate::language::check;
use crate::language::core::{Program, Query};

// A program and the place of its facts.
#[derive(Clone, Debug, clap::Args)]
pub(super) struct ProgramOptions {
    /// The program, a .tl file
    pub program: PathBuf,
    /// Where the input files are [default: the program's folder]
    #[arg(long, value_name = "DIR")]
    pub facts: Option<PathBuf>,
}

impl ProgramOptions {
    pub fn folder(&self) -> Result<Folder> {
        Folder::around(&self.program, self.facts.as_deref())
    }
}

// Everything that decides the answers.
#[derive(Clone, Debug, clap::Args)]
pub(super) struct JobOptions {
    #[command(flatten)]
    pub source: ProgramOptions,
    /// The last instant to report, a number or a date [default: the last one in the input files, or 20]
    #[arg(long, value_name = "TIME")]
    pub horizon: Option<String>,
    /// How many threads to use [default: whatever is fastest]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MOST_WORKERS as i64))]
    pub workers: Option<u16>,
    /// Fail rather than give an answer that may be approximate
    #[arg(long)]
    pub exact: bool,
    /// How many further instants with changes to search for the model to settle or repeat
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    pub lookahead: u64,
    /// Solve negative cycles within an instant by picking a minimal model
    #[arg(long)]
    pub choose: bool,
    /// Decides which model --choose picks
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Print the time and updates of each rule to standard error
    #[arg(long)]
    pub profile: bool,
    /// The most facts that one input file or one step of a rule may hold
    #[arg(long, value_name = "N", default_value_t = Limits::default().facts, help_heading = "Limits")]
    pub max_facts: usize,
    /// The most facts that a recursion which builds new values may derive within one instant
    #[arg(long, value_name = "N", default_value_t = Limits::default().growth, help_heading = "Limits")]
    pub max_growth: usize,
}

/// What a command needs of a job beyond its options. The default suits `run`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Needs<'a> {
    /// A goal to answer in place of the program's outputs and goals.
    pub goal: Option<&'a str>,
    /// Keep every row of every input, not only what [`Job::queries`] depend on.
    pub all_facts: bool,
    /// A declared input needs no file.
    pub files_optional: bool,
    /// Remember the file and line of each row.
    pub origins: bool,
    /// The processes with which the reading is shared.
    pub peers: Option<&'a dyn Peers>,
}

/// A program with its facts, ready to evaluate.
pub(super) struct Job {
    pub program: Program,
    /// The goal that was asked for; or else the outputs and then the program's goals.
    pub queries: Vec<Query>,
    pub folder: Folder,
    pub loaded: Loaded,
    pub settings: evaluate::Settings,
}

impl JobOptions {
    /// Reads the program and its facts, and prints their warnings.
    pub fn load(&self, needs: Needs<'_>) -> Result<Job> {
        let folder = self.source.folder()?;
        let checking = check::Settings { choose: self.choose, top_down: false };
        let program = folder.program(&self.source.program, needs.goal, checking)?;
        terminal::report(&program.warnings);
        let outputs = if needs.goal.is_some() { &[][..] } else { &program.outputs };
        let queries: Vec<Query> = outputs.iter().chain(&program.goals).cloned().collect();

        if let Some(peers) = needs.peers {
            let version = env!("CARGO_PKG_VERSION").to_owned();
            peers.agree(&(version, checksums(&folder.program_files())?, needs.goal.map(str::to_owned)), "programs")?;
            let Self { exact, lookahead, choose, seed, .. } = *self;
            peers.agree(&(self.horizon.clone(), exact, lookahead, choose, seed), "options")?;
        }
        let loaded = terminal::with_progress("Reading", || self.read_facts(&program, &folder, &queries, needs))?;
        loaded.notes.iter().for_each(|note| terminal::say(format_args!("note: {note}")));
        terminal::report(&loaded.warnings);
        let settings = self.settings(&loaded)?;
        Ok(Job { program, queries, folder, loaded, settings })
    }

    fn read_facts(&self, program: &Program, folder: &Folder, queries: &[Query], needs: Needs<'_>) -> Result<Loaded> {
        let queries = (!needs.all_facts).then_some(queries);
        // An explanation also speaks of the rows that lead to no answer.
        let screened = queries.filter(|_| !needs.origins);
        let screens = screened.map(|queries| evaluate::input_screens(program, queries)).unwrap_or_default();
        let tests: Vec<_> =
            screens.iter().map(|(_, screen)| |row: &[Word]| screen.admits(&program.store, row)).collect();
        let filters: Vec<_> = screens.iter().zip(&tests).map(|((id, _), test)| (*id, test as &input::Filter)).collect();
        let request = input::Request { queries, filters: &filters, ..self.request(needs) };
        match needs.peers {
            Some(peers) => cluster::load_share(peers, program, folder, request),
            None => input::load(program, folder, request),
        }
    }

    /// The request for all facts, with which to read them again.
    pub fn request(&self, needs: Needs<'_>) -> input::Request<'static> {
        input::Request {
            files_optional: needs.files_optional,
            origins: needs.origins,
            workers: self.workers.unwrap_or(0).into(),
            max_facts: Some(self.max_facts),
            ..input::Request::default()
        }
    }

    /// The settings for these facts, on which the horizon depends.
    pub fn settings(&self, loaded: &Loaded) -> Result<evaluate::Settings> {
        let horizon = self.horizon.as_ref().map(|text| loaded.calendar.parse_option("horizon", text)).transpose()?;
        Ok(evaluate::Settings {
            horizon: horizon.unwrap_or(loaded.default_horizon),
            workers: self.workers.unwrap_or(0).into(),
            lookahead: self.lookahead,
            exact: self.exact,
            seed: self.seed,
            limits: Limits { facts: self.max_facts, growth: self.max_growth },
            profile: self.profile,
            most_repeats: None,
            gauge: None,
        })
    }
}

impl Job {
    /// The program's files and its input files, which no output may replace.
    pub fn files(&self) -> Vec<PathBuf> {
        [self.folder.program_files(), self.loaded.files.clone()].concat()
    }

    /// Whether the one query is a goal from the command line.
    pub fn has_goal(&self) -> bool {
        matches!(&self.queries[..], [only] if only.predicate.is_none() && !self.folder.has_read(&only.body.span.source))
    }

    /// A table for each query. Prints the warnings, and the profile if one was asked for.
    pub fn evaluate(&self, queries: &[Query]) -> Result<Vec<Table>> {
        let spell = |instant| self.loaded.calendar.spell(instant);
        let answers = terminal::with_gauge("Evaluating", |gauge| {
            let settings = evaluate::Settings { gauge, ..self.settings.clone() };
            evaluate::evaluate(&self.program, queries, &self.loaded.inputs, &settings, &spell)
        })?;
        Ok(self.report(answers))
    }

    /// Like [`Self::evaluate`] of the job's own queries. Only process 0 gets the tables.
    pub fn evaluate_together(&self, peers: &dyn Peers) -> Result<Option<Vec<Table>>> {
        let Self { program, queries, loaded, settings, .. } = self;
        let spell = |instant| loaded.calendar.spell(instant);
        let answers = terminal::with_gauge("Evaluating", |gauge| {
            let settings = evaluate::Settings { gauge, ..settings.clone() };
            evaluate::evaluate_together(peers, program, queries, &loaded.inputs, &settings, &spell)
        })?;
        Ok(answers.map(|answers| self.report(answers)))
    }

    fn report(&self, answers: evaluate::Answers) -> Vec<Table> {
        terminal::report(&answers.warnings);
        if self.settings.profile {
            terminal::say(profile::table(&answers.costs));
        }
        answers.tables
    }
}
