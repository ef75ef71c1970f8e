//! One evaluation by several processes.

use std::path::Path;
use std::time::Duration;

use crate::api::{Database, Loader, Model, Options, Program};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::engine::{Peers, default_workers};
use crate::evaluate::evaluate_together;
use crate::io::cluster::{Cluster, Hosts, checksums};

/// The link to the other processes. All must make the same calls in the same order.
#[derive(Debug)]
pub struct Processes(Cluster);

impl Processes {
    /// Waits for the processes that the file lists, of which this is the one at `index`.
    pub fn join(hosts: &Path, index: usize, workers: Option<usize>, timeout: Duration) -> Result<Self> {
        let listed = Hosts::read(hosts)?;
        if index >= listed.count() {
            let cause = format!("there is no process {index}: {} lists {}", hosts.display(), listed.count());
            return Err(Diagnostic::usage(cause).hint("processes are counted from 0").into());
        }
        Cluster::join(&listed, index, workers.unwrap_or_else(default_workers), timeout).map(Self)
    }

    /// Whether this process gets the answers.
    pub fn is_first(&self) -> bool {
        self.0.index() == 0
    }

    /// Reads this process's share of the facts. Fails unless all have the same program, files and `options`, which
    /// is any text that tells the options apart.
    pub fn load(&self, program: &Program, loader: &Loader, options: String) -> Result<Database> {
        let peers: &dyn Peers = &self.0;
        let files = checksums(&program.folder().map(|folder| folder.program_files()).unwrap_or_default())?;
        peers.agree(&(env!("CARGO_PKG_VERSION").to_owned(), files, program.0.compiler.goal.clone()), "programs")?;
        peers.agree(&options, "options")?;
        loader.load_among(Some(peers), None, program)
    }

    /// Like [`Database::evaluate`]. Only the first process gets the model.
    pub fn evaluate(&self, database: &Database, options: &Options) -> Result<Option<Model>> {
        let job = database.job(options)?;
        Ok(evaluate_together(&self.0, &job)?.map(|answers| Model::new(database, answers, &job)))
    }

    /// Tells the others why this process gives up.
    pub fn resign(&self, reason: &Error) {
        self.0.resign(reason);
    }
}
