//! The HTML page: one file with its data, style and script, which loads nothing else.

use std::collections::BTreeSet;
use std::io::{self, Write};

use serde_json::{Value, json};

use super::chart::Line;
use super::markup::{COLOURS, Escaped, MARKS_CSS};
use super::timeline::{Group, Timeline};
use super::tree::Tree;
use crate::data::Interval;

const MOST_NAMED_MARKS: u64 = 4000;

const PAGE_CSS: &str = include_str!("assets/page.css");
const CONTROLS_HTML: &str = include_str!("assets/controls.html");
const CONTROLS_JS: &str = include_str!("assets/controls.js");
const AXIS_JS: &str = include_str!("assets/axis.js");
const CHART_JS: &str = include_str!("assets/chart.js");
const TIMELINE_JS: &str = include_str!("assets/timeline.js");
const TREE_JS: &str = include_str!("assets/tree.js");

pub(super) fn timeline(title: &str, timeline: &Timeline, out: &mut dyn Write) -> io::Result<()> {
    begin(title, &timeline.summary(), out)?;
    writeln!(out, r#"<main id="stage" tabindex="0"><div id="extent"><svg id="picture"></svg></div></main>"#)?;
    // Within a script element only `<` means anything to HTML, and in JSON it can stand only in a string.
    let data = data(timeline).to_string().replace('<', "\\u003c");
    writeln!(out, r#"<script id="data" type="application/json">{data}</script>"#)?;
    end(&[CONTROLS_JS, AXIS_JS, CHART_JS, TIMELINE_JS], out)
}

pub(super) fn tree(title: &str, tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    begin(title, &tree.summary(), out)?;
    writeln!(out, r#"<main id="stage" class="tree" tabindex="0"><svg id="picture"><g id="marks">"#)?;
    tree.write_marks(out)?;
    writeln!(out, "</g></svg></main>")?;
    end(&[CONTROLS_JS, TREE_JS], out)
}

/// Instants are strings, since JavaScript's numbers are exact only up to 2^53.
fn data(timeline: &Timeline) -> Value {
    let group = |(position, group): (usize, &Group)| {
        let lanes = group.lanes.iter().map(|lane| {
            json!({ "label": lane.label, "thinnest": lane.thinnest_bar(), "edges": edges(lane.intervals.iter().copied()) })
        });
        let lines = group.lines().iter().map(|Line { label, around, steps, colour }| {
            let values = steps.iter().map(|step| step.spelled.as_str()).collect::<Vec<_>>().join(" ");
            json!({ "label": label, "around": around, "colour": colour, "values": values, "edges": edges(steps.iter().map(|step| step.interval)) })
        });
        json!({
            "name": group.name,
            "note": group.note(),
            "heading": group.has_heading(),
            "timed": group.timed,
            "colour": position % COLOURS,
            "lanes": lanes.collect::<Value>(),
            "lines": lines.collect::<Value>(),
        })
    };
    let (range, calendar) = (timeline.range(), &timeline.calendar);
    let dates = calendar.in_seconds();
    // The page cannot work out the dates of any other calendar, so it gets those of all edges and of many marks.
    let names = (dates.is_none() && calendar.beginning(0).is_some()).then(|| {
        let intervals = timeline.intervals();
        let marks = (range.start..range.end).step_by((range.end - range.start).div_ceil(MOST_NAMED_MARKS) as usize);
        let marks = marks.flat_map(|mark| [mark].into_iter().chain(super::axis::round_instants(calendar, mark)));
        let instants =
            BTreeSet::from_iter(intervals.flat_map(|interval| [interval.start, interval.end - 1]).chain(marks));
        instants.into_iter().map(|instant| json!([instant.to_string(), calendar.spell(instant)])).collect::<Value>()
    });
    json!({
        "start": range.start.to_string(),
        "end": range.end.to_string(),
        "calendar": dates.map(|(tick, start)| json!({ "tick": tick.to_string(), "start": start.to_string() })),
        "names": names,
        "gutter": timeline.gutter(),
        "groups": timeline.groups.iter().enumerate().map(group).collect::<Value>(),
    })
}

/// Starts and ends by turns.
fn edges(intervals: impl Iterator<Item = Interval>) -> String {
    intervals.map(|Interval { start, end }| format!("{start} {end}")).collect::<Vec<_>>().join(" ")
}

fn begin(title: &str, summary: &str, out: &mut dyn Write) -> io::Result<()> {
    let (title, summary) = (Escaped(title), Escaped(summary));
    writeln!(
        out,
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>{title}</title>
<style>
{MARKS_CSS}{PAGE_CSS}</style>
<header><hgroup><h1>{title}</h1><p>{summary}</p></hgroup>
{CONTROLS_HTML}</header>"#
    )
}

fn end(scripts: &[&str], out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        r#"<footer><span id="status" role="status"></span><span id="help"></span></footer><div id="tip" hidden></div>"#
    )?;
    writeln!(out, "<script>\n'use strict';\n{}</script>", scripts.concat())
}
