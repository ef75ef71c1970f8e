//! The file that lists the processes: one `HOST:PORT` a line.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::Path;

use crate::diagnostic::{Diagnostic, Result, Source, Span, failure};

pub(crate) struct Hosts(Vec<Host>);

struct Host {
    written: String,
    addresses: Vec<SocketAddr>,
}

impl Hosts {
    pub fn read(path: &Path) -> Result<Self> {
        let text = std::fs::read_to_string(path).map_err(|error| failure("read", path, &error))?;
        let mut hosts: Vec<Host> = Vec::new();
        for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
            let written = line.split('#').next().unwrap_or_default().trim();
            if written.is_empty() {
                continue;
            }
            let span = Span::new(&Source::excerpt(path.display().to_string(), written, number), 0..written.len());
            let refusal =
                |cause: String| Diagnostic::fault(cause).at(&span).hint("each process needs its own HOST:PORT");
            let resolved = written.to_socket_addrs().map_err(|cause| refusal(format!("not an address: {cause}")))?;
            let addresses: Vec<_> = resolved.collect();
            if hosts.iter().any(|known| known.addresses == addresses) {
                return Err(refusal("this address is listed twice".to_owned()).into());
            }
            hosts.push(Host { written: written.to_owned(), addresses });
        }
        Ok(Self(hosts))
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub(super) fn addresses(&self, process: usize) -> &[SocketAddr] {
        &self.0[process].addresses
    }

    /// `process 1 (HOST:PORT)`.
    pub(super) fn name(&self, process: usize) -> String {
        format!("process {process} ({})", self.0[process].written)
    }
}
