//! The journal, which keeps a session's commits. `docs/incremental.md` gives its format.

mod compact;
mod file;
mod replay;

use std::path::Path;
use std::sync::Arc;

use self::file::{File, Record};
use self::replay::{LATEST, TIME, transcript};
use super::line::{Notation, Reader};
use super::{Edit, Facts};
use crate::data::{Calendar, Instant, Tick};
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::Inputs;
use crate::language::Program;

/// A journal is compacted once it has grown so many times since it last was, but not while it is small.
const GROWTH: u64 = 4;
const SMALL: u64 = 64 << 10;

pub(crate) struct Journal {
    file: File,
    name: String,
    reader: Reader,
    /// Those that it had when it was opened, until they are replayed.
    records: Vec<Record>,
    /// The facts that its edits start from.
    loaded: Inputs,
    has_start: bool,
    compact_at: u64,
}

impl Journal {
    /// Opens or creates it. The warning says what was cut off its end.
    pub fn open(path: &Path, program: &Arc<Program>) -> Result<(Self, Option<Diagnostic>)> {
        let ((file, recovered), name) = (File::open(path)?, path.display().to_string());
        let (reader, warning) = (Reader::new(program, Notation::Text, &name), recovered.tail.warning(&name));
        let (records, has_start) = (recovered.records, false);
        let compact_at = SMALL.max(GROWTH * records.first().map_or(0, |first| first.edits.len() as u64));
        Ok((Self { file, name, reader, records, loaded: Inputs::new(), has_start, compact_at }, warning))
    }

    /// The calendar that its dates need, whatever has been trimmed from the input files.
    pub fn calendar(&self) -> Result<Calendar> {
        Ok(replay::calendar_of(&self.reader, &self.records, &self.reader.program.calendar()?))
    }

    /// The loaded facts after its edits, and the number of its last commit.
    pub fn replay(&mut self, loaded: Inputs, calendar: &mut Calendar) -> Result<(Facts, u64)> {
        self.has_start = replay::has_start(&self.records) && self.calendar()?.start == calendar.start;
        let (records, mut facts) = (std::mem::take(&mut self.records), Facts::new(&self.reader.program, &loaded));
        for record in &records {
            facts.edit(&replay::edits_of(&self.reader, &self.name, record, calendar)?);
        }
        // Compaction drops facts that have come and gone, but not what they did to the horizon.
        facts.extent.edited = facts.extent.edited.max(replay::latest(&records, calendar));
        self.loaded = loaded;
        Ok((facts, records.last().map_or(0, |record| record.number)))
    }

    /// Returns once the commit is on the disk. After an error it is not in the journal.
    pub fn append(&mut self, number: u64, edits: &[Edit], calendar: &Calendar) -> Result<()> {
        let start = if self.has_start { String::new() } else { start_remark(calendar) };
        self.file.append(number, &(start.clone() + &transcript(&self.reader, calendar, edits)?))?;
        self.has_start |= !start.is_empty();
        Ok(())
    }

    pub fn is_due(&self) -> bool {
        self.file.len() > self.compact_at
    }

    /// Rewrites it as one commit with this number. `latest` is the last instant that an edit has named. After an error
    /// it is as it was.
    pub fn compact(&mut self, number: u64, calendar: &Calendar, latest: Option<Instant>) -> Result<()> {
        self.compact_at = 2 * self.file.len().max(SMALL);
        let (records, mut edits) = (self.file.records()?, Vec::new());
        if records.is_empty() {
            return Ok(());
        }
        for record in &records {
            edits.append(&mut replay::edits_of(&self.reader, &self.name, record, &mut calendar.clone())?);
        }
        let mut text = start_remark(calendar);
        if calendar.tick == Some(Tick::Data) {
            let named = replay::calendar_of(&self.reader, &records, &self.reader.program.calendar()?);
            text.extend((0..named.times.len()).map(|instant| format!("{TIME}{}\n", named.spell(instant as Instant))));
        }
        text.extend(latest.map(|latest| format!("{LATEST}{}\n", calendar.spell(latest))));
        text += &transcript(&self.reader, calendar, &compact::net_edits(&self.reader.program, &self.loaded, &edits))?;
        self.file.rewrite(number, &text)?;
        self.compact_at = SMALL.max(GROWTH * self.file.len());
        Ok(())
    }
}

fn start_remark(calendar: &Calendar) -> String {
    let start = calendar.start.filter(|_| calendar.tick.is_some_and(|tick| tick != Tick::Data));
    start.map_or(String::new(), |start| format!("{TIME}{}\n", calendar.spell_time(start)))
}
