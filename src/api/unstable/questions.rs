//! Goals and `why` between commits. They see the last commit, and a bad one does not spoil the next.

use serde_json::json;

use super::Console;
use super::dialogue::{Dialogue, cause};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::io::output::{self, Answer};
use crate::language::check;
use crate::live::line::Notation;
use crate::tools::why::{self, Explanation};

impl<C: Console> Dialogue<C> {
    pub(super) fn ask(&self, goal: &str, number: usize) -> Result<()> {
        let program = &self.reader.program;
        let asked = check::goal(program, &self.reader.excerpt(goal, number)).and_then(|goal| {
            self.console.attend(|| why::ask(&self.session.session, &goal)).map(|answers| (goal, answers))
        });
        let (query, answers) = match &asked {
            Ok(asked) => asked,
            Err(error) => return self.refuse(error),
        };
        self.console.report(&answers.warnings);
        let (job, table) = (self.job(), &answers.tables[0]);
        if self.reader.notation == Notation::Json {
            let mut line = String::new();
            self.writer().json_answer(&mut line, query, table);
            return self.console.print(|out| out.write_all(line.as_bytes()));
        }
        let (calendar, horizon) = (&job.calendar, job.settings.horizon);
        let writer = output::Writer { program, calendar, horizon, format: self.settings.format, raw: false };
        let (rows, most) = (writer.size(Answer { query, table }), self.settings.max_rows);
        if rows > most.into() {
            let refusal = Diagnostic::limit(format!("the answer would have {rows} rows, past the limit of {most}"));
            return self.refuse(&refusal.hint("start with `--format intervals`, or a higher `--max-rows`").into());
        }
        self.console.print(|out| writer.table(Answer { query, table }, out))
    }

    pub(super) fn why(&self, fact: &str, time: Option<&str>, number: usize) -> Result<()> {
        let Explanation { holds, text, warnings, .. } =
            match self.console.attend(|| self.session.explain(&self.reader.excerpt(fact, number), time)) {
                Ok(explanation) => explanation,
                Err(error) => return self.refuse(&error),
            };
        self.console.report(&warnings);
        self.console.print(|out| match self.reader.notation {
            Notation::Text => out.write_all(text.as_bytes()),
            Notation::Json => writeln!(out, r#"{{"op":"explanation","holds":{holds},"text":{}}}"#, json!(text)),
        })
    }

    /// A program that waits for an answer in JSON gets one.
    fn refuse(&self, error: &Error) -> Result<()> {
        self.console.report(error.diagnostics());
        match self.reader.notation {
            Notation::Text => Ok(()),
            Notation::Json => {
                self.console.print(|out| writeln!(out, r#"{{"op":"error","error":{}}}"#, json!(cause(error))))
            }
        }
    }
}
