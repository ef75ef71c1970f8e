//! Writes rows as Parquet, with a type for each column.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int32Type, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::Writer;
use super::records::{Records, Time, distinct_names};
use crate::data::dates::DAY;
use crate::data::{Instant, Number, Table, Word};

/// The rows of a group are held until it is written.
const ROWS_IN_A_GROUP: usize = 1 << 17;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Integer,
    Double,
    Text,
    Instant,
    Date,
    Timestamp,
    /// A path in a tree, or a time that is too far off for a timestamp.
    Spelled,
    Truth,
}

impl Kind {
    /// The narrowest that holds all the values of a column exactly.
    fn of_values(values: impl Iterator<Item = Word> + Clone, writer: &Writer) -> Self {
        let numbers = values.filter(|&value| value != Word::MISSING).map(|value| writer.program.store.as_number(value));
        let is_exact = |number: Number| !matches!(number, Number::Integer(value) if value.unsigned_abs() > 1 << 53);
        match numbers.clone().next().is_some() {
            true if numbers.clone().all(|number| matches!(number, Some(Number::Integer(_)))) => Self::Integer,
            true if numbers.clone().all(|number| number.is_some_and(is_exact)) => Self::Double,
            _ => Self::Text,
        }
    }

    fn of_times(Writer { program, calendar, horizon, .. }: &Writer) -> Self {
        match calendar.beginning((*horizon).into()) {
            _ if program.tree.is_some() => Self::Spelled,
            Some(last) if i64::try_from(last).is_err() => Self::Spelled,
            Some(_) if calendar.has_dates() && calendar.begins_at_midnight() => Self::Date,
            Some(_) if calendar.has_dates() => Self::Timestamp,
            _ => Self::Instant,
        }
    }

    fn column(self, name: &str) -> Result<Arc<Type>, ParquetError> {
        let (physical, logical) = match self {
            Self::Integer | Self::Instant => (Physical::INT64, None),
            Self::Double => (Physical::DOUBLE, None),
            Self::Text | Self::Spelled => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
            Self::Date => (Physical::INT32, Some(LogicalType::Date)),
            Self::Timestamp => (Physical::INT64, Some(LogicalType::timestamp(true, TimeUnit::MICROS))),
            Self::Truth => (Physical::BOOLEAN, None),
        };
        let column = Type::primitive_type_builder(name, physical).with_logical_type(logical);
        column.with_repetition(Repetition::OPTIONAL).build().map(Arc::new)
    }
}

struct Parquet<'a> {
    writer: Writer<'a>,
    out: &'a mut dyn Write,
    /// The library wants something that can go to another thread, so its bytes are passed on after each group.
    file: SerializedFileWriter<Vec<u8>>,
    /// The cells of the group being gathered. An instant is held as it is, and a spelled time as text.
    columns: Vec<(Kind, Vec<Word>)>,
}

fn start(header: &[&str], kinds: &[Kind]) -> Result<SerializedFileWriter<Vec<u8>>, ParquetError> {
    let fields =
        distinct_names(header).iter().zip(kinds).map(|(name, kind)| kind.column(name)).collect::<Result<_, _>>()?;
    let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    SerializedFileWriter::new(Vec::new(), schema.into(), properties.into())
}

/// Takes the rows of the table, whose last `arity` columns are the arguments.
pub(super) fn parquet<'a>(
    writer: Writer<'a>,
    header: &[&str],
    table: &Table,
    arity: usize,
    out: &'a mut dyn Write,
) -> io::Result<impl Records + use<'a>> {
    let values = (table.width() - arity..table.width())
        .map(|column| Kind::of_values(table.iter().map(move |(row, _)| row[column]), &writer));
    let kinds: Vec<_> = std::iter::repeat_n(Kind::of_times(&writer), header.len() - arity).chain(values).collect();
    let file = start(header, &kinds).map_err(io::Error::other)?;
    Ok(Parquet { writer, out, file, columns: kinds.into_iter().map(|kind| (kind, Vec::new())).collect() })
}

/// The answer that has no columns: one row that says whether it `holds`.
pub(super) fn truth(writer: Writer<'_>, holds: bool, out: &mut dyn Write) -> io::Result<()> {
    let file = start(&["holds"], &[Kind::Truth]).map_err(io::Error::other)?;
    Parquet { writer, out, file, columns: vec![(Kind::Truth, vec![Word::small(holds.into())])] }.finish()
}

fn write_cells<T: DataType>(
    column: &mut SerializedColumnWriter,
    cells: &[Word],
    value: impl Fn(Word) -> Option<T::T>,
) -> Result<(), ParquetError> {
    let (mut levels, mut values) = (Vec::with_capacity(cells.len()), Vec::with_capacity(cells.len()));
    for value in cells.iter().map(|&cell| value(cell)) {
        levels.push(i16::from(value.is_some()));
        values.extend(value);
    }
    column.typed::<T>().write_batch(&values, Some(&levels), None).map(drop)
}

impl Parquet<'_> {
    fn write_group(&mut self) -> Result<(), ParquetError> {
        let (store, calendar, mut group) =
            (&self.writer.program.store, self.writer.calendar, self.file.next_row_group()?);
        let beginning = |instant: Instant| calendar.beginning(instant.into());
        let text = |cell| store.as_text(cell).map_or_else(|| store.spell(cell), |text| text.to_string()).into_bytes();
        for (kind, cells) in &mut self.columns {
            let Some(mut column) = group.next_column()? else { break };
            let to = &mut column;
            match kind {
                Kind::Integer => write_cells::<Int64Type>(to, cells, |cell| store.as_integer(cell)),
                Kind::Double => write_cells::<DoubleType>(to, cells, |cell| store.as_number(cell).map(Number::to_f64)),
                Kind::Text | Kind::Spelled => write_cells::<ByteArrayType>(to, cells, |cell| {
                    (cell != Word::MISSING).then(|| ByteArray::from(text(cell)))
                }),
                Kind::Instant => write_cells::<Int64Type>(to, cells, |cell| {
                    beginning(cell.0).filter(|_| calendar.is_numbered).unwrap_or(cell.0.into()).try_into().ok()
                }),
                Kind::Timestamp => write_cells::<Int64Type>(to, cells, |cell| beginning(cell.0)?.try_into().ok()),
                Kind::Date => write_cells::<Int32Type>(to, cells, |cell| {
                    calendar.to_local(beginning(cell.0)?).div_euclid(DAY.into()).try_into().ok()
                }),
                Kind::Truth => write_cells::<BoolType>(to, cells, |cell| Some(cell == Word::small(1))),
            }?;
            cells.clear();
            column.close()?;
        }
        group.close().map(drop)
    }

    fn pass_on(&mut self) -> io::Result<()> {
        self.out.write_all(&std::mem::take(self.file.inner_mut()))
    }
}

impl Records for Parquet<'_> {
    fn write(&mut self, times: &[Time<'_>], values: &[Word]) -> io::Result<()> {
        let (time_columns, value_columns) = self.columns.split_at_mut(times.len());
        for ((kind, cells), time) in time_columns.iter_mut().zip(times) {
            cells.push(if *kind == Kind::Spelled {
                self.writer.program.store.text(time.spelled)
            } else {
                Word(time.instant)
            });
        }
        value_columns.iter_mut().zip(values).for_each(|((_, cells), &value)| cells.push(value));
        if self.columns[0].1.len() < ROWS_IN_A_GROUP {
            return Ok(());
        }
        self.write_group().map_err(io::Error::other)?;
        self.pass_on()
    }

    fn finish(mut self) -> io::Result<()> {
        if !self.columns[0].1.is_empty() {
            self.write_group().map_err(io::Error::other)?;
        }
        self.out.write_all(&self.file.into_inner().map_err(io::Error::other)?)?;
        self.out.flush()
    }
}
