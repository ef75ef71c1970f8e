//! A timeline as a still picture.

use std::io::{self, Write};

use super::axis;
use super::chart::{CHART_ROWS, Chart, Line, value_marks};
use super::markup::{self, COLOURS, Escaped, Frame};
use super::timeline::{Group, Lane, MARGIN, ROW, Timeline};
use crate::data::{Instant, Interval};

const BAR: f64 = 16.0;
const AXIS: f64 = 26.0;
const PLOT_WIDTH: f64 = 760.0;
/// Above and below the area of a chart.
const CHART_PADDING: f64 = 8.0;

impl Timeline {
    pub fn write_svg(&self, title: &str, out: &mut dyn Write) -> io::Result<()> {
        let sheet = Sheet { timeline: self, range: self.range(), left: self.gutter(), bottom: 6.0 + self.height() };
        let width = sheet.left + PLOT_WIDTH + MARGIN + 8.0;
        Frame { title, summary: &self.summary(), width, height: sheet.bottom + AXIS + 8.0 }.write(out, |out| {
            sheet.axis(out)?;
            let mut tops = (0..).map(|row| 6.0 + f64::from(row) * ROW);
            self.groups.iter().enumerate().try_for_each(|(position, group)| {
                writeln!(out, r#"<g class="c{}{}">"#, position % COLOURS, if group.timed { "" } else { " untimed" })?;
                if let Some(top) = group.has_heading().then(|| tops.next()).flatten() {
                    sheet.label(out, &group.name, true, top)?;
                    writeln!(
                        out,
                        r#"<text class="note" x="{}" y="{}">{}</text>"#,
                        sheet.left + 6.0,
                        top + 17.0,
                        Escaped(&group.note())
                    )?;
                }
                group.lanes.iter().zip(&mut tops).try_for_each(|(lane, top)| sheet.lane(out, group, lane, top))?;
                if let Some(chart) = &group.chart {
                    sheet.chart(out, chart, &Vec::from_iter(tops.by_ref().take(CHART_ROWS)))?;
                }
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

    /// `tops` are those of the rows that it takes.
    fn chart(&self, out: &mut dyn Write, chart: &Chart, tops: &[f64]) -> io::Result<()> {
        let (left, top, height) = (self.left, tops[0] + CHART_PADDING, CHART_ROWS as f64 * ROW - 2.0 * CHART_PADDING);
        let values = || chart.steps().map(|step| step.value);
        let marks = value_marks(values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max));
        // Halved, so that their difference cannot overflow.
        let (low, high) = (marks[0].0 / 2.0, marks[marks.len() - 1].0 / 2.0);
        let y = |value: f64| top + height * ((high - value / 2.0) / (high - low));
        writeln!(out, r#"<rect class="area" x="{left}" y="{top}" width="{PLOT_WIDTH}" height="{height}"/>"#)?;
        for (value, label) in &marks {
            write!(out, r#"<path class="grid" d="M{left} {:.1}h{PLOT_WIDTH}"/>"#, y(*value))?;
            writeln!(
                out,
                r#"<text class="value" text-anchor="end" x="{}" y="{:.1}">{label}</text>"#,
                left - 6.0,
                y(*value) + 4.0
            )?;
        }
        let stroke = |out: &mut dyn Write, class: &str, lines: &[Line], label: &str, top: f64| {
            write!(out, r#"<g class="{class}"><path class="line" d="M{} {}h12"/>"#, MARGIN + 10.0, top + 13.0)?;
            let label = markup::shortened(label);
            writeln!(
                out,
                r#"<text class="label legend" x="{}" y="{}">{}</text>"#,
                MARGIN + 28.0,
                top + 17.0,
                Escaped(&label)
            )?;
            for line in lines {
                let ([path, gaps], title) = (line.paths(|instant| self.x(instant), y), line.around.join("_"));
                write!(out, r#"<path class="gap" d="{gaps}"/><path class="line" d="{path}">"#)?;
                writeln!(out, "<title>{}</title></path>", Escaped(&title))?;
            }
            writeln!(out, "</g>")
        };
        // The legend has a row for each colour. If that is too few, its last row stands for all further lines.
        let (named, others) =
            chart.lines.split_at(if chart.lines.len() > CHART_ROWS { CHART_ROWS - 1 } else { chart.lines.len() });
        if !others.is_empty() {
            stroke(out, "others", others, &format!("{} more", others.len()), tops[named.len()])?;
        }
        named.iter().enumerate().try_for_each(|(row, line)| {
            stroke(out, &format!("c{}", line.colour), std::slice::from_ref(line), &line.label, tops[row])
        })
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
