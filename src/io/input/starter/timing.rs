//! Guesses which columns say when a row holds, and how they are spelled.

use std::cmp::Reverse;

use super::columns::{Column, quoted};
use crate::data::dates::numeric::{self, Numeric};
use crate::data::dates::{self, DAY, Date, EPOCH, Format, Micros, Order, Reading, SECOND};
use crate::io::input::moments::is_open_end;

const TIMES: [&str; 11] =
    ["time", "t", "ts", "timestamp", "date", "datetime", "instant", "tick", "step", "epoch", "when"];
const STARTS: [&str; 8] = ["from", "start", "started", "begin", "since", "opened", "departed", "admitted"];
const ENDS: [&str; 8] = ["to", "until", "end", "ended", "stop", "finish", "closed", "discharged"];

/// The longest tick that keeps all times apart. The finest comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Grain(usize);

/// Each tick, with its length if that is fixed.
const TICKS: [(&str, Micros); 8] = [
    ("1us", 1),
    ("1ms", 1000),
    ("1s", SECOND),
    ("1m", 60 * SECOND),
    ("1h", 3600 * SECOND),
    ("1d", DAY),
    ("1mo", 0),
    ("1y", 0),
];

impl Grain {
    const DAY: Self = Self(5);

    fn of(time: Micros) -> Self {
        let grain = Self(TICKS[..=Self::DAY.0].iter().rposition(|(_, length)| time % length == 0).unwrap_or(0));
        match EPOCH.checked_add(jiff::SignedDuration::from_micros(time)).ok().filter(|_| grain == Self::DAY) {
            Some(date) if date.day() == 1 => Self(if date.month() == 1 { 7 } else { 6 }),
            _ => grain,
        }
    }

    pub fn tick(self) -> &'static str {
        TICKS[self.0].0
    }
}

pub(super) struct Proposal {
    /// As they stand in `#input`.
    pub words: String,
    pub columns: Vec<usize>,
    /// The other columns that are spelled in the same way.
    pub alike: Vec<usize>,
    /// Absent if the times are instants.
    pub grain: Option<Grain>,
    /// What had to be assumed.
    pub doubt: Option<String>,
}

/// How some columns, joined, can be read as a time.
#[derive(Clone)]
struct Time {
    columns: Vec<usize>,
    /// The options that it needs.
    options: String,
    grain: Option<Grain>,
    doubt: Option<String>,
    /// Some rows have none.
    has_gaps: bool,
}

/// The ways to read a file's times, the likeliest last.
pub(super) fn proposals(columns: &[Column]) -> Vec<Proposal> {
    let named = |word: &str| columns.iter().position(|column| column.name.eq_ignore_ascii_case(word));
    let is_clock = |at: usize| {
        columns[at].all(|cell| dates::parse_clock(cell.trim_end_matches([' ', 'A', 'P', 'M', 'a', 'p', 'm'])).is_ok())
    };
    let mut groups: Vec<Vec<usize>> = (0..columns.len()).map(|column| vec![column]).collect();
    for clock in (0..columns.len()).filter(|&column| is_clock(column)) {
        groups.extend((0..columns.len()).filter(|&date| date != clock).map(|date| vec![date, clock]));
        groups.extend((2..=3).filter_map(|before| Some((clock.checked_sub(before)?..=clock).collect())));
    }
    groups.extend(["year", "month", "day"].into_iter().map(named).collect::<Option<Vec<_>>>());
    groups.retain(|group| group.iter().all(|&column| columns[column].label.is_some()));
    let mut times: Vec<Time> = groups.into_iter().filter_map(|group| Time::of(columns, group)).collect();
    let is_named = |time: &Time, words: &[&str]| time.columns.iter().any(|&column| columns[column].is_named(words));
    times.sort_by_key(|time| {
        let is_dated = time.grain.is_some() && !time.options.contains("clock");
        let is_exactly_named = time.columns.iter().any(|&it| TIMES.contains(&&*columns[it].name.to_lowercase()));
        (
            is_dated,
            time.doubt.is_none(),
            time.columns.len(),
            is_exactly_named,
            is_named(time, &TIMES),
            Reverse(time.columns[0]),
        )
    });

    let label = |time: &Time| {
        let labels: Vec<_> = time.columns.iter().filter_map(|&column| columns[column].label.as_deref()).collect();
        if let [only] = labels[..] { only.to_owned() } else { format!("({})", labels.join(", ")) }
    };
    let propose = |words: String, start: &Time, end: &Time| {
        let used = [&start.columns[..], &end.columns].concat();
        let is_alike = |time: &&Time| {
            time.columns.len() == 1 && time.grain.is_some() && time.options == start.options && start.grain.is_some()
        };
        let alike = times.iter().filter(is_alike).map(|time| time.columns[0]).collect();
        Proposal {
            words: words + &start.options,
            columns: used,
            alike,
            grain: start.grain.min(end.grain),
            doubt: start.doubt.clone(),
        }
    };
    let whole = || times.iter().filter(|time| !time.has_gaps);
    let mut proposals: Vec<_> = whole().map(|time| propose(format!("at {}", label(time)), time, time)).collect();
    for start in whole().filter(|time| is_named(time, &STARTS)) {
        let fits = |end: &&Time| {
            end.columns.len() == start.columns.len()
                && end.options == start.options
                && !end.columns.iter().any(|it| start.columns.contains(it))
        };
        for end in
            times.iter().filter(fits).filter(|end| is_named(end, &ENDS) && end.grain.is_some() == start.grain.is_some())
        {
            let word = if is_named(end, &["until"]) { "until" } else { "to" };
            proposals.push(propose(format!("from {} {word} {}", label(start), label(end)), start, end));
        }
    }
    proposals
}

/// What to say of a column that would be the time, if every row had one.
pub(super) fn remark_on_gaps(columns: &[Column]) -> Option<String> {
    let is_gappy = |&at: &usize| Time::of(columns, vec![at]).is_some_and(|time| time.has_gaps);
    let column = &columns[(0..columns.len()).find(is_gappy)?];
    let (label, row) = (column.label.as_ref()?, column.cells.iter().position(|cell| is_open_end(cell))? + 1);
    Some(format!(
        "`{label}` is not taken as the time, since row {row} has none. Remove such rows, and run `init` again."
    ))
}

impl Time {
    fn of(all: &[Column], columns: Vec<usize>) -> Option<Self> {
        let (first, rows) = (&all[columns[0]], all[columns[0]].cells.len());
        let join = |row: usize| columns.iter().map(|&column| &*all[column].cells[row]).collect::<Vec<_>>().join(" ");
        // Rows of units and totals have no digit there.
        let is_at_an_end = |row: usize| row < 3 || row + 3 >= rows;
        let texts = (0..rows)
            .map(|row| (row, join(row)))
            .filter(|(row, text)| !is_at_an_end(*row) || text.contains(|it: char| it.is_ascii_digit()));
        let (gaps, texts): (Vec<_>, Vec<_>) =
            texts.map(|(_, text)| text).partition(|text| is_open_end(text) || text.starts_with("9999"));
        let sample = texts.first()?;
        let time = |options: &str, grain| {
            Some(Self {
                columns: columns.clone(),
                options: options.to_owned(),
                grain,
                doubt: None,
                has_gaps: !gaps.is_empty(),
            })
        };
        let grain = |read: &dyn Fn(&str) -> Option<Date>| {
            texts
                .iter()
                .map(|text| Some(Grain::of(read(text)?.local)))
                .try_fold(Grain(7), |all, own| Some(all.min(own?)))
        };
        let by_format = |format: &str| {
            let parsed = Format::new(format).ok()?;
            time(&format!(" format {}", quoted(format)), Some(grain(&|text| parsed.parse(text, None).ok())?))
        };

        if sample.parse::<f64>().is_ok() {
            // A number is a time only if its column's name says so.
            let is_time = first.is_named(&TIMES)
                || first.is_named(&["at", "day"]) && sample.len() >= 8
                || first.is_named(&STARTS)
                || first.is_named(&ENDS);
            let as_date = |text: &str| match numeric::parse(text) {
                Some(found) => found.ok().map(|(Numeric::Compact(date) | Numeric::Unix { date, .. })| date),
                None => dates::parse_alone(text).ok().filter(|_| text.starts_with("19") || text.starts_with("20")),
            };
            let is_exact = ["from", "to", "until", "start", "end"]
                .iter()
                .chain(&TIMES)
                .any(|name| first.name.eq_ignore_ascii_case(name));
            return match is_time.then(|| grain(&as_date)).flatten() {
                Some(grain) => time("", Some(grain)),
                None if first.name.eq_ignore_ascii_case("year") => by_format("%Y"),
                None if is_exact && texts.iter().all(|text| text.parse::<u64>().is_ok()) => time("", None),
                None => None,
            };
        }
        let in_order = |order: Order, year| {
            grain(&|text| match dates::parse_in(text, year).ok()? {
                Reading::Plain(date) => Some(date),
                Reading::Only(only, date) => (only == order).then_some(date),
                Reading::Either { day_first, month_first, .. } => {
                    Some(if order == Order::DayFirst { day_first } else { month_first })
                }
            })
        };
        let is_open = |text: &String| matches!(dates::parse(text), Ok(Reading::Either { dotted: false, .. }));
        match [Order::DayFirst, Order::MonthFirst].map(|order| in_order(order, None)) {
            [Some(_), Some(_)] if texts.iter().any(is_open) => {}
            [None, None] => {}
            [day_first, month_first] => return time("", day_first.or(month_first)),
        }
        let mut fitting: Vec<(String, Self)> =
            dates::formats_for(sample).into_iter().filter_map(|it| Some((it.clone(), by_format(&it)?))).collect();
        // Few write a short year first.
        if fitting.len() > 1 {
            fitting.retain(|(format, _)| !format.starts_with("%y"));
        }
        if let Some(((_, found), others)) = fitting.split_first() {
            let doubt = others.first().map(|(other, _)| {
                format!("The day is taken to come before the month. If it does not, write: format {}", quoted(other))
            });
            return Some(Self { doubt, ..found.clone() });
        }
        let in_this_year = || {
            // Any year will do that has a 29 February.
            let grain = in_order(Order::MonthFirst, Some(2024)).filter(|_| sample.contains(char::is_alphabetic))?;
            let doubt = Some("The dates have no year. Put the right one in place of 2024.".to_owned());
            Some(Self { doubt, ..time(" year 2024", Some(grain.min(Grain::DAY)))? })
        };
        let as_clock = || {
            let clock = |text: &str| dates::parse_clock(text).ok().map(Date::universal);
            time(" format \"clock\"", Some(grain(&clock)?.min(Grain(4))))
        };
        by_format("%Y-%m").or_else(|| by_format("%G-W%V")).or_else(as_clock).or_else(in_this_year)
    }
}
