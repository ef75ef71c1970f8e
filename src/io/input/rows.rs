//! Turns the records of one chunk into rows of values.

use super::Filter;
use super::cells::{Context, Values};
use super::conventions::Conventions;
use super::layout::{Layout, Timing};
use super::record::Record;
use super::summary::{ColumnSummary, Problem, Summary};
use super::times::{self, Spelling, Stamp};
use crate::data::{Calendar, Store, Times, Word};
use crate::diagnostic::quote;
use crate::language::{ColumnType, Predicate, Program};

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
    /// Leaves `more` empty.
    pub fn append(&mut self, more: &mut Self) {
        self.words.append(&mut more.words);
        self.intervals.append(&std::mem::take(&mut more.intervals));
        self.lines.append(&mut more.lines);
    }

    /// Adds to the numbers of the rows, which are at these positions among the words of each.
    pub fn renumber(&mut self, positions: &[usize], width: usize, before: u64) {
        for &position in positions {
            self.words.iter_mut().skip(position).step_by(width).for_each(|number| number.0 += before);
        }
    }

    /// Turns all stamps into instants. Gives how many words a row has, and how many rows were removed since they then
    /// hold at no instant.
    pub fn convert(
        &mut self,
        program: &Program,
        predicate: &Predicate,
        calendar: &Calendar,
        timing: Timing,
    ) -> (usize, u64) {
        let moments = usize::from(timing == Timing::Path);
        let width = moments + predicate.arity;
        for column in predicate.input.iter().flat_map(|input| input.columns_of(ColumnType::Time)) {
            self.convert_column(calendar, &program.store, moments + column, width);
        }
        (width, self.convert_stamps(calendar, timing, width))
    }

    fn convert_column(&mut self, calendar: &Calendar, store: &Store, column: usize, width: usize) {
        for word in self.words.iter_mut().skip(column).step_by(width) {
            let instant = Some(word.0).filter(|&stamp| stamp != 0).and_then(|stamp| times::value(calendar, stamp));
            *word = instant.map_or(Word::MISSING, |instant| store.integer(instant));
        }
    }

    fn convert_stamps(&mut self, calendar: &Calendar, timing: Timing, width: usize) -> u64 {
        if calendar.tick.is_some() && !matches!(timing, Timing::Rigid | Timing::Path) {
            self.intervals = self.intervals.iter().map(|stamps| times::instants(calendar, timing, stamps)).collect();
        }
        if timing != Timing::FromUntil {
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
pub(super) struct RowReader<'a> {
    pub plan: Plan<'a>,
    /// The index of the chunk being read, its rows, and what they show.
    pub chunk: usize,
    pub rows: Rows,
    pub summary: Summary,
    /// A plain integer as a time is the instant.
    pub counts_instants: bool,
    values: Values<'a>,
    /// For each argument, whether a plain integer is its value with no more ado.
    takes_integers: Vec<bool>,
}

impl<'a> RowReader<'a> {
    pub fn new(plan: Plan<'a>) -> Self {
        let columns = plan.layout.arguments.iter().zip(&plan.conventions.watched);
        let is_numeric = |declared| matches!(declared, None | Some(ColumnType::Number | ColumnType::Term));
        Self {
            plan,
            chunk: 0,
            rows: Rows::default(),
            summary: Summary::default(),
            counts_instants: plan.times.calendar.tick.is_none() && !plan.times.is_clock(),
            values: Values::new(plan.store, !matches!(plan.keep, Keep::Nothing)),
            takes_integers: columns
                .map(|(argument, watched)| is_numeric(argument.declared) && watched.is_empty())
                .collect(),
        }
    }

    pub fn begin(&mut self, chunk: usize) {
        self.chunk = chunk;
        self.summary.columns = vec![ColumnSummary::default(); self.plan.layout.arguments.len()];
    }

    /// Checks a row, and keeps it if it is wanted.
    #[inline]
    pub fn row(&mut self, record: &impl Record) -> Result<(), Box<Problem>> {
        let start = self.rows.words.len();
        let interval = self.interval(record)?;
        self.arguments(record).inspect_err(|_| self.rows.words.truncate(start))?;
        self.summary.rows += 1;
        let kept = interval.filter(|interval| {
            if interval.end <= self.plan.start && self.plan.start > 0 && !self.plan.times.is_clock() {
                self.summary.before_start.add(|| record.place(None));
                return false;
            }
            match self.plan.keep {
                Keep::All => true,
                Keep::Passing(filter) => filter(&self.rows.words[start..]),
                Keep::Nothing => false,
            }
        });
        match kept {
            Some(interval) => {
                self.rows.intervals.push(interval);
                if self.plan.keep_lines {
                    self.rows.lines.push(record.line());
                }
            }
            None => self.rows.words.truncate(start),
        }
        Ok(())
    }

    #[inline(always)]
    fn arguments(&mut self, record: &impl Record) -> Result<(), Box<Problem>> {
        if self.plan.layout.timing == Timing::Path {
            let moment = self.path(record)?;
            self.rows.words.push(moment);
        }
        for (position, argument) in self.plan.layout.arguments.iter().enumerate() {
            let word = match self.takes_integers[position].then(|| record.integer(argument.column)) {
                Some(Some(value)) => self.plan.store.integer(value),
                // Counted within the chunk, until the chunks are joined.
                _ if argument.declared == Some(ColumnType::Row) => Word::small(self.summary.rows as u32 + 1),
                _ if argument.declared == Some(ColumnType::Time) => self.time_value(record, position)?,
                _ => self.value(record, position)?,
            };
            self.rows.words.push(word);
        }
        Ok(())
    }

    fn value(&mut self, record: &dyn Record, position: usize) -> Result<Word, Box<Problem>> {
        let argument = self.plan.layout.arguments[position];
        let context = Context {
            declared: argument.declared,
            style: self.plan.conventions.columns[position],
            watched: &self.plan.conventions.watched[position],
            summary: &mut self.summary.columns[position],
            place: || record.place(Some(argument.column)),
        };
        self.values
            .read(record.cell(argument.column), context)
            .map_err(|problem| self.in_column(problem, argument.column))
    }

    pub fn in_column(&self, mut problem: Box<Problem>, column: usize) -> Box<Problem> {
        problem.label = column_label(&self.plan.layout.header.names[column]);
        problem
    }
}

/// What a message says at a cell that cannot be read.
pub(super) fn column_label(name: &str) -> String {
    format!("in column {}", quote(name))
}
