//! Reads a table that is in memory, such as a data frame.

use std::borrow::Cow;
use std::fmt;
use std::io;
use std::sync::Arc;

use super::chunks::Chunk;
use super::format::Reader;
use super::header::Header;
use super::layout::{Layout, Schema};
use super::parallel::{self, Division};
use super::record::{Cell, Record, is_nameless_index, place_among, unreadable_column};
use super::rows::{Plan, Rows};
use super::search::Search;
use super::summary::{Place, Summary};
use crate::data::Number;
use crate::data::dates::{DAY, Date, SECOND};
use crate::diagnostic::Result;

/// Threads take so many rows at a time.
const ROWS_IN_A_CHUNK: usize = 1 << 15;

/// A table in memory. Its columns are picked and read as those of a Parquet file are.
///
/// The rows come in batches, one after the other, as in Arrow. Messages number them from 1 throughout.
///
/// ```
/// use std::sync::Arc;
/// use tidelog::{Cells, Compiler, Datum, Format, Loader, Options, Output, Rows, Tabular};
///
/// struct Days(Vec<i64>);
///
/// impl Tabular for Days {
///     fn names(&self) -> Vec<String> {
///         vec!["day".into()]
///     }
///     fn batches(&self) -> Vec<usize> {
///         vec![self.0.len()]
///     }
///     fn datum(&self, _batch: usize, row: usize, _column: usize) -> Datum<'_> {
///         Datum::Date(self.0[row])
///     }
/// }
///
/// let compiler = Compiler::new().table("hot", Arc::new(Days(vec![100, 101, 103])));
/// let program = compiler.text("#tick 1d.  #input hot at day.  heat_wave <- hot for 3d.")?;
/// let mut session = Loader::new().load(&program)?.live(&Options::new())?;
/// session.insert_rows("hot", &Rows::Table(Arc::new(Days(vec![102]))))?;
///
/// let columns = Output::new().format(Format::Intervals).columns(&session.commit_relations()?.gained[0])?;
/// assert_eq!(columns, [("from".into(), Cells::Dates(vec![Some(102)])), ("to".into(), Cells::Dates(vec![Some(103)]))]);
/// # Ok::<(), tidelog::Error>(())
/// ```
pub trait Tabular: Send + Sync {
    /// The name of each column.
    fn names(&self) -> Vec<String>;

    /// How many rows each batch has.
    fn batches(&self) -> Vec<usize>;

    /// One cell. It is asked only of columns that are readable.
    fn datum(&self, batch: usize, row: usize, column: usize) -> Datum<'_>;

    /// Whether a [`Datum`] can hold the cells of a column. A program that picks any other is refused.
    fn is_readable(&self, _column: usize) -> bool {
        true
    }
}

/// The content of a cell of a [`Tabular`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Datum<'a> {
    /// The missing value.
    Missing,
    /// A whole number.
    Integer(i64),
    /// A floating-point number. NaN is the missing value.
    Double(f64),
    /// Digits, and how many of them stand after the point.
    Decimal(i128, i8),
    /// Text, also if it looks like a number. In a column of times or of the type `number`, it is parsed as in CSV.
    Text(Cow<'a, str>),
    /// Text in UTF-8, or else bytes that are read as their hexadecimal digits.
    Bytes(&'a [u8]),
    /// The 16 bytes of a UUID, which is read as text.
    Uuid(&'a [u8]),
    /// A day, counted from 1 January 1970.
    Date(i64),
    /// Microseconds since 1970, and the seconds by which its zone is ahead of UTC. Without a zone, it is a time on
    /// the clocks of the program's `#zone`.
    Timestamp(i64, Option<i32>),
    /// A time of day or a length of time, in microseconds. It is read as text such as `09:30:00`.
    Clock(i64),
}

impl<'a> Datum<'a> {
    #[inline]
    fn cell(self) -> Cell<'a> {
        match self {
            Self::Missing => Cell::MISSING,
            Self::Integer(value) => Cell::Number(Number::Integer(value)),
            Self::Double(value) => Cell::double(value),
            Self::Decimal(digits, scale) => Cell::decimal(digits, scale.into()),
            Self::Text(text) => Cell::Text(text),
            Self::Bytes(bytes) => Cell::bytes(bytes),
            Self::Uuid(bytes) => Cell::uuid(bytes),
            Self::Date(days) => {
                Cell::Date { date: Date { local: days.saturating_mul(DAY), offset: None }, is_bare: true }
            }
            Self::Timestamp(time, offset) => {
                let local = time.saturating_add(i64::from(offset.unwrap_or(0)) * SECOND);
                Cell::Date { date: Date { local, offset }, is_bare: false }
            }
            Self::Clock(time) => Cell::clock(time),
        }
    }
}

/// A table, with the name that messages give it.
#[derive(Clone)]
pub(crate) struct NamedTable {
    pub name: String,
    table: Arc<dyn Tabular>,
}

impl fmt::Debug for NamedTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl NamedTable {
    pub fn new(predicate: &str, table: Arc<dyn Tabular>) -> Self {
        Self { name: format!("<{predicate}>"), table }
    }

    /// About how many bytes it would have as a file, which decides how many threads read it.
    pub(super) fn size(&self) -> u64 {
        (8 * self.table.names().len() * self.table.batches().iter().sum::<usize>()) as u64
    }

    /// It has neither columns nor rows, as an empty list of records has. That fits any predicate.
    pub fn is_blank(&self) -> bool {
        self.table.names().is_empty() && self.table.batches().iter().all(|&rows| rows == 0)
    }

    pub(super) fn open(&self, schema: Schema<'_>) -> Result<Box<dyn Reader>> {
        let is_data = |(_, name): &(usize, String)| schema.declaration.is_some() || !is_nameless_index(name);
        let (columns, names): (Vec<_>, _) = self.table.names().into_iter().enumerate().filter(is_data).unzip();
        let layout = Search::among(&self.name, Header::of_names(&self.name, names), schema)?;
        let picked = layout.columns();
        match picked.iter().find(|&&column| !self.table.is_readable(columns[column])) {
            Some(&column) => Err(unreadable_column(&self.name, &layout.header.names[column]).into()),
            None => Ok(Box::new(Opened { source: self.clone(), layout, columns, picked })),
        }
    }
}

struct Opened {
    source: NamedTable,
    layout: Layout,
    /// For each name of the header, its position among the table's columns.
    columns: Vec<usize>,
    /// The positions in the header that are read.
    picked: Vec<usize>,
}

struct Row<'a> {
    opened: &'a Opened,
    batch: usize,
    position: usize,
    number: u64,
}

impl Row<'_> {
    #[inline(always)]
    fn datum(&self, column: usize) -> Datum<'_> {
        self.opened.source.table.datum(self.batch, self.position, self.opened.columns[column])
    }
}

impl Record for Row<'_> {
    fn width(&self) -> usize {
        self.opened.columns.len()
    }

    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        self.datum(column).cell()
    }

    #[inline(always)]
    fn integer(&self, column: usize) -> Option<i64> {
        if let Datum::Integer(value) = self.datum(column) { Some(value) } else { None }
    }

    fn line(&self) -> u64 {
        self.number
    }

    fn place(&self, column: Option<usize>) -> Place {
        place_among(&self.opened.source.name, self, self.opened.picked.iter().copied(), column)
    }
}

impl Reader for Opened {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn pass(&self, plan: Plan<'_>, division: Division) -> io::Result<(Rows, Summary)> {
        let (mut parts, mut before) = (Vec::new(), 0);
        for (batch, count) in self.source.table.batches().into_iter().enumerate() {
            let starts = (0..count).step_by(ROWS_IN_A_CHUNK);
            parts.extend(starts.map(|start| (batch, start..count.min(start + ROWS_IN_A_CHUNK), before + start as u64)));
            before += count as u64;
        }
        let mut chunks = parts.iter().enumerate().map(|(index, (.., before))| Chunk {
            index,
            first_line: before + 1,
            overlong: false,
        });
        let division = Division { chunks: parts.len(), ..division };
        parallel::read(plan, division, &mut |_| Ok(chunks.next()), &|reader, chunk, _| {
            let (batch, positions, _) = parts[chunk.index].clone();
            let mut rows = positions.zip(chunk.first_line..);
            rows.try_for_each(|(position, number)| reader.row(&Row { opened: self, batch, position, number }))
        })
    }
}
