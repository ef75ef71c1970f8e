//! `--hosts` and `--process`: one run by several processes.

use std::path::PathBuf;
use std::time::Duration;

use super::job::JobOptions;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::Peers;
use crate::io::cluster::{Cluster, Hosts};

#[derive(clap::Args)]
#[command(next_help_heading = "Several processes")]
pub(super) struct HostOptions {
    /// Share the work among the processes that this file lists, one HOST:PORT a line
    #[arg(long, value_name = "FILE", requires = "process", conflicts_with = "watch")]
    hosts: Option<PathBuf>,
    /// Which of them this is, counted from 0; process 0 writes the answers
    #[arg(long, value_name = "I", requires = "hosts")]
    process: Option<usize>,
    /// How long to wait for a process to join, or to show that it is alive
    #[arg(long, value_name = "SECONDS", default_value_t = 20, value_parser = clap::value_parser!(u64).range(1..=86_400))]
    timeout: u64,
}

impl HostOptions {
    /// Does the work with the other processes, if there are any, and tells them if it fails.
    pub fn with_peers(&self, job: &JobOptions, work: impl FnOnce(Option<&dyn Peers>) -> Result<()>) -> Result<()> {
        let Some((path, index)) = self.hosts.as_ref().zip(self.process) else { return work(None) };
        let hosts = Hosts::read(path)?;
        if index >= hosts.count() {
            let cause = format!("there is no process {index}: {} lists {}", path.display(), hosts.count());
            return Err(Diagnostic::usage(cause).hint("processes are counted from 0").into());
        }
        let workers = job.workers.map_or_else(crate::engine::default_workers, usize::from);
        let cluster = Cluster::join(&hosts, index, workers, Duration::from_secs(self.timeout))?;
        work(Some(&cluster)).inspect_err(|error| cluster.resign(error))
    }
}
