//! Results.

use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::RecordBatch;
use clap::ValueEnum;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use tidelog::{Diagnostic, Format, Medium, Output};

use crate::arrow_out;
use crate::errors::{Remark, remarks};
use crate::work::Watch;

fn output(format: Format, max_rows: Option<u64>) -> Output {
    max_rows.into_iter().fold(Output::new().format(format), Output::max_rows)
}

#[pyclass(frozen)]
pub struct Model(pub Arc<tidelog::Model>);

#[pymethods]
impl Model {
    fn outputs(&self) -> Vec<Relation> {
        self.0.outputs().iter().cloned().map(Relation).collect()
    }

    fn goals(&self) -> Vec<Relation> {
        self.0.goals().iter().cloned().map(Relation).collect()
    }

    fn warnings(&self) -> Vec<Remark> {
        remarks(self.0.warnings())
    }

    fn profile(&self) -> String {
        self.0.profile().to_string()
    }

    /// The text of the file, and the height that a page needs.
    fn plot(&self, py: Python<'_>, title: String, is_page: bool, lanes: bool) -> PyResult<(String, Option<u64>)> {
        let (model, medium) = (Arc::clone(&self.0), if is_page { Medium::Html } else { Medium::Svg });
        Watch::default().attend(py, move || {
            let (plot, mut bytes) =
                (if lanes { model.plot_lanes(&title, medium) } else { model.plot(&title, medium) }?, Vec::new());
            plot.write(&mut bytes).map_err(|error| Diagnostic::fault(error.to_string()))?;
            Ok((String::from_utf8_lossy(&bytes).into_owned(), plot.height()))
        })
    }

    fn save(&self, py: Python<'_>, folder: PathBuf, format: &str, raw: bool, max_rows: Option<u64>) -> PyResult<()> {
        let format = Format::from_str(format, true).map_err(|_| {
            let names =
                Format::value_variants().iter().filter_map(|it| Some(it.to_possible_value()?.get_name().to_owned()));
            PyValueError::new_err(format!("the format is one of {}, not {format:?}", Vec::from_iter(names).join(", ")))
        })?;
        let (model, output) = (Arc::clone(&self.0), output(format, max_rows).folder(folder).raw(raw));
        Watch::default().attend(py, move || output.save(&model).map(drop))
    }
}

#[pyclass(frozen)]
pub struct Relation(pub tidelog::Relation);

fn format(intervals: bool) -> Format {
    if intervals { Format::Intervals } else { Format::Slices }
}

#[pymethods]
impl Relation {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn arity(&self) -> usize {
        self.0.columns().len()
    }

    fn count(&self, intervals: bool) -> u128 {
        output(format(intervals), None).count(&self.0)
    }

    fn columns(&self, py: Python<'_>, intervals: bool, max_rows: Option<u64>) -> PyResult<Columns> {
        let (relation, output) = (self.0.clone(), output(format(intervals), max_rows));
        Watch::default().attend(py, move || Ok(Columns(arrow_out::batch(output.columns(&relation)?)?)))
    }
}

/// The rows of a relation in Arrow's layout.
#[pyclass(frozen)]
pub struct Columns(RecordBatch);

#[pymethods]
impl Columns {
    fn names(&self) -> Vec<String> {
        self.0.schema().fields().iter().map(|field| field.name().clone()).collect()
    }

    fn stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        arrow_out::stream(py, &self.0)
    }

    /// A list of Python values for each column, with its first rows.
    fn lists<'py>(&self, py: Python<'py>, most_rows: usize) -> PyResult<Vec<Vec<Bound<'py, PyAny>>>> {
        let first = self.0.slice(0, most_rows.min(self.0.num_rows()));
        first.columns().iter().map(|column| arrow_out::objects(py, column)).collect()
    }
}
