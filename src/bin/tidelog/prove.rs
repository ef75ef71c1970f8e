//! `tidelog prove`, and the options that `trace` shares with it.

use tidelog::unstable::defaults;
use tidelog::{Database, Keep, Loader, Options};

use super::job::ProgramOptions;
use super::{Result, terminal};

#[derive(clap::Args)]
#[group(id = "prove")]
pub struct Arguments {
    #[command(flatten)]
    asking: GoalOptions,
    /// Show the refutation of each answer: every goal, with the rule, the clause and the unifier
    #[arg(long)]
    steps: bool,
    /// The most steps that the search may take
    #[arg(long, value_name = "N", default_value_t = defaults::PROVE_STEPS, help_heading = "Limits")]
    max_steps: u64,
}

// A goal to run top-down.
#[derive(clap::Args)]
pub struct GoalOptions {
    #[command(flatten)]
    source: ProgramOptions,
    /// What to ask, written like the body of a rule
    goal: String,
    /// Stop after this many answers
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    limit: Option<u64>,
}

impl GoalOptions {
    pub fn load(&self, max_steps: u64) -> Result<(Database, Options)> {
        let compiler = self.source.compiler(Some(&self.goal)).top_down(true);
        let database = self.source.load(&compiler, |program| Loader::new().keep(Keep::NeededFiles).load(program))?;
        Ok((database, self.limit.into_iter().fold(Options::new().max_steps(max_steps), Options::max_answers)))
    }
}

pub fn main(Arguments { asking, steps, max_steps }: Arguments) -> Result<()> {
    let (database, options) = asking.load(max_steps)?;
    database.prove(steps, &options, |line| terminal::print_lines([line]))
}
