//! Reads the lines of one chunk, and says what is wrong with their punctuation.

use std::ops::Range;

use super::split::{BadQuote, Dialect, Field, Form, Splitter, next_line};
use crate::diagnostic::{Unreadable, counted, quote};
use crate::io::input::chunks::{Chunk, count_lines};
use crate::io::input::conventions::Quotes;
use crate::io::input::header::Header;
use crate::io::input::record::{Cell, Record};
use crate::io::input::rows::RowReader;
use crate::io::input::summary::{Place, Problem};
use crate::io::input::text::{Text, decode};

struct Line<'a> {
    text: Text<'a>,
    dialect: Dialect,
    fields: Vec<Field>,
    /// With the line's end.
    range: Range<usize>,
    /// Kept up only if it is wanted.
    number: u64,
}

impl Record for Line<'_> {
    fn width(&self) -> usize {
        self.fields.len()
    }

    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        let content = |field: &Field| Cell::Written(field.content(&self.text.text[field.range.clone()], self.dialect));
        self.fields.get(column).map_or(Cell::MISSING, content)
    }

    #[inline(always)]
    fn integer(&self, column: usize) -> Option<i64> {
        if let Form::Whole(value) = self.fields.get(column)?.form { Some(value) } else { None }
    }

    fn line(&self) -> u64 {
        self.number
    }

    fn place(&self, column: Option<usize>) -> Place {
        self.text
            .place(column.and_then(|column| self.fields.get(column)).map_or(&self.range, |field| &field.range).clone())
    }
}

pub(super) fn read(
    reader: &mut RowReader,
    chunk: Chunk,
    bytes: &[u8],
    file: &str,
    dialect: Dialect,
    mut splitter: Splitter,
) -> Result<(), Box<Problem>> {
    let decoded = decode(reader, chunk, bytes, file, dialect.newline());
    let text = Text { file, text: &decoded, first_line: chunk.first_line, newline: dialect.newline() };
    if chunk.overlong {
        let problem = text.overlong(
            0,
            "a quote that is never closed can cause this; with `quote none`, quotes are ordinary characters",
        );
        return Err(with_other_quotes(problem, &decoded[..next_line(decoded.as_bytes(), 0)], dialect, true));
    }
    text.check()?;
    let (bytes, header) = (&*dialect.simplified(decoded.as_bytes()), &reader.plan.layout.header);
    let has_quotes = dialect.quotes != Quotes::Literal && memchr::memchr(b'"', bytes).is_some();
    let mut line = Line { text, dialect, fields: Vec::new(), range: 0..0, number: chunk.first_line };
    // A footer may begin with the chunk.
    let mut after_blank = chunk.index > 0;
    while line.range.end < bytes.len() {
        if reader.plan.keep_lines {
            line.number += count_lines(&bytes[line.range.clone()], dialect.newline());
        }
        let start = line.range.end;
        let is_hashed = bytes[start] == b'#';
        if splitter.is_comment(&bytes[start..]) {
            line.range = start..next_line(bytes, start);
            continue;
        }
        let split = splitter.row(bytes, start, &mut line.fields);
        let fits = line.fields.len() == header.names.len() || line.has_room_in(header);
        if is_hashed && !(split.is_ok() && fits) {
            line.range = start..next_line(bytes, start);
            reader.summary.strays.comments.add(|| line.place(None));
            continue;
        }
        line.range = start..split.map_err(|bad| line.bad_quote(start, bad))?;
        if line.fields.iter().all(Field::is_blank) {
            after_blank = true;
            continue;
        }
        if is_hashed || has_quotes || line.fields.len() > header.names.len() {
            line.note_oddities(reader, is_hashed, has_quotes);
        }
        let outcome =
            reader.loose_row(&line, (!fits).then(|| line.wrong_width(header)), std::mem::take(&mut after_blank));
        outcome.map_err(|problem| if is_hashed { as_comment(problem) } else { problem })?;
    }
    Ok(())
}

fn as_comment(mut problem: Box<Problem>) -> Box<Problem> {
    problem.unreadable.hint = "if the line is a comment, add `comment \"#\"` to the file's `#input`".to_owned();
    problem
}

/// Says under which other dialect the line might be sound.
fn with_other_quotes(mut problem: Box<Problem>, line: &str, dialect: Dialect, is_about_quotes: bool) -> Box<Problem> {
    problem.other_quotes = match dialect {
        Dialect { quotes: Quotes::Literal, .. } => None,
        _ if line.contains("\\\"") => Some(Quotes::Escaped),
        Dialect { separator: Some('\t'), .. } if is_about_quotes || line.contains('"') => Some(Quotes::Literal),
        _ => None,
    };
    problem
}

impl Line<'_> {
    /// Whether it has a cell for each name, and beyond the header's own cells only empty ones.
    fn has_room_in(&self, header: &Header) -> bool {
        self.fields.len() > header.names.len() && self.fields.iter().skip(header.width).all(Field::is_blank)
    }

    fn note_oddities(&self, reader: &mut RowReader, is_hashed: bool, has_quotes: bool) {
        let (header, strays, place) = (&reader.plan.layout.header, &mut reader.summary.strays, || self.place(None));
        if is_hashed {
            strays.hashed.add(place);
        }
        if self.fields.len() > header.width {
            strays.long.add(place);
        }
        if let Some(column) = (header.names.len()..self.fields.len()).find(|&column| !self.fields[column].is_blank()) {
            strays.unnamed.add(|| self.place(Some(column)));
        }
        let row = self.text.text[self.range.clone()].trim_end_matches(['\n', '\r']);
        let is_row = |line: &str| line.split(self.dialect.separator.unwrap_or(',')).count() == header.width;
        let has_lines = || memchr::memchr(self.text.newline, row.as_bytes()).is_some();
        if has_quotes && header.width > 1 && has_lines() && row.split(char::from(self.text.newline)).all(is_row) {
            strays.swallowing.add(place);
        }
    }

    fn bad_quote(&self, start: usize, BadQuote { opening, closed }: BadQuote) -> Box<Problem> {
        let cause =
            if closed { "this quoted cell goes on after its closing quote" } else { "this quote is never closed" };
        let hint = "put the whole cell in quotes, and double each quote within it; \
                    or if quotes mean nothing in this file, add `quote none` to its `#input`";
        let problem = Problem::new(self.text.place(opening..opening + 1), Unreadable::new(cause, hint));
        let end = self.text.text[opening + 1..].find('"').map_or(opening, |distance| opening + 1 + distance);
        with_other_quotes(
            problem,
            &self.text.text[start..next_line(self.text.text.as_bytes(), end)],
            self.dialect,
            true,
        )
    }

    #[cold]
    fn wrong_width(&self, Header { names, width, is_given, .. }: &Header) -> Box<Problem> {
        let (cells, said) =
            (counted(self.fields.len() as u64, "cell"), if *is_given { "`#input` names" } else { "the header has" });
        let end = self.fields.last().map_or(self.range.start, |last| last.range.end);
        let (range, hint) = match (self.fields.get(*width), self.dialect.separator.unwrap_or(',')) {
            (Some(extra), separator) => {
                (extra.range.start..end, format!("a cell that holds {separator:?} needs quotes around it"))
            }
            (None, _) => {
                let name = quote(names.get(self.fields.len()).map_or("", |name| name));
                (end..end, format!("column {name} is missing; an empty cell still needs its separator"))
            }
        };
        let cause = format!("the row has {cells}, but {said} {}", names.len());
        let problem = Problem::new(self.text.place(range), Unreadable::new(cause, hint));
        with_other_quotes(problem, &self.text.text[self.range.clone()], self.dialect, false)
    }
}
