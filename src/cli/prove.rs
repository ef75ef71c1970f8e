//! `tidelog prove`, and the options that `trace` shares with it.

use std::path::PathBuf;

use super::job::ProgramOptions;
use super::terminal;
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::Inputs;
use crate::io::input;
use crate::language::check;
use crate::language::core::{Program, Query};
use crate::tools::prove;

#[derive(clap::Args)]
#[group(id = "prove")]
pub(super) struct Arguments {
    #[command(flatten)]
    asking: GoalOptions,
    /// Show the refutation of each answer: every goal, with the rule, the clause and the unifier
    #[arg(long)]
    steps: bool,
    /// The most steps that the search may take
    #[arg(long, value_name = "N", default_value_t = 1_000_000, help_heading = "Limits")]
    max_steps: u64,
}

// A goal to run top-down.
#[derive(clap::Args)]
pub(super) struct GoalOptions {
    #[command(flatten)]
    source: ProgramOptions,
    /// What to ask, written like the body of a rule
    goal: String,
    /// Stop after this many answers
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub limit: Option<u64>,
}

/// A goal with its program and facts.
pub(super) struct Asked {
    pub program: Program,
    pub query: Query,
    pub inputs: Inputs,
    /// The program's files and its input files.
    pub files: Vec<PathBuf>,
}

impl GoalOptions {
    pub fn load(&self) -> Result<Asked> {
        let folder = self.source.folder()?;
        let checking = check::Settings { top_down: true, ..check::Settings::default() };
        let program = folder.program(&self.source.program, Some(&self.goal), checking)?;
        terminal::report(&program.warnings);
        let query = program.goals.first().cloned().ok_or_else(|| Diagnostic::usage("the goal is empty"))?;
        let request = input::Request { queries: Some(&program.goals), ..input::Request::default() };
        let loaded = terminal::with_progress("Reading", || input::load(&program, &folder, request))?;
        loaded.notes.iter().for_each(|note| terminal::say(format_args!("note: {note}")));
        terminal::report(&loaded.warnings);
        Ok(Asked { files: [folder.program_files(), loaded.files].concat(), program, query, inputs: loaded.inputs })
    }
}

pub(super) fn main(arguments: Arguments) -> Result<()> {
    let Asked { program, query, inputs, .. } = arguments.asking.load()?;
    let settings =
        prove::Settings { limit: arguments.asking.limit, max_steps: arguments.max_steps, show_steps: arguments.steps };
    prove::prove(&program, &query, &inputs, settings, &mut |line| terminal::print(|out| writeln!(out, "{line}")))
}
