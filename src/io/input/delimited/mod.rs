//! Reads a file of delimited text, such as CSV.

mod candidates;
mod lines;
mod split;

use std::io::{self, BufRead, BufReader, Read};

use self::candidates::{SEPARATORS, Sample};
pub(super) use self::split::Dialect;
use self::split::Splitter;
use super::chunks::{CHUNK_BYTES, Chunk, Chunks, Cutter, count_lines, fill};
use super::conventions::{Conventions, Quotes};
use super::format::{Lines, Reader};
use super::header::Header;
use super::layout::{Layout, Schema};
use super::parallel::{self, Division};
use super::rows::{Plan, RowReader, Rows};
use super::search::Search;
use super::summary::{Problem, Summary};
use crate::diagnostic::{Diagnostic, Result};
use crate::io::encoding;
use crate::io::source::Source;
use crate::language::core::FileOptions;

struct Delimited {
    source: Source,
    options: FileOptions,
    layout: Layout,
}

/// The `yes` or `no` that `run` writes for a rigid predicate without arguments, if the file is that.
pub(super) fn truth(source: &Source, schema: Schema<'_>) -> Option<bool> {
    let is_timed = schema.declaration.is_some_and(|declaration| declaration.time.is_some());
    let mut content = Vec::new();
    encoding::open((schema.arity == 0 && !is_timed).then_some(source)?, None)
        .ok()?
        .take(64)
        .read_to_end(&mut content)
        .ok()?;
    [(&b"yes"[..], true), (b"no", false)].into_iter().find(|(word, _)| *word == content.trim_ascii()).map(|it| it.1)
}

/// `usual` is the separator that the file's name suggests.
pub(super) fn open(source: Source, schema: Schema<'_>, usual: char) -> Result<Box<dyn Reader>> {
    let mut bytes = Vec::new();
    let read =
        encoding::open(&source, schema.options.encoding).and_then(|mut all| fill(&mut all, &mut bytes, CHUNK_BYTES));
    read.map_err(|error| source.unreadable(&error))?;
    let layout = find_layout(&Sample { file: &source.name, bytes: &bytes, options: schema.options }, schema, usual)?;
    if layout.header.range.end == CHUNK_BYTES {
        let cause = format!("the header of {} is past the limit of {} KiB", source.name, CHUNK_BYTES >> 10);
        return Err(Diagnostic::limit(cause).into());
    }
    Ok(Box::new(Delimited { source, options: schema.options.clone(), layout }))
}

fn find_layout(sample: &Sample, schema: Schema<'_>, usual: char) -> Result<Layout, Diagnostic> {
    let (file, separators) = (sample.file, schema.options.separator.as_slice());
    let lines = sample.candidates(if separators.is_empty() { &SEPARATORS } else { separators }, usual);
    match (lines.first(), &schema.options.names) {
        (None, Some(names)) => return Search::among(file, Header::of_names(file, names.clone()), schema),
        (None, None) => {
            let hint = "the first row names the columns, also when no other follows";
            return Err(Diagnostic::fault(format!("{file} has no header")).hint(hint));
        }
        (Some(first), _) if sample.bytes[first[0].range.clone()].contains(&0) => {
            return Err(Diagnostic::fault(format!("{file} is not text")).hint("save it as CSV in UTF-8"));
        }
        _ => {}
    }
    let layout = Search { file, lines: &lines, schema }.layout();
    let is_wanting = layout.as_ref().map_or(true, |layout| schema.is_survey && layout.header.width == 1);
    match (separators.is_empty() && is_wanting).then(|| between_blanks(sample, &lines, schema)).flatten() {
        Some(layout) => Ok(layout),
        None => layout,
    }
}

/// The layout if blanks are the separator: no other splits the header, and the row below has as many cells.
fn between_blanks(sample: &Sample, others: &[Vec<Header>], schema: Schema<'_>) -> Option<Layout> {
    let lines = sample.candidates(&[' '], ' ');
    let mut layout =
        Search { file: sample.file, lines: Some(&lines).filter(|it| !it.is_empty())?, schema }.layout().ok()?;
    let (header, line) = (&layout.header, layout.header.place.line);
    let is_split =
        |other: &Header| other.place.line == line && other.filled() > 1 && other.dialect.separator != Some('\t');
    let below = lines.iter().map(|readings| &readings[0]).find(|row| row.place.line > line && row.comment.is_none());
    // Without names to go by, words could as well be one column of text.
    let fits = below.is_none_or(|row| row.width == header.width && (row.numbers() > 0 || !schema.is_survey));
    (header.width > 1 && fits && !others.iter().flatten().any(is_split)).then_some(())?;
    layout.notes.push(format!("{}: blanks were taken to separate its cells", sample.file));
    Some(layout)
}

impl Reader for Delimited {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn pass(&self, plan: Plan<'_>, division: Division) -> io::Result<(Rows, Summary)> {
        let (dialect, range) = (self.dialect(plan.conventions), &self.layout.header.range);
        let (mut content, mut above) = (encoding::open(&self.source, self.options.encoding)?, Vec::new());
        fill(&mut content, &mut above, range.end)?;
        let (mut content, mut line) = (BufReader::new(content), 1 + count_lines(&above, dialect.newline()));
        for _ in 0..self.options.skip {
            if content.skip_until(dialect.newline())? == 0 {
                break;
            }
            line += 1;
        }
        let mut chunks = Chunks::new(Box::new(content), self.splitter(plan.conventions), line);
        parallel::read(plan, division, &mut |bytes| chunks.next(bytes), &|reader, chunk, bytes| {
            self.read(reader, chunk, bytes)
        })
    }

    fn as_lines(&self) -> Option<&dyn Lines> {
        (self.layout.header.dialect.newline() == b'\n').then_some(self)
    }
}

impl Delimited {
    fn dialect(&self, conventions: &Conventions) -> Dialect {
        let dialect = self.layout.header.dialect;
        let quotes = if self.options.is_unquoted { Quotes::Literal } else { conventions.quotes };
        Dialect { quotes, separator: dialect.separator.or(Some(',')), ..dialect }
    }

    fn splitter(&self, conventions: &Conventions) -> Splitter {
        Splitter::new(self.dialect(conventions), self.options.comment.clone())
    }
}

impl Lines for Delimited {
    fn end_of_rows(&self, bytes: &[u8], conventions: &Conventions) -> Option<usize> {
        self.splitter(conventions).end_of_rows(bytes)
    }

    fn read(&self, reader: &mut RowReader, chunk: Chunk, bytes: &[u8]) -> Result<(), Box<Problem>> {
        let conventions = reader.plan.conventions;
        lines::read(reader, chunk, bytes, &self.source.name, self.dialect(conventions), self.splitter(conventions))
    }
}
