//! What `live` does with each line, wherever it comes from.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::Console;
use crate::api::{Database, Format, Options, Session};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::engine::Profile;
use crate::evaluate::Job;
use crate::live::line::{Line, Notation, Reader, Writer};
use crate::live::{self, Draft, Edit, Facts, Journal, Outcome, Sign};

const HELP: &str = "\
+ FACT @ TIME     add a fact; TIME is 5, 5..9, 5.., a date or a path such as /0/1
- FACT @ TIME     remove a fact; without `@ TIME`, either means always
commit            apply the edits so far, and show what the outputs gain and lose
rollback          drop the edits since the last commit
?- GOAL.          answer a goal, as of the last commit
why FACT @ TIME   show why a fact holds, or why not
help              show this
quit              leave (also Ctrl-D)
";

/// How a [`Dialogue`] speaks, and what it keeps.
pub struct DialogueSettings {
    /// It reads and writes JSON Lines.
    pub json: bool,
    /// It leaves out what the outputs gain from the load.
    pub quiet_load: bool,
    /// Each commit is made durable in this file before it is acknowledged, and the file is replayed at the start.
    pub journal: Option<PathBuf>,
    /// The layout of the answers to goals in text.
    pub format: Format,
    /// The most rows in such an answer.
    pub max_rows: u64,
}

/// A [`Session`] that is driven by the lines of `tidelog live`.
pub struct Dialogue<C> {
    pub(super) console: C,
    pub(super) session: Session,
    pub(super) reader: Reader,
    pub(super) settings: DialogueSettings,
    draft: Draft,
    /// Why the open commit will be rejected: its first bad line.
    spoiled: Option<String>,
    /// With the reader for its own lines.
    journal: Option<(Journal, Reader)>,
    last_commit: u64,
    horizon_mentioned: bool,
}

/// Opens the journal and replays it. Also gives the number of its last commit.
fn recover(console: &impl Console, path: &Path, job: &mut Job, facts: &mut Facts) -> Result<(Journal, u64)> {
    let (journal, recovered) = Journal::open(path)?;
    let name = path.display().to_string();
    console.report(recovered.tail.warning(&name).as_slice());
    let mut calendar = job.calendar.clone();
    live::replay(&job.compiled.program, &name, &recovered.records, facts, &mut calendar)?;
    *job = job.dated(&calendar);
    let last = recovered.records.last().map_or(0, |record| record.number);
    if last > 0 {
        console.note(&format!("replayed the journal {name} up to commit {last}"));
    }
    Ok((journal, last))
}

impl<C: Console> Dialogue<C> {
    /// Evaluates the database, and announces that as commit 0.
    pub fn start(database: &Database, options: &Options, settings: DialogueSettings, console: C) -> Result<Self> {
        let mut job = database.editable_job(options)?;
        let mut facts = Facts::new(&job.compiled.program, &std::mem::take(&mut job.inputs));
        let recovered = settings.journal.as_ref().map(|path| recover(&console, path, &mut job, &mut facts));
        let (journal, last_commit) = recovered.transpose()?.unzip();
        let journal = journal.map(|journal| (journal, Reader::new(&job.program, Notation::Text, "journal")));
        let reader = Reader::of_stdin(&job.program, settings.json);
        let session = console.wait_for(|| live::Session::resume(facts, job))?;
        console.report(session.warnings());
        if !session.is_maintained() {
            console.note("this program looks ahead without bound or jumps in time, so each commit evaluates it afresh");
        }
        let (session, last_commit) = (Session::new(database, options, session), last_commit.unwrap_or(0));
        let (draft, spoiled, horizon_mentioned) = Default::default();
        let this = Self { console, session, reader, settings, draft, spoiled, journal, last_commit, horizon_mentioned };
        this.announce_load().map(|()| this)
    }

    pub(super) fn job(&self) -> &Job {
        &self.session.session.job
    }

    pub(super) fn writer(&self) -> Writer<'_> {
        self.reader.writer(&self.job().calendar)
    }

    fn announce_load(&self) -> Result<()> {
        self.console.print(|out| {
            let outputs = self.job().queries.iter().zip(self.session.session.answers());
            for (output, facts) in outputs.filter(|_| !self.settings.quiet_load) {
                self.writer().changes(out, output, &[(Sign::Plus, facts)])?;
            }
            match self.reader.notation {
                Notation::Text => writeln!(out, "committed 0"),
                Notation::Json => writeln!(out, r#"{{"op":"committed","number":0,"next":{}}}"#, self.last_commit + 1),
            }
        })
    }

    /// Acts on the line of this number, and breaks at `quit`. Fails only if the output does.
    pub fn take(&mut self, number: usize, bytes: &[u8]) -> Result<ControlFlow<()>> {
        match self.draft.read(&self.reader, bytes, number, &self.session.session.job.calendar) {
            Ok(Line::Blank | Line::Edit(_)) => {}
            Ok(Line::Commit) => self.commit()?,
            Ok(Line::Rollback) => (self.draft, self.spoiled) = Default::default(),
            Ok(Line::Goal(goal)) => self.ask(&goal, number)?,
            Ok(Line::Why { fact, time }) => self.why(&fact, time.as_deref(), number)?,
            Ok(Line::Help) => self.console.print(|out| out.write_all(HELP.as_bytes()))?,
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

    /// How many edits the next commit has; `None` if a bad line has spoilt it.
    pub fn pending(&self) -> Option<usize> {
        self.spoiled.is_none().then(|| self.draft.len())
    }

    /// The last instant for which changes are shown, as it is written.
    pub fn horizon(&self) -> String {
        self.job().calendar.spell(self.job().settings.horizon)
    }

    /// Warns of the edits that were never committed.
    pub fn finish(&mut self) -> Profile {
        let count = self.draft.len();
        if count > 0 {
            let edits = if count == 1 { "edit was" } else { "edits were" };
            let warning =
                Diagnostic::warning(format!("at the end of the input, {count} uncommitted {edits} not applied"));
            self.console.report(&[warning.hint("a line `commit` applies the edits before it")]);
        }
        self.session.profile()
    }

    fn spoil(&mut self, error: &Error, number: usize) {
        self.console.report(error.diagnostics());
        self.spoiled.get_or_insert_with(|| format!("line {number}: {}", cause(error)));
    }

    fn commit(&mut self) -> Result<()> {
        self.last_commit += 1;
        let (number, draft) = (self.last_commit, std::mem::take(&mut self.draft));
        let verdict = match self.spoiled.take() {
            Some(cause) => Err(cause),
            None => self.apply(draft).map_err(|error| {
                self.console.report(error.diagnostics());
                cause(&error).to_owned()
            }),
        };
        self.console.print(|out| {
            let deltas = verdict.iter().flat_map(|outcome| &outcome.deltas);
            for (output, delta) in self.session.session.job.queries.iter().zip(deltas) {
                self.writer().changes(out, output, &[(Sign::Plus, &delta.gained), (Sign::Minus, &delta.lost)])?;
            }
            match (&verdict, self.reader.notation) {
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
        let mut calendar = self.job().calendar.clone();
        let edits = draft.finish(&self.reader, &mut calendar)?;
        let outcome = self.session.session.commit(&edits, &calendar, || match &mut self.journal {
            Some((journal, reader)) => journal.append(self.last_commit, &live::transcript(reader, &calendar, &edits)?),
            None => Ok(()),
        })?;
        self.console.report(&outcome.warnings);
        self.mention_horizon(&edits);
        Ok(outcome)
    }

    /// Says once why an edit may seem to have no effect.
    fn mention_horizon(&mut self, edits: &[Edit]) {
        if !self.horizon_mentioned && edits.iter().any(|edit| edit.interval().start > self.job().settings.horizon) {
            self.console
                .note(&format!("edits past the horizon count, but changes are shown only up to {}", self.horizon()));
            self.horizon_mentioned = true;
        }
    }
}

/// The message of the first diagnostic that is no warning.
pub(super) fn cause(error: &Error) -> &str {
    error.diagnostics().iter().find(|found| found.severity == error.severity()).map_or("", Diagnostic::message)
}
