//! Writes changes as lines that can be read back as edits.

use std::fmt::Write;
use std::io;

use super::Notation;
use crate::data::{Calendar, FOREVER, Instant, Interval, Table, View, Word, path};
use crate::language::{ColumnType, Program, Query};
use crate::live::{Edit, Event, FactSet, Sign, Time, in_order};

#[derive(Clone, Copy)]
pub(crate) struct Writer<'a> {
    pub program: &'a Program,
    pub calendar: &'a Calendar,
    pub notation: Notation,
}

/// A line's time: an event happens at one instant, and anything else holds for a [`Time`].
#[derive(Clone, Copy)]
enum Stamp {
    At(Instant),
    For(Time),
}

/// The name of an output's predicate. A goal has none.
pub(crate) fn output_name<'a>(program: &'a Program, query: &Query) -> &'a str {
    query.predicate.map_or("", |predicate| &program.predicate(predicate).name)
}

impl Writer<'_> {
    pub fn edit(&self, out: &mut String, Edit { sign, predicate, row, time }: &Edit) {
        let predicate = self.program.predicate(*predicate);
        let (store, mut arguments) = (&self.program.store, row[row.len() - predicate.arity..].to_vec());
        for column in predicate.input.iter().flat_map(|input| input.columns_of(ColumnType::Time)) {
            let instant = store
                .as_integer(arguments[column])
                .filter(|&instant| self.calendar.beginning(instant.into()).is_some());
            arguments[column] =
                instant.map_or(arguments[column], |instant| store.text(&self.calendar.spell_signed(instant.into())));
        }
        self.line(out, *sign, &predicate.name, &arguments, Stamp::For(*time));
    }

    pub fn event(&self, out: &mut String, output: &Query, event: &Event) {
        let stamp = if output.timed { Stamp::At(event.instant) } else { Stamp::For(Time::Always) };
        self.line(out, event.sign, output_name(self.program, output), &event.row, stamp);
    }

    /// Writes what an output gained and lost.
    pub fn changes(&self, out: &mut dyn io::Write, output: &Query, sets: &[(Sign, &FactSet)]) -> io::Result<()> {
        let mut line = String::new();
        for (sign, row, time) in in_order(self.program, output, sets) {
            line.clear();
            self.line(&mut line, sign, output_name(self.program, output), row, Stamp::For(time));
            out.write_all(line.as_bytes())?;
        }
        Ok(())
    }

    /// The answer to a goal as one JSON object.
    pub fn json_answer(&self, out: &mut String, goal: &Query, table: &Table) {
        let columns: Vec<&str> = goal.columns.iter().map(|(name, _)| name.as_str()).collect();
        _ = write!(out, r#"{{"op":"answer","columns":{},"rows":["#, serde_json::json!(columns));
        let facts = FactSet::index(table).0;
        let rows = in_order(self.program, goal, &[(Sign::Plus, &facts)]);
        for (position, (_, row, time)) in rows.into_iter().enumerate() {
            out.push_str(if position == 0 { "{" } else { ",{" });
            self.json_fields(out, row, Stamp::For(time));
            out.push('}');
        }
        out.push_str("]}\n");
    }

    fn line(&self, out: &mut String, sign: Sign, name: &str, arguments: &[Word], stamp: Stamp) {
        let (store, sign) = (&self.program.store, sign.symbol());
        if self.notation == Notation::Json {
            _ = write!(out, r#"{{"op":"{sign}","predicate":{},"#, serde_json::json!(name));
            self.json_fields(out, arguments, stamp);
            return out.push_str("}\n");
        }
        _ = write!(out, "{sign} {}", store.spell_atom(name, arguments));
        let spell = |instant| self.calendar.spell(instant);
        _ = match stamp {
            Stamp::For(Time::Always) => writeln!(out),
            Stamp::At(instant) => writeln!(out, " @ {}", spell(instant)),
            Stamp::For(Time::Moment(moment)) => writeln!(out, " @ {}", path::spell(store, moment)),
            Stamp::For(Time::During(Interval { start, end: FOREVER })) => writeln!(out, " @ {}..", spell(start)),
            Stamp::For(Time::During(Interval { start, end })) => {
                writeln!(out, " @ {}..{}", spell(start), spell(end - 1))
            }
        };
    }

    fn json_fields(&self, out: &mut String, arguments: &[Word], stamp: Stamp) {
        out.push_str(r#""args":["#);
        for (position, &argument) in arguments.iter().enumerate() {
            out.push_str(if position == 0 { "" } else { "," });
            self.json_value(out, argument);
        }
        out.push(']');
        let quote = if self.calendar.has_dates() { "\"" } else { "" };
        let mut field = |name, instant| _ = write!(out, r#","{name}":{quote}{}{quote}"#, self.calendar.spell(instant));
        match stamp {
            Stamp::For(Time::Always) => {}
            Stamp::At(instant) => field("time", instant),
            Stamp::For(Time::During(interval)) => {
                field("from", interval.start);
                if interval.end != FOREVER {
                    field("to", interval.end - 1);
                }
            }
            Stamp::For(Time::Moment(moment)) => {
                _ = write!(out, r#","path":"{}""#, path::spell(&self.program.store, moment))
            }
        }
    }

    fn json_value(&self, out: &mut String, value: Word) {
        let store = &self.program.store;
        _ = match store.view(value) {
            View::Number(number) => write!(out, "{number}"),
            View::Text(_) if value == Word::MISSING => write!(out, "null"),
            View::Text(text) => write!(out, "{}", serde_json::json!(*text)),
            View::Compound(_) => write!(out, "{}", serde_json::json!({ "term": store.spell(value) })),
        };
    }
}
