//! The first lines of a stream with a tick and no start. Until an instant closes, an earlier date may yet come and be
//! instant 0.

use super::{Console, Follower};
use crate::data::dates::Micros;
use crate::data::{Calendar, Instant};
use crate::diagnostic::Result;
use crate::live::Stream;
use crate::live::line::{Notation, Reader};

#[derive(Default)]
pub(super) struct Opening {
    pub lines: Vec<(usize, Vec<u8>)>,
    /// The starts that the earliest and the latest date would give.
    earliest: Option<Micros>,
    latest: Option<Micros>,
}

impl<C: Console> Follower<C> {
    /// Keeps a line, which alone would give this calendar and name this instant first.
    pub(super) fn hold(&mut self, number: usize, bytes: &[u8], calendar: &Calendar, instant: Instant) -> Result<()> {
        let (Some(opening), lateness) = (&mut self.opening, self.manner.lateness) else { return Ok(()) };
        opening.lines.push((number, bytes.to_vec()));
        let beyond_lateness =
            |earlier, later| Calendar { start: Some(earlier), ..calendar.clone() }.instant(later) > Some(lateness);
        let too_late = |start: &Micros| opening.latest.is_some_and(|last| beyond_lateness(*start, last));
        let start = calendar.start.filter(|start| !too_late(start));
        opening.earliest = opening.earliest.into_iter().chain(start).min();
        opening.latest = opening.latest.max(start);
        let closes =
            instant > lateness || opening.earliest.zip(opening.latest).is_some_and(|(a, b)| beyond_lateness(a, b));
        if closes { self.release_opening() } else { Ok(()) }
    }

    /// Ends the opening, with a start no later than the instant that the wall clock leaves open.
    pub(super) fn open_by(&mut self, now: Micros) -> Result<()> {
        let Some(opening) = &mut self.opening else { return Ok(()) };
        let mut calendar = self.stream.job.calendar.clone();
        calendar.begin_at(now);
        let first_open = calendar.beginning(-i128::from(self.manner.lateness)).and_then(|time| time.try_into().ok());
        opening.earliest = opening.earliest.into_iter().chain(first_open).chain(calendar.start).min();
        self.release_opening()
    }

    pub(super) fn release_opening(&mut self) -> Result<()> {
        let Some(Opening { lines, earliest, .. }) = self.opening.take() else { return Ok(()) };
        self.stream.job.calendar.start = earliest;
        self.stream.job.settings.gauge.follow(&self.stream.job.calendar);
        if self.stream.job.reads_calendar() {
            self.origin.0.calendar.start = earliest;
            self.stream = Stream::start(self.origin.0.stream_job(&self.origin.1)?.1, self.manner)?;
            self.reader = Reader::of_stdin(&self.stream.job.program, self.reader.notation == Notation::Json);
        }
        lines.iter().try_for_each(|(number, bytes)| self.take_again(*number, bytes))
    }

    /// Takes a line, or a whole row, that was held.
    pub(super) fn take_again(&mut self, number: usize, bytes: &[u8]) -> Result<()> {
        if self.rows.is_some() { self.read_one_row(number, bytes) } else { self.take_line(number, bytes) }
    }
}
