//! The values of one column, a batch at a time, and what they stand for.

use std::io;

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::file::reader::RowGroupReader;
use parquet::schema::types::ColumnDescriptor;

use crate::data::Number;
use crate::data::dates::{DAY, Date, Micros};
use crate::io::input::record::Cell;
use crate::io::source::invalid;

/// In place of a position among the values.
const NULL: u32 = u32::MAX;

/// What the stored numbers or bytes mean.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Plain,
    Truth,
    Unsigned,
    /// With so many digits after the point.
    Decimal(i32),
    Date,
    /// In units of so many nanoseconds.
    Clock(i64),
    Timestamp {
        unit: i64,
        is_universal: bool,
    },
    Uuid,
}

impl Kind {
    /// `None` if it cannot be read. Older files have only the converted type.
    pub fn of(column: &ColumnDescriptor) -> Option<Self> {
        let nanoseconds = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        Some(match (column.logical_type_ref(), column.converted_type()) {
            _ if column.max_rep_level() > 0 => return None,
            (Some(LogicalType::Float16), _) | (_, ConvertedType::INTERVAL) => return None,
            (Some(LogicalType::Timestamp(it)), _) => {
                Self::Timestamp { unit: nanoseconds(&it.unit), is_universal: it.is_adjusted_to_u_t_c }
            }
            (Some(LogicalType::Time(it)), _) => Self::Clock(nanoseconds(&it.unit)),
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Timestamp { unit: 1_000_000, is_universal: true },
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Timestamp { unit: 1000, is_universal: true },
            (_, ConvertedType::TIME_MILLIS) => Self::Clock(1_000_000),
            (_, ConvertedType::TIME_MICROS) => Self::Clock(1000),
            (_, ConvertedType::DATE) => Self::Date,
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            (_, ConvertedType::DECIMAL) if column.type_precision() > 38 => return None,
            (_, ConvertedType::DECIMAL) => {
                Self::Decimal(Some(column.type_scale()).filter(|scale| (0..=38).contains(scale))?)
            }
            _ if column.physical_type() == Type::INT96 => Self::Timestamp { unit: 1000, is_universal: true },
            _ if column.physical_type() == Type::BOOLEAN => Self::Truth,
            _ => Self::Plain,
        })
    }
}

/// Only one of the three kinds of value is in use.
pub(super) struct Column {
    reader: ColumnReader,
    kind: Kind,
    batch: Batch,
    integers: Vec<i64>,
    doubles: Vec<f64>,
    bytes: Vec<ByteArray>,
}

struct Batch {
    /// The definition level of a row that has a value.
    present: i16,
    levels: Vec<i16>,
    /// For each row, its position among the values; empty if no row is null.
    positions: Vec<u32>,
}

impl Batch {
    fn read<T: DataType, V>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        values: &mut Vec<V>,
        convert: impl Fn(T::T) -> V,
    ) -> io::Result<()> {
        let mut stored = Vec::with_capacity(rows);
        self.levels.clear();
        let (read, ..) = reader
            .read_records(rows, Some(&mut self.levels).filter(|_| self.present > 0), None, &mut stored)
            .map_err(invalid)?;
        self.positions.clear();
        let mut next = 0;
        for &level in self.levels.iter().take_while(|_| stored.len() < rows) {
            self.positions.push(if level == self.present { next } else { NULL });
            next += u32::from(level == self.present);
        }
        if read != rows || stored.len() < rows && (self.positions.len() != rows || next as usize != stored.len()) {
            return Err(invalid("a column has fewer values than the file says"));
        }
        values.clear();
        values.extend(stored.into_iter().map(convert));
        Ok(())
    }
}

impl Column {
    pub fn open(group: &dyn RowGroupReader, position: usize, kind: Kind) -> io::Result<Self> {
        let (reader, present) = (
            group.get_column_reader(position).map_err(invalid)?,
            group.metadata().column(position).column_descr().max_def_level(),
        );
        let batch = Batch { present, levels: Vec::new(), positions: Vec::new() };
        Ok(Self { reader, kind, batch, integers: Vec::new(), doubles: Vec::new(), bytes: Vec::new() })
    }

    /// Decodes the next rows.
    pub fn fill(&mut self, rows: usize) -> io::Result<()> {
        let Self { reader, kind, batch, integers, doubles, bytes } = self;
        match reader {
            ColumnReader::BoolColumnReader(it) => batch.read(it, rows, integers, i64::from),
            ColumnReader::Int32ColumnReader(it) => batch.read(it, rows, integers, |value| {
                if *kind == Kind::Unsigned { value.cast_unsigned().into() } else { value.into() }
            }),
            ColumnReader::Int64ColumnReader(it) => batch.read(it, rows, integers, |value| value),
            ColumnReader::Int96ColumnReader(it) => batch.read(it, rows, integers, |value| value.to_micros()),
            // By its shortest digits, so that 0.1 stays 0.1.
            ColumnReader::FloatColumnReader(it) => {
                batch.read(it, rows, doubles, |value| value.to_string().parse().unwrap_or(f64::NAN))
            }
            ColumnReader::DoubleColumnReader(it) => batch.read(it, rows, doubles, |value| value),
            ColumnReader::ByteArrayColumnReader(it) => batch.read(it, rows, bytes, |value| value),
            ColumnReader::FixedLenByteArrayColumnReader(it) => batch.read(it, rows, bytes, ByteArray::from),
        }
    }

    #[inline(always)]
    fn position(&self, row: usize) -> usize {
        self.batch.positions.get(row).map_or(row, |&position| position as usize)
    }

    #[inline(always)]
    pub fn integer(&self, row: usize) -> Option<i64> {
        self.integers.get(self.position(row)).copied().filter(|_| self.kind == Kind::Plain)
    }

    #[inline]
    pub fn cell(&self, row: usize) -> Cell<'_> {
        let position = self.position(row);
        if let Some(&value) = self.integers.get(position) {
            self.of_integer(value)
        } else if let Some(&value) = self.doubles.get(position) {
            Cell::double(value)
        } else {
            self.bytes.get(position).map_or(Cell::MISSING, |bytes| self.of_bytes(bytes.data()))
        }
    }

    fn of_integer(&self, value: i64) -> Cell<'static> {
        let micros = |unit: i64| -> Micros {
            if unit < 1000 { value.div_euclid(1000) } else { value.saturating_mul(unit / 1000) }
        };
        match self.kind {
            Kind::Truth => Cell::Text(if value == 0 { "false" } else { "true" }.into()),
            Kind::Unsigned => Cell::decimal(value.cast_unsigned().into(), 0),
            Kind::Decimal(scale) => Cell::decimal(value.into(), scale),
            Kind::Date => Cell::Date { date: Date { local: value.saturating_mul(DAY), offset: None }, is_bare: true },
            Kind::Clock(unit) => Cell::clock(micros(unit)),
            Kind::Timestamp { unit, is_universal } => {
                Cell::Date { date: Date { local: micros(unit), offset: is_universal.then_some(0) }, is_bare: false }
            }
            Kind::Plain | Kind::Uuid => Cell::Number(Number::Integer(value)),
        }
    }

    fn of_bytes<'a>(&self, bytes: &'a [u8]) -> Cell<'a> {
        match self.kind {
            Kind::Decimal(scale) => {
                let sign = -i128::from(bytes.first().is_some_and(|&first| first >= 0x80));
                Cell::decimal(bytes.iter().fold(sign, |value, &byte| value << 8 | i128::from(byte)), scale)
            }
            Kind::Uuid => Cell::uuid(bytes),
            _ => Cell::bytes(bytes),
        }
    }
}
