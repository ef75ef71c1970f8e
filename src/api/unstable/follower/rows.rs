//! The lines of a stream as the CSV or JSON Lines of one input.

use super::{Console, Follower};
use crate::api::Program;
use crate::data::{Calendar, Table};
use crate::diagnostic::{Diagnostic, Result};
use crate::io::input::RowStream;
use crate::language::PredicateId;
use crate::live::{Edit, Sign, Time};

pub(super) struct Rows {
    pub stream: RowStream,
    /// The lines that have not been read, and the number of the first.
    pub waiting: Vec<u8>,
    pub first_line: usize,
}

impl Rows {
    /// Those of the input that the program reads from standard input, if it has one.
    pub fn of(program: &Program) -> Result<Option<Self>> {
        match program.readers_of_standard_input()[..] {
            [] => Ok(None),
            [id] => {
                Ok(Some(Self { stream: RowStream::new(program.checked(), id), waiting: Vec::new(), first_line: 1 }))
            }
            _ => Err(Diagnostic::usage("`stream` can read only one input from standard input").into()),
        }
    }

    pub fn id(&self) -> PredicateId {
        self.stream.id
    }
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split_inclusive(|&byte| byte == b'\n')
}

impl<C: Console> Follower<C> {
    pub(super) fn take_row(&mut self, number: usize, bytes: &[u8]) -> Result<()> {
        let Some(rows) = &mut self.rows else { return Ok(()) };
        if rows.stream.is_row(&self.stream.job.program, bytes)? {
            rows.first_line = if rows.waiting.is_empty() { number } else { rows.first_line };
            rows.waiting.extend_from_slice(bytes);
            rows.waiting.push(b'\n');
        }
        Ok(())
    }

    /// Reads the whole rows among the waiting lines: all at once if nothing is amiss, and else one by one.
    pub(super) fn read_rows(&mut self) -> Result<()> {
        let Some(rows) = self.rows.as_mut().filter(|rows| !rows.waiting.is_empty()) else { return Ok(()) };
        let whole: Vec<u8> = rows.waiting.drain(..rows.stream.whole_rows(&rows.waiting)).collect();
        let (first_line, mut calendar) = (rows.first_line, self.stream.job.calendar.clone());
        rows.first_line += lines(&whole).count();
        let at_once = self
            .opening
            .is_none()
            .then(|| rows.stream.read(&self.stream.job.program, &whole, first_line as u64, &mut calendar, true));
        if let Some(Ok(Some((table, numbers)))) = at_once {
            self.insert_rows(&table, &numbers, &calendar, (&whole, first_line));
        } else {
            let (mut start, mut end, mut number) = (0, 0, first_line);
            for line in lines(&whole) {
                end += line.len();
                let row = &whole[start..end];
                if end == whole.len() || self.rows.as_ref().is_some_and(|rows| rows.stream.whole_rows(row) == row.len())
                {
                    self.read_one_row(number, row)?;
                    (start, number) = (end, number + lines(row).count());
                }
            }
        }
        let (warnings, notes) =
            self.rows.as_mut().map(|rows| rows.stream.news(&self.stream.job.calendar)).unwrap_or_default();
        notes.iter().for_each(|note| self.console.note(note));
        self.console.report(&warnings);
        Ok(())
    }

    pub(super) fn read_one_row(&mut self, number: usize, row: &[u8]) -> Result<()> {
        let (Some(rows), job) = (&mut self.rows, &self.stream.job) else { return Ok(()) };
        let mut calendar = job.calendar.clone();
        if let Some((started, instant)) =
            self.opening.as_ref().and_then(|_| rows.stream.preview(&job.program, row, &calendar))
        {
            // What this row shows of the conventions is needed for the next.
            let count = rows.stream.rows;
            _ = rows.stream.read(&job.program, row, number as u64, &mut calendar, false);
            rows.stream.rows = count;
            return self.hold(number, row, &started, instant);
        }
        match rows.stream.read(&job.program, row, number as u64, &mut calendar, false) {
            Ok(found) => {
                found.iter().for_each(|(table, numbers)| self.insert_rows(table, numbers, &calendar, (row, number)))
            }
            Err(error) => self.console.report(error.diagnostics()),
        }
        Ok(())
    }

    /// `numbers` has the line of each row, within some text that begins at a line.
    fn insert_rows(&mut self, table: &Table, numbers: &[u64], calendar: &Calendar, (text, first_line): (&[u8], usize)) {
        let Some(predicate) = self.rows.as_ref().map(Rows::id) else { return };
        let timed = self.stream.job.program.predicate(predicate).input.as_ref().is_some_and(|input| input.timed);
        let (mut rest, mut next) = (lines(text), first_line);
        for ((row, held), &number) in table.iter().zip(numbers) {
            let (time, number) = (if timed { Time::During(held) } else { Time::Always }, number as usize);
            if let Err(error) =
                self.insert(&Edit { sign: Sign::Plus, predicate, row: row.into(), time }, calendar, number)
            {
                let line =
                    rest.nth(number.saturating_sub(std::mem::replace(&mut next, number + 1))).unwrap_or_default();
                self.console.report(&[self.reader.blame(error, line, number)]);
            }
        }
    }

    /// Reads what is left at the end of the input.
    pub(super) fn end_rows(&mut self) -> Result<()> {
        self.read_rows()?;
        // A quote that was never closed spoils only its own line.
        while let Some(rows) = self.rows.as_mut().filter(|rows| !rows.waiting.is_empty()) {
            let (length, number) = (lines(&rows.waiting).next().map_or(0, <[u8]>::len), rows.first_line);
            let line: Vec<u8> = rows.waiting.drain(..length).collect();
            rows.first_line += 1;
            self.read_one_row(number, &line)?;
            self.read_rows()?;
        }
        self.rows.as_mut().map_or(Ok(()), |rows| rows.stream.finish(&self.stream.job.program))
    }
}
