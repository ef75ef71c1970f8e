//! The options that say what to evaluate.

use std::path::PathBuf;
use std::sync::Arc;

use tidelog::unstable::{MOST_WORKERS, defaults, with_gauge};
use tidelog::{Compiler, Database, Diagnostic, Keep, Loader, Model, Options, Profile, Program};

use super::{Result, memory, terminal, watchdog};

// A program and the place of its facts.
#[derive(Clone, Debug, clap::Args)]
pub struct ProgramOptions {
    /// The program, a .tl file
    pub program: PathBuf,
    /// Where the input files are [default: the program's folder]
    #[arg(long, value_name = "DIR")]
    pub facts: Option<PathBuf>,
    /// Read an input from another file, pattern or pipe; - is standard input
    #[arg(long = "input", value_name = "NAME=PATH", value_parser = replacement)]
    pub inputs: Vec<(String, PathBuf)>,
    /// Treat a warning as an error
    #[arg(long)]
    pub deny_warnings: bool,
    /// The most memory to use, such as 2GB [default: four fifths of what is allowed]
    #[arg(long, value_name = "SIZE", value_parser = memory::parse_size, help_heading = "Limits")]
    max_memory: Option<u64>,
}

fn replacement(text: &str) -> Result<(String, PathBuf), &'static str> {
    let parts = text.split_once('=').filter(|(name, path)| !name.is_empty() && !path.is_empty());
    parts
        .map(|(name, path)| (name.to_owned(), path.into()))
        .ok_or("write the predicate and its file, as in sale=may.csv")
}

impl ProgramOptions {
    pub fn compiler(&self, goal: Option<&str>) -> Compiler {
        self.max_memory.into_iter().for_each(watchdog::limit_memory);
        let compiler = self.inputs.iter().fold(Compiler::new(), |compiler, (name, path)| compiler.input(name, path));
        goal.into_iter().fold(self.facts.iter().fold(compiler, Compiler::facts_folder), Compiler::goal)
    }

    /// Prints warnings, and fails if they are denied.
    pub fn warn(&self, warnings: &[Diagnostic]) -> Result<()> {
        terminal::report(warnings);
        self.deny(warnings)
    }

    pub fn deny(&self, warnings: &[Diagnostic]) -> Result<()> {
        if !self.deny_warnings || warnings.is_empty() {
            return Ok(());
        }
        let hint = "`#allow CODE.` in the program silences one that does not apply";
        Err(Diagnostic::fault("there are warnings, and --deny-warnings is given").hint(hint).into())
    }

    /// Compiles the program, reads its facts, and prints what is said of both.
    pub fn load(&self, compiler: &Compiler, read: impl FnOnce(&Program) -> Result<Database>) -> Result<Database> {
        let program = self.compile(compiler)?;
        self.read(|| read(&program))
    }

    pub fn load_top_down(&self, goal: &str) -> Result<Database> {
        self.load(&self.compiler(Some(goal)).top_down(true), |program| {
            Loader::new().keep(Keep::NeededFiles).load(program)
        })
    }

    pub fn compile(&self, compiler: &Compiler) -> Result<Program> {
        let program = compiler.file(&self.program)?;
        self.warn(program.warnings()).map(|()| program)
    }

    pub fn read(&self, read: impl FnOnce() -> Result<Database>) -> Result<Database> {
        let database = terminal::with_progress("Reading", read)?;
        database.notes().iter().for_each(|note| terminal::note(note));
        self.warn(database.warnings()).map(|()| database)
    }
}

// Everything that decides the answers.
#[derive(Clone, Debug, clap::Args)]
pub struct JobOptions {
    #[command(flatten)]
    pub source: ProgramOptions,
    /// The last instant to report, a number or a date [default: the last one in the input files, or 20]
    #[arg(long, value_name = "TIME")]
    pub horizon: Option<String>,
    /// How many threads to use [default: whatever is fastest]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MOST_WORKERS as i64))]
    pub workers: Option<u16>,
    /// Decide a tree as infinite, and fail rather than give an answer that may be approximate
    #[arg(long)]
    pub exact: bool,
    /// How many further instants with changes to search for the model to settle or repeat
    #[arg(long, value_name = "N", default_value_t = defaults::LOOKAHEAD)]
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
    #[arg(long, value_name = "N", default_value_t = defaults::MAX_FACTS, help_heading = "Limits")]
    pub max_facts: usize,
    /// The most facts that a recursion which builds new values may derive within one instant
    #[arg(long, value_name = "N", default_value_t = defaults::MAX_GROWTH, help_heading = "Limits")]
    pub max_growth: usize,
    /// The most states to go through for all models, to take choices back, or for an infinite tree
    #[arg(long, value_name = "N", default_value_t = defaults::MAX_STATES, help_heading = "Limits")]
    pub max_states: usize,
}

impl JobOptions {
    pub fn compiler(&self, goal: Option<&str>) -> Compiler {
        self.source.compiler(goal).choose(self.choose)
    }

    pub fn loader(&self, keep: Keep) -> Loader {
        Loader::new().keep(keep).workers(self.workers.unwrap_or(0).into()).max_facts(self.max_facts)
    }

    pub fn options(&self) -> Options {
        let options = Options::new().workers(self.workers.unwrap_or(0).into()).exact(self.exact).seed(self.seed);
        let options = options.lookahead(self.lookahead).max_facts(self.max_facts).max_growth(self.max_growth);
        let options = with_gauge(options.max_states(self.max_states), Arc::clone(&watchdog::GAUGE));
        self.horizon.iter().fold(options.profile(self.profile), Options::horizon_at)
    }

    /// Reads the program and its facts. The goal, if there is one, replaces the program's outputs and goals.
    pub fn load(&self, goal: Option<&str>, loader: &Loader) -> Result<Database> {
        self.source.load(&self.compiler(goal), |program| loader.load(program))
    }

    /// Does the evaluation, and prints its warnings and its profile.
    pub fn evaluate(&self, evaluate: impl FnOnce(&Options) -> Result<Option<Model>>) -> Result<Option<Model>> {
        let model = terminal::with_progress("Evaluating", || evaluate(&self.options()))?;
        model.iter().for_each(|model| self.report(model.warnings(), model.profile()));
        model.iter().try_for_each(|model| self.source.deny(model.warnings())).map(|()| model)
    }

    pub fn report(&self, warnings: &[Diagnostic], profile: &Profile) {
        terminal::report(warnings);
        if self.profile {
            terminal::say(profile);
        }
    }
}
