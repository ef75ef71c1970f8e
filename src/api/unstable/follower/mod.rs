//! What `stream` does with each line.

mod jumps;
mod opening;
mod rows;
mod saving;

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use self::jumps::Jumps;
use self::opening::Opening;
use self::rows::Rows;
use self::saving::{Saved, Saving};
use super::Console;
use crate::api::{Database, Loader, Options, Program};
use crate::data::dates::Micros;
use crate::data::{Calendar, Tick};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::Profile;
use crate::live::line::{Line, Notation, Reader};
use crate::live::{Edit, Manner, Stream};

/// How a [`Follower`] reads, speaks and saves.
#[derive(Default)]
pub struct FollowerSettings {
    /// It reads and writes JSON Lines.
    pub json: bool,
    /// It has a line for each instant at which a fact holds.
    pub in_slices: bool,
    /// The wall clock closes instants too.
    pub has_clock: bool,
    /// How far past the latest a fact may lie, as a number of instants or a duration.
    pub max_jump: Option<String>,
    /// Where its state is saved, and resumed from.
    pub checkpoint: Option<PathBuf>,
}

/// A stream that is driven by the lines of `tidelog stream`.
pub struct Follower<C> {
    console: C,
    stream: Stream,
    reader: Reader,
    manner: Manner,
    /// How many lines it has taken, over all runs.
    lines: usize,
    opening: Option<Opening>,
    /// Present if the lines are the rows of an input.
    rows: Option<Rows>,
    jumps: Jumps,
    saving: Option<Saving>,
    /// What it was started from, and is started from again once the start is known.
    origin: (Database, Options),
}

impl<C: Console> Follower<C> {
    /// Starts a stream, or resumes one. `load` reads the program's files with the loader that it is given.
    pub fn start(
        program: &Program,
        (mut loader, load): (Loader, impl FnOnce(&Loader) -> Result<Database>),
        options: &Options,
        settings: FollowerSettings,
        console: C,
    ) -> Result<Self> {
        let (checked, FollowerSettings { json, in_slices, has_clock, max_jump, checkpoint }) =
            (program.checked(), settings);
        if has_clock && checked.tick.is_none_or(|tick| tick == Tick::Data) {
            let refusal = Diagnostic::usage("--clock needs a `#tick` that says how long an instant lasts");
            return Err(refusal.hint("add one such as `#tick 1s.` to the program").into());
        }
        let (jumps, rows) = (Jumps::new(checked, max_jump.as_deref())?, Rows::of(program)?);
        let saving = checkpoint.map(|path| Saving::new(path, program, options));
        let saved = saving.as_ref().map(Saving::read).transpose()?.flatten();
        let own = checked.calendar()?;
        (loader.earlier, loader.streamed) =
            (saved.as_ref().map(|it| it.stream.calendar(own)), rows.as_ref().map(Rows::id));
        let database = load(&loader)?;

        let manner = Manner { lateness: options.lateness, in_slices, is_resumable: saving.is_some() };
        let job = database.stream_job(options)?.1;
        let stream = match saving.as_ref().zip(saved.as_ref()) {
            Some((saving, saved)) if !saved.is_opening => saving.resume(job, manner, &saved.stream)?,
            _ => Stream::start(job, manner)?,
        };
        let (reader, calendar) = (Reader::of_stdin(&stream.job.program, json), &stream.job.calendar);
        let is_open = calendar.tick.is_some_and(|tick| tick != Tick::Data) && !calendar.has_dates();
        let opening = (is_open && saved.as_ref().is_none_or(|saved| saved.is_opening)).then(Opening::default);
        let origin = (database, options.clone());
        let mut this = Self { console, stream, reader, manner, lines: 0, opening, rows, jumps, saving, origin };
        saved.into_iter().try_for_each(|saved: Saved| this.take_up(saved)).map(|()| this)
    }

    /// Takes in the next line. A bad one is reported, and the stream goes on.
    #[inline]
    pub fn take(&mut self, bytes: &[u8]) -> Result<()> {
        self.lines += 1;
        if self.rows.is_some() { self.take_row(self.lines, bytes) } else { self.take_line(self.lines, bytes) }
    }

    /// Ends the input, and prints what remains.
    pub fn finish(&mut self) -> Result<Profile> {
        self.end_rows()?;
        self.release_opening()?;
        self.stream.end();
        self.print_decided().map(|()| Profile(self.stream.costs()))
    }

    #[inline]
    fn take_line(&mut self, number: usize, bytes: &[u8]) -> Result<()> {
        let mut calendar = self.stream.job.calendar.clone();
        let outcome = match self.reader.read(bytes, number, &mut calendar) {
            Err(error) => {
                self.console.report(error.diagnostics());
                return Ok(());
            }
            Ok(Line::Checkpoint) if self.saving.is_some() => return self.checkpoint(),
            Ok(Line::Blank) => Ok(()),
            Ok(Line::Edit(edit)) if self.opening.is_some() => {
                return self.hold(number, bytes, &calendar, edit.interval().start);
            }
            Ok(Line::Advance(_)) if self.opening.is_some() => return self.hold(number, bytes, &calendar, u64::MAX),
            Ok(Line::Edit(edit)) => self.insert(&edit, &calendar, number),
            Ok(Line::Advance(instant)) => self.check(&calendar).map(|()| self.stream.close_before(instant)),
            Ok(Line::Checkpoint) => {
                Err(Diagnostic::fault("there is no file to save to").hint("name one with --checkpoint"))
            }
            Ok(_) => {
                let refusal = Diagnostic::fault("a stream takes only facts, `advance` and `checkpoint`");
                Err(refusal.hint("this line is for `tidelog live`"))
            }
        };
        outcome.unwrap_or_else(|error| self.console.report(&[self.reader.blame(error, bytes, number)]));
        Ok(())
    }

    /// Fails if a line would give the calendar a start.
    #[inline]
    fn check(&self, calendar: &Calendar) -> Result<(), Diagnostic> {
        if calendar.start == self.stream.job.calendar.start { Ok(()) } else { Err(Stream::needs_a_start()) }
    }

    /// `calendar` is as the fact's line has left it.
    #[inline]
    fn insert(&mut self, edit: &Edit, calendar: &Calendar, number: usize) -> Result<(), Diagnostic> {
        self.check(calendar)?;
        let instant = edit.interval().start;
        self.jumps.admit(instant, self.stream.open, calendar)?;
        if let Err(error) = self.stream.insert(edit) {
            self.console.report(self.jumps.note_late(instant, self.stream.open, calendar).as_slice());
            return Err(error);
        }
        self.jumps.note(instant, number);
        if calendar.times.len() > self.stream.job.calendar.times.len() {
            self.stream.extend_calendar(calendar.clone());
        }
        Ok(())
    }

    /// Closes the instants that the wall clock has left more than the lateness behind. Tells how long it is until the next.
    pub fn follow_clock(&mut self) -> Result<Duration> {
        let now =
            SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).map_or(0, |since| since.as_micros() as Micros);
        self.open_by(now)?;
        let calendar = &self.stream.job.calendar;
        let present = calendar.signed_instant(now.into()).unwrap_or(0);
        let next = calendar.beginning(i128::from(present) + 1).map_or(u64::MAX, |next| (next - i128::from(now)) as u64);
        self.stream.close_before(u64::try_from(present).unwrap_or(0).saturating_sub(self.manner.lateness));
        self.print_decided().map(|()| Duration::from_micros(next))
    }

    /// Prints the events that the lines so far have decided.
    pub fn print_decided(&mut self) -> Result<()> {
        self.read_rows()?;
        let mut lines = String::new();
        while let Some(events) = self.console.attend(|| self.stream.next_events())? {
            let (queries, writer) = (&self.stream.job.queries, self.reader.writer(&self.stream.job.calendar));
            lines.clear();
            events.iter().for_each(|event| writer.event(&mut lines, &queries[event.output], event));
            self.console.print(|out| out.write_all(lines.as_bytes()))?;
        }
        Ok(())
    }

    /// Prints `checkpoint N` or `resumed N`.
    fn announce(&self, word: &str) -> Result<()> {
        self.console.print(|out| match self.reader.notation {
            Notation::Text => writeln!(out, "{word} {}", self.lines),
            Notation::Json => writeln!(out, r#"{{"op":"{word}","lines":{}}}"#, self.lines),
        })
    }
}
