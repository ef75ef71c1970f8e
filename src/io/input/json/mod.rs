//! Reads JSON: an object for each row, one after the other or in an array.

use std::borrow::Cow;
use std::io;

use super::chunks::{Chunk, Chunks};
use super::conventions::Conventions;
use super::format::{Lines, Reader};
use super::header::Header;
use super::layout::{Layout, Schema};
use super::numerals;
use super::parallel::{self, Division};
use super::record::{Cell, Record};
use super::rows::{Plan, RowReader, Rows};
use super::search::Search;
use super::summary::{Place, Problem, Summary};
use super::text::{Text, decode};
use crate::diagnostic::{Diagnostic, Result, Unreadable, quote};
use crate::io::encoding;
use crate::io::source::Source;
use crate::language::core::FileOptions;

mod objects;

use self::objects::{Members, Objects, Shape, without_nan};

/// The keys of objects within objects are looked for this deep, if none is asked for by name.
const SURVEYED_DEPTH: usize = 8;

struct Json {
    source: Source,
    options: FileOptions,
    shape: Shape,
    layout: Layout,
    /// Without `#input` every key is a column, so a row must have no other.
    takes_every_key: bool,
}

/// The path of each value that is no object. With `parents`, also of those that are.
fn collect_keys(members: &Members, prefix: &str, depth: usize, parents: bool, keys: &mut Vec<String>) {
    for (key, value) in &members.0 {
        let (path, inner) = (format!("{prefix}{key}"), Members::of(value).filter(|_| depth > 0));
        inner.iter().for_each(|inner| collect_keys(inner, &format!("{path}."), depth - 1, parents, keys));
        keys.extend(((parents || inner.is_none()) && !keys.contains(&path) && keys.len() < 1000).then_some(path));
    }
}

pub(super) fn open(source: Source, schema: Schema<'_>) -> Result<Box<dyn Reader>> {
    let (mut bytes, file) = (Vec::new(), &source.name);
    let first = encoding::open(&source, schema.options.encoding)
        .and_then(|all| Chunks::new(all, Shape::Lines, 1).next(&mut bytes));
    let (chunk, sample) =
        (first.map_err(|error| source.unreadable(&error))?.unwrap_or_default(), without_nan(encoding::decode(&bytes)));
    let (shape, mut keys) = (Shape::of(&sample), Vec::new());
    let mut objects = Objects::new(Text { file, text: &sample, first_line: 1, newline: b'\n' }, chunk, shape);
    while let Some(object) = objects.next().map_err(|problem| problem.diagnostic())? {
        collect_keys(&object.members, "", SURVEYED_DEPTH, schema.declaration.is_some(), &mut keys);
    }

    // A key that the first rows lack may still come. Only the time must be in every row.
    let seen = Header::of_names(file, keys.clone());
    let start = schema.declaration.and_then(|it| it.time.as_ref()).map_or(&[][..], |time| time.names()[0]);
    let declared = schema.declaration.iter().flat_map(|declaration| declaration.names());
    keys.extend(
        declared.filter(|name| seen.find(name).is_empty() && (seen.width == 0 || !start.contains(name))).cloned(),
    );
    let mut layout = Search::among(file, Header { names: keys, ..seen.clone() }, schema)?;
    for (position, argument) in layout.arguments.iter().enumerate().filter(|(_, it)| it.column >= seen.width) {
        let name = layout.header.names.get(argument.column).map_or("", |name| name);
        let warning =
            Diagnostic::warning(format!("no row of {file} has the key {}", quote(name))).hint(seen.hint_at(name));
        layout.warnings.push((Some(position), schema.declaration.iter().fold(warning, |it, asked| it.at(&asked.span))));
    }
    let takes_every_key = schema.declaration.is_none() && !schema.is_survey;
    Ok(Box::new(Json { source, options: schema.options.clone(), shape, layout, takes_every_key }))
}

/// The values of one object, by column.
struct Row<'a> {
    /// The object is all of it, or stands within it.
    text: Text<'a>,
    object: &'a str,
    values: &'a [Option<&'a str>],
    line: u64,
}

impl Record for Row<'_> {
    fn width(&self) -> usize {
        self.values.len()
    }

    fn cell(&self, column: usize) -> Cell<'_> {
        let Some(value) = self.values[column].filter(|&value| value != "null") else { return Cell::MISSING };
        match value.as_bytes()[0] {
            b'"' if !value.contains('\\') => Cell::Text(value[1..value.len() - 1].into()),
            // Half of a surrogate pair is no character, and stays as it is written.
            b'"' => {
                Cell::Text(serde_json::from_str::<String>(value).map_or(value[1..value.len() - 1].into(), Cow::from))
            }
            b'-' | b'0'..=b'9' => {
                numerals::parse(value, false).with_point.map_or(Cell::Written(value.into()), Cell::Number)
            }
            _ => Cell::Text(value.into()),
        }
    }

    #[inline]
    fn integer(&self, column: usize) -> Option<i64> {
        self.values[column]?.parse().ok()
    }

    fn line(&self) -> u64 {
        self.line
    }

    fn place(&self, column: Option<usize>) -> Place {
        let part = column.and_then(|column| self.values[column]).unwrap_or(self.object);
        let part = part.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(part);
        let start = part.as_ptr().addr() - self.text.text.as_ptr().addr();
        self.text.place(start..start + part.len())
    }
}

impl Lines for Json {
    fn end_of_rows(&self, bytes: &[u8], _: &Conventions) -> Option<usize> {
        memchr::memrchr(b'\n', bytes).map(|end| end + 1)
    }

    fn read(&self, reader: &mut RowReader, chunk: Chunk, bytes: &[u8]) -> Result<(), Box<Problem>> {
        let (file, names, columns) = (&self.source.name, &self.layout.header.names, self.layout.columns());
        let decoded = without_nan(decode(reader, chunk, bytes, file, b'\n'));
        let mut objects = Objects::new(
            Text { file, text: &decoded, first_line: chunk.first_line, newline: b'\n' },
            chunk,
            self.shape,
        );
        let mut values = vec![None; names.len()];
        while let Some(object) = objects.next()? {
            columns.iter().for_each(|&column| values[column] = object.members.find(&names[column]));
            let row = Row { text: object.text, object: object.written, values: &values, line: object.line };
            let is_known = |key: &str| {
                names
                    .iter()
                    .any(|name| name.strip_prefix(key).is_some_and(|rest| rest.is_empty() || rest.starts_with('.')))
            };
            if let Some((key, _)) = object.members.0.iter().find(|(key, _)| self.takes_every_key && !is_known(key)) {
                let cause = format!("this row has the key {}, which the first rows lack", quote(key));
                return Err(Problem::new(
                    row.place(None),
                    Unreadable::new(cause, "pick the keys to read with `#input`"),
                ));
            }
            reader.row(&row)?;
        }
        reader.summary.open_arrays = objects.open_arrays;
        Ok(())
    }
}

impl Reader for Json {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn as_lines(&self) -> Option<&dyn Lines> {
        (self.shape == Shape::Lines).then_some(self)
    }

    fn pass(&self, plan: Plan<'_>, division: Division) -> io::Result<(Rows, Summary)> {
        let mut chunks = Chunks::new(encoding::open(&self.source, self.options.encoding)?, self.shape, 1);
        parallel::read(plan, division, &mut |bytes| chunks.next(bytes), &|reader, chunk, bytes| {
            self.read(reader, chunk, bytes)
        })
    }
}
