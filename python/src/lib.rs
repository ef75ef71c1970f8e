//! The module `tidelog._native`. The Python files beside it add the keywords, the checks of arguments and the warnings.

mod arrow_in;
mod arrow_out;
#[expect(dead_code, reason = "the binary's own `main`")]
#[path = "../../src/bin/tidelog/main.rs"]
mod command;
mod errors;
mod live;
mod model;
mod program;
mod records;
mod settings;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    use super::command;
    #[pymodule_export]
    use super::{
        live::{Session, Stream},
        model::{Columns, Model, Relation},
        program::{Database, Program, Rows, program_text},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `tidelog` command, and gives its exit status. `python` is the interpreter, by which it can start itself.
    #[pyfunction]
    fn main(py: Python<'_>, python: PathBuf, arguments: Vec<OsString>) -> u8 {
        _ = command::process::LAUNCHER.set((python, vec!["-m".into(), "tidelog".into()]));
        py.detach(|| command::start(["tidelog".into()].into_iter().chain(arguments)))
    }
}
