//! The relations of a trace, and their form as files that `run` reads.

use std::collections::BTreeMap;
use std::io::{self, Write};

use crate::data::{FOREVER, Interval, Store, Table, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Relation {
    Init,
    At,
    After,
    Ended,
    Call,
    Exit,
    Invocation,
    Binding,
    Answer,
    End,
    Fail,
    Unfinished,
    Label,
    Follows,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Time {
    Instant,
    Interval,
    Rigid,
}

struct Layout {
    name: &'static str,
    /// The name and the declared type of each argument.
    columns: &'static [(&'static str, &'static str)],
    time: Time,
}

impl Relation {
    const ALL: [Self; 14] = {
        use Relation::*;
        [Init, At, After, Ended, Call, Exit, Invocation, Binding, Answer, End, Fail, Unfinished, Label, Follows]
    };

    fn layout(self) -> Layout {
        const LABEL: (&str, &str) = ("label", "term");
        let (name, columns, time): (_, &[_], _) = match self {
            Self::Init => ("init", &[], Time::Instant),
            Self::At => ("at", &[LABEL], Time::Instant),
            Self::After => ("after", &[LABEL], Time::Instant),
            Self::Ended => ("ended", &[LABEL], Time::Interval),
            Self::Call => ("call", &[("goal", "term")], Time::Instant),
            Self::Exit => ("exit", &[("goal", "term")], Time::Instant),
            Self::Invocation => ("invocation", &[("number", "number"), ("depth", "number")], Time::Instant),
            Self::Binding => ("binding", &[("variable", "text"), ("value", "term")], Time::Interval),
            Self::Answer => ("answer", &[("number", "number")], Time::Instant),
            Self::End => ("end", &[], Time::Interval),
            Self::Fail => ("fail", &[], Time::Interval),
            Self::Unfinished => ("unfinished", &[], Time::Interval),
            Self::Label => ("label", &[LABEL, ("predicate", "term"), ("clause", "number")], Time::Rigid),
            Self::Follows => ("follows", &[LABEL, ("before", "term"), ("after", "term")], Time::Rigid),
        };
        Layout { name, columns, time }
    }

    fn file_name(self) -> String {
        format!("{}.csv", self.layout().name)
    }
}

/// Writes an `#input` for each relation, without which compound terms would be read as text.
fn write_declarations(relations: impl Iterator<Item = Relation>, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "% The files that `tidelog trace` writes. Include this, and give their folder to `--facts`.")?;
    for Layout { name, columns, time } in relations.map(Relation::layout) {
        let columns: Vec<_> = columns.iter().map(|(column, kind)| format!("{column}: {kind}")).collect();
        let columns = if columns.is_empty() { String::new() } else { format!("({})", columns.join(", ")) };
        let time = match time {
            Time::Instant => " at time",
            Time::Interval => " from \"from\" to \"to\"",
            Time::Rigid => "",
        };
        writeln!(out, "#input {name}{columns}{time}.")?;
    }
    Ok(())
}

/// An execution as facts.
#[derive(Default)]
pub(crate) struct Trace(BTreeMap<Relation, Table>);

impl Trace {
    pub(super) fn add(&mut self, relation: Relation, row: &[Word], interval: Interval) {
        self.0.entry(relation).or_insert_with(|| Table::new(row.len())).push(row, interval);
    }

    /// Only a trace in the paper's states tells what follows what.
    fn relations(&self) -> impl Iterator<Item = Relation> {
        Relation::ALL.into_iter().filter(|relation| *relation != Relation::Follows || self.0.contains_key(relation))
    }

    pub fn file_names(&self) -> Vec<String> {
        self.relations().map(Relation::file_name).chain(["trace.tl".to_owned()]).collect()
    }

    /// Writes one of the files. Terms are in program syntax, text among them, so that the text `"12"` does not come back
    /// as a number.
    pub fn write(&self, name: &str, store: &Store, out: &mut dyn Write) -> io::Result<()> {
        let Some(relation) = self.relations().find(|relation| relation.file_name() == name) else {
            return write_declarations(self.relations(), out);
        };
        let Layout { columns, time, .. } = relation.layout();
        let times: &[_] = match time {
            Time::Instant => &["time"],
            Time::Interval => &["from", "to"],
            Time::Rigid => &[],
        };
        let mut csv = csv::Writer::from_writer(out);
        csv.write_record(times.iter().chain(columns.iter().map(|(name, _)| name)))?;
        let mut rows: Vec<_> = self.0.get(&relation).into_iter().flat_map(Table::iter).collect();
        rows.sort_by_key(|(_, interval)| interval.start);
        for (row, Interval { start, end }) in rows {
            let last = if end == FOREVER { String::new() } else { (end - 1).to_string() };
            let cells = row.iter().zip(columns).map(|(&word, &(_, kind))| match store.as_text(word) {
                Some(text) if kind == "text" => text.to_string(),
                _ => store.spell(word),
            });
            csv.write_record([start.to_string(), last].into_iter().take(times.len()).chain(cells))?;
        }
        csv.flush()
    }
}
