//! `tidelog check`.

use serde_json::{Value, json};

use super::job::ProgramOptions;
use super::terminal;
use crate::cli::check::lower::LookAhead;
use crate::compile::lower::{self, Lowered};
use crate::data::time::{Instant, LAST_INSTANT};
use crate::diagnostic::{Diagnostic, Result, Severity, Span};
use crate::io::Calendar;
use crate::language::check;
use crate::language::core::Program;
use crate::{engine, evaluate};

#[derive(clap::Args)]
pub(super) struct Arguments {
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
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u64).range(..=LAST_INSTANT))]
    horizon: Instant,
}

impl Arguments {
    /// Takes the program through every stage that needs no facts, since each can find errors of its own.
    fn compile(&self) -> Result<(Program, Lowered)> {
        let settings = check::Settings { choose: self.choose, top_down: false };
        let program = self.source.folder()?.program(&self.source.program, None, settings)?;
        Calendar::of(&program)?;
        let lowered = lower::lower(
            &program,
            &[&program.outputs[..], &program.goals].concat(),
            self.horizon,
            LookAhead::Unbounded,
        )?;
        Ok((program, lowered))
    }
}

pub(super) fn main(arguments: Arguments) -> Result<()> {
    let compiled = arguments.compile();
    if arguments.json {
        let found = compiled.as_ref().map_or_else(|error| error.diagnostics(), |(program, _)| &program.warnings);
        let report = json!({ "ok": compiled.is_ok(), "diagnostics": Value::from_iter(found.iter().map(describe)) });
        terminal::print(|out| writeln!(out, "{report}"))?;
        return compiled.map(drop);
    }
    let (program, lowered) = compiled?;
    terminal::report(&program.warnings);
    if arguments.normal_form {
        print(&lower::normal_form(&program)?)?;
    }
    if arguments.passes {
        print(&lower::show_passes(&program, &[&program.outputs[..], &program.goals].concat(), arguments.horizon)?)?;
    }
    if arguments.plan {
        let Lowered { program: mut forward, answers: mut wanted, .. } = lowered;
        for operator in evaluate::set_look_ahead_apart(&mut forward) {
            print(&format!("{:<60} {}", format!("look ahead without bound: {}", operator.owner), operator.span))?;
            wanted.extend(operator.definition.reads());
        }
        print(&engine::describe_plan(&forward, &program.store, &wanted)?)?;
    }
    Ok(())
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
