//! The lines that `live` and `stream` read and write, as text or as JSON.

mod json;
mod quick;
#[cfg(test)]
mod tests;
mod text;
mod write;

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use super::{Edit, Row, Sign, Time};
use crate::data::Calendar;
use crate::data::Tick;
use crate::data::path;
use crate::data::{FOREVER, Instant, Interval};
use crate::diagnostic::{Diagnostic, Result, Source, Span};
use crate::language::{PredicateId, Program};

pub(crate) use text::unquoted;
pub(crate) use write::{Writer, output_name};

/// The most bytes in a line that `live` and `stream` read.
pub const LONGEST_LINE: usize = 16 << 20;

/// How many bytes of a bad line a message shows.
const LONGEST_QUOTE: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    Text,
    Json,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Line {
    /// Nothing, or a comment.
    Blank,
    Edit(Edit),
    Commit,
    Rollback,
    Compact,
    Checkpoint,
    Advance(Instant),
    Goal(String),
    Why {
        fact: String,
        time: Option<String>,
    },
    Help,
    Quit,
}

/// Finds predicates by name and arity.
pub(crate) struct Names(HashMap<String, Vec<(usize, PredicateId)>>);

impl Names {
    pub fn of(program: &Program) -> Self {
        let mut names: HashMap<String, Vec<_>> = HashMap::default();
        for (position, predicate) in program.predicates.iter().enumerate() {
            names.entry(predicate.name.clone()).or_default().push((predicate.arity, PredicateId(position)));
        }
        Self(names)
    }

    #[inline]
    fn get(&self, name: &str, arity: usize) -> Option<PredicateId> {
        self.0.get(name)?.iter().find(|known| known.0 == arity).map(|known| known.1)
    }

    pub fn find(&self, name: &str, arity: usize) -> Result<PredicateId, Diagnostic> {
        self.get(name, arity).ok_or_else(|| {
            let unknown = Diagnostic::fault(format!("the program has no predicate `{name}/{arity}`"));
            let distances =
                self.0.iter().map(|(known, arities)| (strsim::levenshtein(known, name), known, arities[0].0));
            match distances.min().filter(|nearest| nearest.0 <= 2) {
                Some((_, known, arity)) => unknown.hint(format!("did you mean `{known}/{arity}`?")),
                None => unknown,
            }
        })
    }
}

/// Reads the lines of one input.
pub(crate) struct Reader {
    pub program: Arc<Program>,
    names: Names,
    pub notation: Notation,
    /// What messages call the input.
    origin: String,
    /// The journal has no limit on its lines, since a fact may be written out longer than it came in.
    is_limited: bool,
}

/// A line on its way through a [`Reader`].
struct Reading<'a> {
    reader: &'a Reader,
    text: &'a str,
    number: usize,
    calendar: &'a mut Calendar,
}

impl Reader {
    pub fn new(program: &Arc<Program>, notation: Notation, origin: impl Into<String>) -> Self {
        Self {
            program: Arc::clone(program),
            names: Names::of(program),
            notation,
            origin: origin.into(),
            is_limited: false,
        }
    }

    pub fn of_stdin(program: &Arc<Program>, json: bool) -> Self {
        Self { is_limited: true, ..Self::new(program, if json { Notation::Json } else { Notation::Text }, "stdin") }
    }

    pub fn writer<'a>(&'a self, calendar: &'a Calendar) -> Writer<'a> {
        Writer { program: &self.program, calendar, notation: self.notation }
    }

    /// Reads the line of this number. If the calendar has no start, the line's first date gives it one.
    #[inline]
    pub fn read(&self, line: &[u8], number: usize, calendar: &mut Calendar) -> Result<Line> {
        if line.len() > LONGEST_LINE && self.is_limited {
            let cause = format!("the line is longer than the limit of {} MiB", LONGEST_LINE >> 20);
            return Err(self.blame(Diagnostic::limit(cause), line, number).into());
        }
        let text = std::str::from_utf8(line)
            .map_err(|_| self.blame(Diagnostic::fault("the line is not valid UTF-8"), line, number))?;
        let text = text.strip_prefix('\u{feff}').unwrap_or(text).trim_end();
        let mut reading = Reading { reader: self, text, number, calendar };
        match self.notation {
            Notation::Text => reading.quickly().map_or_else(|| reading.as_text(), |edit| Ok(Line::Edit(edit))),
            Notation::Json => reading.as_json(),
        }
    }

    /// Places an error at a whole line.
    pub fn blame(&self, error: Diagnostic, line: &[u8], number: usize) -> Diagnostic {
        let shown = String::from_utf8_lossy(&line[..line.len().min(LONGEST_QUOTE)]);
        error.at(&Span::new(&self.excerpt(shown.trim_end(), number), 0..shown.trim_end().len()))
    }

    /// Program text from the line of this number, for messages to quote.
    pub fn excerpt(&self, text: &str, number: usize) -> Arc<Source> {
        Source::excerpt(&self.origin, text, number)
    }
}

impl Reading<'_> {
    fn span(&self, range: Range<usize>) -> Span {
        Span::new(&self.reader.excerpt(self.text, self.number), range)
    }

    fn blame(&self, error: Diagnostic) -> Diagnostic {
        self.reader.blame(error, self.text.as_bytes(), self.number)
    }

    fn instant(&mut self, text: &str) -> Result<Instant, Diagnostic> {
        self.calendar.parse(text.trim().trim_matches(['"', '\''])).map_err(|unreadable| unreadable.fault())
    }

    /// Whether a plain number is that of an instant. Under `#tick data` it may be a time of the data.
    fn counts_instants(&self) -> bool {
        self.calendar.tick != Some(Tick::Data) || self.calendar.has_dates()
    }

    /// From the first instant to the last, or for ever.
    fn during(&mut self, first: &str, last: Option<&str>) -> Result<Time, Diagnostic> {
        let first = self.instant(first)?;
        let last = last.map_or(Ok(FOREVER), |last| self.instant(last))?;
        Ok(Time::During(Interval::inclusive(first, last)))
    }

    fn moment(&self, text: &str) -> Result<Time, Diagnostic> {
        path::parse(&self.reader.program.store, text).map(Time::Moment).ok_or_else(|| {
            Diagnostic::fault(format!("`{text}` is not a path")).hint("a path is written `/`, `/0` or `/0/1`")
        })
    }

    fn edit(&mut self, sign: Sign, predicate: PredicateId, mut arguments: Row, time: Time) -> Result<Line> {
        super::read_dates(&self.reader.program, predicate, &mut arguments, self.calendar)
            .map_err(|error| self.blame(error))?;
        let edit = Edit::new(&self.reader.program, sign, predicate, arguments, time);
        Ok(Line::Edit(edit.map_err(|error| self.blame(error))?))
    }
}
