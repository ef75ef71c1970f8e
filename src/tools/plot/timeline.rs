//! For each predicate, a chart; or a lane for each fact, with a bar for each interval.

use super::chart::{CHART_ROWS, Chart, Line};
use super::markup::{self, counted};
use super::{Subject, series};
use crate::data::{Calendar, Instant, Interval};
use crate::io::output::{Answer, sorted_rows};
use crate::language::Program;

pub(super) const ROW: f64 = 26.0;
pub(super) const MARGIN: f64 = 20.0;
/// The pixels that a legend needs beside its labels, for its samples of colour and for the value axis.
const BESIDE_LEGEND: f64 = 76.0;

pub(super) struct Timeline {
    pub groups: Vec<Group>,
    pub calendar: Calendar,
    pub horizon: Instant,
}

pub(super) struct Group {
    pub name: String,
    /// If not, each lane has one bar from start to end.
    pub timed: bool,
    /// It has these or a chart.
    pub lanes: Vec<Lane>,
    pub chart: Option<Chart>,
}

pub(super) struct Lane {
    pub label: String,
    pub intervals: Vec<Interval>,
}

impl Lane {
    /// In pixels. No interval is too short to see, but a busy lane must not look fuller than it is.
    pub fn thinnest_bar(&self) -> f64 {
        if self.intervals.len() > 100 { 1.0 } else { 2.0 }
    }
}

impl Group {
    fn new(program: &Program, answer: Answer<'_>, horizon: Instant, has_charts: bool) -> Self {
        let (Answer { query, table }, chart) = (answer, has_charts.then(|| Chart::new(program, answer)).flatten());
        let rows = if chart.is_some() { Vec::new() } else { sorted_rows(&program.store, table) };
        let lane = |positions: &[usize]| Lane {
            label: series::label(program, query, table.get(positions[0]).0),
            intervals: match query.timed {
                true => positions.iter().map(|&position| table.get(position).1).collect(),
                false => vec![Interval::inclusive(0, horizon)],
            },
        };
        let lanes = rows.chunk_by(|&a, &b| table.get(a).0 == table.get(b).0).map(lane).collect();
        Self { name: series::name(program, query), timed: query.timed, lanes, chart }
    }

    pub fn lines(&self) -> &[Line] {
        self.chart.as_ref().map_or(&[], |chart| &chart.lines)
    }

    /// How high it is, in lanes.
    pub fn rows(&self) -> usize {
        usize::from(self.has_heading()) + self.lanes.len() + self.chart.as_ref().map_or(0, |_| CHART_ROWS)
    }

    /// A predicate without arguments is its own heading.
    pub fn has_heading(&self) -> bool {
        !matches!(&self.lanes[..], [only] if only.label == self.name)
    }

    /// What stands beside the heading.
    pub fn note(&self) -> String {
        match self.lanes.len() {
            0 if let Some(chart) = &self.chart => {
                let lines = (chart.lines.len() > 1).then(|| counted(chart.lines.len(), "line"));
                let parts =
                    chart.quantity.clone().into_iter().chain(lines).chain([counted(chart.steps().count(), "value")]);
                parts.collect::<Vec<_>>().join(", ")
            }
            0 => "no facts".to_owned(),
            count if self.timed => counted(count, "fact"),
            count => format!("{}, not timed", counted(count, "fact")),
        }
    }
}

impl Timeline {
    pub fn new(Subject { program, answers, calendar, horizon, has_charts, .. }: Subject<'_>) -> Self {
        let mut groups: Vec<_> =
            answers.iter().map(|&answer| Group::new(program, answer, horizon, has_charts)).collect();
        let mut colours = std::collections::HashMap::new();
        groups.iter_mut().filter_map(|group| group.chart.as_mut()).for_each(|chart| chart.colour_lines(&mut colours));
        Self { groups, calendar: calendar.clone(), horizon }
    }

    fn lanes(&self) -> impl Iterator<Item = &Lane> {
        self.groups.iter().flat_map(|group| &group.lanes)
    }

    fn lines(&self) -> impl Iterator<Item = &Line> {
        self.groups.iter().flat_map(Group::lines)
    }

    /// Those of all bars and steps.
    pub fn intervals(&self) -> impl Iterator<Item = Interval> {
        let steps = self.lines().flat_map(|line| &line.steps).map(|step| step.interval);
        self.lanes().flat_map(|lane| lane.intervals.iter().copied()).chain(steps)
    }

    /// How many elements a still picture needs: one for each bar and each line.
    pub fn marks(&self) -> usize {
        self.lanes().map(|lane| lane.intervals.len()).sum::<usize>() + self.lines().count()
    }

    pub fn height(&self) -> f64 {
        self.groups.iter().map(Group::rows).sum::<usize>() as f64 * ROW
    }

    /// The instants worth showing. A long stretch before the first change, as with Unix times, is left out.
    pub fn range(&self) -> Interval {
        let end = self.horizon + 1;
        let changes = self.intervals().flat_map(|interval| [interval.start, interval.end]);
        let first = changes.filter(|instant| (1..end).contains(instant)).min().unwrap_or(0);
        let eventful = end - first;
        Interval { start: if first / 20 > eventful { first - eventful.div_ceil(20) } else { 0 }, end }
    }

    /// The pixels that labels need.
    pub fn gutter(&self) -> f64 {
        let labels = self.lanes().map(|lane| &lane.label).chain(self.groups.iter().map(|group| &group.name));
        let legends =
            self.lines().map(|line| markup::width(&line.label).max(markup::width("999 more")) + BESIDE_LEGEND);
        labels.map(|label| markup::width(label)).chain(legends).fold(0.0, f64::max).ceil() + 2.0 * MARGIN + 8.0
    }

    pub fn summary(&self) -> String {
        let (facts, lines) = (self.lanes().count(), self.lines().count());
        let facts = (facts > 0 || lines == 0).then(|| counted(facts, "fact"));
        let parts = facts.into_iter().chain((lines > 0).then(|| counted(lines, "line")));
        parts
            .chain([counted(self.intervals().count(), "interval"), self.spell(self.range())])
            .collect::<Vec<_>>()
            .join(", ")
    }

    pub fn spell(&self, interval: Interval) -> String {
        match interval.end - interval.start {
            1 => self.calendar.spell(interval.start),
            _ => format!("{} to {}", self.calendar.spell(interval.start), self.calendar.spell(interval.end - 1)),
        }
    }
}
