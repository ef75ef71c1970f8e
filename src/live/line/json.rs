//! Lines in JSON: `{"op":"+","predicate":"p","args":["a"],"from":3,"to":5}`, `{"op":"commit"}`.

use std::borrow::Cow;

use serde::{Deserialize, Deserializer};
use serde_json::Value;
use serde_json::value::RawValue;

use super::{Line, Reading};
use crate::data::{Interval, Number, Word};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::language::check;
use crate::live::{Row, Sign, Time};

/// Unknown fields are refused, since a misspelt `time` would make a fact hold always.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with an `op`")]
struct Object<'a> {
    op: Operation,
    #[serde(borrow, default)]
    predicate: Cow<'a, str>,
    /// Kept as text, since a parsed number no longer tells whether it was an integer too large to hold.
    #[serde(borrow, default)]
    args: Vec<&'a RawValue>,
    fact: Option<String>,
    goal: Option<String>,
    #[serde(default)]
    time: Field<Value>,
    #[serde(default)]
    from: Field<Value>,
    #[serde(default)]
    to: Field<Value>,
    #[serde(default)]
    path: Field<String>,
}

/// An optional field that tells `null` from its absence.
#[derive(Default)]
struct Field<T> {
    value: Option<T>,
    present: bool,
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Field<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self { value: Option::deserialize(deserializer)?, present: true })
    }
}

/// `{"term":"f(a)"}`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Term {
    term: String,
}

/// How deeply arrays may nest.
const DEEPEST: usize = 128;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Operation {
    #[serde(rename = "+")]
    Insert,
    #[serde(rename = "-")]
    Retract,
    Commit,
    Rollback,
    Compact,
    Checkpoint,
    Advance,
    Ask,
    Why,
}

/// A time as it would stand in a line of text.
fn spelled(time: &Value) -> Cow<'_, str> {
    time.as_str().map_or_else(|| time.to_string().into(), Cow::from)
}

impl Reading<'_> {
    pub(super) fn as_json(&mut self) -> Result<Line> {
        if self.text.is_empty() {
            return Ok(Line::Blank);
        }
        let object: Object = serde_json::from_str(self.text).map_err(|error| {
            let cause = error.to_string();
            self.blame(Diagnostic::fault(format!("bad JSON: {}", cause.split(" at line ").next().unwrap_or_default())))
        })?;
        let missing =
            |reading: &Self, field| reading.blame(Diagnostic::fault(format!("the field `{field}` is missing")));
        Ok(match object.op {
            Operation::Insert => return self.json_edit(Sign::Plus, &object),
            Operation::Retract => return self.json_edit(Sign::Minus, &object),
            Operation::Commit => Line::Commit,
            Operation::Rollback => Line::Rollback,
            Operation::Compact => Line::Compact,
            Operation::Checkpoint => Line::Checkpoint,
            Operation::Advance => {
                let time = object.time.value.ok_or_else(|| missing(self, "time"))?;
                Line::Advance(self.instant(&spelled(&time)).map_err(|error| self.blame(error))?)
            }
            Operation::Ask => Line::Goal(object.goal.ok_or_else(|| missing(self, "goal"))?),
            Operation::Why => Line::Why {
                fact: object.fact.ok_or_else(|| missing(self, "fact"))?,
                time: object.time.value.map(|time| spelled(&time).into_owned()).or(object.path.value),
            },
        })
    }

    fn json_edit(&mut self, sign: Sign, object: &Object) -> Result<Line> {
        let (predicate, arguments) = match (&object.fact, &*object.predicate) {
            (Some(fact), "") if object.args.is_empty() => {
                let (predicate, arguments) = check::fact(&self.reader.program, &self.embedded(fact))?;
                (predicate, arguments.into())
            }
            (None, name) if !name.is_empty() => {
                let predicate = self.reader.names.find(name, object.args.len()).map_err(|error| self.blame(error))?;
                (predicate, object.args.iter().map(|value| self.value(value, 0)).collect::<Result<Row>>()?)
            }
            _ => return Err(self.blame(Diagnostic::fault("give either `predicate` and `args`, or `fact`")).into()),
        };
        let time = self.json_time(object).map_err(|error| self.blame(error))?;
        self.edit(sign, predicate, arguments, time)
    }

    fn json_time(&mut self, object: &Object) -> Result<Time, Diagnostic> {
        let Object { time, from, to, path, .. } = object;
        match (&time.value, &from.value, &to.value, &path.value) {
            (None, None, None, None) if time.present || from.present || to.present || path.present => {
                Err(Diagnostic::fault("the time is null").hint("give a time, or leave the field out to mean always"))
            }
            (None, None, None, None) => Ok(Time::Always),
            (Some(time), None, None, None) => {
                let instant = time
                    .as_u64()
                    .filter(|_| self.counts_instants())
                    .map_or_else(|| self.instant(&spelled(time)), Ok)?;
                Ok(Time::During(Interval::at(instant)))
            }
            (None, Some(from), to, None) => self.during(&spelled(from), to.as_ref().map(spelled).as_deref()),
            (None, None, None, Some(path)) => self.moment(path),
            _ => Err(Diagnostic::fault("give `time`, or `from` and perhaps `to`, or `path`")),
        }
    }

    /// Program text from inside a string, placed at this line.
    fn embedded(&self, text: &str) -> Span {
        Span::new(&self.reader.excerpt(text, self.number), 0..text.len())
    }

    /// An argument that stands inside `depth` arrays.
    fn value(&self, value: &RawValue, depth: usize) -> Result<Word> {
        let (store, json) = (&self.reader.program.store, value.get());
        let word = match json.as_bytes()[0] {
            b'n' => Some(Word::MISSING),
            b't' | b'f' => Some(store.text(json)),
            b'"' => serde_json::from_str::<String>(json).ok().map(|text| store.text(&text)),
            b'[' if depth == DEEPEST => {
                return Err(self.blame(Diagnostic::fault(format!("arrays nest more than {DEEPEST} deep"))).into());
            }
            b'[' => {
                let items = serde_json::from_str::<Vec<&RawValue>>(json).ok();
                let row =
                    items.map(|items| items.iter().map(|item| self.value(item, depth + 1)).collect::<Result<Row>>());
                row.transpose()?.map(|row| store.list(&row, Word::NIL))
            }
            b'{' => {
                let object = serde_json::from_str::<Term>(json).ok();
                object.map(|object| check::ground_term(store, &self.embedded(&object.term))).transpose()?
            }
            _ if json.contains(['.', 'e', 'E']) => {
                json.parse().ok().and_then(Number::from_f64).map(|number| store.number(number))
            }
            _ => json.parse().ok().map(|integer| store.integer(integer)),
        };
        word.ok_or_else(|| {
            let hint = r#"an argument is a 64-bit number, a string, an array or {"term":"f(a)"}"#;
            self.blame(Diagnostic::fault(format!("`{json}` is not a value")).hint(hint)).into()
        })
    }
}
