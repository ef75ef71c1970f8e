//! When a row holds: its time, its interval, or its path in a tree.

use std::borrow::Cow;

use super::layout::Timing;
use super::numerals;
use super::record::{Cell, Record};
use super::rows::RowReader;
use super::summary::Problem;
use super::times::{self, Spelling, Stamp};
use crate::data::{FOREVER, Interval, Tick, Word, path};
use crate::diagnostic::{Unreadable, quote};

/// What databases and data frames write for an end that has not come.
const OPEN_ENDS: [&str; 8] = ["", "null", "na", "n/a", "nat", "none", "\\n", "infinity"];

pub(super) fn is_open_end(text: &str) -> bool {
    text.split(' ').all(|part| OPEN_ENDS.iter().any(|open| open.eq_ignore_ascii_case(part)))
}

/// The cells of a time, joined by spaces.
fn joined<'a>(record: &'a dyn Record, columns: &[usize]) -> Cell<'a> {
    match columns {
        [only] => record.cell(*only),
        _ => {
            let parts: Vec<_> = columns.iter().map(|&column| record.cell(column).spelled()).collect();
            Cell::Written(parts.join(" ").trim().to_owned().into())
        }
    }
}

impl RowReader<'_> {
    /// `None` if a date's meaning has to wait until the whole file has been seen.
    #[inline(always)]
    pub fn interval(&mut self, record: &impl Record) -> Result<Option<Interval>, Box<Problem>> {
        let layout = self.plan.layout;
        if matches!(layout.timing, Timing::Rigid | Timing::Path) {
            return Ok(Some(Interval::ALWAYS));
        }
        let first = match self.instant(record, &layout.times[0]) {
            None => self.stamp(record, &layout.times[0], self.plan.times)?,
            instant => instant,
        };
        if self.plan.keep_times {
            self.keep_time(first);
        }
        if layout.timing == Timing::At {
            return Ok(first.map(|at| self.observe(Interval::at(at), at)));
        }
        let last = match self.instant(record, &layout.times[1]) {
            None => self.end(record)?,
            instant => instant,
        };
        first.zip(last).map(|(first, last)| self.between(record, first, last)).transpose()
    }

    #[inline(always)]
    fn instant(&self, record: &impl Record, columns: &[usize]) -> Option<Stamp> {
        let [column] = *columns else { return None };
        record.integer(column).filter(|_| self.counts_instants)?.try_into().ok()
    }

    fn keep_time(&mut self, stamp: Option<Stamp>) {
        if self.plan.times.calendar.tick.is_some() && stamp != self.summary.times.last().copied() {
            self.summary.times.extend(stamp);
        }
    }

    fn stamp(
        &mut self,
        record: &dyn Record,
        columns: &[usize],
        spelling: Spelling,
    ) -> Result<Option<Stamp>, Box<Problem>> {
        let (place, dates) = (|| record.place(Some(columns[0])), &mut self.summary.dates);
        // The format is for text, and a date of the file's own is joined as in ISO 8601.
        let has_date = || columns.iter().any(|&column| matches!(record.cell(column), Cell::Date { .. }));
        let stamp = match joined(record, columns) {
            Cell::Date { date, .. } if spelling.calendar.tick.is_some() => {
                spelling.of_date(date, dates, place).map(Some)
            }
            cell if columns.len() > 1 && has_date() => {
                Spelling { format: None, ..spelling }.read(&cell.spelled(), dates, place)
            }
            cell => spelling.read(cell.spelled().trim(), dates, place),
        };
        stamp.map_err(|unreadable| self.in_column(Problem::new(place(), unreadable), columns[0]))
    }

    /// The last time that a row's `to` includes, or the first that its `until` does not; `FOREVER` if it has no end.
    fn end(&mut self, record: &dyn Record) -> Result<Option<Stamp>, Box<Problem>> {
        let (layout, spelling) = (self.plan.layout, self.plan.times);
        let (text, is_bare) = match joined(record, &layout.times[1]) {
            Cell::Date { date, .. } if times::is_for_ever(date.local) => return Ok(Some(FOREVER)),
            Cell::Date { is_bare, .. } => (Cow::from("date"), Some(is_bare)),
            other => (other.spelled(), None),
        };
        if is_open_end(&text) {
            return Ok(Some(FOREVER));
        }
        let Some(stamp) = self.stamp(record, &layout.times[1], spelling)? else { return Ok(None) };
        if spelling.calendar.tick.is_some() && times::is_for_ever(times::time(stamp)) {
            return Ok(Some(FOREVER));
        }
        if self.plan.keep_times {
            self.keep_time(Some(stamp));
        }
        Ok(Some(if layout.timing == Timing::FromTo {
            spelling.last_included(stamp, text.trim(), is_bare)
        } else {
            stamp
        }))
    }

    #[inline]
    fn between(&mut self, record: &dyn Record, first: Stamp, last: Stamp) -> Result<Interval, Box<Problem>> {
        let layout = self.plan.layout;
        match layout.timing {
            _ if last == FOREVER => Ok(self.observe(Interval { start: first, end: FOREVER }, first)),
            _ if last < first => {
                let [from, end] = layout.times.each_ref().map(|columns| quote(&joined(record, columns).spelled()));
                let cause = format!("the row ends at {end}, before it begins at {from}");
                let unreadable = Unreadable::new(cause, "correct one of the two; an empty end means for ever");
                Err(self
                    .in_column(Problem::new(record.place(Some(layout.times[1][0])), unreadable), layout.times[1][0]))
            }
            Timing::FromTo => Ok(self.observe(Interval::inclusive(first, last), last)),
            _ => {
                self.summary.latest_until = self.summary.latest_until.max(Some(last));
                Ok(self.observe(Interval { start: first, end: last }, first))
            }
        }
    }

    #[inline]
    fn observe(&mut self, interval: Interval, latest: Stamp) -> Interval {
        self.summary.earliest = Some(self.summary.earliest.map_or(interval.start, |known| known.min(interval.start)));
        self.summary.latest = self.summary.latest.max(Some(latest));
        interval
    }

    /// An argument of the type `time`. The file's `format` is meant for the times of its rows, so this one may be
    /// spelled in a usual way too.
    pub fn time_value(&mut self, record: &dyn Record, position: usize) -> Result<Word, Box<Problem>> {
        let (column, spelling) = (self.plan.layout.arguments[position].column, self.plan.times);
        if matches!(record.cell(column), Cell::Written(text) | Cell::Text(text) if text.trim().is_empty() || numerals::is_placeholder(text.trim()))
        {
            self.summary.columns[position].missing.add(|| record.place(Some(column)));
            return Ok(Word(0));
        }
        let stamp = self.stamp(record, &[column], spelling);
        let stamp = stamp.or_else(|problem| {
            self.stamp(record, &[column], Spelling { format: None, ..spelling }).map_err(|_| problem)
        })?;
        match (stamp, self.summary.time_values.last_mut()) {
            (Some(stamp), Some(earliest)) if spelling.calendar.tick != Some(Tick::Data) => {
                *earliest = stamp.min(*earliest)
            }
            _ => self.summary.time_values.extend(stamp),
        }
        Ok(Word(stamp.unwrap_or(0)))
    }

    pub fn path(&mut self, record: &dyn Record) -> Result<Word, Box<Problem>> {
        let column = self.plan.layout.times[0][0];
        let spelled = record.cell(column).spelled();
        let moment = path::parse(self.plan.store, spelled.trim()).ok_or_else(|| {
            let cause = format!("{} is not a path", quote(&spelled));
            let unreadable = Unreadable::new(cause, "a path is `/` for the root, or branches such as `/0/1`");
            self.in_column(Problem::new(record.place(Some(column)), unreadable), column)
        })?;
        self.summary.latest = self.summary.latest.max(Some(path::depth(self.plan.store, moment).into()));
        Ok(moment)
    }
}
