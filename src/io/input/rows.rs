//! Reads the rows of one chunk.

use super::cells::{Context, Values};
use super::chunks::{Chunk, count_lines};
use super::conventions::Conventions;
use super::layout::{Layout, Timing};
use super::records::{Cell, Form, split_row};
use super::summary::{ColumnSummary, Problem, Summary};
use super::text::{Text, bad_quote, decode, overlong, wrong_width};
use super::times::{self, Spelling, Stamp};
use super::{Filter, numerals};
use crate::data::{Calendar, FOREVER, Interval, Store, Tick, Times, Word, path};
use crate::diagnostic::{Unreadable, quote};

use crate::language::ColumnType;

/// Which rows to keep.
#[derive(Clone, Copy)]
pub(super) enum Keep<'a> {
    All,
    Passing(&'a Filter<'a>),
    Nothing,
}

/// How to read one file.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub store: &'a Store,
    pub layout: &'a Layout,
    pub conventions: &'a Conventions,
    pub times: Spelling<'a>,
    /// Rows that end before this are counted and left out.
    pub start: Stamp,
    pub keep: Keep<'a>,
    pub keep_lines: bool,
    /// Fill [`Summary::times`].
    pub keep_times: bool,
}

/// Rows in the order of the file. Their intervals are still in stamps, and so are their columns of the type `time`,
/// where 0 is the missing value.
#[derive(Debug, Default)]
pub(super) struct Rows {
    pub words: Vec<Word>,
    pub intervals: Times,
    pub lines: Vec<u64>,
}

impl Rows {
    /// Turns the stamps in a column into instants.
    pub fn convert_column(&mut self, calendar: &Calendar, store: &Store, column: usize, width: usize) {
        for word in self.words.iter_mut().skip(column).step_by(width) {
            let instant =
                Some(word.0).filter(|&stamp| stamp != 0).and_then(|stamp| calendar.instant_of(times::time(stamp)));
            *word = instant.map_or(Word::MISSING, |instant| store.integer(instant));
        }
    }

    /// Turns stamps into instants, and removes and counts the rows that then hold at none.
    pub fn convert_stamps(&mut self, calendar: &Calendar, timing: Timing, width: usize) -> u64 {
        if calendar.tick.is_some() && !matches!(timing, Timing::Rigid | Timing::Path(_)) {
            self.intervals = self.intervals.iter().map(|stamps| times::instants(calendar, timing, stamps)).collect();
        }
        if !matches!(timing, Timing::FromUntil(..)) {
            return 0;
        }
        let (before, mut kept) = (self.intervals.len(), 0);
        for row in (0..before).filter(|&row| !self.intervals.get(row).is_empty()) {
            self.words.copy_within(row * width..(row + 1) * width, kept * width);
            if let Some(&line) = self.lines.get(row) {
                self.lines[kept] = line;
            }
            kept += 1;
        }
        self.intervals = self.intervals.iter().filter(|interval| !interval.is_empty()).collect();
        self.words.truncate(kept * width);
        self.lines.truncate(kept);
        (before - kept) as u64
    }
}

/// One thread's reader.
pub(super) struct Reader<'a> {
    plan: Plan<'a>,
    values: Values<'a>,
    summary: Summary,
}

impl<'a> Reader<'a> {
    pub fn new(plan: Plan<'a>) -> Self {
        Self { plan, values: Values::new(plan.store, !matches!(plan.keep, Keep::Nothing)), summary: Summary::default() }
    }

    /// Adds the chunk's rows to `rows`, up to the first problem.
    pub fn read(&mut self, chunk: Chunk, bytes: &[u8], rows: &mut Rows) -> Summary {
        self.summary.columns = vec![ColumnSummary::default(); self.plan.layout.arguments.len()];
        let dialect = self.plan.layout.header.dialect;
        let decoded = decode(chunk, bytes, dialect, self.plan.conventions.legacy, &mut self.summary);
        let text = Text { text: &decoded, first_line: chunk.first_line, dialect };
        self.summary.problem = if chunk.overlong { Some(overlong(text)) } else { self.read_rows(text, rows).err() };
        std::mem::take(&mut self.summary)
    }

    fn read_rows(&mut self, text: Text<'_>, rows: &mut Rows) -> Result<(), Box<Problem>> {
        let (bytes, width) = (text.text.as_bytes(), self.plan.layout.header.names.len());
        if let Some(at) = memchr::memchr(0, bytes) {
            let unreadable =
                Unreadable::new("the file holds a zero byte", "it is damaged or not text; save it again as UTF-8");
            return Err(Problem::new(text.place(at..at + 1), unreadable));
        }
        let mut cells = Vec::with_capacity(width);
        let (mut at, mut line) = (0, text.first_line);
        while at < bytes.len() {
            let end = split_row(bytes, at, text.dialect.separator, &mut cells).map_err(|bad| bad_quote(text, bad))?;
            if !cells.iter().all(Cell::is_blank) {
                if cells.len() != width && !cells.get(width..).is_some_and(|extra| extra.iter().all(Cell::is_blank)) {
                    return Err(wrong_width(text, &cells, &self.plan.layout.header.names));
                }
                if self.read_row(text, &cells, rows)? && self.plan.keep_lines {
                    rows.lines.push(line);
                }
            }
            if self.plan.keep_lines {
                line += count_lines(&bytes[at..end], text.dialect);
            }
            at = end;
        }
        Ok(())
    }

    /// Whether the row was kept.
    #[inline]
    fn read_row(&mut self, text: Text<'_>, cells: &[Cell], rows: &mut Rows) -> Result<bool, Box<Problem>> {
        let row_start = rows.words.len();
        self.summary.rows += 1;
        let interval = match self.plan.layout.timing {
            Timing::Rigid => Some(Interval::ALWAYS),
            Timing::Path(column) => {
                rows.words.push(self.moment(text, cells, column)?);
                Some(Interval::ALWAYS)
            }
            Timing::At(column) => self.stamp(text, cells, column)?.map(|at| self.observe(Interval::at(at), at)),
            Timing::FromTo(from, end) | Timing::FromUntil(from, end) => self.interval(text, cells, from, end)?,
        };
        for (position, argument) in self.plan.layout.arguments.iter().enumerate() {
            let word = match cells[argument.column].form {
                // Counted within the chunk, until the chunks are joined.
                _ if argument.declared == Some(ColumnType::Row) => Word::small(self.summary.rows as u32),
                _ if argument.declared == Some(ColumnType::Time) => {
                    self.time_value(text, &cells[argument.column], position)?
                }
                Form::Whole(value) if argument.declared != Some(ColumnType::Text) => self.plan.store.integer(value),
                _ => self.value(text, &cells[argument.column], position)?,
            };
            rows.words.push(word);
        }
        let kept = interval.filter(|interval| {
            if self.plan.start > 0 && interval.end <= self.plan.start {
                self.summary.before_start.add(|| text.place(cells[0].range.start..cells[cells.len() - 1].range.end));
                return false;
            }
            match self.plan.keep {
                Keep::All => true,
                Keep::Passing(filter) => filter(&rows.words[row_start..]),
                Keep::Nothing => false,
            }
        });
        match kept {
            Some(interval) => rows.intervals.push(interval),
            None => rows.words.truncate(row_start),
        }
        Ok(kept.is_some())
    }

    fn value(&mut self, text: Text<'_>, cell: &Cell, position: usize) -> Result<Word, Box<Problem>> {
        let argument = self.plan.layout.arguments[position];
        let context = Context {
            declared: argument.declared,
            style: self.plan.conventions.columns[position],
            summary: &mut self.summary.columns[position],
            place: || text.place(cell.range.clone()),
        };
        self.values.read(&text.content(cell), context).map_err(|problem| self.in_column(problem, argument.column))
    }

    /// The file's `format` is meant for the times of its rows, so this column may be spelled in a usual way too.
    fn time_value(&mut self, text: Text<'_>, cell: &Cell, position: usize) -> Result<Word, Box<Problem>> {
        let (content, place, times) = (text.content(cell), || text.place(cell.range.clone()), self.plan.times);
        if content.trim().is_empty() || numerals::is_placeholder(content.trim()) {
            self.summary.columns[position].missing.add(place);
            return Ok(Word(0));
        }
        let mut read = |format| Spelling { format, ..times }.read(content.trim(), &mut self.summary.dates, place);
        let stamp = read(times.format).or_else(|unreadable| read(None).map_err(|_| unreadable));
        let stamp = stamp
            .map_err(|it| self.in_column(Problem::new(place(), it), self.plan.layout.arguments[position].column))?;
        match (stamp, self.summary.time_values.last_mut()) {
            (Some(stamp), Some(earliest)) if times.calendar.tick != Some(Tick::Data) => {
                *earliest = stamp.min(*earliest)
            }
            _ => self.summary.time_values.extend(stamp),
        }
        Ok(Word(stamp.unwrap_or(0)))
    }

    #[inline]
    fn stamp(&mut self, text: Text<'_>, cells: &[Cell], column: usize) -> Result<Option<Stamp>, Box<Problem>> {
        match cells[column].form {
            Form::Whole(value @ 0..) if self.plan.times.calendar.tick.is_none() => Ok(Some(value as Stamp)),
            _ => self.spelled_stamp(text, &cells[column], column),
        }
    }

    fn spelled_stamp(&mut self, text: Text<'_>, cell: &Cell, column: usize) -> Result<Option<Stamp>, Box<Problem>> {
        let place = || text.place(cell.range.clone());
        let stamp = self.plan.times.read(text.content(cell).trim(), &mut self.summary.dates, place);
        let stamp = stamp.map_err(|unreadable| self.in_column(Problem::new(place(), unreadable), column))?;
        if self.plan.keep_times && stamp != self.summary.times.last().copied() {
            self.summary.times.extend(stamp);
        }
        Ok(stamp)
    }

    fn interval(
        &mut self,
        text: Text<'_>,
        cells: &[Cell],
        from: usize,
        end: usize,
    ) -> Result<Option<Interval>, Box<Problem>> {
        let first = self.stamp(text, cells, from)?;
        if !matches!(cells[end].form, Form::Whole(_)) && text.content(&cells[end]).trim().is_empty() {
            return Ok(first.map(|start| self.observe(Interval { start, end: FOREVER }, start)));
        }
        let (Some(last), Some(first)) = (self.stamp(text, cells, end)?, first) else { return Ok(None) };
        if last < first {
            let [from_cell, end_cell] = [from, end].map(|column| quote(&text.content(&cells[column])));
            let cause = format!("the row ends at {end_cell}, before it begins at {from_cell}");
            let unreadable = Unreadable::new(cause, "correct one of the two; an empty end means for ever");
            return Err(self.in_column(Problem::new(text.place(cells[end].range.clone()), unreadable), end));
        }
        if matches!(self.plan.layout.timing, Timing::FromTo(..)) {
            return Ok(Some(self.observe(Interval::inclusive(first, last), last)));
        }
        self.summary.latest_until = self.summary.latest_until.max(Some(last));
        Ok(Some(self.observe(Interval { start: first, end: last }, first)))
    }

    #[inline]
    fn observe(&mut self, interval: Interval, latest: Stamp) -> Interval {
        self.summary.earliest = Some(self.summary.earliest.map_or(interval.start, |known| known.min(interval.start)));
        self.summary.latest = self.summary.latest.max(Some(latest));
        interval
    }

    fn moment(&mut self, text: Text<'_>, cells: &[Cell], column: usize) -> Result<Word, Box<Problem>> {
        let spelled = text.content(&cells[column]);
        let moment = path::parse(self.plan.store, spelled.trim()).ok_or_else(|| {
            let cause = format!("{} is not a path", quote(&spelled));
            let unreadable = Unreadable::new(cause, "a path is `/` for the root, or branches such as `/0/1`");
            self.in_column(Problem::new(text.place(cells[column].range.clone()), unreadable), column)
        })?;
        self.summary.latest = self.summary.latest.max(Some(path::depth(self.plan.store, moment).into()));
        Ok(moment)
    }

    fn in_column(&self, mut problem: Box<Problem>, column: usize) -> Box<Problem> {
        problem.label = format!("in column {}", quote(&self.plan.layout.header.names[column]));
        problem
    }
}
