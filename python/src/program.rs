//! Programs, their inputs, and the two together.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyDict};
use tidelog::{Compiler, Keep, unstable};

use crate::arrow_in::ArrowTable;
use crate::errors::{Remark, raise, remarks};
use crate::live::{Session, Stream};
use crate::model::{Model, Relation};
use crate::records::Records;
use crate::settings::Settings;
use crate::work::Watch;

/// What an input is read from.
#[pyclass(frozen)]
pub struct Rows(pub tidelog::Rows);

#[pymethods]
impl Rows {
    #[staticmethod]
    fn of_path(path: PathBuf) -> Self {
        Self(tidelog::Rows::File(path))
    }

    #[staticmethod]
    fn of_arrow(stream: &Bound<'_, PyCapsule>) -> PyResult<Self> {
        Ok(Self(tidelog::Rows::Table(Arc::new(ArrowTable::take(stream)?))))
    }

    #[staticmethod]
    fn of_records(records: Vec<Bound<'_, PyDict>>) -> PyResult<Self> {
        Ok(Self(tidelog::Rows::Table(Arc::new(Records::new(&records)?))))
    }
}

#[pyfunction]
pub fn program_text(py: Python<'_>, path: PathBuf) -> PyResult<String> {
    unstable::program_text(&path).map_err(|error| raise(py, &error))
}

#[pyclass(frozen)]
pub struct Program(tidelog::Program);

#[pymethods]
impl Program {
    /// `path` is the file that the text came from, if any.
    #[new]
    fn new(
        py: Python<'_>,
        text: String,
        path: Option<PathBuf>,
        facts: Option<PathBuf>,
        choose: bool,
        goal: Option<String>,
        inputs: BTreeMap<String, Bound<'_, Rows>>,
    ) -> PyResult<Self> {
        let compiler = facts.into_iter().fold(Compiler::new().choose(choose), Compiler::facts_folder);
        let mut compiler = goal.into_iter().fold(compiler, Compiler::goal);
        for (name, rows) in inputs {
            compiler = match &rows.get().0 {
                tidelog::Rows::File(path) => compiler.input(name, path),
                tidelog::Rows::Table(table) => compiler.table(&name, Arc::clone(table)),
                _ => compiler,
            };
        }
        let compile = move || match path {
            Some(path) => compiler.file_text(&path, text).file(path),
            None => compiler.text(&text),
        };
        Watch::default().attend(py, compile).map(Self)
    }

    fn warnings(&self) -> Vec<Remark> {
        remarks(self.0.warnings())
    }

    /// If it is `for_one_answer`, only the rows that the goal needs are kept. Also gives the notes on how it read them.
    fn load(
        &self,
        py: Python<'_>,
        settings: Settings,
        for_one_answer: bool,
        files_optional: bool,
    ) -> PyResult<(Database, Vec<Remark>, Vec<String>)> {
        let (program, loader) = (self.0.clone(), settings.loader().files_optional(files_optional));
        let loader = if for_one_answer { loader.keep(Keep::NeededRows) } else { loader.origins(true) };
        let database = Watch::default().attend(py, move || loader.load(&program))?;
        let (warnings, notes) = (remarks(database.warnings()), database.notes().to_vec());
        Ok((Database(database), warnings, notes))
    }
}

#[pyclass(frozen)]
pub struct Database(tidelog::Database);

impl Database {
    fn attend<T: Send + 'static>(
        &self,
        py: Python<'_>,
        settings: &Settings,
        work: impl FnOnce(&tidelog::Database, &tidelog::Options) -> Result<T, tidelog::Error> + Send + 'static,
    ) -> PyResult<(T, Watch)> {
        let (database, (options, watch)) = (self.0.clone(), settings.options()?);
        watch.attend(py, move || work(&database, &options)).map(|outcome| (outcome, watch))
    }
}

#[pymethods]
impl Database {
    /// With predicates, they take the place of the outputs.
    fn evaluate(&self, py: Python<'_>, settings: Settings, only: Option<Vec<String>>) -> PyResult<Model> {
        let (model, _) = self.attend(py, &settings, move |database, options| match &only {
            Some(names) => database.evaluate_only(&Vec::from_iter(names.iter().map(String::as_str)), options),
            None => database.evaluate(options),
        })?;
        Ok(Model(model.into()))
    }

    fn ask(&self, py: Python<'_>, settings: Settings, goal: String) -> PyResult<(Relation, Vec<Remark>)> {
        let (answer, _) = self.attend(py, &settings, move |database, options| database.ask(&goal, options))?;
        Ok((Relation(answer.relation), remarks(&answer.warnings)))
    }

    fn why(
        &self,
        py: Python<'_>,
        settings: Settings,
        fact: String,
        at: Option<String>,
    ) -> PyResult<(String, Vec<Remark>)> {
        let (explanation, _) =
            self.attend(py, &settings, move |database, options| database.why(&fact, at.as_deref(), options))?;
        Ok((explanation.text, remarks(&explanation.warnings)))
    }

    fn live(&self, py: Python<'_>, settings: Settings) -> PyResult<Session> {
        self.attend(py, &settings, tidelog::Database::live).map(|(session, watch)| Session::new(session, watch))
    }

    fn stream(&self, py: Python<'_>, settings: Settings) -> PyResult<Stream> {
        self.attend(py, &settings, tidelog::Database::stream).map(|(stream, watch)| Stream::new(stream, watch))
    }
}
