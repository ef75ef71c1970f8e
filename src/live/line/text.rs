//! Lines in the notation for people: `+ p(a) @ 3..5`, `commit`, `?- p(X).`

use std::ops::Range;

use super::{Line, Reading};
use crate::diagnostic::{Diagnostic, Result};
use crate::language::check;
use crate::live::{Sign, Time};

impl Reading<'_> {
    pub(super) fn as_text(&mut self) -> Result<Line> {
        let line = self.text.trim_start();
        let start = self.text.len() - line.len();
        if let Some(goal) = line.strip_prefix("?-") {
            return Ok(Line::Goal(goal.trim_start().to_owned()));
        }
        if line.starts_with(['+', '-']) {
            return self.edit_from(if line.starts_with('+') { Sign::Plus } else { Sign::Minus }, start + 1);
        }
        let word = line.split(|character: char| !character.is_alphabetic()).next().unwrap_or_default();
        let (rest, time) = self.parts(start + word.len());
        let (rest, time) = (&self.text[rest], time.map(|time| &self.text[time]));
        Ok(match (word, rest, time) {
            ("", "", None) => Line::Blank,
            ("commit", "", None) => Line::Commit,
            ("rollback", "", None) => Line::Rollback,
            ("compact", "", None) => Line::Compact,
            ("checkpoint", "", None) => Line::Checkpoint,
            ("help", "", None) | ("", "?", None) => Line::Help,
            ("quit" | "exit", "", None) => Line::Quit,
            ("advance", instant, None) | ("advance", "", Some(instant)) => {
                Line::Advance(self.instant(instant).map_err(|error| self.blame(error))?)
            }
            ("why", fact, time) => Line::Why { fact: fact.to_owned(), time: time.map(str::to_owned) },
            _ => {
                let hint = "a fact starts with `+` or `-`, as in `+ p(a) @ 5`";
                return Err(self
                    .blame(Diagnostic::fault("this line is neither a fact nor a command").hint(hint))
                    .into());
            }
        })
    }

    fn edit_from(&mut self, sign: Sign, start: usize) -> Result<Line> {
        let (fact, time) = self.parts(start);
        let (predicate, arguments) = check::fact(&self.reader.program, &self.span(fact))?;
        let time = match time {
            Some(range) => self.time(&self.text[range.clone()]).map_err(|error| error.at(&self.span(range)))?,
            None => Time::Always,
        };
        self.edit(sign, predicate, arguments.into(), time)
    }

    fn time(&mut self, text: &str) -> Result<Time, Diagnostic> {
        if text.is_empty() {
            return Err(Diagnostic::fault("a time must follow `@`").hint("write `@ 5`, `@ 5..9` or `@ 5..`"));
        }
        if text.starts_with('/') {
            return self.moment(text);
        }
        match text.split_once("..") {
            Some((first, last)) => self.during(first, Some(last).filter(|last| !matches!(last.trim(), "" | "inf"))),
            None => self.during(text, Some(text)),
        }
    }

    /// What stands before and after an `@` from `start` on, without blanks, a comment or a final full stop.
    fn parts(&self, start: usize) -> (Range<usize>, Option<Range<usize>>) {
        let mut marks = unquoted(&self.text[start..]).map(|(at, mark)| (start + at, mark));
        let trim = |range: Range<usize>| {
            let text = self.text[range.clone()].trim_start();
            let start = range.end - text.len();
            let text = text.trim_end();
            let text = text.strip_suffix('.').filter(|rest| !rest.ends_with('.')).unwrap_or(text);
            start..start + text.trim_end().len()
        };
        match marks.find(|(_, mark)| matches!(mark, '@' | '%')) {
            Some((at, '@')) => {
                let end = marks.find(|(_, mark)| *mark == '%').map_or(self.text.len(), |(end, _)| end);
                (trim(start..at), Some(trim(at + 1..end)))
            }
            comment => (trim(start..comment.map_or(self.text.len(), |(end, _)| end)), None),
        }
    }
}

/// The characters outside quotes, with their positions.
pub(crate) fn unquoted(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut closing, mut escaped) = (None, false);
    text.char_indices().filter(move |&(_, character)| {
        let Some(quote) = closing else {
            closing = match character {
                '"' | '\'' => Some(character),
                '“' => Some('”'),
                '‘' => Some('’'),
                _ => return true,
            };
            return false;
        };
        closing = closing.filter(|_| escaped || character != quote);
        escaped = !escaped && character == '\\';
        false
    })
}
