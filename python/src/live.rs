//! Sessions and streams. Any thread may call them, and calls take turns.

use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use tidelog::Error;

use crate::errors::{Remark, remarks};
use crate::model::{Model, Relation};
use crate::program::Rows;
use crate::work::{Watch, lock};

/// What is gained, what is lost, and the warnings.
type Changes = (Vec<Relation>, Vec<Relation>, Vec<Remark>);

fn changes(changes: tidelog::Changes) -> Changes {
    let [gained, lost] = [changes.gained, changes.lost].map(|side| side.into_iter().map(Relation).collect());
    (gained, lost, remarks(&changes.warnings))
}

struct Shared<T>(Arc<Mutex<T>>, Watch);

impl<T: Send + 'static> Shared<T> {
    fn attend<U: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut T) -> Result<U, Error> + Send + 'static,
    ) -> PyResult<U> {
        let shared = Arc::clone(&self.0);
        self.1.attend(py, move || work(&mut lock(&shared)))
    }
}

#[pyclass(frozen)]
pub struct Session(Shared<tidelog::Session>);

impl Session {
    pub fn new(session: tidelog::Session, watch: Watch) -> Self {
        Self(Shared(Arc::new(session.into()), watch))
    }
}

#[pymethods]
impl Session {
    fn insert(&self, py: Python<'_>, predicate: String, rows: &Rows) -> PyResult<Vec<Remark>> {
        let rows = rows.0.clone();
        self.0.attend(py, move |session| session.insert_rows(&predicate, &rows).map(|found| remarks(&found)))
    }

    fn retract(&self, py: Python<'_>, predicate: String, rows: &Rows) -> PyResult<Vec<Remark>> {
        let rows = rows.0.clone();
        self.0.attend(py, move |session| session.retract_rows(&predicate, &rows).map(|found| remarks(&found)))
    }

    fn commit(&self, py: Python<'_>) -> PyResult<Changes> {
        self.0.attend(py, |session| session.commit_relations().map(changes))
    }

    fn rollback(&self, py: Python<'_>) -> PyResult<()> {
        self.0.attend(py, |session| {
            session.rollback();
            Ok(())
        })
    }

    fn model(&self, py: Python<'_>) -> PyResult<Model> {
        self.0.attend(py, |session| Ok(Model(session.model().into())))
    }

    fn warnings(&self, py: Python<'_>) -> PyResult<Vec<Remark>> {
        self.0.attend(py, |session| Ok(remarks(session.warnings())))
    }

    fn ask(&self, py: Python<'_>, goal: String) -> PyResult<(Relation, Vec<Remark>)> {
        self.0.attend(py, move |session| {
            session.ask(&goal).map(|answer| (Relation(answer.relation), remarks(&answer.warnings)))
        })
    }

    fn why(&self, py: Python<'_>, fact: String, at: Option<String>) -> PyResult<(String, Vec<Remark>)> {
        self.0.attend(py, move |session| session.why(&fact, at.as_deref()).map(|it| (it.text, remarks(&it.warnings))))
    }

    fn profile(&self, py: Python<'_>) -> PyResult<String> {
        self.0.attend(py, |session| Ok(session.profile().to_string()))
    }
}

#[pyclass(frozen)]
pub struct Stream(Shared<tidelog::Stream>);

impl Stream {
    pub fn new(stream: tidelog::Stream, watch: Watch) -> Self {
        Self(Shared(Arc::new(stream.into()), watch))
    }
}

#[pymethods]
impl Stream {
    fn insert(&self, py: Python<'_>, predicate: String, rows: &Rows) -> PyResult<Vec<Remark>> {
        let rows = rows.0.clone();
        self.0.attend(py, move |stream| stream.insert_rows(&predicate, &rows).map(|found| remarks(&found)))
    }

    fn advance(&self, py: Python<'_>, time: String) -> PyResult<()> {
        self.0.attend(py, move |stream| stream.advance_to(&time))
    }

    fn poll(&self, py: Python<'_>) -> PyResult<Changes> {
        self.0.attend(py, |stream| stream.poll_relations().map(changes))
    }

    fn end(&self, py: Python<'_>) -> PyResult<()> {
        self.0.attend(py, |stream| {
            stream.end();
            Ok(())
        })
    }
}
