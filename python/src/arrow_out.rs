//! Results in Arrow's layout, and from there for the stream interface or as Python objects.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::types::{Date32Type, Float64Type, Int64Type, TimestampMicrosecondType};
use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Float64Array, Int64Array, LargeStringArray, RecordBatch, RecordBatchIterator,
    StringArray, TimestampMicrosecondArray,
};
use arrow_schema::DataType;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use tidelog::{Cells, Diagnostic};

pub fn batch(columns: Vec<(String, Cells)>) -> Result<RecordBatch, Diagnostic> {
    let arrays = columns.into_iter().map(|(name, cells)| Ok((name, array(cells)?, true)));
    RecordBatch::try_from_iter_with_nullable(arrays.collect::<Result<Vec<_>, Diagnostic>>()?)
        .map_err(|error| Diagnostic::fault(error.to_string()))
}

fn array(cells: Cells) -> Result<ArrayRef, Diagnostic> {
    Ok(match cells {
        Cells::Integers(cells) => Arc::new(Int64Array::from(cells)),
        Cells::Doubles(cells) => Arc::new(Float64Array::from(cells)),
        Cells::Dates(cells) => Arc::new(Date32Array::from(cells)),
        Cells::Timestamps(cells, zone) => Arc::new(TimestampMicrosecondArray::from(cells).with_timezone(zone)),
        Cells::Truths(cells) => Arc::new(BooleanArray::from(cells)),
        Cells::Texts(texts, positions) => {
            let cells = positions.iter().map(|position| position.map(|at| texts[at as usize].as_str()));
            match i32::try_from(cells.clone().flatten().map(str::len).sum::<usize>()) {
                Ok(_) => Arc::new(StringArray::from_iter(cells)),
                Err(_) => Arc::new(LargeStringArray::from_iter(cells)),
            }
        }
        _ => return Err(Diagnostic::fault("a column has a type that the Python package does not know")),
    })
}

/// What `__arrow_c_stream__` gives. The reader takes the stream out of the capsule, or else the capsule releases it.
pub fn stream<'py>(py: Python<'py>, batch: &RecordBatch) -> PyResult<Bound<'py, PyCapsule>> {
    let reader = RecordBatchIterator::new([Ok(batch.clone())], batch.schema());
    PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(reader)), c"arrow_array_stream")
}

/// The cells of a column that [`batch`] has made.
pub fn objects<'py>(py: Python<'py>, column: &ArrayRef) -> PyResult<Vec<Bound<'py, PyAny>>> {
    fn all<'py>(
        py: Python<'py>,
        cells: impl IntoIterator<Item: IntoPyObject<'py>>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        cells.into_iter().map(|cell| cell.into_bound_py_any(py)).collect()
    }
    let times = py.import("tidelog._times")?;
    match column.data_type() {
        DataType::Int64 => all(py, column.as_primitive::<Int64Type>()),
        DataType::Float64 => all(py, column.as_primitive::<Float64Type>()),
        DataType::Boolean => all(py, column.as_boolean()),
        DataType::Date32 => {
            column.as_primitive::<Date32Type>().iter().map(|day| times.call_method1("date_of", (day,))).collect()
        }
        DataType::Timestamp(_, zone) => {
            let cells = column.as_primitive::<TimestampMicrosecondType>().iter();
            cells.map(|time| times.call_method1("datetime_of", (time, zone.as_deref()))).collect()
        }
        DataType::Utf8 => all(py, column.as_string::<i32>()),
        _ => all(py, column.as_string::<i64>()),
    }
}
