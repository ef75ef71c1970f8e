//! What the command line needs beyond the promised interface. **Anything here may change or go in any release.**

mod dialogue;
mod editor;
mod follower;
mod processes;
mod questions;
mod tracing;
mod watch;

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::dialogue::{Dialogue, DialogueSettings, OpenJournal};
pub use self::editor::{Description, Mention, Role, descriptions, file_columns, outline, warning_codes};
pub use self::follower::{Follower, FollowerSettings};
pub use self::processes::Processes;
pub use self::tracing::{Survey, Tracer};
pub use self::watch::{Update, Watch};
pub use super::options::defaults;
use super::{Database, Export, Options, Program};
use crate::api::{Model, Output};
use crate::compile::lower::{LookAhead, show_passes};
use crate::data::Interval;
pub use crate::data::LAST_INSTANT;
use crate::diagnostic::{Diagnostic, Result};
pub use crate::diagnostic::{counted, failure};
pub use crate::engine::{Gauge, MOST_WORKERS, Stop};
pub use crate::io::guard::is_guarded;
pub use crate::io::input::extensions;
pub use crate::io::staging::{abandon, scratch_folder};
use crate::language::FormulaKind;
pub use crate::live::line::LONGEST_LINE;
use crate::tools::iterates;
use crate::{engine, evaluate};

/// Where a [`Dialogue`] or a [`Follower`] speaks.
pub trait Console {
    /// Writes results, and flushes them.
    fn print(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()>;
    /// Shows errors or warnings.
    fn report(&self, diagnostics: &[Diagnostic]);
    /// Shows a remark that is neither.
    fn note(&self, note: &str);
    /// Does work that may take long, and says nothing meanwhile.
    fn wait_for<T>(&self, work: impl FnOnce() -> T) -> T;
    /// Does the work of one line, which is mostly brief, and may be stopped alone.
    fn attend<T>(&self, work: impl FnOnce() -> T) -> T;
}

/// The options, with a gauge that evaluation will move.
pub fn with_gauge(mut options: Options, gauge: Arc<Gauge>) -> Options {
    options.settings.gauge = gauge;
    options
}

/// The text of a program that reads these files, with the warnings that reading them gives.
pub fn starter(files: &[PathBuf]) -> Result<(String, Vec<Diagnostic>)> {
    crate::io::input::starter(files)
}

/// The text of a program's file, in whatever encoding it was saved.
pub fn program_text(path: &Path) -> Result<String> {
    Ok(crate::io::Folder::new("").source(path)?.text.clone())
}

/// Fails if the program reads an input from standard input, which a command needs for something else.
pub fn refuse_standard_input(program: &Program, command: &str) -> Result<()> {
    if !program.readers_of_standard_input().is_empty() {
        let refusal = Diagnostic::usage(format!("`{command}` cannot read a file from standard input"));
        return Err(refusal.hint("name a file in its place with `--input NAME=PATH`").into());
    }
    Ok(())
}

/// The program's rules after each pass of the compiler. A tree ends at `depth`.
pub fn passes(program: &Program, depth: u64) -> Result<String> {
    show_passes(program.checked(), &program.bottom_up()?.queries, depth)
}

/// The plan that [`Database::evaluate`] would run, with the rows that each step is expected to give.
pub fn plan(database: &Database, options: &Options) -> Result<String> {
    let job = database.job(options)?;
    let lowered = job.lowered(LookAhead::Unbounded)?;
    // Without facts, it is the plan for those that the program declares.
    let has_facts = job.inputs.values().any(|facts| !facts.is_empty());
    let mut request =
        if has_facts { evaluate::request(&job, &lowered) } else { evaluate::request_for_more(&job, &lowered) };
    let (mut forward, mut text) = (lowered.program.clone(), String::new());
    for operator in evaluate::set_look_ahead_apart(&mut forward) {
        text += &format!("{:<60} {}\n", format!("look ahead without bound: {}", operator.owner), operator.span);
        request.wanted.extend(operator.definition.reads().into_iter().map(|read| (read, Interval::ALWAYS.into())));
    }
    Ok(text + &engine::describe_plan(&forward, &job.program.store, &request)?)
}

/// Like [`Database::prove`]. `note` is told at which moment of a tree each answer to an open goal holds.
pub fn prove(
    database: &Database,
    steps: bool,
    options: &Options,
    mut show: impl FnMut(&str) -> Result<()>,
    mut note: impl FnMut(&str),
) -> Result<()> {
    database.prove_noting(steps, options, &mut show, Some(&mut note))
}

/// Fails with a shortest input that has no model, if there is one. Otherwise gives the number of states, if it took an automaton.
pub fn check_all_inputs(database: &Database, options: &Options) -> Result<Option<usize>> {
    let mut job = database.job(options)?;
    job.settings.survey.all_inputs = true;
    evaluate::check_all_inputs(&job)
}

/// Shows the lines for what each of the first iterates of T_P adds. Gives the warnings.
pub fn iterates(
    database: &Database,
    options: &Options,
    most: u64,
    mut show: impl FnMut(&[String]) -> Result<()>,
) -> Result<Vec<Diagnostic>> {
    iterates::show(&database.job(options)?, most, &mut show)
}

/// What to say if the answers are those of one model among several.
pub fn choice_note(database: &Database) -> Option<&'static str> {
    let note = "this is about one model, which --seed picks; `--in some` and `--in all` ask about all of them";
    (!database.program.checked().choices.is_empty()).then_some(note)
}

/// Fails if the program has choices, and so no one model that another system's could be compared with.
pub fn check_one_model(database: &Database) -> Result<()> {
    let program = database.program.checked();
    let Some(predicate) = program.choices.first().map(|&id| program.predicate(id)) else { return Ok(()) };
    let refusal = Diagnostic::fault(format!("`{}` is chosen, so there is no one model to compare", predicate.name));
    Err(refusal.at(&predicate.span).hint("`export --to clingo` gives a program with all of them").into())
}

/// How many facts our model has; and ours and the other system's as lines, given what that printed and the folder
/// into which it wrote.
pub fn models(export: &Export, printed: &str, folder: &Path) -> Result<(u64, [BTreeSet<String>; 2])> {
    Ok((export.fact_count(), [export.expected().unwrap_or_default(), export.found(printed, folder)?]))
}

/// What to say before the model is saved, if anything.
pub fn advice(output: &Output, model: &Model) -> Option<String> {
    output.advice(model)
}

/// What to say if a program that reads the clock stops at a horizon that nothing but the default sets.
pub fn horizon_note(database: &Database, options: &Options) -> Option<String> {
    let job = database
        .job(options)
        .ok()
        .filter(|job| job.settings.given_horizon.is_none() && database.last_named.is_none())?;
    let needed = job.program.needed(&job.queries);
    let rules = job.program.rules.iter().filter(|rule| needed.contains(&rule.head.predicate)).map(|rule| &rule.body);
    let mut bodies = rules.chain(job.queries.iter().map(|query| &query.body));
    let reads_clock = bodies.any(|body| body.any(&|part| matches!(part.kind, FormulaKind::Now(_)) && !part.is_added()));
    (reads_clock && job.program.tree.is_none() && job.queries.iter().any(|query| query.timed)).then(|| {
        format!(
            "no input has times, so the horizon is {}; --horizon sets another",
            job.calendar.spell(job.settings.horizon)
        )
    })
}
