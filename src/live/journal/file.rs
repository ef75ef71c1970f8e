//! The journal's file: a list of commits that survives a crash at any moment. `docs/incremental.md` gives the format.

use std::fs::{OpenOptions, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use crate::diagnostic::{Diagnostic, Result};
use crate::io::staging::{replace, sync_folder};

const SIGNATURE: &str = "tidelog journal ";
const FIRST_LINE: &str = "tidelog journal 1\n";
const RECORD_MARK: &str = "commit ";
const HEADING_LENGTH: usize = 59;

/// One commit, as the lines that make its edits.
#[derive(Debug, PartialEq)]
pub(super) struct Record {
    pub number: u64,
    pub edits: String,
    /// The line of the file at which the edits start.
    pub first_line: usize,
}

/// What a journal held when it was opened.
#[derive(Debug, Default)]
pub(super) struct Recovered {
    pub records: Vec<Record>,
    pub tail: Tail,
}

/// What follows the last whole commit, and is cut off.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Tail {
    #[default]
    Empty,
    /// So many bytes of one commit, whose write was interrupted.
    Torn(usize),
    /// So many bytes, all zero but for a part of a heading. They may have been one unfinished commit, or several that
    /// the disk has lost.
    Zeroed(usize),
}

impl Tail {
    fn len(self) -> usize {
        match self {
            Self::Empty => 0,
            Self::Torn(length) | Self::Zeroed(length) => length,
        }
    }

    /// What to tell the user of the journal `name`.
    pub fn warning(self, name: &str) -> Option<Diagnostic> {
        match self {
            Self::Empty => None,
            Self::Torn(length) => Some(
                Diagnostic::warning(format!("the journal {name} had a torn tail of {length} bytes, which is now cut off"))
                    .hint("that is what remains of a commit that was interrupted"),
            ),
            Self::Zeroed(length) => Some(
                Diagnostic::warning(format!(
                    "the journal {name} ended in {length} zeroed bytes, now cut off: up to {} acknowledged commits may be lost",
                    length / HEADING_LENGTH
                ))
                .hint("compare the last commit that is replayed with the last that was acknowledged, and send the rest again"),
            ),
        }
    }
}

/// An open journal, which no other process can open meanwhile.
pub(super) struct File {
    file: Handle,
    path: PathBuf,
    /// Where the last whole record ends.
    length: u64,
    /// A failed write may have left bytes past `length`.
    untidy: bool,
}

impl File {
    /// Opens or creates the journal, and cuts off a torn tail. On an error the file is as it was.
    pub fn open(path: &Path) -> Result<(Self, Recovered)> {
        let failed =
            |error: io::Error| Diagnostic::fault(format!("cannot use the journal {}: {error}", path.display()));
        let mut file =
            OpenOptions::new().read(true).write(true).create(true).truncate(false).open(path).map_err(failed)?;
        if !file.metadata().map_err(failed)?.is_file() {
            return Err(failed(io::Error::other("it is not a regular file")).into());
        }
        file.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => failed(io::Error::other("it is locked, in use by another process")),
            TryLockError::Error(error) => failed(error),
        })?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(failed)?;
        let fresh = bytes.len() < FIRST_LINE.len() && FIRST_LINE.as_bytes().starts_with(&bytes);
        let recovered = if fresh { Recovered::default() } else { read(&bytes, path)? };
        let length = if fresh { 0 } else { bytes.len() - recovered.tail.len() };
        let file = Handle::from_file(file).map_err(failed)?;
        let mut journal = Self { file, path: path.to_owned(), length: length as u64, untidy: length < bytes.len() };
        // Another process may have compacted it between the opening and the lock.
        journal.check_in_place(bytes.len() as u64).and_then(|()| journal.tidy()).map_err(failed)?;
        if fresh {
            journal.write(FIRST_LINE.as_bytes()).map_err(failed)?;
            path.canonicalize().and_then(|path| path.parent().map_or(Ok(()), sync_folder)).map_err(failed)?;
        }
        Ok((journal, recovered))
    }

    /// Returns once the commit is on the disk. After an error it is not in the journal.
    pub fn append(&mut self, number: u64, edits: &str) -> Result<()> {
        Ok(self.write(record(number, edits).as_bytes()).map_err(|error| self.failure(&error))?)
    }

    pub fn len(&self) -> u64 {
        self.length
    }

    /// Reads the commits again.
    pub fn records(&mut self) -> Result<Vec<Record>> {
        let (mut file, mut bytes) = (self.file.as_file(), Vec::new());
        let outcome = file.rewind().and_then(|()| file.take(self.length).read_to_end(&mut bytes));
        outcome
            .and_then(|_| self.tidy())
            .and_then(|()| self.check_in_place(self.length))
            .map_err(|error| self.failure(&error))?;
        Ok(read(&bytes, &self.path)?.records)
    }

    /// Puts one commit in the place of all.
    pub fn rewrite(&mut self, number: u64, edits: &str) -> Result<()> {
        let content = FIRST_LINE.to_owned() + &record(number, edits);
        let file = replace(&self.path, content.as_bytes()).and_then(Handle::from_file);
        (self.file, self.length) = (file.map_err(|error| self.failure(&error))?, content.len() as u64);
        Ok(())
    }

    fn failure(&self, error: &io::Error) -> Diagnostic {
        Diagnostic::fault(format!("cannot write to the journal {}: {error}", self.path.display()))
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.tidy()?;
        self.check_in_place(self.length)?;
        let mut file = self.file.as_file();
        file.seek(SeekFrom::Start(self.length))?;
        let end = self.length + bytes.len() as u64;
        let outcome = file.write_all(bytes).and_then(|()| file.sync_data()).and_then(|()| self.check_in_place(end));
        if outcome.is_ok() {
            self.length = end;
        } else {
            self.untidy = true;
            // If this fails too, the next write tries again before it adds anything.
            _ = self.tidy();
        }
        outcome
    }

    /// Fails unless the next start would find this very file, with this length. Writing to a file that has lost its
    /// name succeeds, and is lost with the process.
    fn check_in_place(&self, length: u64) -> io::Result<()> {
        let trouble = match Handle::from_path(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => "moved or removed",
            Err(error) => return Err(error),
            Ok(named) if named != self.file => "replaced",
            Ok(named) if named.as_file().metadata()?.len() != length => "changed by another program",
            Ok(_) => return Ok(()),
        };
        Err(io::Error::other(format!("it was {trouble} while in use")))
    }

    fn tidy(&mut self) -> io::Result<()> {
        if self.untidy {
            self.file.as_file().set_len(self.length)?;
            self.file.as_file().sync_all()?;
            self.untidy = false;
        }
        Ok(())
    }
}

fn record(number: u64, edits: &str) -> String {
    let fields = format!("{RECORD_MARK}{number:016x} {:016x} {:08x} ", edits.len(), crc32fast::hash(edits.as_bytes()));
    format!("{fields}{:08x}\n{edits}", crc32fast::hash(fields.as_bytes()))
}

/// The fields of a record's first line, each as far as it can be read.
struct Heading {
    number: Option<u64>,
    length: Option<u64>,
    checksum: Option<u64>,
    intact: bool,
}

impl Heading {
    fn read(line: &[u8; HEADING_LENGTH]) -> Self {
        let hex = |digits: &[u8]| u64::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok();
        let (fields, seal) = line.split_at(50);
        let intact = seal == format!("{:08x}\n", crc32fast::hash(fields)).as_bytes();
        Self { number: hex(&line[7..23]), length: hex(&line[24..40]), checksum: hex(&line[41..49]), intact }
    }

    fn sums(&self, edits: &[u8]) -> bool {
        self.checksum == Some(u64::from(crc32fast::hash(edits)))
    }
}

fn whole_record(bytes: &[u8]) -> Option<(u64, &str)> {
    let (line, rest) = bytes.split_first_chunk()?;
    let heading = Some(Heading::read(line)).filter(|heading| heading.intact)?;
    let edits = rest.get(..usize::try_from(heading.length?).ok()?).filter(|edits| heading.sums(edits))?;
    Some((heading.number?, std::str::from_utf8(edits).ok()?))
}

/// What bytes that are no whole record are. `None` if an interrupted write cannot have left them, so that a commit
/// was acknowledged and then damaged. Each commit is synced before the next begins, so only one can be unfinished.
fn classify(tail: &[u8]) -> Option<Tail> {
    let torn = Tail::Torn(tail.len());
    let Some((line, rest)) = tail.split_first_chunk() else {
        return Some(if tail.is_empty() { Tail::Empty } else { torn });
    };
    let (heading, room) = (Heading::read(line), rest.len() as u64);
    // After a power cut a file can have its new length, with zeros where the data did not arrive.
    let ends_in_zeros = tail.ends_with(&[0; 4]);
    if heading.intact {
        let length = heading.length?;
        return (length > room || (length == room && ends_in_zeros)).then_some(torn);
    }
    if rest.len() < HEADING_LENGTH {
        let complete = heading.length == Some(room) || heading.sums(rest);
        return (!complete || ends_in_zeros).then_some(torn);
    }
    // There is room for several commits, and no heading to say that it was one.
    let zeroed = rest.iter().all(|&byte| byte == 0) && heading.length.is_none_or(|length| length >= room);
    zeroed.then_some(Tail::Zeroed(tail.len()))
}

fn read(bytes: &[u8], path: &Path) -> Result<Recovered> {
    let name = path.display();
    let Some(mut rest) = bytes.strip_prefix(FIRST_LINE.as_bytes()) else {
        let first_line = String::from_utf8_lossy(bytes.split(|&byte| byte == b'\n').next().unwrap_or_default());
        return Err(match first_line.strip_prefix(SIGNATURE).and_then(|version| version.parse::<u32>().ok()) {
            Some(version @ 2..) => Diagnostic::fault(format!("the journal {name} has the newer version {version}"))
                .hint("this Tidelog reads version 1; open the journal with a newer one"),
            _ => Diagnostic::fault(format!("{name} is not a Tidelog journal, or its first line is damaged"))
                .hint("give --journal the name of a journal or of a new file"),
        }
        .into());
    };
    let (mut records, mut line) = (Vec::<Record>::new(), 2);
    while let Some((number, edits)) = whole_record(rest)
        && records.last().is_none_or(|last| last.number < number)
    {
        records.push(Record { number, edits: edits.to_owned(), first_line: line + 1 });
        line += 1 + edits.matches('\n').count();
        rest = &rest[HEADING_LENGTH + edits.len()..];
    }
    if let Some(tail) = classify(rest) {
        return Ok(Recovered { records, tail });
    }
    let (good, kept) = (bytes.len() - rest.len(), records.len());
    let hint = format!("restore it from a copy; its first {good} bytes are a sound journal of {kept} commits");
    Err(Diagnostic::fault(format!("the journal {name} is damaged in the commit at line {line}")).hint(hint).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    const COMMITS: [(u64, &str); 3] = [(1, "+ p(a) @ 1..1\n"), (2, ""), (4, "- p(a) @ 0..\n+ q(\"commit \")\n")];

    fn sample() -> Vec<u8> {
        COMMITS.iter().fold(FIRST_LINE.to_owned(), |text, &(number, edits)| text + &record(number, edits)).into()
    }

    #[test]
    fn every_prefix_keeps_exactly_its_whole_commits() {
        let bytes = sample();
        let mut ends = vec![FIRST_LINE.len()];
        COMMITS.iter().for_each(|(_, edits)| ends.push(ends[ends.len() - 1] + HEADING_LENGTH + edits.len()));
        for length in FIRST_LINE.len()..=bytes.len() {
            let found = read(&bytes[..length], Path::new("j")).unwrap();
            let whole = ends.iter().rposition(|&end| end <= length).unwrap();
            let commits: Vec<_> = found.records.iter().map(|record| (record.number, record.edits.as_str())).collect();
            assert_eq!((&commits[..], found.tail.len()), (&COMMITS[..whole], length - ends[whole]));
        }
    }

    #[test]
    fn any_flipped_bit_is_damage() {
        for bit in 0..sample().len() * 8 {
            let mut bytes = sample();
            bytes[bit / 8] ^= 1 << (bit % 8);
            assert!(read(&bytes, Path::new("j")).is_err(), "bit {bit}");
        }
    }

    #[test]
    fn zeros_are_one_torn_commit_only_if_they_cannot_be_more() {
        let bytes = sample();
        let tail_after_zeroing = |stretch: std::ops::Range<usize>| {
            let mut bytes = bytes.clone();
            bytes[stretch].fill(0);
            read(&bytes, Path::new("j")).ok().map(|found| found.tail)
        };
        let (first, end) = (FIRST_LINE.len(), bytes.len());
        let last = end - record(COMMITS[2].0, COMMITS[2].1).len();
        assert_eq!(tail_after_zeroing(last..end), Some(Tail::Torn(end - last)));
        assert_eq!(tail_after_zeroing(end - 9..end), Some(Tail::Torn(end - last)));
        assert_eq!(tail_after_zeroing(first..end), Some(Tail::Zeroed(end - first)));
        assert_eq!(tail_after_zeroing(first + HEADING_LENGTH..end), None);
        assert_eq!(tail_after_zeroing(first..end - 9), None);
        for start in first..last - 1 {
            assert!(!matches!(tail_after_zeroing(start..end), Some(Tail::Torn(_))), "zeros from {start}");
        }
    }
}
