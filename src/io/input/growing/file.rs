//! The files of an input, of which the last may have rows appended.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::{Growing, More, Target};
use crate::data::{Calendar, Instant, Table};
use crate::io::Folder;
use crate::io::input::chunks::count_lines;
use crate::io::input::{locate, schema};
use crate::language::{PredicateId, Program};

/// A file's length and time of modification; `None` if it is no ordinary file.
type Stamp = Option<(u64, SystemTime)>;

pub(in crate::io::input) fn stamp(path: &Path) -> Stamp {
    let found = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some((found.len(), found.modified().ok()?))
}

pub(crate) struct GrowingFile {
    pub id: PredicateId,
    paths: Vec<PathBuf>,
    /// As they were before the files were read.
    stamps: Vec<Stamp>,
    last: Option<(Growing, Known)>,
    rows: u64,
    is_kept: bool,
}

/// The bytes of a file that have been read.
#[derive(Clone, Copy)]
struct Known {
    checksum: u32,
    lines: u64,
}

impl GrowingFile {
    pub(in crate::io::input) fn new(
        id: PredicateId,
        paths: Vec<PathBuf>,
        stamps: Vec<Stamp>,
        last: Option<Growing>,
        rows: u64,
        is_kept: bool,
    ) -> Self {
        let last = last.zip(paths.last()).and_then(|(growing, path)| {
            let known = survey(path, growing.size).ok().flatten()?;
            (stamps.last() == Some(&stamp(path))).then_some((growing, known))
        });
        Self { id, paths, stamps, last, rows, is_kept }
    }

    /// The rows that have been appended, and the last instant that they name.
    ///
    /// `None` if anything else has happened, or if they would change how the earlier rows are read, or what is said of them.
    pub fn read_on(
        &mut self,
        program: &Program,
        folder: &Folder,
        calendar: &mut Calendar,
    ) -> Option<(Table, Option<Instant>)> {
        let (_, paths) = locate(folder, program.predicate(self.id), false, &mut Vec::new()).ok()??;
        let stamps: Vec<Stamp> = paths.iter().map(|path| stamp(path).map(Some)).collect::<Option<_>>()?;
        let (earlier, nothing) = (..paths.len() - 1, Table::default());
        (paths == self.paths && stamps[earlier] == self.stamps[earlier]).then_some(())?;
        if stamps == self.stamps {
            return Some((nothing, None));
        }
        let (growing, known) = self.last.as_mut().filter(|_| schema(program, self.id).options.encoding.is_none())?;
        let (mut file, mut bytes) = (File::open(paths.last()?).ok()?, Vec::new());
        let mut checksum = crc32fast::Hasher::new();
        for_each_block(file.by_ref().take(growing.size), |block| checksum.update(block)).ok()?;
        (checksum.clone().finalize() == known.checksum).then_some(())?;
        file.read_to_end(&mut bytes).ok().filter(|_| bytes.last().is_none_or(|last| *last == b'\n'))?;

        let (target, start) = (Target { program, id: self.id, rows_before: self.rows }, calendar.start);
        let More { table, last_named, conventions, summary, .. } =
            growing.read(target, &bytes, known.lines + 1, calendar).ok()?;
        let said = |summary| {
            let (warnings, notes) = growing.remarks(summary, calendar);
            (warnings.iter().map(ToString::to_string).collect::<Vec<_>>(), notes)
        };
        let is_later = growing.summary.earliest.is_none_or(|earliest| Some(earliest) <= summary.earliest)
            || calendar.tick.is_none();
        let is_same = conventions == growing.conventions && said(&summary) == said(&growing.summary);
        (is_same && is_later && calendar.start == start && summary.rows - growing.summary.rows == table.len() as u64)
            .then_some(())?;
        checksum.update(&bytes);
        *known = Known { checksum: checksum.finalize(), lines: known.lines + count_lines(&bytes, b'\n') };
        (self.stamps, self.rows, growing.size) =
            (stamps, self.rows + table.len() as u64, growing.size + bytes.len() as u64);
        growing.accept(conventions, summary);
        Some((if self.is_kept { table } else { nothing }, last_named))
    }
}

/// `None` unless the file begins as plain text in UTF-8 does, and has a line break before this position.
fn survey(path: &Path, size: u64) -> io::Result<Option<Known>> {
    let (mut checksum, mut lines, mut is_plain, mut last) = (crc32fast::Hasher::new(), 0, None, 0);
    for_each_block(File::open(path)?.take(size), |block| {
        is_plain.get_or_insert_with(|| block.iter().take(64).all(|byte| !matches!(byte, 0..=8 | 0x1f | 0xfd..)));
        checksum.update(block);
        (lines, last) = (lines + count_lines(block, b'\n'), block[block.len() - 1]);
    })?;
    Ok((is_plain == Some(true) && last == b'\n').then(|| Known { checksum: checksum.finalize(), lines }))
}

fn for_each_block(mut content: impl Read, mut take: impl FnMut(&[u8])) -> io::Result<()> {
    let mut block = vec![0; 128 << 10];
    loop {
        match content.read(&mut block)? {
            0 => return Ok(()),
            count => take(&block[..count]),
        }
    }
}
