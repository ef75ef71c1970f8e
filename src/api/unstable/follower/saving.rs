//! The file of a checkpoint. `docs/incremental.md` gives its format.

use std::io::ErrorKind;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{Console, Follower};
use crate::api::{Options, Program};
use crate::data::Instant;
use crate::diagnostic::{Diagnostic, Result, failure};
use crate::evaluate::Job;
use crate::io::staging::replace;
use crate::live::{Checkpoint, Manner, Stream};

const SIGNATURE: &str = "tidelog checkpoint";
const VERSION: u32 = 1;

/// The names of its fields are part of the format.
#[derive(Serialize, Deserialize)]
pub(super) struct Saved {
    /// A checksum of the program's text, and of the options that decide its model.
    program: u32,
    lines: usize,
    /// The latest instant at which a fact has begun.
    latest: Option<Instant>,
    /// The start is not known yet, so these lines, with their numbers, are all that there is.
    pub is_opening: bool,
    held: Vec<(usize, Vec<u8>)>,
    rows: Option<SavedRows>,
    pub stream: Checkpoint,
}

/// How far the rows of an input have come; see [`Rows`](super::rows::Rows).
#[derive(Serialize, Deserialize)]
struct SavedRows {
    opening: Vec<u8>,
    lessons: Vec<Vec<u8>>,
    count: u64,
    to_skip: u64,
    waiting: Vec<u8>,
    first_line: usize,
}

pub(super) struct Saving {
    path: PathBuf,
    program: u32,
    /// The count of lines and the first open instant when it was last saved.
    saved_at: (usize, Instant),
}

impl Saving {
    pub fn new(path: PathBuf, program: &Program, options: &Options) -> Self {
        let decisive =
            format!("{}\n{}\n{}", program.texts().join("\n"), options.spelled_horizon(), options.settings.seed);
        Self { path, program: crc32fast::hash(decisive.as_bytes()), saved_at: (0, 0) }
    }

    fn refusal(&self, cause: &str) -> Diagnostic {
        Diagnostic::fault(format!("the checkpoint {} {cause}", self.path.display()))
    }

    /// `None` if there is no file.
    pub fn read(&self) -> Result<Option<Saved>> {
        let bytes = match std::fs::read(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            other => other.map_err(|error| failure("read the checkpoint", &self.path, &error))?,
        };
        let (heading, body) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n').map_or(0, |end| end + 1));
        let fields = str::from_utf8(heading).ok().and_then(|heading| heading.strip_prefix(SIGNATURE));
        let Some(version) = fields.and_then(|fields| fields.split_whitespace().next()?.parse::<u32>().ok()) else {
            let refusal = Diagnostic::fault(format!(
                "{} is not a Tidelog checkpoint, or its first line is damaged",
                self.path.display()
            ));
            return Err(refusal.hint("give --checkpoint the name of one, or of a new file").into());
        };
        if version > VERSION {
            return Err(self
                .refusal(&format!("has the newer version {version}"))
                .hint("resume it with a newer Tidelog")
                .into());
        }
        let saved = Some(body).filter(|body| heading == first_line(body).as_bytes());
        match saved.and_then(|body| serde_json::from_slice::<Saved>(body).ok()) {
            None => Err(self.refusal("is damaged").hint("restore it from a copy, or remove it to start afresh").into()),
            Some(saved) if saved.program == self.program => Ok(Some(saved)),
            Some(_) => {
                let refusal = self.refusal("belongs to another program, or to another --horizon or --seed");
                Err(refusal.hint("resume with the same, or remove the file to start afresh").into())
            }
        }
    }

    pub fn resume(&self, job: Job, manner: Manner, saved: &Checkpoint) -> Result<Stream> {
        let earlier = saved.calendar(job.calendar.clone());
        if job.calendar.start != earlier.start
            || !job.calendar.times.iter().take(earlier.times.len()).eq(earlier.times.iter())
        {
            let refusal = self.refusal("counts other instants than the input files now give");
            return Err(refusal
                .hint("leave out the rows with earlier times, or remove the file to start afresh")
                .into());
        }
        Stream::resume(job, manner, saved)
    }
}

fn first_line(body: &[u8]) -> String {
    format!("{SIGNATURE} {VERSION} {:08x}\n", crc32fast::hash(body))
}

impl<C: Console> Follower<C> {
    /// Whether anything has happened since the last checkpoint.
    pub fn is_unsaved(&self) -> bool {
        self.saving.as_ref().is_some_and(|saving| saving.saved_at != (self.lines, self.stream.open))
    }

    /// Prints what is decided, saves the state, and then says so. A failure to save is reported, and the stream goes on.
    pub fn checkpoint(&mut self) -> Result<()> {
        self.print_decided()?;
        let Some((saving, stream)) = self.saving.as_mut().zip(self.stream.checkpoint()) else { return Ok(()) };
        let rows = self.rows.as_ref().map(|rows| SavedRows {
            opening: rows.stream.opening.clone(),
            lessons: rows.stream.lessons.clone(),
            count: rows.stream.rows,
            to_skip: rows.stream.to_skip,
            waiting: rows.waiting.clone(),
            first_line: rows.first_line,
        });
        let (is_opening, held) =
            (self.opening.is_some(), self.opening.iter().flat_map(|it| it.lines.clone()).collect());
        let saved = Saved {
            program: saving.program,
            lines: self.lines,
            latest: self.jumps.latest,
            is_opening,
            held,
            rows,
            stream,
        };
        let written = serde_json::to_vec(&saved).map_err(Into::into).and_then(|mut body| {
            body.push(b'\n');
            replace(&saving.path, &[first_line(&body).as_bytes(), &body].concat())
        });
        if let Err(error) = written {
            self.console
                .report(&[failure("write the checkpoint", &saving.path, &error).hint("the last one still holds")]);
            return Ok(());
        }
        saving.saved_at = (self.lines, self.stream.open);
        self.announce("checkpoint")
    }

    /// Takes up what a checkpoint has besides the stream, and says so.
    pub(super) fn take_up(&mut self, Saved { lines, latest, held, rows, .. }: Saved) -> Result<()> {
        (self.lines, self.jumps.latest) = (lines, latest);
        if let Some((own, saved)) = self.rows.as_mut().zip(rows) {
            (own.stream.opening, own.stream.lessons) = (saved.opening, saved.lessons);
            (own.stream.rows, own.stream.to_skip) = (saved.count, saved.to_skip);
            (own.waiting, own.first_line) = (saved.waiting, saved.first_line);
            own.stream.recall(&self.stream.job.program, &self.stream.job.calendar);
        }
        held.iter().try_for_each(|(number, bytes)| self.take_again(*number, bytes))?;
        self.saving.iter_mut().for_each(|saving| saving.saved_at = (lines, self.stream.open));
        self.announce("resumed")
    }
}
