//! A lane for each fact, grouped by predicate, with a bar for each interval.

use std::io::{self, Write};

use super::markup::{self, COLOURS, Escaped, Frame, counted};
use super::{Subject, axis, series};
use crate::data::{Calendar, Instant, Interval};
use crate::io::output::{Answer, sorted_rows};
use crate::language::Program;

const ROW: f64 = 26.0;
const BAR: f64 = 16.0;
const AXIS: f64 = 26.0;
const MARGIN: f64 = 20.0;
const PLOT_WIDTH: f64 = 760.0;

pub(super) struct Timeline {
    pub groups: Vec<Group>,
    pub calendar: Calendar,
    pub horizon: Instant,
}

pub(super) struct Group {
    pub name: String,
    /// If not, each lane has one bar from start to end.
    pub timed: bool,
    pub lanes: Vec<Lane>,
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
    fn new(program: &Program, Answer { query, table }: Answer<'_>, horizon: Instant) -> Self {
        let rows = sorted_rows(&program.store, table);
        let lane = |positions: &[usize]| Lane {
            label: series::label(program, query, table.get(positions[0]).0),
            intervals: match query.timed {
                true => positions.iter().map(|&position| table.get(position).1).collect(),
                false => vec![Interval::inclusive(0, horizon)],
            },
        };
        let lanes = rows.chunk_by(|&a, &b| table.get(a).0 == table.get(b).0).map(lane).collect();
        Self { name: series::name(program, query), timed: query.timed, lanes }
    }

    /// A predicate without arguments is its own heading.
    pub fn has_heading(&self) -> bool {
        !matches!(&self.lanes[..], [only] if only.label == self.name)
    }

    /// What stands beside the heading.
    pub fn note(&self) -> String {
        match self.lanes.len() {
            0 => "no facts".to_owned(),
            count if self.timed => counted(count, "fact"),
            count => format!("{}, not timed", counted(count, "fact")),
        }
    }
}

impl Timeline {
    pub fn new(Subject { program, answers, calendar, horizon, .. }: Subject<'_>) -> Self {
        Self {
            groups: answers.iter().map(|&answer| Group::new(program, answer, horizon)).collect(),
            calendar: calendar.clone(),
            horizon,
        }
    }

    fn lanes(&self) -> impl Iterator<Item = &Lane> {
        self.groups.iter().flat_map(|group| &group.lanes)
    }

    /// The instants worth showing. A long stretch before the first change, as with Unix times, is left out.
    pub fn range(&self) -> Interval {
        let end = self.horizon + 1;
        let changes = self.lanes().flat_map(|lane| &lane.intervals).flat_map(|interval| [interval.start, interval.end]);
        let first = changes.filter(|instant| (1..end).contains(instant)).min().unwrap_or(0);
        let eventful = end - first;
        Interval { start: if first / 20 > eventful { first - eventful.div_ceil(20) } else { 0 }, end }
    }

    /// The pixels that labels need.
    pub fn gutter(&self) -> f64 {
        let labels = self.lanes().map(|lane| &lane.label).chain(self.groups.iter().map(|group| &group.name));
        labels.map(|label| markup::width(label)).fold(0.0, f64::max).ceil() + 2.0 * MARGIN + 8.0
    }

    pub fn summary(&self) -> String {
        let intervals = counted(self.lanes().map(|lane| lane.intervals.len()).sum(), "interval");
        format!("{}, {intervals}, {}", counted(self.lanes().count(), "fact"), self.spell(self.range()))
    }

    fn spell(&self, interval: Interval) -> String {
        match interval.end - interval.start {
            1 => self.calendar.spell(interval.start),
            _ => format!("{} to {}", self.calendar.spell(interval.start), self.calendar.spell(interval.end - 1)),
        }
    }

    pub fn write_svg(&self, title: &str, out: &mut dyn Write) -> io::Result<()> {
        let rows: usize = self.groups.iter().map(|group| group.lanes.len() + usize::from(group.has_heading())).sum();
        let sheet = Sheet { timeline: self, range: self.range(), left: self.gutter(), bottom: 6.0 + rows as f64 * ROW };
        let width = sheet.left + PLOT_WIDTH + MARGIN + 8.0;
        Frame { title, summary: &self.summary(), width, height: sheet.bottom + AXIS + 8.0 }.write(out, |out| {
            sheet.axis(out)?;
            let mut tops = (0..rows).map(|row| 6.0 + row as f64 * ROW);
            self.groups.iter().enumerate().try_for_each(|(position, group)| {
                writeln!(out, r#"<g class="c{}{}">"#, position % COLOURS, if group.timed { "" } else { " untimed" })?;
                if let Some(top) = group.has_heading().then(|| tops.next()).flatten() {
                    sheet.label(out, &group.name, true, top)?;
                    writeln!(
                        out,
                        r#"<text class="note" x="{}" y="{}">{}</text>"#,
                        sheet.left + 6.0,
                        top + 17.0,
                        group.note()
                    )?;
                }
                group.lanes.iter().zip(&mut tops).try_for_each(|(lane, top)| sheet.lane(out, group, lane, top))?;
                writeln!(out, "</g>")
            })
        })
    }
}

/// A timeline's place on the SVG.
struct Sheet<'a> {
    timeline: &'a Timeline,
    range: Interval,
    left: f64,
    bottom: f64,
}

impl Sheet<'_> {
    fn x(&self, instant: Instant) -> f64 {
        let fraction = instant.saturating_sub(self.range.start) as f64 / (self.range.end - self.range.start) as f64;
        self.left + fraction * PLOT_WIDTH
    }

    fn axis(&self, out: &mut dyn Write) -> io::Result<()> {
        axis::marks(&self.timeline.calendar, self.range, PLOT_WIDTH).iter().try_for_each(|mark| {
            let x = self.left + mark.position * PLOT_WIDTH;
            write!(out, r#"<path class="grid" d="M{x:.1} 6V{}"/>"#, self.bottom + 5.0)?;
            let anchor = if (1.0 - mark.position) * PLOT_WIDTH + MARGIN < markup::width(&mark.label) / 2.0 {
                "end"
            } else {
                "middle"
            };
            writeln!(
                out,
                r#"<text class="tick" text-anchor="{anchor}" x="{x:.1}" y="{}">{}</text>"#,
                self.bottom + 19.0,
                mark.label
            )
        })
    }

    fn label(&self, out: &mut dyn Write, label: &str, is_heading: bool, top: f64) -> io::Result<()> {
        let (class, x) = if is_heading { ("label heading", MARGIN) } else { ("label", MARGIN + 10.0) };
        let short = markup::shortened(label);
        write!(out, r#"<text class="{class}" x="{x}" y="{}">{}"#, top + 17.0, Escaped(&short))?;
        if short != label {
            write!(out, "<title>{}</title>", Escaped(label))?;
        }
        writeln!(out, "</text>")
    }

    fn lane(&self, out: &mut dyn Write, group: &Group, lane: &Lane, top: f64) -> io::Result<()> {
        self.label(out, &lane.label, !group.has_heading(), top)?;
        let y = top + (ROW - BAR) / 2.0;
        writeln!(out, r#"<rect class="track" x="{}" y="{y}" width="{PLOT_WIDTH}" height="{BAR}"/>"#, self.left)?;
        let label = markup::shortened(&lane.label);
        lane.intervals.iter().try_for_each(|&interval| {
            let (x, width) =
                (self.x(interval.start), (self.x(interval.end) - self.x(interval.start)).max(lane.thinnest_bar()));
            let when = if group.timed { self.timeline.spell(interval) } else { "not timed".to_owned() };
            write!(out, r#"<rect class="bar" x="{x:.1}" y="{y}" width="{width:.1}" height="{BAR}">"#)?;
            writeln!(out, "<title>{}: {when}</title></rect>", Escaped(&label))
        })
    }
}
