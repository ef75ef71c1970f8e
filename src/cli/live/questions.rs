//! Goals and `why` between commits. They see the last commit, and a bad one does not spoil the next.

use serde_json::json;

use super::super::terminal;
use super::dialogue::{Dialogue, cause};
use crate::diagnostic::{Diagnostic, Error, Result, Span};
use crate::io::output::{self, Answer, Format};
use crate::language::check;
use crate::live::line::Notation;
use crate::tools::why::{self, Explanation, Question, Subject};

// How goals are answered in text.
#[derive(Clone, Copy, clap::Args)]
pub(super) struct Layout {
    /// The layout of the answers to goals
    #[arg(long, value_enum, default_value_t, conflicts_with = "json")]
    format: Format,
    /// The most rows in the answer to a goal
    #[arg(long, value_name = "N", default_value_t = 100_000_000, help_heading = "Limits")]
    max_rows: u64,
}

impl Dialogue<'_> {
    pub(super) fn ask(&self, goal: &str, number: usize) -> Result<()> {
        let program = self.reader.program;
        let asked = check::goal(program, &self.reader.excerpt(goal, number))
            .and_then(|goal| self.session.ask(&goal).map(|answers| (goal, answers)));
        let (query, answers) = match &asked {
            Ok(asked) => asked,
            Err(error) => return self.refuse(error),
        };
        terminal::report(&answers.warnings);
        let (setup, table) = (&self.session.setup, &answers.tables[0]);
        if self.notation == Notation::Json {
            let mut line = String::new();
            self.writer().json_answer(&mut line, query, table);
            return terminal::print(|out| out.write_all(line.as_bytes()));
        }
        let (calendar, horizon) = (setup.calendar, setup.settings.horizon);
        let writer = output::Writer { program, calendar, horizon, format: self.layout.format, raw: false };
        let (rows, most) = (writer.size(Answer { query, table }), self.layout.max_rows);
        if rows > most.into() {
            let refusal = Diagnostic::limit(format!("the answer would have {rows} rows, past the limit of {most}"));
            return self.refuse(&refusal.hint("start with `--format intervals`, or a higher `--max-rows`").into());
        }
        terminal::print(|out| writer.table(Answer { query, table }, out))
    }

    pub(super) fn why(&self, fact: &str, time: Option<&str>, number: usize) -> Result<()> {
        let (setup, program, inputs) = (&self.session.setup, self.reader.program, &self.session.inputs());
        let (settings, calendar) = (&setup.settings, setup.calendar);
        let subject = Subject { program, inputs, origins: &self.origins, edited: true, settings, calendar };
        let fact = Span::new(&self.reader.excerpt(fact, number), 0..fact.len());
        let explained = Question::read(program, calendar, &fact, time, "@")
            .and_then(|question| why::explain(&subject, &question, self.detail));
        let Explanation { holds, text, warnings, .. } = match explained {
            Ok(explanation) => explanation,
            Err(error) => return self.refuse(&error),
        };
        terminal::report(&warnings);
        terminal::print(|out| match self.notation {
            Notation::Text => out.write_all(text.as_bytes()),
            Notation::Json => writeln!(out, r#"{{"op":"explanation","holds":{holds},"text":{}}}"#, json!(text)),
        })
    }

    /// A program that waits for an answer in JSON gets one.
    fn refuse(&self, error: &Error) -> Result<()> {
        terminal::report(error.diagnostics());
        match self.notation {
            Notation::Text => Ok(()),
            Notation::Json => {
                terminal::print(|out| writeln!(out, r#"{{"op":"error","error":{}}}"#, json!(cause(error))))
            }
        }
    }
}
