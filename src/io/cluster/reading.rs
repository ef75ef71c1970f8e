//! Reading that the processes share.

use std::path::PathBuf;

use crate::diagnostic::Result;
use crate::engine::Peers;
use crate::io::Folder;
use crate::io::input::{self, Loaded, Request, Share, Summary};
use crate::io::source::Source;
use crate::language::Program;

/// A checksum of each file, by which processes make sure that they read the same.
pub(crate) fn checksums(paths: &[PathBuf]) -> Result<Vec<u32>> {
    paths.iter().map(|path| Ok(Source::open(path)?.checksum()?)).collect()
}

/// Parses this process's share of each file.
pub(crate) fn load_share(
    peers: &dyn Peers,
    program: &Program,
    folder: &Folder,
    request: Request<'_>,
) -> Result<Loaded> {
    let merge = |own: Summary| {
        let mut all = Summary::default();
        peers.gather(&own)?.into_iter().for_each(|summary| all.merge(summary));
        Ok(all)
    };
    let share = Share { index: peers.index(), count: peers.count(), merge: &merge };
    let loaded = input::load(program, folder, Request { share: Some(share), workers: peers.workers(), ..request })?;
    peers.agree(&loaded.checksums, "input files")?;
    Ok(loaded)
}
