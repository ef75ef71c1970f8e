//! The state of a stream, apart from any store or plan. `docs/incremental.md` describes the file that holds it.

use std::collections::BTreeMap;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::data::dates::Micros;
use crate::data::{Calendar, FOREVER, Instant, Interval, Number, Store, Table, View, Word};

/// The names of its fields are part of the format.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    /// The calendar.
    pub(super) start: Option<Micros>,
    pub(super) times: Vec<Micros>,
    pub(super) is_numbered: bool,
    /// The first instant that is open, and the last that a fact has named.
    pub(super) open: Instant,
    pub(super) last: Instant,
    /// The first step that has not been taken, and the instant from which a resumed stream computes.
    pub(super) step: Instant,
    pub(super) cut: Instant,
    /// What the rows below refer to by position.
    pub(super) values: Vec<Value>,
    /// By `name/arity`: the facts from the cut on, and for a bag the number of its last row.
    pub(super) inputs: BTreeMap<String, (Rows, Option<i64>)>,
    /// For each output, the facts as of its last events.
    pub(super) slices: Vec<Rows>,
    /// For each operator that looks back, its operands before the cut.
    pub(super) pasts: BTreeMap<String, Vec<Rows>>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Value {
    Integer(i64),
    Double(f64),
    Text(String),
    /// Its name and its arguments, which come before it.
    Compound(Vec<usize>),
}

/// Each row is its first instant, the first after it or else nothing, and its values.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Rows {
    width: usize,
    rows: Vec<(Instant, Option<Instant>, Vec<usize>)>,
}

impl Checkpoint {
    /// A program's calendar with the dates that the stream had.
    pub fn calendar(&self, own: Calendar) -> Calendar {
        Calendar {
            start: self.start,
            times: self.times.iter().copied().collect(),
            is_numbered: self.is_numbered,
            ..own
        }
    }

    /// The word for each value; `None` if one is malformed.
    pub(super) fn words(&self, store: &Store) -> Option<Vec<Word>> {
        let mut words: Vec<Word> = Vec::new();
        for value in &self.values {
            words.push(match value {
                Value::Integer(value) => store.integer(*value),
                Value::Double(value) => store.number(Number::from_f64(*value)?),
                Value::Text(text) => store.text(text),
                Value::Compound(parts) => {
                    let parts: Vec<Word> = parts.iter().map(|&part| words.get(part).copied()).collect::<Option<_>>()?;
                    parts.split_first().map(|(name, arguments)| store.compound(*name, arguments))?
                }
            });
        }
        Some(words)
    }
}

impl Rows {
    pub fn table(&self, words: &[Word]) -> Option<Table> {
        let mut table = Table::new(self.width);
        for (start, end, values) in &self.rows {
            let row: Vec<Word> = values.iter().map(|&value| words.get(value).copied()).collect::<Option<_>>()?;
            (row.len() == self.width)
                .then(|| table.push(&row, Interval { start: *start, end: end.unwrap_or(FOREVER) }))?;
        }
        Some(table)
    }
}

/// Numbers the values of rows.
pub(super) struct Dictionary<'a> {
    store: &'a Store,
    positions: HashMap<Word, usize>,
    pub values: Vec<Value>,
}

impl<'a> Dictionary<'a> {
    pub fn new(store: &'a Store) -> Self {
        Self { store, positions: HashMap::default(), values: Vec::new() }
    }

    /// A row whose arithmetic went wrong, at an instant where that did not matter, is left out.
    pub fn rows(&mut self, table: &Table) -> Rows {
        let defined = table.iter().filter(|(row, _)| !row.contains(&Word::UNDEFINED) && !row.contains(&Word::NO_KEY));
        let rows = defined.map(|(row, held)| {
            (
                held.start,
                Some(held.end).filter(|&end| end != FOREVER),
                row.iter().map(|&word| self.position(word)).collect(),
            )
        });
        Rows { width: table.width(), rows: rows.collect() }
    }

    fn position(&mut self, word: Word) -> usize {
        let mut pending = vec![word];
        while let Some(&next) = pending.last() {
            if self.positions.contains_key(&next) {
                pending.pop();
                continue;
            }
            let value = match self.store.view(next) {
                View::Number(Number::Integer(value)) => Value::Integer(value),
                View::Number(Number::Double(value)) => Value::Double(value),
                View::Text(text) => Value::Text(text.to_string()),
                View::Compound(compound) => {
                    let parts = || [compound.name()].into_iter().chain(compound.arguments().iter().copied());
                    let Some(known) = parts().map(|part| self.positions.get(&part).copied()).collect() else {
                        pending.extend(parts());
                        continue;
                    };
                    Value::Compound(known)
                }
            };
            self.positions.insert(next, self.values.len());
            self.values.push(value);
        }
        self.positions[&word]
    }
}
