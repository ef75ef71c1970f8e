//! What `live` does with each line, wherever it comes from.

use std::ops::ControlFlow;

use serde_json::json;

use super::super::lines::{self, RawLine};
use super::super::terminal;
use super::Arguments;
use super::prompt::HELP;
use super::questions::Layout;
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::language::core::Program;
use crate::live::line::{Line, Notation, Reader, Writer};
use crate::live::{self, Draft, Edit, Journal, Outcome, Session, Sign};
use crate::tools::why::{self, Origins};

pub(super) struct Dialogue<'a> {
    pub session: Session,
    pub reader: Reader<'a>,
    pub notation: Notation,
    pub layout: Layout,
    pub origins: Origins,
    pub detail: why::Limits,
    pub draft: Draft,
    /// Why the open commit will be rejected: its first bad line.
    pub spoiled: Option<String>,
    /// With the reader for its own lines.
    journal: Option<(Journal, Reader<'a>)>,
    last_commit: u64,
    horizon_mentioned: bool,
}

impl<'a> Dialogue<'a> {
    pub fn new(
        session: Session,
        program: &'a Program,
        origins: Origins,
        arguments: &Arguments,
        journal: Option<Journal>,
        last_commit: u64,
    ) -> Self {
        Self {
            session,
            reader: lines::reader(program, arguments.json),
            notation: lines::notation(arguments.json),
            layout: arguments.layout,
            origins,
            detail: arguments.detail.limits(),
            draft: Draft::default(),
            spoiled: None,
            journal: journal.map(|journal| (journal, Reader::new(program, Notation::Text, "journal"))),
            last_commit,
            horizon_mentioned: false,
        }
    }

    pub fn writer(&self) -> Writer<'a> {
        Writer { program: self.reader.program, calendar: self.session.setup.calendar, notation: self.notation }
    }

    pub fn announce_load(&self, quiet: bool) -> Result<()> {
        terminal::print(|out| {
            for (output, facts) in self.session.setup.queries.iter().zip(self.session.answers()).filter(|_| !quiet) {
                self.writer().changes(out, output, &[(Sign::Plus, facts)])?;
            }
            match self.notation {
                Notation::Text => writeln!(out, "committed 0"),
                Notation::Json => writeln!(out, r#"{{"op":"committed","number":0,"next":{}}}"#, self.last_commit + 1),
            }
        })
    }

    /// Fails only if the output does.
    pub fn take(&mut self, line: RawLine) -> Result<ControlFlow<()>> {
        let RawLine { number, bytes } = line;
        let calendar = self.session.setup.calendar;
        match line.check_length(&self.reader).and_then(|()| self.draft.read(&self.reader, bytes, number, calendar)) {
            Ok(Line::Blank | Line::Edit(_)) => {}
            Ok(Line::Commit) => self.commit()?,
            Ok(Line::Rollback) => (self.draft, self.spoiled) = Default::default(),
            Ok(Line::Goal(goal)) => self.ask(&goal, number)?,
            Ok(Line::Why { fact, time }) => self.why(&fact, time.as_deref(), number)?,
            Ok(Line::Help) => terminal::print(|out| out.write_all(HELP.as_bytes()))?,
            Ok(Line::Quit) => return Ok(ControlFlow::Break(())),
            Ok(Line::Advance(_)) => {
                let error =
                    Diagnostic::fault("`advance` belongs to `tidelog stream`").hint("here, `commit` applies edits");
                self.spoil(&self.reader.blame(error, bytes, number).into(), number);
            }
            Err(error) => self.spoil(&error, number),
        }
        Ok(ControlFlow::Continue(()))
    }

    pub fn report_uncommitted(&self) {
        let count = self.draft.len();
        if count > 0 {
            let edits = if count == 1 { "edit was" } else { "edits were" };
            let warning =
                Diagnostic::warning(format!("at the end of the input, {count} uncommitted {edits} not applied"));
            terminal::report(&[warning.hint("a line `commit` applies the edits before it")]);
        }
    }

    fn spoil(&mut self, error: &Error, number: usize) {
        terminal::report(error.diagnostics());
        self.spoiled.get_or_insert_with(|| format!("line {number}: {}", cause(error)));
    }

    fn commit(&mut self) -> Result<()> {
        self.last_commit += 1;
        let (number, draft, calendar) =
            (self.last_commit, std::mem::take(&mut self.draft), self.session.setup.calendar);
        let verdict = match self.spoiled.take() {
            Some(cause) => Err(cause),
            None => self.apply(draft).map_err(|error| {
                self.session.setup.calendar = calendar;
                terminal::report(error.diagnostics());
                cause(&error).to_owned()
            }),
        };
        terminal::print(|out| {
            let deltas = verdict.iter().flat_map(|outcome| &outcome.deltas);
            for (output, delta) in self.session.setup.queries.iter().zip(deltas) {
                self.writer().changes(out, output, &[(Sign::Plus, &delta.gained), (Sign::Minus, &delta.lost)])?;
            }
            match (&verdict, self.notation) {
                (Ok(_), Notation::Text) => writeln!(out, "committed {number}"),
                (Err(_), Notation::Text) => writeln!(out, "rejected {number}"),
                (Ok(_), Notation::Json) => writeln!(out, r#"{{"op":"committed","number":{number}}}"#),
                (Err(cause), Notation::Json) => {
                    writeln!(out, r#"{{"op":"rejected","number":{number},"error":{}}}"#, json!(cause))
                }
            }
        })
    }

    fn apply(&mut self, draft: Draft) -> Result<Outcome> {
        let edits = draft.finish(&self.reader, &mut self.session.setup.calendar)?;
        let calendar = self.session.setup.calendar;
        let outcome = self.session.commit(&edits, || match &mut self.journal {
            Some((journal, reader)) => journal.append(self.last_commit, &live::transcript(reader, calendar, &edits)?),
            None => Ok(()),
        })?;
        terminal::report(&outcome.warnings);
        self.mention_horizon(&edits);
        Ok(outcome)
    }

    /// Says once why an edit may seem to have no effect.
    fn mention_horizon(&mut self, edits: &[Edit]) {
        let setup = &self.session.setup;
        if !self.horizon_mentioned && edits.iter().any(|edit| edit.interval().start > setup.settings.horizon) {
            let horizon = setup.calendar.spell(setup.settings.horizon);
            terminal::say(format_args!(
                "note: edits past the horizon count, but changes are shown only up to {horizon}"
            ));
            self.horizon_mentioned = true;
        }
    }
}

/// The message of the first diagnostic that is no warning.
pub(super) fn cause(error: &Error) -> &str {
    error.diagnostics().iter().find(|found| found.severity == error.severity()).map_or("", Diagnostic::message)
}
