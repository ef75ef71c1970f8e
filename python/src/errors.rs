//! Diagnostics as Python sees them.

use pyo3::prelude::*;
use tidelog::{Diagnostic, Error, Severity};

/// One error or warning. It becomes a `dict`.
#[derive(IntoPyObject)]
pub struct Remark {
    /// The whole message, with its excerpt.
    text: String,
    message: String,
    hint: Option<String>,
    code: Option<&'static str>,
    severity: &'static str,
    file: Option<String>,
    line: Option<usize>,
    column: Option<usize>,
}

pub fn remarks<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>) -> Vec<Remark> {
    let remark = |diagnostic: &Diagnostic| {
        let place = diagnostic.places().into_iter().next();
        Remark {
            text: diagnostic.to_string(),
            message: diagnostic.message().to_owned(),
            hint: diagnostic.help().map(str::to_owned),
            code: diagnostic.code(),
            severity: match diagnostic.severity() {
                Severity::Warning => "warning",
                Severity::Limit => "limit",
                Severity::Usage => "usage",
                _ => "fault",
            },
            line: place.as_ref().map(|place| place.start.0),
            column: place.as_ref().map(|place| place.start.1),
            file: place.map(|place| place.file),
        }
    };
    diagnostics.into_iter().map(remark).collect()
}

/// The error as a `tidelog.Error`.
pub fn raise(py: Python<'_>, error: &Error) -> PyErr {
    let made =
        py.import("tidelog._errors").and_then(|module| module.call_method1("error", (remarks(error.diagnostics()),)));
    made.map_or_else(|failure| failure, PyErr::from_value)
}
