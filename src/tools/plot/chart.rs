//! Step lines for an answer whose last argument is a number with one value for each key and instant. The key is the
//! other arguments. `assets/chart.js` draws the same for a page as it zooms.

use std::collections::HashMap;
use std::fmt::Write as _;

use super::markup::COLOURS;
use super::{markup, series};
use crate::data::{Interval, Word};
use crate::io::output::{Answer, sorted_rows};
use crate::language::Program;

/// A chart is as high as so many lanes.
pub(super) const CHART_ROWS: usize = 8;

pub(super) struct Chart {
    /// What the value is called, if it has a name.
    pub quantity: Option<String>,
    pub lines: Vec<Line>,
}

/// The values of one key.
pub(super) struct Line {
    /// For the legend.
    pub label: String,
    /// What stands before and after the value in one of its facts.
    pub around: [String; 2],
    /// In order of time.
    pub steps: Vec<Step>,
    pub colour: usize,
}

pub(super) struct Step {
    pub interval: Interval,
    pub value: f64,
    /// Exact also for an integer that a double cannot hold.
    pub spelled: String,
}

impl Chart {
    /// `None` if the answer is not of that kind. A missing value leaves a gap.
    pub fn new(program: &Program, Answer { query, table }: Answer<'_>) -> Option<Self> {
        let (store, last) = (&program.store, query.columns.len().checked_sub(1).filter(|_| query.timed)?);
        let quantity = Some(&query.columns[last].0)
            .filter(|name| **name != format!("arg{}", last + 1))
            .map(|it| markup::visible(it));
        let line = |positions: &[usize]| {
            let step = |&position: &usize| {
                let (row, interval) = table.get(position);
                Some(Step { interval, value: store.as_number(row[last])?.to_f64(), spelled: store.spell(row[last]) })
            };
            let mut steps: Vec<Step> = positions.iter().map(step).collect::<Option<_>>()?;
            let row = table.get(positions[0]).0;
            let fact = series::label(program, query, row);
            let around = <[&str; 2]>::from(fact.rsplit_once(&steps[0].spelled)?).map(str::to_owned);
            let key: Vec<_> = row[..last].iter().map(|&value| markup::visible(&store.spell(value))).collect();
            let label = if last > 0 {
                key.join(", ")
            } else {
                quantity.clone().unwrap_or_else(|| series::name(program, query))
            };
            steps.sort_unstable_by_key(|step| step.interval);
            steps.is_sorted_by(|a, b| a.interval.end <= b.interval.start).then_some(Line {
                label,
                around,
                steps,
                colour: 0,
            })
        };
        let mut rows = sorted_rows(store, table);
        rows.retain(|&position| table.get(position).0[last] != Word::MISSING);
        let keys = rows.chunk_by(|&a, &b| table.get(a).0[..last] == table.get(b).0[..last]);
        let lines = keys.map(line).collect::<Option<Vec<_>>>().filter(|lines| !lines.is_empty())?;
        Some(Self { quantity: quantity.filter(|_| last > 0), lines })
    }

    /// Gives a line the colour that its label has in earlier charts, unless another line of this one has taken that.
    pub fn colour_lines(&mut self, colours: &mut HashMap<String, usize>) {
        let mut free = Vec::from_iter(0..COLOURS);
        free.rotate_left(colours.len() % COLOURS);
        let mut named: Vec<_> = self.lines.iter_mut().take(COLOURS).collect();
        named.sort_by_key(|line| !colours.contains_key(&line.label));
        for line in named {
            let usual = free.iter().position(|colour| colours.get(&line.label) == Some(colour));
            line.colour = free.remove(usual.unwrap_or(0));
            colours.entry(line.label.clone()).or_insert(line.colour);
        }
    }

    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.lines.iter().flat_map(|line| &line.steps)
    }
}

/// Round values from at most the least to at least the greatest, each with its label.
pub(super) fn value_marks(least: f64, greatest: f64) -> Vec<(f64, String)> {
    // Values that differ only in their last digits count as one. Dividing first cannot overflow.
    let quarter = Some(greatest / 4.0 - least / 4.0).filter(|quarter| *quarter > (greatest.abs() * 1e-11).max(1e-300));
    let rough = quarter.unwrap_or((greatest.abs() / 10.0).max(1.0));
    let power = 10_f64.powf(rough.log10().floor());
    let step =
        [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|&step| step >= rough).unwrap_or(10.0 * power);
    let margin = f64::from(quarter.is_none());
    let counts = ((least / step).floor() - margin) as i64..=((greatest / step).ceil() + margin) as i64;
    let mark = |count: i64| {
        let value = format!("{:.12e}", count as f64 * step).parse::<f64>().unwrap_or(0.0).clamp(f64::MIN, f64::MAX);
        let is_plain = value == 0.0 || (1e-4..1e9).contains(&value.abs());
        (value, if is_plain { value.to_string() } else { format!("{value:e}") })
    };
    counts.map(mark).collect()
}

impl Line {
    /// Two paths of SVG: the line, and the pale one that bridges its gaps. Steps within one pixel are drawn as the
    /// range that they cover.
    pub fn paths(&self, x: impl Fn(u64) -> f64, y: impl Fn(f64) -> f64) -> [String; 2] {
        let (mut line, mut gaps, mut pen) = (String::new(), String::new(), None);
        let pixel = |step: &Step| x(step.interval.start).floor();
        for steps in self.steps.chunk_by(|a, b| pixel(a) == pixel(b)) {
            let (first, last) = (&steps[0], &steps[steps.len() - 1]);
            let (start, end) = (x(first.interval.start), x(last.interval.end));
            _ = match pen.replace((end, y(last.value))) {
                Some((reached, _)) if start - reached < 1.0 => write!(line, "V{:.1}", y(first.value)),
                earlier => {
                    earlier.into_iter().for_each(|(reached, height)| {
                        _ = write!(gaps, "M{reached:.1} {height:.1}H{start:.1}V{:.1}", y(first.value))
                    });
                    write!(line, "M{start:.1} {:.1}", y(first.value))
                }
            };
            if steps.len() > 1 {
                let [low, high] =
                    [f64::min, f64::max].map(|pick| steps.iter().map(|step| step.value).fold(first.value, pick));
                _ = write!(line, "V{:.1}V{:.1}V{:.1}", y(low), y(high), y(last.value));
            }
            _ = write!(line, "H{:.1}", end.max(start + 1.0));
        }
        [line, gaps]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(least: f64, greatest: f64) -> String {
        value_marks(least, greatest).into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn marks_are_round_and_cover_any_values() {
        assert_eq!(labels(-1.6, 35.6), "-10 0 10 20 30 40");
        assert_eq!(labels(0.1, 0.35), "0.1 0.2 0.3 0.4");
        assert_eq!(labels(7.0, 7.0), "6 7 8");
        assert_eq!(labels(0.0, 3e12), "0 1e12 2e12 3e12");
        for (least, greatest) in [(f64::MIN, f64::MAX), (f64::MAX, f64::MAX), (0.0, 5e-324), (1e18, 1e18 + 128.0)] {
            let marks = value_marks(least, greatest);
            assert!((2..12).contains(&marks.len()) && marks[0].0 <= least && marks[marks.len() - 1].0 >= greatest);
        }
    }
}
