//! The keywords that set options.

use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tidelog::unstable::with_gauge;
use tidelog::{Loader, Models, Options};

use crate::command::memory::parse_size;
use crate::work::Watch;

/// A `dict` of those that are given, and always of `profile`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    #[pyo3(default)]
    horizon: Option<String>,
    #[pyo3(default)]
    workers: usize,
    #[pyo3(default)]
    exact: bool,
    #[pyo3(default)]
    lookahead: Option<u64>,
    #[pyo3(default)]
    seed: u64,
    #[pyo3(default)]
    models: Option<String>,
    #[pyo3(default)]
    all_inputs: bool,
    #[pyo3(default)]
    max_states: Option<usize>,
    profile: bool,
    #[pyo3(default)]
    lateness: u64,
    #[pyo3(default)]
    max_facts: Option<usize>,
    #[pyo3(default)]
    max_growth: Option<usize>,
    #[pyo3(default)]
    max_memory: Option<String>,
    #[pyo3(default)]
    max_lines: Option<usize>,
    #[pyo3(default)]
    max_items: Option<usize>,
    #[pyo3(default)]
    max_steps: Option<u64>,
}

impl Settings {
    pub fn loader(&self) -> Loader {
        self.max_facts.into_iter().fold(Loader::new().workers(self.workers), Loader::max_facts)
    }

    /// The options, and a new watch that can stop what is done under them.
    pub fn options(&self) -> PyResult<(Options, Watch)> {
        let max_memory = self.max_memory.as_deref().map(parse_size).transpose();
        let watch = Watch::new(max_memory.map_err(|cause| PyValueError::new_err(format!("max_memory: {cause}")))?);
        let mut options = Options::new().workers(self.workers).exact(self.exact).seed(self.seed);
        options = self.horizon.iter().fold(options.profile(self.profile).lateness(self.lateness), Options::horizon_at);
        let models = self.models.as_deref().map(|models| if models == "some" { Models::Some } else { Models::All });
        options = models.into_iter().fold(options.all_inputs(self.all_inputs), Options::in_models);
        options = self.max_states.into_iter().fold(options, Options::max_states);
        options = self.lookahead.into_iter().fold(options, Options::lookahead);
        options = self.max_facts.into_iter().fold(options, Options::max_facts);
        options = self.max_growth.into_iter().fold(options, Options::max_growth);
        options = self.max_lines.into_iter().fold(options, Options::max_lines);
        options = self.max_items.into_iter().fold(options, Options::max_items);
        options = self.max_steps.into_iter().fold(options, Options::max_steps);
        Ok((with_gauge(options, Arc::clone(&watch.gauge)), watch))
    }
}
