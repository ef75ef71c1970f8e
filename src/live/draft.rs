//! The edits of a commit while its lines are being read.

use super::Edit;
use super::line::{Line, Reader};
use crate::data::Calendar;
use crate::data::dates::Micros;
use crate::diagnostic::Result;
use std::collections::BTreeSet;

/// An edit with a date that came before there was a start to count from, or that is a new time under `#tick data`.
struct Undated {
    position: usize,
    line: Vec<u8>,
    number: usize,
}

#[derive(Default)]
pub(crate) struct Draft {
    edits: Vec<Edit>,
    undated: Vec<Undated>,
    /// The start that the earliest of those dates would give.
    earliest: Option<Micros>,
    new_times: BTreeSet<Micros>,
    is_numbered: bool,
}

impl Draft {
    pub fn len(&self) -> usize {
        self.edits.len()
    }

    /// Reads a line. An edit is kept, and leaves [`Line::Blank`].
    pub fn read(&mut self, reader: &Reader, line: &[u8], number: usize, calendar: &Calendar) -> Result<Line> {
        let mut started = calendar.clone();
        let edit = match reader.read(line, number, &mut started)? {
            Line::Edit(edit) => edit,
            other => return Ok(other),
        };
        if started != *calendar {
            self.new_times
                .extend((calendar.times.len()..started.times.len()).filter_map(|instant| started.times.get(instant)));
            self.is_numbered |= started.is_numbered;
            self.earliest = self.earliest.into_iter().chain(started.start).min();
            self.undated.push(Undated { position: self.edits.len(), line: line.to_vec(), number });
        }
        self.edits.push(edit);
        Ok(Line::Blank)
    }

    /// The edits. A calendar without a start gets that of their earliest date, as it would from a file.
    pub fn finish(mut self, reader: &Reader, calendar: &mut Calendar) -> Result<Vec<Edit>> {
        calendar.start = calendar.start.or(self.earliest);
        calendar.is_numbered |= self.is_numbered;
        self.new_times.into_iter().for_each(|time| _ = calendar.times.admit(time));
        for Undated { position, line, number } in self.undated {
            if let Line::Edit(edit) = reader.read(&line, number, calendar)? {
                self.edits[position] = edit;
            }
        }
        Ok(self.edits)
    }
}
