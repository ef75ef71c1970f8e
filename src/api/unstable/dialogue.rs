//! What `live` does with each line, wherever it comes from.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::Console;
use crate::api::rows::Intake;
use crate::api::{Database, Format, Loader, Options, Program, Session};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::engine::Profile;
use crate::evaluate::Job;
use crate::live::line::{Line, Notation, Reader, Writer};
use crate::live::{self, Draft, Edit, Facts, Horizon, Journal, Outcome, Sign};

const HELP: &str = "\
+ FACT @ TIME     add a fact; TIME is 5, 5..9, 5.., a date or a path such as /0/1
- FACT @ TIME     remove a fact; without `@ TIME`, either means always
commit            apply the edits so far, and show what the outputs gain and lose
rollback          drop the edits since the last commit
?- GOAL.          answer a goal, as of the last commit
why FACT @ TIME   show why a fact holds, or why not
compact           rewrite the journal as the fewest edits with the same effect
help              show this
quit              leave (also Ctrl-D)
";

/// How a [`Dialogue`] speaks, and what it keeps.
pub struct DialogueSettings {
    /// It reads and writes JSON Lines.
    pub json: bool,
    /// It leaves out what the outputs gain from the load.
    pub quiet_load: bool,
    /// Each commit is made durable in this before it is acknowledged, and it is replayed at the start.
    pub journal: Option<OpenJournal>,
    /// A person types the lines, so a bad one spoils the commit only if it was meant as an edit.
    pub is_interactive: bool,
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
    last_commit: u64,
    horizon_mentioned: bool,
}

/// A journal that is yet to be replayed.
pub struct OpenJournal(Journal, PathBuf);

impl OpenJournal {
    /// Opens or creates it. Gives the loader back, set to keep the meaning of its dates.
    pub fn new(path: &Path, program: &Program, mut loader: Loader, console: &impl Console) -> Result<(Self, Loader)> {
        let (journal, warning) = Journal::open(path, &program.editing().editable.program)?;
        console.report(warning.as_slice());
        loader.earlier = Some(journal.calendar()?);
        Ok((Self(journal, path.to_owned()), loader))
    }
}

impl<C: Console> Dialogue<C> {
    /// Evaluates the database, and announces that as commit 0. Nothing else may use the database's program from now on.
    pub fn start(database: Database, options: &Options, mut settings: DialogueSettings, console: C) -> Result<Self> {
        let (mut job, horizon) = database.session_job(options)?;
        let (loaded, mut calendar) = (std::mem::take(&mut job.inputs), job.calendar.clone());
        let (facts, last_commit) = console.wait_for(|| match &mut settings.journal {
            Some(OpenJournal(journal, _)) => journal.replay(loaded, &mut calendar),
            None => Ok((Facts::new(&job.program, &loaded), 0)),
        })?;
        if let Some(OpenJournal(_, path)) = settings.journal.as_ref().filter(|_| last_commit > 0) {
            console.note(&format!("replayed the journal {} up to commit {last_commit}", path.display()));
        }
        let job = if calendar == job.calendar { job } else { job.dated(&calendar) };
        let reader = Reader::of_stdin(&job.program, settings.json);
        let session = console.wait_for(|| live::Session::resume(facts, job, horizon))?;
        console.report(session.warnings());
        let session = Session::new(&database, options, session, Intake::default(), true);
        let (draft, spoiled, horizon_mentioned) = Default::default();
        let this = Self { console, session, reader, settings, draft, spoiled, last_commit, horizon_mentioned };
        this.mention_cost(true);
        this.announce_load().map(|()| this)
    }

    fn mention_cost(&self, was_maintained: bool) {
        if was_maintained && !self.session.session.is_maintained() {
            let cause = "this program looks ahead without bound in a recursion, or its model keeps changing by itself";
            self.console.note(&format!("{cause}, so each commit evaluates it afresh"));
        }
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
                self.writer().changes(out, output, &[(Sign::Plus, &facts.to_set())])?;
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
            Ok(Line::Compact) => self.compact(true),
            Ok(Line::Advance(_) | Line::Checkpoint) => {
                let error = Diagnostic::fault("`advance` and `checkpoint` belong to `tidelog stream`");
                self.spoil(
                    &self.reader.blame(error.hint("here, `commit` applies edits"), bytes, number).into(),
                    number,
                    bytes,
                );
            }
            Err(error) => self.spoil(&error, number, bytes),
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

    /// Whether the horizon moves forward with the edits.
    pub fn follows_edits(&self) -> bool {
        self.session.session.horizon == Horizon::Latest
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

    fn spoil(&mut self, error: &Error, number: usize, line: &[u8]) {
        self.console.report(error.diagnostics());
        if !self.settings.is_interactive || matches!(line.trim_ascii_start(), [b'+' | b'-', ..]) {
            self.spoiled.get_or_insert_with(|| format!("line {number}: {}", cause(error)));
        }
    }

    /// Compacts the journal, if that `is_asked` for or due. A failure loses nothing, and so is only a warning.
    fn compact(&mut self, is_asked: bool) {
        let session = &self.session.session;
        let outcome = match &mut self.settings.journal {
            Some(OpenJournal(journal, _)) if is_asked || journal.is_due() => {
                journal.compact(self.last_commit, &session.job.calendar, session.facts.extent.edited)
            }
            None if is_asked => return self.console.note("there is no journal to compact; --journal names one"),
            _ => return,
        };
        match outcome {
            Err(error) => {
                self.console.report(&[Diagnostic::warning(format!("the journal was not compacted: {}", cause(&error)))])
            }
            Ok(()) if is_asked => {
                self.console.note(&format!("compacted the journal up to commit {}", self.last_commit))
            }
            Ok(()) => {}
        }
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
        })?;
        self.compact(false);
        self.session.sweep();
        Ok(())
    }

    fn apply(&mut self, draft: Draft) -> Result<Outcome> {
        let mut calendar = self.job().calendar.clone();
        let edits = draft.finish(&self.reader, &mut calendar)?;
        let (was_maintained, session) = (self.session.session.is_maintained(), &mut self.session.session);
        let confirm = || match &mut self.settings.journal {
            Some(OpenJournal(journal, _)) => journal.append(self.last_commit, &edits, &calendar),
            None => Ok(()),
        };
        let outcome = self.console.attend(|| session.commit(&edits, &calendar, confirm))?;
        self.mention_cost(was_maintained);
        self.console.report(&outcome.warnings);
        self.mention_horizon(&edits);
        Ok(outcome)
    }

    /// Says once why an edit may seem to have no effect.
    fn mention_horizon(&mut self, edits: &[Edit]) {
        let is_past = |edit: &Edit| edit.interval().start > self.job().settings.horizon;
        if !self.horizon_mentioned && !self.follows_edits() && edits.iter().any(is_past) {
            let note = format!("edits past the horizon count, but changes are shown only up to {}", self.horizon());
            self.console.note(&format!("{note}; with `--horizon latest` it moves with them"));
            self.horizon_mentioned = true;
        }
    }
}

/// The message of the first diagnostic that is no warning.
pub(super) fn cause(error: &Error) -> &str {
    error.diagnostics().iter().find(|found| found.severity == error.severity()).map_or("", Diagnostic::message)
}
