//! `tidelog prove`, and the options that `trace` shares with it.

use tidelog::unstable::{self, defaults};
use tidelog::{Database, Error, Keep, Loader, Options};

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
    pub source: ProgramOptions,
    /// What to ask, written like the body of a rule
    goal: String,
    /// Stop after this many answers
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    limit: Option<u64>,
}

impl GoalOptions {
    pub fn load(&self, max_steps: u64) -> Result<(Database, Options)> {
        let database = self.source.load_top_down(&self.goal)?;
        Ok((database, self.limit.into_iter().fold(Options::new().max_steps(max_steps), Options::max_answers)))
    }
}

pub fn main(Arguments { asking, steps, max_steps }: Arguments) -> Result<()> {
    let (database, options) = asking.load(max_steps)?;
    unstable::prove(&database, steps, &options, |line| terminal::print_lines([line]), terminal::note)
}

/// Adds to the error of a `query` that `prove` does better, if a short search shows that it does.
pub fn recommend(source: &ProgramOptions, goal: &str, error: Error) -> Error {
    const STEPS: u64 = 50_000;
    let (mut answers, [cause]) = (0, error.diagnostics()) else { return error };
    let outcome = source.compiler(Some(goal)).top_down(true).file(&source.program).and_then(|program| {
        unstable::refuse_standard_input(&program, "prove")?;
        let database = Loader::new().keep(Keep::NeededFiles).max_facts(STEPS as usize).load(&program)?;
        database.prove(false, &Options::new().max_steps(STEPS), |_| {
            answers += 1;
            Ok(())
        })
    });
    let advice = match outcome {
        Ok(()) => "`tidelog prove` answers this goal, top-down and without listing its times",
        Err(_) if answers > 0 => "`tidelog prove --limit N` gives the first answers to this goal, top-down",
        Err(_) => return error,
    };
    cause.clone().hint(cause.help().map_or(advice.to_owned(), |hint| format!("{hint}. {advice}"))).into()
}
