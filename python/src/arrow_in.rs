//! Reads whatever offers the Arrow stream interface, in place.

use std::borrow::Cow;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, DataType, Field, TimeUnit};
use jiff::Timestamp;
use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::TimeZone;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use tidelog::{Datum, Tabular};

/// The cells of one column of one batch.
trait Column: Send + Sync {
    fn datum(&self, row: usize) -> Datum<'_>;
}

/// An array, and what gives the cell of a row that is not null.
struct Cells<A, F>(A, F);

impl<A: Array, F: Fn(&A, usize) -> Datum<'_> + Send + Sync> Column for Cells<A, F> {
    fn datum(&self, row: usize) -> Datum<'_> {
        if self.0.is_null(row) { Datum::Missing } else { self.1(&self.0, row) }
    }
}

/// For each row that is not null in an outer array, the row of another column that it stands for: in a dictionary,
/// that of its key, and in a struct the same.
struct Indirect {
    outer: ArrayRef,
    keys: Vec<usize>,
    inner: Box<dyn Column>,
}

impl Column for Indirect {
    fn datum(&self, row: usize) -> Datum<'_> {
        if self.outer.is_null(row) {
            Datum::Missing
        } else {
            self.inner.datum(self.keys.get(row).copied().unwrap_or(row))
        }
    }
}

fn cells<A: Array + Clone + 'static>(
    array: &A,
    read: impl Fn(&A, usize) -> Datum<'_> + Send + Sync + 'static,
) -> Box<dyn Column> {
    Box::new(Cells(array.clone(), read))
}

fn numbers<T: ArrowPrimitiveType>(
    array: &dyn Array,
    read: impl Fn(T::Native) -> Datum<'static> + Send + Sync + 'static,
) -> Box<dyn Column> {
    cells(array.as_primitive::<T>(), move |array, row| read(array.value(row)))
}

fn integers<T: ArrowPrimitiveType<Native: Into<i64>>>(array: &dyn Array) -> Box<dyn Column> {
    numbers::<T>(array, |value| Datum::Integer(value.into()))
}

/// `read` gets microseconds.
fn times<T: ArrowPrimitiveType<Native: Into<i64>>>(
    array: &dyn Array,
    unit: TimeUnit,
    read: impl Fn(i64) -> Datum<'static> + Send + Sync + 'static,
) -> Box<dyn Column> {
    numbers::<T>(array, move |value| {
        read(match (unit, value.into()) {
            (TimeUnit::Second, value) => value.saturating_mul(1_000_000),
            (TimeUnit::Millisecond, value) => value.saturating_mul(1000),
            (TimeUnit::Microsecond, value) => value,
            (TimeUnit::Nanosecond, value) => value.div_euclid(1000),
        })
    })
}

fn timestamps(array: &dyn Array, unit: TimeUnit, zone: Option<&str>) -> Box<dyn Column> {
    // The time itself does not depend on the zone, so one that is unknown may as well be UTC.
    let zone = zone.map(|name| DateTimeParser::new().parse_time_zone(name).unwrap_or(TimeZone::UTC));
    let read = move |time| {
        let offset =
            |zone: &TimeZone| Timestamp::from_microsecond(time).map_or(0, |time| zone.to_offset(time).seconds());
        Datum::Timestamp(time, zone.as_ref().map(offset))
    };
    match unit {
        TimeUnit::Second => times::<TimestampSecondType>(array, unit, read),
        TimeUnit::Millisecond => times::<TimestampMillisecondType>(array, unit, read),
        TimeUnit::Microsecond => times::<TimestampMicrosecondType>(array, unit, read),
        TimeUnit::Nanosecond => times::<TimestampNanosecondType>(array, unit, read),
    }
}

fn text(text: &str) -> Datum<'_> {
    Datum::Text(Cow::Borrowed(text))
}

/// `None` for a type that cannot be read, such as a list.
fn column(array: &ArrayRef, is_uuid: bool) -> Option<Box<dyn Column>> {
    use {DataType as Type, TimeUnit::*};
    Some(match *array.data_type() {
        Type::Null => cells(array, |_, _| Datum::Missing),
        Type::Boolean => cells(array.as_boolean(), |it, row| text(if it.value(row) { "true" } else { "false" })),
        Type::Int8 => integers::<Int8Type>(array),
        Type::Int16 => integers::<Int16Type>(array),
        Type::Int32 => integers::<Int32Type>(array),
        Type::Int64 => integers::<Int64Type>(array),
        Type::UInt8 => integers::<UInt8Type>(array),
        Type::UInt16 => integers::<UInt16Type>(array),
        Type::UInt32 => integers::<UInt32Type>(array),
        Type::UInt64 => numbers::<UInt64Type>(array, |value| Datum::Decimal(value.into(), 0)),
        Type::Float16 => numbers::<Float16Type>(array, |value| Datum::Double(value.to_f64())),
        // By its shortest digits, so that 0.1 stays 0.1.
        Type::Float32 => {
            numbers::<Float32Type>(array, |value| Datum::Double(value.to_string().parse().unwrap_or(f64::NAN)))
        }
        Type::Float64 => numbers::<Float64Type>(array, Datum::Double),
        Type::Decimal32(_, scale) => {
            numbers::<Decimal32Type>(array, move |digits| Datum::Decimal(digits.into(), scale))
        }
        Type::Decimal64(_, scale) => {
            numbers::<Decimal64Type>(array, move |digits| Datum::Decimal(digits.into(), scale))
        }
        Type::Decimal128(_, scale) => numbers::<Decimal128Type>(array, move |digits| Datum::Decimal(digits, scale)),
        Type::Utf8 => cells(array.as_string::<i32>(), |it, row| text(it.value(row))),
        Type::LargeUtf8 => cells(array.as_string::<i64>(), |it, row| text(it.value(row))),
        Type::Utf8View => cells(array.as_string_view(), |it, row| text(it.value(row))),
        Type::Binary => cells(array.as_binary::<i32>(), |it, row| Datum::Bytes(it.value(row))),
        Type::LargeBinary => cells(array.as_binary::<i64>(), |it, row| Datum::Bytes(it.value(row))),
        Type::BinaryView => cells(array.as_binary_view(), |it, row| Datum::Bytes(it.value(row))),
        Type::FixedSizeBinary(16) if is_uuid => {
            cells(array.as_fixed_size_binary(), |it, row| Datum::Uuid(it.value(row)))
        }
        Type::FixedSizeBinary(_) => cells(array.as_fixed_size_binary(), |it, row| Datum::Bytes(it.value(row))),
        Type::Date32 => numbers::<Date32Type>(array, |days| Datum::Date(days.into())),
        Type::Date64 => numbers::<Date64Type>(array, |milliseconds| Datum::Date(milliseconds.div_euclid(86_400_000))),
        Type::Timestamp(unit, ref zone) => timestamps(array, unit, zone.as_deref()),
        Type::Time32(Second) => times::<Time32SecondType>(array, Second, Datum::Clock),
        Type::Time32(Millisecond) => times::<Time32MillisecondType>(array, Millisecond, Datum::Clock),
        Type::Time64(Microsecond) => times::<Time64MicrosecondType>(array, Microsecond, Datum::Clock),
        Type::Time64(Nanosecond) => times::<Time64NanosecondType>(array, Nanosecond, Datum::Clock),
        Type::Duration(Second) => times::<DurationSecondType>(array, Second, Datum::Clock),
        Type::Duration(Millisecond) => times::<DurationMillisecondType>(array, Millisecond, Datum::Clock),
        Type::Duration(Microsecond) => times::<DurationMicrosecondType>(array, Microsecond, Datum::Clock),
        Type::Duration(Nanosecond) => times::<DurationNanosecondType>(array, Nanosecond, Datum::Clock),
        Type::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            let keys = if dictionary.values().is_empty() { Vec::new() } else { dictionary.normalized_keys() };
            Box::new(Indirect { outer: array.clone(), keys, inner: column(dictionary.values(), is_uuid)? })
        }
        _ => return None,
    })
}

type Named = (String, Option<Box<dyn Column>>);

/// A field within a struct is a column of its own, and goes by its path.
fn flattened(field: &Field, array: &ArrayRef) -> Vec<Named> {
    let Some(parts) = array.as_struct_opt() else {
        return vec![(field.name().clone(), column(array, field.extension_type_name() == Some("arrow.uuid")))];
    };
    let within = |(name, inner): Named| -> Named {
        let wrapped = inner.map(|inner| Box::new(Indirect { outer: array.clone(), keys: Vec::new(), inner }) as _);
        (format!("{}.{name}", field.name()), wrapped)
    };
    parts.fields().iter().zip(parts.columns()).flat_map(|(field, array)| flattened(field, array)).map(within).collect()
}

/// Each batch with its number of rows. There is at least one.
pub struct ArrowTable(Vec<(usize, Vec<Named>)>);

impl ArrowTable {
    /// Reads the stream in a capsule to its end.
    pub fn take(capsule: &Bound<'_, PyCapsule>) -> PyResult<Self> {
        let failure = |error: ArrowError| PyValueError::new_err(format!("cannot read the table: {error}"));
        let stream = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
        // SAFETY: a capsule of this name holds such a stream. It is moved out, and one that is released takes its place.
        let reader = unsafe { RecordBatchStreamReader::from_raw(stream.as_ptr().cast()) }.map_err(failure)?;
        let schema = reader.schema();
        // The producer may need the GIL on other threads, as DuckDB does to scan a data frame.
        let mut batches = capsule.py().detach(|| reader.collect::<Result<Vec<_>, _>>()).map_err(failure)?;
        batches.extend(batches.is_empty().then(|| RecordBatch::new_empty(schema.clone())));
        let columns = |batch: &RecordBatch| {
            let arrays = schema.fields().iter().zip(batch.columns());
            (batch.num_rows(), arrays.flat_map(|(field, array)| flattened(field, array)).collect())
        };
        Ok(Self(batches.iter().map(columns).collect()))
    }
}

impl Tabular for ArrowTable {
    fn names(&self) -> Vec<String> {
        self.0[0].1.iter().map(|(name, _)| name.clone()).collect()
    }

    fn batches(&self) -> Vec<usize> {
        self.0.iter().map(|(rows, _)| *rows).collect()
    }

    fn datum(&self, batch: usize, row: usize, column: usize) -> Datum<'_> {
        self.0[batch].1[column].1.as_ref().map_or(Datum::Missing, |column| column.datum(row))
    }

    fn is_readable(&self, column: usize) -> bool {
        self.0[0].1[column].1.is_some()
    }
}
