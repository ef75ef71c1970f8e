//! Outputs of facts that arrive in order of time.

use std::fmt;

use super::rows::{Edits, Intake};
use super::shelf::{Shelf, empty_tables};
use super::{Changes, Database, Fact, Options, Program, Rows, When};
use crate::data::{Calendar, Interval, LAST_INSTANT, Tick};
use crate::diagnostic::{Diagnostic, Error};
use crate::evaluate::Job;
use crate::io::input::Batch;
use crate::live::{self, Manner, Sign};

/// Evaluates a program over endless input, in memory that does not grow with the past.
///
/// ```
/// use tidelog::{Database, Fact, Options, Program};
///
/// let program = Program::from_text("#input hot at time.  heat_wave <- hot for 3.")?;
/// let mut stream = Database::new(&program)?.stream(&Options::new())?;
/// for day in 4..=9 {
///     stream.insert(&Fact::new("hot", []), day)?;
/// }
/// stream.advance(20);
///
/// let events: Vec<String> = stream.poll()?.iter().map(|event| event.to_string()).collect();
/// assert_eq!(events, ["+ heat_wave @ 6", "- heat_wave @ 10"]);
/// # Ok::<(), tidelog::Error>(())
/// ```
pub struct Stream {
    program: Program,
    pub(super) stream: live::Stream,
    intake: Intake,
    lateness: u64,
    opening: Option<Opening>,
}

/// The first rows of a stream that has a tick and no start. Until an instant closes, an earlier date may yet come and
/// be instant 0.
struct Opening {
    /// What the stream is started from again once the start is known.
    job: Job,
    batches: Vec<Batch>,
}

/// A fact of an output starts or stops to hold. Those of a rigid output start at instant 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// The first instant at which it holds, or no longer does.
    pub instant: u64,
    /// The output's fact.
    pub fact: Fact,
    /// Whether it starts.
    pub holds: bool,
}

impl Event {
    fn of(job: &Job, event: &live::Event) -> Self {
        let fact = Fact::of_output(&job.program, &job.queries[event.output], &event.row);
        Self { instant: event.instant, fact, holds: event.sign == Sign::Plus }
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} @ {}", if self.holds { '+' } else { '-' }, self.fact, self.instant)
    }
}

impl Stream {
    pub(super) fn start(database: &Database, options: &Options) -> Result<Self, Error> {
        let ((program, job), lateness) = (database.stream_job(options)?, options.lateness);
        let is_open = job.calendar.tick.is_some_and(|tick| tick != Tick::Data) && !job.calendar.has_dates();
        let (intake, opening) =
            (Intake::after(&job), is_open.then(|| Opening { job: job.clone(), batches: Vec::new() }));
        let stream = live::Stream::start(job, Manner { lateness, ..Manner::default() })?;
        Ok(Self { program, stream, intake, lateness, opening })
    }

    /// Adds a fact, and closes the instants that lie more than the [lateness](super::Options::lateness) before its
    /// first. If that is closed already, the fact is refused and the stream goes on.
    pub fn insert(&mut self, fact: &Fact, when: impl Into<When>) -> Result<(), Error> {
        self.end_opening();
        let edit = fact.edit(&self.stream.job.program, &self.program.editing().names, Sign::Plus, &when.into())?;
        Ok(self.stream.insert(&edit)?)
    }

    /// Adds rows in order of time, whatever their own order; or none, if one is bad or its instant is closed. Gives
    /// what is odd about them. The first dates that a program without `#start` gets decide its instant 0.
    pub fn insert_rows(&mut self, predicate: &str, rows: &Rows) -> Result<Vec<Diagnostic>, Error> {
        let job = &self.stream.job;
        let batch = self.intake.read(job, Sign::Plus, predicate, rows)?;
        let warnings = batch.warnings(&job.program, &job.calendar);
        let Some(Opening { batches, .. }) = &mut self.opening else {
            let calendar = Batch::calendar_for([&batch], &job.calendar)?;
            if calendar.start != job.calendar.start {
                return Err(live::Stream::needs_a_start().into());
            }
            return self.feed(vec![batch], calendar).map(|()| warnings);
        };
        batches.push(batch);
        let calendar = Batch::calendar_for(&*batches, &job.calendar)?;
        if batches.iter().any(|batch| batch.last_beginning(&calendar) > Some(self.lateness)) {
            self.end_opening();
        }
        Ok(warnings)
    }

    fn feed(&mut self, batches: Vec<Batch>, calendar: Calendar) -> Result<(), Error> {
        let mut edits = Vec::new();
        for batch in batches {
            let mut own = Edits::new(&self.stream.job.program, Sign::Plus, batch, &calendar)?;
            if let Some(late) = own.edits.iter().position(|edit| edit.interval().start < self.stream.open) {
                return Err(own.blame(self.stream.too_late(own.edits[late].interval().start), late).into());
            }
            edits.append(&mut own.edits);
        }
        if calendar != self.stream.job.calendar {
            self.stream.extend_calendar(calendar);
        }
        edits.sort_by_key(|edit| edit.interval().start);
        Ok(edits.iter().try_for_each(|edit| self.stream.insert(edit))?)
    }

    /// A failure here ends the stream, and so is given by the next poll.
    fn end_opening(&mut self) {
        let Some(Opening { job, batches }) = self.opening.take().filter(|it| !it.batches.is_empty()) else { return };
        let restart = || {
            let calendar = Batch::calendar_for(&batches, &job.calendar)?;
            self.stream =
                live::Stream::start(job.dated(&calendar), Manner { lateness: self.lateness, ..Manner::default() })?;
            self.feed(batches, calendar)
        };
        if let Err(error) = { restart }() {
            self.stream.fail(&error);
        }
    }

    /// Closes the instants before this one, whatever the lateness.
    pub fn advance(&mut self, instant: u64) {
        self.end_opening();
        self.stream.close_before(instant.min(LAST_INSTANT + 1));
    }

    /// The same for a time as a user writes it: a number or, in a program with a `#tick`, a date.
    pub fn advance_to(&mut self, time: &str) -> Result<(), Error> {
        if self.opening.as_ref().is_none_or(|opening| !opening.batches.is_empty()) {
            self.end_opening();
        }
        self.advance(self.stream.job.calendar.parse_option("time", time)?);
        Ok(())
    }

    /// Evaluates what has been closed, and gives the events that this decides. Facts wait in memory until then.
    ///
    /// An arithmetic error or a limit ends the stream: after the events before it, every call gives that error.
    pub fn poll(&mut self) -> Result<Vec<Event>, Error> {
        let mut events = Vec::new();
        match self.decide(|job, event| events.push(Event::of(job, event))) {
            Err(error) if events.is_empty() => Err(error),
            _ => Ok(events),
        }
    }

    /// Like [`Self::poll`], with the events as relations.
    pub fn poll_relations(&mut self) -> Result<Changes, Error> {
        let (mut shelf, mut tables) =
            (Shelf::new(&self.stream.job.program), [(); 2].map(|()| empty_tables(&self.stream.job)));
        let mut last = None;
        let outcome = self.decide(|_, event| {
            shelf.copy(
                &event.row,
                Interval::at(event.instant),
                &mut tables[usize::from(event.sign == Sign::Minus)][event.output],
            );
            last = last.max(Some(event.instant));
        });
        outcome.or_else(|error| last.map(drop).ok_or(error))?;
        let [gained, lost] = tables.map(|tables| {
            let mut relations = shelf.relations(&self.stream.job, tables);
            relations.iter_mut().for_each(|relation| relation.horizon = last.unwrap_or(0));
            relations
        });
        Ok(Changes { gained, lost, warnings: Vec::new() })
    }

    /// Ends the input. The next poll gives the remaining events up to the horizon. Without one, that is up to the last
    /// instant that was named or closed.
    pub fn end(&mut self) {
        self.end_opening();
        self.stream.end();
    }

    /// Ends the input, and gives the remaining events.
    pub fn finish(mut self) -> Result<Vec<Event>, Error> {
        self.end();
        let mut events = Vec::new();
        self.decide(|job, event| events.push(Event::of(job, event))).map(|()| events)
    }

    /// The words of all events stay what they are until the next call.
    fn decide(&mut self, mut take: impl FnMut(&Job, &live::Event)) -> Result<(), Error> {
        let mut may_sweep = self.opening.is_none();
        while let Some(decided) = self.stream.events(std::mem::take(&mut may_sweep))? {
            decided.iter().for_each(|event| take(&self.stream.job, event));
        }
        Ok(())
    }
}

impl fmt::Debug for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream").finish_non_exhaustive()
    }
}
