//! Writes answers: as CSV, JSON Lines or Parquet, or as a view for people to read.

mod order;
#[cfg(feature = "parquet")]
mod parquet;
mod records;
mod sweep;
mod typed;
mod view;

use std::io::{self, Write};

use self::order::RowOrder;
pub(crate) use self::order::sorted_rows;
use self::records::{Records, Time};
pub use self::typed::Cells;
use self::typed::Columns;
use super::folder::file_stem;
use crate::data::{Calendar, Instant, Interval, Table, path};
use crate::language::{Program, Query};

/// The layout of a table of answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// CSV with a row per instant
    #[default]
    Slices,
    /// CSV with a row per maximal interval
    Intervals,
    /// JSON Lines with an object per instant
    Jsonl,
    /// JSON Lines with an object per maximal interval
    JsonlIntervals,
    /// Parquet with a row per instant
    Parquet,
    /// Parquet with a row per maximal interval
    ParquetIntervals,
}

impl Format {
    pub(crate) fn is_json(self) -> bool {
        matches!(self, Self::Jsonl | Self::JsonlIntervals)
    }

    pub(crate) fn has_intervals(self) -> bool {
        matches!(self, Self::Intervals | Self::JsonlIntervals | Self::ParquetIntervals)
    }

    pub(crate) fn is_parquet(self) -> bool {
        matches!(self, Self::Parquet | Self::ParquetIntervals)
    }

    fn extension(self) -> &'static str {
        match self {
            Self::Slices | Self::Intervals => "csv",
            Self::Jsonl | Self::JsonlIntervals => "jsonl",
            Self::Parquet | Self::ParquetIntervals => "parquet",
        }
    }
}

/// `p.csv`, or `p.2.csv` where the name has another arity too. The answer to a goal is `answer.csv`.
pub(crate) fn file_name(program: &Program, query: &Query, format: Format) -> String {
    let name = query.predicate.map_or("answer", |id| &program.predicate(id).name);
    let has_namesake = query.predicate.is_some() && program.predicates.iter().filter(|it| it.name == name).count() > 1;
    let arity = if has_namesake { format!(".{}", query.columns.len()) } else { String::new() };
    format!("{}{arity}.{}", file_stem(name), format.extension())
}

/// A query with its rows, as `evaluate` gives them.
#[derive(Clone, Copy)]
pub(crate) struct Answer<'a> {
    pub query: &'a Query,
    pub table: &'a Table,
}

/// Writes the answers of one program. The same rows, in any order, give the same bytes.
#[derive(Clone, Copy)]
pub(crate) struct Writer<'a> {
    pub program: &'a Program,
    pub calendar: &'a Calendar,
    pub horizon: Instant,
    pub format: Format,
    /// Leave text that a spreadsheet would run as it is.
    pub raw: bool,
}

impl<'a> Writer<'a> {
    /// The name of an output's predicate, and `answer` for a goal.
    pub fn name(&self, query: &Query) -> &'a str {
        query.predicate.map_or("answer", |id| &self.program.predicate(id).name)
    }

    /// How many rows [`Self::table`] would write.
    pub fn size(&self, Answer { query, table }: Answer<'_>) -> u128 {
        if self.is_linear(query) && !self.format.has_intervals() {
            table.iter().map(|(_, interval)| u128::from(interval.end - interval.start)).sum()
        } else {
            table.len() as u128
        }
    }

    /// Writes one answer as `query` prints it.
    pub fn table(&self, answer: Answer<'_>, out: &mut dyn Write) -> io::Result<()> {
        self.write(answer, None, out)
    }

    /// As [`Self::table`], but each object of JSON Lines names its predicate, so that answers can share a stream.
    pub fn named_table(&self, answer: Answer<'_>, out: &mut dyn Write) -> io::Result<()> {
        self.write(answer, Some(self.name(answer.query)), out)
    }

    fn is_linear(&self, query: &Query) -> bool {
        query.timed && self.program.tree.is_none()
    }

    /// The names of the columns: those of the time, and then the query's own.
    pub fn header<'q>(&self, query: &'q Query) -> Vec<&'q str> {
        let times: &[&str] = match (query.timed, self.is_linear(query)) {
            (false, _) => &[],
            (true, false) => &["path"],
            (true, true) if self.format.has_intervals() => &["from", "to"],
            (true, true) => &["time"],
        };
        times.iter().copied().chain(query.columns.iter().map(|column| &*column.0)).collect()
    }

    /// The table as named columns, with the types that Parquet would give them.
    pub fn columns(&self, answer: Answer<'_>) -> Vec<(String, Cells)> {
        let mut columns = Columns::new(*self, answer);
        // Gathering cannot fail.
        _ = self.rows(answer, &mut columns);
        columns.names.clone().into_iter().zip(columns.take()).collect()
    }

    fn write(&self, answer: Answer<'_>, name: Option<&str>, out: &mut dyn Write) -> io::Result<()> {
        let (header, store) = (self.header(answer.query), &*self.program.store);
        match (header.is_empty(), self.format.is_json()) {
            #[cfg(feature = "parquet")]
            _ if self.format.is_parquet() => self.rows(answer, parquet::Parquet::new(Columns::new(*self, answer), out)),
            #[cfg(not(feature = "parquet"))]
            _ if self.format.is_parquet() => Err(super::source::left_out("parquet")),
            (true, false) => writeln!(out, "{}", if answer.table.is_empty() { "no" } else { "yes" }),
            (true, true) => {
                let predicate = name.map(|name| format!("\"predicate\":{},", serde_json::Value::from(name)));
                writeln!(out, "{{{}\"holds\":{}}}", predicate.unwrap_or_default(), !answer.table.is_empty())
            }
            (false, false) => self.rows(answer, records::csv(store, &header, self.raw, out)?),
            (false, true) => self.rows(answer, records::json_lines(store, name, &header, out)),
        }
    }

    fn rows(&self, Answer { query, table }: Answer<'_>, mut records: impl Records) -> io::Result<()> {
        let store = &self.program.store;
        if !query.timed {
            sorted_rows(store, table).into_iter().try_for_each(|position| records.write(&[], table.get(position).0))?;
        } else if !self.is_linear(query) {
            let mut spelled = String::new();
            for (row, _) in order::sorted_by_moment(store, table).into_iter().map(|position| table.get(position)) {
                path::spell_into(store, row[0], &mut spelled);
                records.write(&[Time { spelled: &spelled, instant: 0 }], &row[1..])?;
            }
        } else if self.format.has_intervals() {
            self.interval_rows(table, &mut records)?;
        } else {
            self.slice_rows(table, &mut records)?;
        }
        records.finish()
    }

    fn interval_rows(&self, table: &Table, records: &mut impl Records) -> io::Result<()> {
        let (rows, mut order) = (RowOrder::new(&self.program.store, table, false), Vec::from_iter(0..table.len()));
        order.sort_by(|&a, &b| table.get(a).1.cmp(&table.get(b).1).then_with(|| rows.compare(a, b)));
        let is_spelled = records.spells_times();
        for alike in order.chunk_by(|&a, &b| table.get(a).1 == table.get(b).1) {
            let Interval { start, end } = table.get(alike[0]).1;
            let [from, to] =
                [start, end - 1].map(|instant| if is_spelled { self.calendar.spell(instant) } else { String::new() });
            let times = [Time { spelled: &from, instant: start }, Time { spelled: &to, instant: end - 1 }];
            alike.iter().try_for_each(|&position| records.write(&times, table.get(position).0))?;
        }
        Ok(())
    }

    fn slice_rows(&self, table: &Table, records: &mut impl Records) -> io::Result<()> {
        let (rows, mut time) = (RowOrder::new(&self.program.store, table, false), String::new());
        let intervals = (table.len(), |position| table.get(position).1);
        sweep::runs(
            intervals,
            |a, b| rows.compare(a, b),
            self.horizon,
            |run, positions| {
                for instant in (run.start..run.end).take_while(|_| !positions.is_empty()) {
                    if records.spells_times() {
                        self.calendar.spell_into(instant, &mut time);
                    }
                    let times = [Time { spelled: &time, instant }];
                    positions.iter().try_for_each(|&position| records.write(&times, table.get(position).0))?;
                }
                Ok(())
            },
        )
    }
}
