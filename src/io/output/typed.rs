//! Gathers rows into columns that have a type each, as Parquet and data frames want them.

use std::io;

use foldhash::HashMap;

use super::records::{Records, Time, distinct_names};
use super::{Answer, Writer};
use crate::data::dates::DAY;
use crate::data::{Number, Word};

/// The cells of one column of a result. `None` is the missing value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cells {
    /// Whole numbers, or instants that have no dates.
    Integers(Vec<Option<i64>>),
    /// Numbers of which some are not whole.
    Doubles(Vec<Option<f64>>),
    /// Each distinct text, and for each row the position of its own. A column that mixes types, or has lists, compound
    /// terms or paths, is spelled as in CSV.
    Texts(Vec<String>, Vec<Option<u32>>),
    /// Days since 1 January 1970.
    Dates(Vec<Option<i32>>),
    /// Microseconds since 1970 in UTC, and the name of the program's zone.
    Timestamps(Vec<Option<i64>>, String),
    /// Whether an answer without columns holds.
    Truths(Vec<Option<bool>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Integer,
    Double,
    Text,
    Instant,
    Date,
    Timestamp,
    /// A path in a tree, or a time that is too far off for a timestamp.
    Spelled,
    Truth,
}

impl Kind {
    /// The narrowest that holds all the values of a column exactly.
    fn of_values(values: impl Iterator<Item = Word> + Clone, writer: &Writer) -> Self {
        let numbers = values.filter(|&value| value != Word::MISSING).map(|value| writer.program.store.as_number(value));
        let is_exact = |number: Number| !matches!(number, Number::Integer(value) if value.unsigned_abs() > 1 << 53);
        match numbers.clone().next().is_some() {
            true if numbers.clone().all(|number| matches!(number, Some(Number::Integer(_)))) => Self::Integer,
            true if numbers.clone().all(|number| number.is_some_and(is_exact)) => Self::Double,
            _ => Self::Text,
        }
    }

    fn of_times(Writer { program, calendar, horizon, .. }: &Writer) -> Self {
        match calendar.beginning((*horizon).into()) {
            _ if program.tree.is_some() => Self::Spelled,
            Some(last) if i64::try_from(last).is_err() => Self::Spelled,
            Some(_) if calendar.has_dates() && calendar.begins_at_midnight() => Self::Date,
            Some(_) if calendar.has_dates() => Self::Timestamp,
            _ => Self::Instant,
        }
    }
}

/// The rows of an answer that have been gathered so far.
pub(super) struct Columns<'a> {
    writer: Writer<'a>,
    pub names: Vec<String>,
    /// An instant is held as it is, and a spelled time as text.
    columns: Vec<(Kind, Vec<Word>)>,
}

impl<'a> Columns<'a> {
    /// Without rows; but an answer that has no columns gets one row at once, which says whether it `holds`.
    pub fn new(writer: Writer<'a>, Answer { query, table }: Answer<'_>) -> Self {
        let (header, arity) = (writer.header(query), query.columns.len());
        if header.is_empty() {
            let truth = (Kind::Truth, vec![Word::small((!table.is_empty()).into())]);
            return Self { writer, names: vec!["holds".to_owned()], columns: vec![truth] };
        }
        let values = (table.width() - arity..table.width())
            .map(|column| Kind::of_values(table.iter().map(move |(row, _)| row[column]), &writer));
        let kinds = std::iter::repeat_n(Kind::of_times(&writer), header.len() - arity).chain(values);
        Self { writer, names: distinct_names(&header), columns: kinds.map(|kind| (kind, Vec::new())).collect() }
    }

    #[cfg(feature = "parquet")]
    pub fn len(&self) -> usize {
        self.columns[0].1.len()
    }

    pub fn push(&mut self, times: &[Time<'_>], values: &[Word]) {
        let (time_columns, value_columns) = self.columns.split_at_mut(times.len());
        for ((kind, cells), time) in time_columns.iter_mut().zip(times) {
            cells.push(if *kind == Kind::Spelled {
                self.writer.program.store.text(time.spelled)
            } else {
                Word(time.instant)
            });
        }
        value_columns.iter_mut().zip(values).for_each(|((_, cells), &value)| cells.push(value));
    }

    pub fn spells_times(&self) -> bool {
        self.columns[0].0 == Kind::Spelled
    }

    /// The cells of each column. No rows are left.
    pub fn take(&mut self) -> impl Iterator<Item = Cells> {
        self.columns.iter_mut().map(|(kind, words)| cells(&self.writer, *kind, &std::mem::take(words)))
    }
}

fn cells(Writer { program, calendar, .. }: &Writer, kind: Kind, words: &[Word]) -> Cells {
    let (store, words) = (&program.store, words.iter().copied());
    let beginning = |instant: Word| calendar.beginning(instant.0.into());
    match kind {
        Kind::Integer => Cells::Integers(words.map(|word| store.as_integer(word)).collect()),
        Kind::Double => Cells::Doubles(words.map(|word| store.as_number(word).map(Number::to_f64)).collect()),
        Kind::Text | Kind::Spelled => {
            let (mut texts, mut known) = (Vec::new(), HashMap::default());
            let mut position = |word| {
                *known.entry(word).or_insert_with(|| {
                    texts.push(store.as_text(word).map_or_else(|| store.spell(word), |text| text.to_string()));
                    texts.len() as u32 - 1
                })
            };
            let positions = words.map(|word| (word != Word::MISSING).then(|| position(word))).collect();
            Cells::Texts(texts, positions)
        }
        Kind::Instant => {
            let number = |word: Word| beginning(word).filter(|_| calendar.is_numbered).unwrap_or(word.0.into());
            Cells::Integers(words.map(|word| number(word).try_into().ok()).collect())
        }
        Kind::Date => {
            let day = |word| calendar.to_local(beginning(word)?).div_euclid(DAY.into()).try_into().ok();
            Cells::Dates(words.map(day).collect())
        }
        Kind::Timestamp => {
            Cells::Timestamps(words.map(|word| beginning(word)?.try_into().ok()).collect(), calendar.zone_name())
        }
        Kind::Truth => Cells::Truths(words.map(|word| Some(word == Word::small(1))).collect()),
    }
}

impl Records for &mut Columns<'_> {
    fn write(&mut self, times: &[Time<'_>], values: &[Word]) -> io::Result<()> {
        self.push(times, values);
        Ok(())
    }

    fn finish(self) -> io::Result<()> {
        Ok(())
    }

    fn spells_times(&self) -> bool {
        Columns::spells_times(self)
    }
}
