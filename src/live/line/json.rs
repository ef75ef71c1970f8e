//! Lines in JSON: `{"op":"+","predicate":"p","args":["a"],"from":3,"to":5}`, `{"op":"commit"}`.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::Value;

use super::{Line, Reading};
use crate::check;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::live::{Row, Sign, Time};
use crate::time::Interval;
use crate::value::{Number, Word};

/// Unknown fields are refused, since a misspelt `time` would make a fact hold always.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with an `op`")]
struct Object<'a> {
    op: Operation,
    #[serde(borrow, default)]
    predicate: Cow<'a, str>,
    #[serde(default)]
    args: Vec<Value>,
    fact: Option<String>,
    goal: Option<String>,
    time: Option<Value>,
    from: Option<Value>,
    to: Option<Value>,
    path: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Operation {
    #[serde(rename = "+")]
    Insert,
    #[serde(rename = "-")]
    Retract,
    Commit,
    Rollback,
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
            Operation::Advance => {
                let time = object.time.ok_or_else(|| missing(self, "time"))?;
                Line::Advance(self.instant(&spelled(&time)).map_err(|error| self.blame(error))?)
            }
            Operation::Ask => Line::Goal(object.goal.ok_or_else(|| missing(self, "goal"))?),
            Operation::Why => Line::Why {
                fact: object.fact.ok_or_else(|| missing(self, "fact"))?,
                time: object.time.map(|time| spelled(&time).into_owned()).or(object.path),
            },
        })
    }

    fn json_edit(&mut self, sign: Sign, object: &Object) -> Result<Line> {
        let (predicate, arguments) = match (&object.fact, &*object.predicate) {
            (Some(fact), "") if object.args.is_empty() => {
                let (predicate, arguments) = check::fact(self.reader.program, &self.embedded(fact))?;
                (predicate, arguments.into())
            }
            (None, name) if !name.is_empty() => {
                let predicate = self.reader.names.find(name, object.args.len()).map_err(|error| self.blame(error))?;
                (predicate, object.args.iter().map(|value| self.value(value)).collect::<Result<Row>>()?)
            }
            _ => return Err(self.blame(Diagnostic::fault("give either `predicate` and `args`, or `fact`")).into()),
        };
        let time = self.json_time(object).map_err(|error| self.blame(error))?;
        self.edit(sign, predicate, arguments, time)
    }

    fn json_time(&mut self, object: &Object) -> Result<Time, Diagnostic> {
        match (&object.time, &object.from, &object.to, &object.path) {
            (None, None, None, None) => Ok(Time::Always),
            (Some(time), None, None, None) => {
                let instant = time.as_u64().map_or_else(|| self.instant(&spelled(time)), Ok)?;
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

    /// The JSON parser bounds the depth.
    fn value(&self, value: &Value) -> Result<Word> {
        let store = &self.reader.program.store;
        let word = match value {
            Value::Null => Some(Word::MISSING),
            Value::Bool(truth) => Some(store.text(&truth.to_string())),
            Value::String(text) => Some(store.text(text)),
            Value::Number(number) if number.is_f64() => {
                number.as_f64().and_then(Number::from_f64).map(|number| store.number(number))
            }
            Value::Number(number) => number.as_i64().map(|integer| store.integer(integer)),
            Value::Array(items) => {
                Some(store.list(&items.iter().map(|item| self.value(item)).collect::<Result<Row>>()?, Word::NIL))
            }
            Value::Object(fields) => match fields.get("term").and_then(Value::as_str) {
                Some(term) if fields.len() == 1 => Some(check::ground_term(store, &self.embedded(term))?),
                _ => None,
            },
        };
        word.ok_or_else(|| {
            let hint = r#"an argument is a 64-bit number, a string, an array or {"term":"f(a)"}"#;
            self.blame(Diagnostic::fault(format!("`{value}` is not a value")).hint(hint)).into()
        })
    }
}
