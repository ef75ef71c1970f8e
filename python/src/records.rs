//! Reads a list of dicts.

use std::borrow::Cow;
use std::collections::HashMap;

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyString};
use tidelog::{Datum, Tabular};

/// Every key of any dict is a column, and a key that a dict lacks is a missing value.
#[derive(Default)]
pub struct Records {
    rows: usize,
    names: Vec<String>,
    /// `None` once a value has come that cannot be read, such as a list. Missing values at the end are left out.
    columns: Vec<Option<Vec<Datum<'static>>>>,
}

impl Records {
    pub fn new(records: &[Bound<'_, PyDict>]) -> PyResult<Self> {
        let (mut table, mut positions) = (Self { rows: records.len(), ..Self::default() }, HashMap::new());
        for (row, record) in records.iter().enumerate() {
            // A copy, since reading a value may run code that changes the dict.
            for (key, value) in record.copy()? {
                let position = *positions.entry(key.str()?.to_string()).or_insert_with_key(|name| {
                    table.names.push(name.clone());
                    table.columns.push(Some(Vec::new()));
                    table.names.len() - 1
                });
                match (&mut table.columns[position], datum(&value)?) {
                    (Some(cells), Some(datum)) => {
                        cells.resize(row, Datum::Missing);
                        cells.push(datum);
                    }
                    (column, _) => *column = None,
                }
            }
        }
        Ok(table)
    }
}

fn datum(value: &Bound<'_, PyAny>) -> PyResult<Option<Datum<'static>>> {
    Ok(Some(if value.is_none() {
        Datum::Missing
    } else if let Ok(truth) = value.cast::<PyBool>() {
        Datum::Text(truth.is_true().to_string().into())
    } else if value.is_instance_of::<PyInt>() {
        // Past 64 bits, it is text, as in a file.
        value.extract().map_or_else(|_| Datum::Text(value.to_string().into()), Datum::Integer)
    } else if let Ok(number) = value.cast::<PyFloat>() {
        Datum::Double(number.value())
    } else if let Ok(text) = value.cast::<PyString>() {
        Datum::Text(text.to_string_lossy().into_owned().into())
    } else {
        let (kind, plain, offset): (String, Bound<'_, PyAny>, Option<i32>) =
            value.py().import("tidelog._inputs")?.call_method1("classify", (value,))?.extract()?;
        match &*kind {
            "plain" => return datum(&plain),
            "date" => Datum::Date(plain.extract()?),
            "timestamp" => Datum::Timestamp(plain.extract()?, offset),
            "clock" => Datum::Clock(plain.extract()?),
            _ => return Ok(None),
        }
    }))
}

impl Tabular for Records {
    fn names(&self) -> Vec<String> {
        self.names.clone()
    }

    fn batches(&self) -> Vec<usize> {
        vec![self.rows]
    }

    fn datum(&self, _batch: usize, row: usize, column: usize) -> Datum<'_> {
        match self.columns[column].as_ref().and_then(|cells| cells.get(row)) {
            Some(Datum::Text(text)) => Datum::Text(Cow::Borrowed(text)),
            other => other.cloned().unwrap_or(Datum::Missing),
        }
    }

    fn is_readable(&self, column: usize) -> bool {
        self.columns[column].is_some()
    }
}
