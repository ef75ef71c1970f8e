//! `tidelog stream`.

use super::job::{Job, JobOptions, Needs};
use super::lines::{self, Lines, RawLine};
use super::{profile, terminal};
use crate::data::time::FOREVER;
use crate::diagnostic::{Diagnostic, Result};
use crate::live::line::{Line, Notation, Reader, Writer};
use crate::live::{Editable, Setup, Stream};

#[derive(clap::Args)]
#[command(mut_arg("horizon", |horizon| horizon.help("The last instant to report, a number or a date [default: none]")))]
pub(super) struct Arguments {
    #[command(flatten)]
    job: JobOptions,
    /// Keep an instant open until a fact comes that is more than N instants later
    #[arg(long, value_name = "N", default_value_t = 0)]
    lateness: u64,
    /// Read and write JSON Lines
    #[arg(long)]
    json: bool,
}

pub(super) fn main(Arguments { job, lateness, json }: Arguments) -> Result<()> {
    let Job { program, loaded, mut settings, .. } =
        job.load(Needs { all_facts: true, files_optional: true, ..Needs::default() })?;
    if job.horizon.is_none() {
        settings.horizon = FOREVER;
    }
    let editable = Editable::new(&program);
    let calendar = loaded.calendar;
    let setup = Setup { program: editable.program.clone(), queries: program.outputs, settings, calendar };
    let mut follower = Follower {
        stream: Stream::start(setup, &editable.inputs(loaded.inputs), lateness)?,
        reader: lines::reader(&editable.program, json),
        notation: lines::notation(json),
        opening: (calendar.tick.is_some() && !calendar.has_dates()).then(Opening::default),
        lateness,
    };

    let mut lines = Lines::default();
    while lines.fill()? {
        while let Some(line) = lines.buffered() {
            follower.take(line);
        }
        follower.print_decided()?;
    }
    follower.release_opening();
    follower.stream.end();
    follower.print_decided()?;
    if job.profile {
        terminal::say(profile::table(&follower.stream.costs()));
    }
    Ok(())
}

/// The first lines of a stream with a tick and no start. Until an instant closes, an earlier date may yet come and
/// be instant 0.
#[derive(Default)]
struct Opening {
    lines: Vec<(usize, Vec<u8>)>,
    /// The starts that the earliest and the latest date would give.
    earliest: Option<i64>,
    latest: Option<i64>,
}

struct Follower<'a> {
    stream: Stream,
    reader: Reader<'a>,
    notation: Notation,
    opening: Option<Opening>,
    lateness: u64,
}

impl Follower<'_> {
    #[inline]
    fn take(&mut self, line: RawLine) {
        let outcome = line.check_length(&self.reader).and_then(|()| match self.opening {
            Some(_) => self.hold(line),
            None => self.apply(line),
        });
        if let Err(error) = outcome {
            terminal::report(error.diagnostics());
        }
    }

    #[inline]
    fn apply(&mut self, RawLine { number, bytes }: RawLine) -> Result<()> {
        let mut calendar = self.stream.setup.calendar;
        let line = self.reader.read(bytes, number, &mut calendar)?;
        let outcome =
            match &line {
                _ if calendar != self.stream.setup.calendar => {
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

    fn hold(&mut self, RawLine { number, bytes }: RawLine) -> Result<()> {
        let mut calendar = self.stream.setup.calendar;
        let line = self.reader.read(bytes, number, &mut calendar)?;
        let (Some(opening), Some(tick)) = (&mut self.opening, calendar.tick) else { return Ok(()) };
        opening.lines.push((number, bytes.to_vec()));
        let beyond_lateness = |seconds: u64| seconds / tick > self.lateness;
        let too_late =
            |start: &i64| opening.latest.is_some_and(|last| *start < last && beyond_lateness(last.abs_diff(*start)));
        let start = calendar.start.filter(|start| !too_late(start));
        opening.earliest = opening.earliest.into_iter().chain(start).min();
        opening.latest = opening.latest.max(start);
        let closes = match line {
            Line::Edit(edit) => edit.interval().start > self.lateness,
            other => matches!(other, Line::Advance(_)),
        };
        if closes || opening.earliest.zip(opening.latest).is_some_and(|(a, b)| beyond_lateness(a.abs_diff(b))) {
            self.release_opening();
        }
        Ok(())
    }

    fn release_opening(&mut self) {
        if let Some(Opening { lines, earliest, .. }) = self.opening.take() {
            self.stream.setup.calendar.start = earliest;
            lines.iter().for_each(|(number, bytes)| self.take(RawLine { number: *number, bytes }));
        }
    }

    fn print_decided(&mut self) -> Result<()> {
        let mut lines = String::new();
        while let Some(events) = self.stream.next_events()? {
            let Setup { program, queries, calendar, .. } = &self.stream.setup;
            let writer = Writer { program, calendar: *calendar, notation: self.notation };
            lines.clear();
            events.iter().for_each(|event| writer.event(&mut lines, &queries[event.output], event));
            terminal::print(|out| out.write_all(lines.as_bytes()))?;
        }
        Ok(())
    }
}
