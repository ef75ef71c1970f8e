//! The journal: a file of commits that survives a crash at any moment. `docs/incremental.md` gives the format.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostic, Result};

const SIGNATURE: &str = "tidelog journal ";
const FIRST_LINE: &str = "tidelog journal 1\n";
const RECORD_MARK: &str = "commit ";
const HEADING_LENGTH: usize = 59;

/// One commit, as the lines that make its edits.
#[derive(Debug, PartialEq)]
pub(crate) struct Record {
    pub number: u64,
    pub edits: String,
    /// The line of the file at which the edits start.
    pub first_line: usize,
}

/// What a journal held when it was opened.
#[derive(Debug, Default)]
pub(crate) struct Recovered {
    pub records: Vec<Record>,
    /// How many bytes of an unfinished commit followed them.
    pub torn: usize,
}

/// An open journal, which no other process can open meanwhile.
pub(crate) struct Journal {
    file: File,
    path: PathBuf,
    /// Where the last whole record ends.
    length: u64,
    /// A failed write may have left bytes past `length`.
    untidy: bool,
}

impl Journal {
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
        let length = if fresh { 0 } else { bytes.len() - recovered.torn };
        let mut journal = Self { file, path: path.to_owned(), length: length as u64, untidy: length < bytes.len() };
        journal.tidy().map_err(failed)?;
        if fresh {
            journal.write(FIRST_LINE.as_bytes()).and_then(|()| sync_folder_of(path)).map_err(failed)?;
        }
        Ok((journal, recovered))
    }

    /// Returns once the commit is on the disk. After an error it is not in the journal.
    pub fn append(&mut self, number: u64, edits: &str) -> Result<()> {
        self.write(record(number, edits).as_bytes()).map_err(|error| {
            Diagnostic::fault(format!("cannot write to the journal {}: {error}", self.path.display())).into()
        })
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.tidy()?;
        self.file.seek(SeekFrom::Start(self.length))?;
        let outcome = self.file.write_all(bytes).and_then(|()| self.file.sync_data());
        if outcome.is_ok() {
            self.length += bytes.len() as u64;
        } else {
            self.untidy = true;
            // If this fails too, the next write tries again before it adds anything.
            _ = self.tidy();
        }
        outcome
    }

    fn tidy(&mut self) -> io::Result<()> {
        if self.untidy {
            self.file.set_len(self.length)?;
            self.file.sync_all()?;
            self.untidy = false;
        }
        Ok(())
    }
}

/// A new file's name is durable only once its folder is. Elsewhere than on Unix a folder cannot be opened.
fn sync_folder_of(path: &Path) -> io::Result<()> {
    match path.canonicalize()?.parent() {
        Some(folder) if cfg!(unix) => File::open(folder)?.sync_all(),
        _ => Ok(()),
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

/// Whether bytes that are no whole record can be what an interrupted write left, rather than a commit that was
/// acknowledged and then damaged.
fn is_torn(tail: &[u8]) -> bool {
    let Some((line, rest)) = tail.split_first_chunk() else { return true };
    let heading = Heading::read(line);
    if heading.intact && heading.length > Some(rest.len() as u64) {
        return true;
    }
    let followed = memchr::memmem::find_iter(tail, RECORD_MARK).any(|at| whole_record(&tail[at..]).is_some());
    let complete = heading.intact || heading.length == Some(rest.len() as u64) || heading.sums(rest);
    // After a power cut a file can have its new length, with zeros where the data did not arrive.
    !followed && (!complete || tail.ends_with(&[0; 4]))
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
    if is_torn(rest) {
        return Ok(Recovered { records, torn: rest.len() });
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
            assert_eq!((&commits[..], found.torn), (&COMMITS[..whole], length - ends[whole]));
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
    fn a_tail_of_zeros_is_torn() {
        let bytes = [sample(), vec![0; 200]].concat();
        assert_eq!(read(&bytes, Path::new("j")).unwrap().torn, 200);
    }
}
