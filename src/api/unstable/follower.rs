//! What `stream` does with each line.

use super::Console;
use crate::api::{Database, Options};
use crate::data::{Calendar, Tick};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::Profile;
use crate::live::Stream;
use crate::live::line::{Line, Notation, Reader};

/// The first lines of a stream with a tick and no start. Until an instant closes, an earlier date may yet come and
/// be instant 0.
#[derive(Default)]
struct Opening {
    lines: Vec<(usize, Vec<u8>)>,
    /// The starts that the earliest and the latest date would give.
    earliest: Option<i64>,
    latest: Option<i64>,
}

/// A stream that is driven by the lines of `tidelog stream`.
pub struct Follower<C> {
    console: C,
    stream: Stream,
    reader: Reader,
    opening: Option<Opening>,
    /// What it was started from, and is started from again once the start is known.
    origin: (Database, Options),
}

impl<C: Console> Follower<C> {
    /// Starts a stream over the database. It reads and writes text, or JSON Lines.
    pub fn start(database: &Database, options: &Options, json: bool, console: C) -> Result<Self> {
        let stream = database.stream(options)?.stream;
        let (reader, calendar) = (Reader::of_stdin(&stream.job.program, json), &stream.job.calendar);
        let opening =
            (calendar.tick.is_some_and(|tick| tick != Tick::Data) && !calendar.has_dates()).then(Opening::default);
        Ok(Self { console, stream, reader, opening, origin: (database.clone(), options.clone()) })
    }

    /// Takes in the line of this number. A bad one is reported, and the stream goes on.
    #[inline]
    pub fn take(&mut self, number: usize, bytes: &[u8]) {
        let outcome = if self.opening.is_some() { self.hold(number, bytes) } else { self.apply(number, bytes) };
        outcome.unwrap_or_else(|error| self.console.report(error.diagnostics()));
    }

    /// Ends the input, and prints what remains.
    pub fn finish(&mut self) -> Result<Profile> {
        self.release_opening()?;
        self.stream.end();
        self.print_decided().map(|()| Profile(self.stream.costs()))
    }

    #[inline]
    fn apply(&mut self, number: usize, bytes: &[u8]) -> Result<()> {
        let mut calendar = self.stream.job.calendar.clone();
        let line = self.reader.read(bytes, number, &mut calendar)?;
        let is_new = calendar != self.stream.job.calendar;
        let outcome =
            match &line {
                Line::Edit(edit) if is_new && calendar.tick == Some(Tick::Data) => {
                    self.stream.insert(edit).map(|()| self.stream.extend_calendar(calendar))
                }
                _ if is_new && calendar.tick != Some(Tick::Data) => {
                    Err(Diagnostic::fault("a date needs a start, and this stream began with numbered instants")
                        .hint("add `#start` to the program"))
                }
                Line::Edit(edit) => self.stream.insert(edit),
                Line::Advance(instant) => {
                    self.stream.close_before(*instant);
                    Ok(())
                }
                Line::Blank => Ok(()),
                _ => Err(Diagnostic::fault("a stream takes only facts and `advance`")
                    .hint("this line is for `tidelog live`")),
            };
        outcome.map_err(|error| self.reader.blame(error, bytes, number).into())
    }

    fn hold(&mut self, number: usize, bytes: &[u8]) -> Result<()> {
        let mut calendar = self.stream.job.calendar.clone();
        let line = self.reader.read(bytes, number, &mut calendar)?;
        let (Some(opening), lateness) = (&mut self.opening, self.origin.1.lateness) else { return Ok(()) };
        opening.lines.push((number, bytes.to_vec()));
        let beyond_lateness =
            |earlier, later| Calendar { start: Some(earlier), ..calendar.clone() }.instant(later) > Some(lateness);
        let too_late = |start: &i64| opening.latest.is_some_and(|last| beyond_lateness(*start, last));
        let start = calendar.start.filter(|start| !too_late(start));
        opening.earliest = opening.earliest.into_iter().chain(start).min();
        opening.latest = opening.latest.max(start);
        let closes = match line {
            Line::Edit(edit) => edit.interval().start > lateness,
            other => matches!(other, Line::Advance(_)),
        };
        if closes || opening.earliest.zip(opening.latest).is_some_and(|(a, b)| beyond_lateness(a, b)) {
            self.release_opening()?;
        }
        Ok(())
    }

    fn release_opening(&mut self) -> Result<()> {
        let Some(Opening { lines, earliest, .. }) = self.opening.take() else { return Ok(()) };
        self.stream.job.calendar.start = earliest;
        if self.stream.job.reads_calendar() {
            self.origin.0.calendar.start = earliest;
            self.stream = self.origin.0.stream(&self.origin.1)?.stream;
            self.reader = Reader::of_stdin(&self.stream.job.program, self.reader.notation == Notation::Json);
        }
        lines.iter().for_each(|(number, bytes)| self.take(*number, bytes));
        Ok(())
    }

    /// Prints the events that the lines so far have decided.
    pub fn print_decided(&mut self) -> Result<()> {
        let mut lines = String::new();
        while let Some(events) = self.stream.next_events()? {
            let (queries, writer) = (&self.stream.job.queries, self.reader.writer(&self.stream.job.calendar));
            lines.clear();
            events.iter().for_each(|event| writer.event(&mut lines, &queries[event.output], event));
            self.console.print(|out| out.write_all(lines.as_bytes()))?;
        }
        Ok(())
    }
}
