//! `tidelog check`.

use serde_json::{Value, json};

use super::job::ProgramOptions;
use super::terminal;
use crate::diagnostic::{Diagnostic, Result, Severity, Span};
use crate::io::Calendar;
use crate::logic::Program;
use crate::time::{Instant, LAST_INSTANT};
use crate::{check, engine, lower};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    source: ProgramOptions,
    /// Print the program as normal clauses
    #[arg(long)]
    normal_form: bool,
    /// Print the strata and joins
    #[arg(long)]
    plan: bool,
    /// Print the errors and warnings as JSON, for editors
    #[arg(long, conflicts_with_all = ["normal_form", "plan"])]
    json: bool,
    /// Allow negative cycles within an instant
    #[arg(long)]
    choose: bool,
    /// The depth at which a tree ends
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u64).range(..=LAST_INSTANT))]
    horizon: Instant,
}

pub(super) fn main(arguments: Arguments) -> Result<()> {
    let checked = read(&arguments);
    if arguments.json {
        let diagnostics = checked.as_ref().map_or_else(|error| error.diagnostics(), |program| &program.warnings);
        let report =
            json!({ "ok": checked.is_ok(), "diagnostics": Value::from_iter(diagnostics.iter().map(describe)) });
        terminal::print(|out| writeln!(out, "{report}"))?;
        return checked.map(drop);
    }
    let program = checked?;
    terminal::report(&program.warnings);
    let settings = lower::Settings { horizon: arguments.horizon, ..lower::Settings::default() };
    if arguments.normal_form {
        print(&lower::normal_form(&program, settings)?)?;
    }
    if arguments.plan {
        let lowered = lower::lower(&program, &[&program.outputs[..], &program.goals].concat(), settings)?;
        print(&engine::describe_plan(&lowered.program, &program.store, &lowered.answers)?)?;
    }
    Ok(())
}

fn read(Arguments { source, choose, .. }: &Arguments) -> Result<Program> {
    let settings = check::Settings { choose: *choose, top_down: false };
    let program = source.folder()?.program(&source.program, None, settings)?;
    // Only the calendar can tell whether `#start` is a date.
    Calendar::of(&program)?;
    Ok(program)
}

fn print(text: &str) -> Result<()> {
    terminal::print(|out| text.lines().try_for_each(|line| writeln!(out, "{line}")))
}

fn describe(diagnostic: &Diagnostic) -> Value {
    let mut places = diagnostic.labels.iter().map(|(span, label)| place(span, label));
    let mut description = places.next().unwrap_or_else(|| json!({}));
    description["severity"] = json!(if diagnostic.severity == Severity::Warning { "warning" } else { "error" });
    description["message"] = json!(diagnostic.message);
    description["hint"] = json!(diagnostic.hint);
    description["related"] = places.collect();
    description
}

fn place(span: &Span, label: &str) -> Value {
    let (line, column) = span.line_and_column();
    let (end_line, end_column) = Span::new(&span.source, span.range.end..span.range.end).line_and_column();
    json!({
        "file": span.source.name, "label": label,
        "line": line, "column": column, "end_line": end_line, "end_column": end_column,
    })
}
