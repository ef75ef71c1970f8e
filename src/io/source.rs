//! An input as bytes that can be read any number of times, also if it is a pipe.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::diagnostic::{Diagnostic, failure};

/// The path that stands for standard input.
pub(crate) const STANDARD_INPUT: &str = "-";
/// A pipe is copied to a temporary file, up to this size.
const MOST_PIPED_BYTES: u64 = 64 << 30;

/// Each clone reads on from a position of its own.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// For messages.
    pub name: String,
    /// The name whose ending tells the format, in lower case. In an archive, it is that of the file within.
    pub file_name: String,
    pub size: u64,
    pub is_pipe: bool,
    file: Arc<Mutex<File>>,
    position: u64,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        let open = || {
            let file = File::open(path)?;
            let (metadata, name) = (file.metadata()?, path.display().to_string());
            if metadata.is_file() { Ok(Self::new(name, file, metadata.len())) } else { Self::of_pipe(name, file) }
        };
        open().map_err(|error| unreadable(&path.display().to_string(), &error))
    }

    /// All of standard input, which is read when it is first asked for.
    pub fn standard_input() -> Result<Self, Diagnostic> {
        static READ: OnceLock<Result<Source, Diagnostic>> = OnceLock::new();
        let name = "standard input";
        READ.get_or_init(|| Self::of_pipe(name.to_owned(), io::stdin()).map_err(|error| unreadable(name, &error)))
            .clone()
    }

    fn new(name: String, file: File, size: u64) -> Self {
        Self { file_name: name.to_lowercase(), name, size, is_pipe: false, file: Arc::new(file.into()), position: 0 }
    }

    fn of_pipe(name: String, pipe: impl Read) -> io::Result<Self> {
        match Self::copy_of(name, pipe.take(MOST_PIPED_BYTES))? {
            copy if copy.size < MOST_PIPED_BYTES => Ok(Self { is_pipe: true, ..copy }),
            _ => Err(past_limit(format!("a pipe may give up to {} GiB", MOST_PIPED_BYTES >> 30))),
        }
    }

    /// Keeps the content in a file that has no name, and so goes with the process.
    pub fn copy_of(name: String, mut content: impl Read) -> io::Result<Self> {
        let mut file = tempfile::tempfile()?;
        let size = io::copy(&mut content, &mut file)?;
        Ok(Self::new(name, file, size))
    }

    /// Its first bytes, by which most formats can be told.
    pub fn signature(&self) -> io::Result<Vec<u8>> {
        let mut start = Vec::new();
        self.clone().take(8).read_to_end(&mut start).map(|_| start)
    }

    pub fn checksum(&self) -> Result<u32, Diagnostic> {
        let mut reader = flate2::CrcReader::new(self.clone());
        io::copy(&mut reader, &mut io::sink()).map_err(|error| self.unreadable(&error))?;
        Ok(reader.crc().sum())
    }

    pub fn unreadable(&self, error: &io::Error) -> Diagnostic {
        unreadable(&self.name, error)
    }
}

pub(super) fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    let fault = failure("read", Path::new(name), error);
    if error.kind() == ErrorKind::FileTooLarge { Diagnostic::limit(fault.message) } else { fault }
}

pub(super) fn past_limit(limit: String) -> io::Error {
    io::Error::new(ErrorKind::FileTooLarge, limit)
}

pub(super) fn invalid(cause: impl ToString) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause.to_string())
}

/// Why a format cannot be read or written by a build that leaves it out.
#[cfg(not(all(feature = "parquet", feature = "xlsx", feature = "archives")))]
pub(super) fn left_out(feature: &str) -> io::Error {
    invalid(format!("this build of Tidelog lacks the cargo feature `{feature}`"))
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.position))?;
        file.read(buffer).inspect(|&count| self.position += count as u64)
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(distance) => self.size.checked_add_signed(distance),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
        };
        self.position = position.ok_or_else(|| io::Error::from(ErrorKind::InvalidInput))?;
        Ok(self.position)
    }
}
