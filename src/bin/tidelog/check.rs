//! `tidelog check`.

use serde_json::{Value, json};
use tidelog::unstable::{self, LAST_INSTANT, defaults};
use tidelog::{Diagnostic, Error, Place, Program, Severity};

use crate::job::ProgramOptions;
use crate::{Result, terminal};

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
    /// Print the strata and joins
    #[arg(long)]
    plan: bool,
    /// Print the errors and warnings as JSON, for editors
    #[arg(long, conflicts_with_all = ["normal_form", "passes", "plan"])]
    json: bool,
    /// Allow negative cycles within an instant
    #[arg(long)]
    choose: bool,
    /// The depth at which a tree ends
    #[arg(long, value_name = "N", default_value_t = defaults::TREE_DEPTH, value_parser = clap::value_parser!(u64).range(..=LAST_INSTANT))]
    horizon: u64,
}

pub fn main(Arguments { source, normal_form, passes, plan, json, choose, horizon }: Arguments) -> Result<()> {
    let compiled = source.compiler(None).choose(choose).file(&source.program);
    let compiled = compiled.and_then(|program| program.check(horizon).map(|()| program));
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
    passes.then(|| print(unstable::passes(&program, horizon))).transpose()?;
    plan.then(|| print(unstable::plan(&program, horizon))).transpose().map(drop)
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
