//! Outputs of facts that arrive in order of time.

use std::fmt;

use super::{Fact, Program, When};
use crate::compile::Compiled;
use crate::data::LAST_INSTANT;
use crate::diagnostic::Error;
use crate::live::{self, Sign};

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

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} @ {}", if self.holds { '+' } else { '-' }, self.fact, self.instant)
    }
}

impl Stream {
    pub(super) fn new(program: Program, stream: live::Stream) -> Self {
        Self { program, stream }
    }

    /// Adds a fact, and closes the instants that lie more than the [lateness](super::Options::lateness) before its
    /// first. If that is closed already, the fact is refused and the stream goes on.
    pub fn insert(&mut self, fact: &Fact, when: impl Into<When>) -> Result<(), Error> {
        let edit = fact.edit(&self.stream.job.program, &self.program.editing().names, Sign::Plus, &when.into())?;
        Ok(self.stream.insert(&edit)?)
    }

    /// Closes the instants before this one, whatever the lateness.
    pub fn advance(&mut self, instant: u64) {
        self.stream.close_before(instant.min(LAST_INSTANT + 1));
    }

    /// Evaluates what has been closed, and gives the events that this decides. Facts wait in memory until then.
    ///
    /// An arithmetic error or a limit ends the stream: after the events before it, every call gives that error.
    pub fn poll(&mut self) -> Result<Vec<Event>, Error> {
        let mut events = Vec::new();
        match self.decide(&mut events) {
            Err(error) if events.is_empty() => Err(error),
            _ => Ok(events),
        }
    }

    /// Ends the input, and gives the remaining events up to the horizon. Without one, that is up to the last instant
    /// that was named or closed.
    pub fn finish(mut self) -> Result<Vec<Event>, Error> {
        self.stream.end();
        let mut events = Vec::new();
        self.decide(&mut events).map(|()| events)
    }

    fn decide(&mut self, events: &mut Vec<Event>) -> Result<(), Error> {
        while let Some(decided) = self.stream.next_events()? {
            let Compiled { program, queries, .. } = &*self.stream.job;
            events.extend(decided.iter().map(|event| Event {
                instant: event.instant,
                fact: Fact::of_output(program, &queries[event.output], &event.row),
                holds: event.sign == Sign::Plus,
            }));
        }
        Ok(())
    }
}

impl fmt::Debug for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream").finish_non_exhaustive()
    }
}
