//! Goals and `why` between commits. They see the last commit, and a bad one does not spoil the next.

use serde_json::json;

use super::super::terminal;
use super::dialogue::{Dialogue, cause};
use crate::check;
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::io::output::{self, Answer, Format};
use crate::live::line::Notation;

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
        let writer = output::Writer { program, calendar, horizon, format: Format::Slices, raw: false };
        terminal::print(|out| writer.table(Answer { query, table }, out))
    }

    pub(super) fn why(&self, _fact: &str, _time: Option<&str>, _number: usize) -> Result<()> {
        self.refuse(&Diagnostic::fault("`why` is not supported yet").into())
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
