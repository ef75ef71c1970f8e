//! One insertion or retraction, checked against the program.

use smallvec::SmallVec;

use crate::data::{Calendar, FOREVER, Interval, LAST_INSTANT, Store, Word};
use crate::diagnostic::{Diagnostic, Unreadable};
use crate::language::{ColumnType, Declaration, Predicate, PredicateId, Program};

pub(crate) type Row = SmallVec<[Word; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    Plus,
    Minus,
}

impl Sign {
    pub fn symbol(self) -> char {
        if self == Self::Plus { '+' } else { '-' }
    }
}

/// When a fact holds, as users say it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Time {
    Always,
    During(Interval),
    Moment(Word),
}

impl Time {
    /// The arguments and the time of a table's row.
    pub fn of_row<'a>(program: &Program, timed: bool, row: &'a [Word], interval: Interval) -> (&'a [Word], Self) {
        match (timed, &program.tree) {
            (false, _) => (row, Self::Always),
            (true, None) => (row, Self::During(interval)),
            (true, Some(_)) => (&row[1..], Self::Moment(row[0])),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Edit {
    pub sign: Sign,
    pub predicate: PredicateId,
    /// As in the input's table: in a tree, a timed fact has its moment first.
    pub row: Row,
    pub time: Time,
}

impl Edit {
    /// Fails unless the predicate is an input that can have this fact at this time.
    pub fn new(program: &Program, sign: Sign, id: PredicateId, mut row: Row, time: Time) -> Result<Self, Diagnostic> {
        let predicate = program.predicate(id);
        let name = &predicate.name;
        let Some(input) = &predicate.input else {
            return Err(Diagnostic::fault(format!("`{name}` is derived by rules, so it cannot be edited"))
                .hint("edit the facts that it follows from, or declare it with `#input` to give it facts as well"));
        };
        if let Some(declaration) = &input.declaration {
            check_types(&program.store, predicate, declaration, &row)?;
        }
        match (time, input.timed, program.tree.is_some()) {
            (Time::Always | Time::During(Interval::ALWAYS), false, _) | (Time::Always, true, false) => {}
            (_, false, _) => {
                return Err(Diagnostic::fault(format!("`{name}` is rigid, so its facts have no time"))
                    .hint("leave the time out, or give the predicate a time column with `#input … at time`"));
            }
            (Time::During(interval), true, false) => check_interval(interval)?,
            (Time::Moment(_), true, false) => {
                return Err(Diagnostic::fault("time does not branch in this program, so a path names no moment"));
            }
            (Time::Moment(moment), true, true) => row.insert(0, moment),
            (_, true, true) => {
                return Err(Diagnostic::fault(format!("time branches in this program, so `{name}` needs a path"))
                    .hint("a path is written `/`, `/0` or `/0/1`"));
            }
        }
        Ok(Self { sign, predicate: id, row, time })
    }

    /// The row's interval in the input's table.
    pub fn interval(&self) -> Interval {
        if let Time::During(interval) = self.time { interval } else { Interval::ALWAYS }
    }
}

fn check_interval(interval: Interval) -> Result<(), Diagnostic> {
    if interval.start > LAST_INSTANT || (interval.end != FOREVER && interval.end > LAST_INSTANT + 1) {
        Err(Diagnostic::fault("the time is past the last instant").hint("times go up to 2^62"))
    } else if interval.is_empty() {
        Err(Diagnostic::fault("the interval ends before it starts"))
    } else {
        Ok(())
    }
}

/// A value of another type than declared could never have come from a file, and would match nothing that did.
fn check_types(store: &Store, predicate: &Predicate, declared: &Declaration, row: &[Word]) -> Result<(), Diagnostic> {
    for (column, &value) in declared.columns.iter().zip(row) {
        let (wanted, hint) = match column.declared {
            Some(ColumnType::Number) if !value.is_number() && value != Word::MISSING => {
                ("a number", "the missing value is written \"\"")
            }
            Some(ColumnType::Time) if !value.is_number() && value != Word::MISSING => {
                ("a time", "give a date, or the number of an instant")
            }
            Some(ColumnType::Row) if !value.is_number() => ("a number", "an edit gives the number of its row itself"),
            Some(ColumnType::Text) if !value.is_text() => ("text", "put it in quotes"),
            _ => continue,
        };
        let (column, name, value) = (&column.name, &predicate.name, store.spell(value));
        return Err(
            Diagnostic::fault(format!("column `{column}` of `{name}` takes {wanted}, not `{value}`")).hint(hint)
        );
    }
    Ok(())
}

/// Turns the dates in an input's columns of the type `time` into instants. The first date may give the calendar its start.
pub(crate) fn read_dates(
    program: &Program,
    id: PredicateId,
    row: &mut [Word],
    calendar: &mut Calendar,
) -> Result<(), Diagnostic> {
    for column in program.predicate(id).input.iter().flat_map(|input| input.columns_of(ColumnType::Time)) {
        let Some(text) = program.store.as_text(row[column]).filter(|text| !text.is_empty()) else { continue };
        let time = calendar.time_in(text.trim()).map_err(Unreadable::fault)?;
        time.into_iter().for_each(|time| calendar.begin_at(time));
        row[column] = time
            .and_then(|time| calendar.instant_of(time))
            .map_or(row[column], |instant| program.store.integer(instant));
    }
    Ok(())
}
