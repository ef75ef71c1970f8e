//! `tidelog check`.

use serde_json::{Value, json};
use tidelog::unstable::{self, LAST_INSTANT, defaults};
use tidelog::{Diagnostic, Error, Keep, Loader, Options, Place, Program, Severity};

use super::job::ProgramOptions;
use super::{Result, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: ProgramOptions,
    /// Print the program as normal clauses
    #[arg(long)]
    normal_form: bool,
    /// Print the rules after each pass of the compiler
    #[arg(long)]
    passes: bool,
    /// Read the facts, and print the plan for them with its estimated rows
    #[arg(long)]
    plan: bool,
    /// Print the errors and warnings as JSON, for editors
    #[arg(long, conflicts_with_all = ["normal_form", "passes", "plan"])]
    json: bool,
    /// Allow negative cycles within an instant
    #[arg(long)]
    choose: bool,
    /// Check that there is a model whatever the inputs do, or show a shortest input without one
    #[arg(long, conflicts_with = "json")]
    all_inputs: bool,
    /// The most states to go through for --all-inputs
    #[arg(long, value_name = "N", default_value_t = defaults::MAX_STATES, help_heading = "Limits")]
    max_states: usize,
    /// The depth at which a tree ends, or the last instant that the plan is for
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=LAST_INSTANT))]
    horizon: Option<u64>,
}

pub fn main(
    Arguments { source, normal_form, passes, plan, json, choose, all_inputs, max_states, horizon }: Arguments,
) -> Result<()> {
    let depth = horizon.unwrap_or(defaults::TREE_DEPTH);
    let compiled = source.compiler(None).choose(choose).file(&source.program);
    let compiled = compiled.and_then(|program| program.check(depth).map(|()| program));
    if json {
        let found = compiled.as_ref().map_or_else(Error::diagnostics, Program::warnings);
        let report = json!({ "ok": compiled.is_ok(), "diagnostics": Value::from_iter(found.iter().map(describe)) });
        terminal::print(|out| writeln!(out, "{report}"))?;
        return source.deny(compiled?.warnings());
    }
    let program = compiled?;
    source.warn(program.warnings())?;
    let print = |text: Result<String>| terminal::print_lines(text?.lines());
    normal_form.then(|| print(program.normal_form())).transpose()?;
    passes.then(|| print(unstable::passes(&program, depth))).transpose()?;
    if all_inputs {
        let database = source.read(|| Loader::new().files_optional(true).load(&program))?;
        let options = unstable::with_gauge(Options::new().max_states(max_states), super::watchdog::GAUGE.clone());
        let states = terminal::with_progress("Checking", || unstable::check_all_inputs(&database, &options))?;
        let size = |states| format!("the automaton has {}", unstable::counted(states as u64, "state"));
        print(Ok(format!(
            "every input has a model; {}",
            states.map_or("the program has no choices".to_owned(), size)
        )))?;
    }
    if plan {
        let database = Loader::new().keep(Keep::NeededRows).files_optional(true).load(&program)?;
        let options = horizon.into_iter().fold(Options::new(), Options::horizon);
        print(unstable::plan(&database, &options))?;
    }
    Ok(())
}

fn describe(diagnostic: &Diagnostic) -> Value {
    let mut places = diagnostic.places().into_iter().map(|Place { file, start, end, label, .. }| {
        json!({ "file": file, "label": label, "line": start.0, "column": start.1, "end_line": end.0, "end_column": end.1 })
    });
    let mut description = places.next().unwrap_or_else(|| json!({}));
    description["severity"] = json!(if diagnostic.severity() == Severity::Warning { "warning" } else { "error" });
    description["code"] = json!(diagnostic.code());
    description["message"] = json!(diagnostic.message());
    description["hint"] = json!(diagnostic.help());
    description["related"] = places.collect();
    description
}
