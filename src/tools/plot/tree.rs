//! The moments that hold facts and those above them, as boxes from the root on the left to the leaves on the right.

use std::collections::HashMap;
use std::io::{self, Write};

use super::markup::{self, COLOURS, Escaped, Frame, counted};
use super::{MOST_DRAWN, Subject, check_size, series};
use crate::data::{Store, Word, path};
use crate::diagnostic::Result;
use crate::io::output::{Answer, sorted_rows};

const LINE: f64 = 17.0;
const PADDING: f64 = 8.0;
const ROW_GAP: f64 = 10.0;
const COLUMN_GAP: f64 = 56.0;
const MARGIN: f64 = 20.0;

/// The size of a moment without facts.
const DOT: f64 = 10.0;

/// A path deeper than this is labelled by its last steps only.
const LONGEST_PATH: usize = 40;

pub(super) struct Tree {
    /// Parents before their children; the root is first.
    moments: Vec<Moment>,
    /// The facts that belong to no moment.
    untimed: Card,
    width: f64,
    height: f64,
}

#[derive(Default)]
struct Moment {
    /// The position of the parent, and the branch from there.
    parent: Option<(usize, u32)>,
    /// By branch.
    children: Vec<(u32, usize)>,
    depth: usize,
    card: Card,
}

/// A box of facts and its place.
#[derive(Default)]
struct Card {
    facts: Vec<Fact>,
    left: f64,
    middle: f64,
}

struct Fact {
    colour: usize,
    label: String,
}

impl Card {
    fn width(&self) -> f64 {
        self.facts.iter().map(|fact| markup::width(&fact.label).ceil() + 2.0 * PADDING).fold(DOT, f64::max)
    }

    fn height(&self) -> f64 {
        if self.facts.is_empty() { DOT } else { self.facts.len() as f64 * LINE + PADDING }
    }

    fn write(&self, out: &mut dyn Write, name: &str) -> io::Result<()> {
        let (left, top, width, height) = (self.left, self.middle - self.height() / 2.0, self.width(), self.height());
        write!(out, r#"<g class="moment"><title>{name}"#)?;
        self.facts.iter().try_for_each(|fact| write!(out, "\n{}", Escaped(&fact.label)))?;
        write!(out, r#"</title><rect class="card" x="{left}" y="{top}" width="{width}" height="{height}" rx="5"/>"#)?;
        for (line, fact) in self.facts.iter().enumerate() {
            let (x, y, label) = (left + PADDING, top + (line + 1) as f64 * LINE, markup::shortened(&fact.label));
            write!(out, r#"<text class="label fact c{}" x="{x}" y="{y}">{}</text>"#, fact.colour, Escaped(&label))?;
        }
        writeln!(out, "</g>")
    }
}

impl Tree {
    pub fn new(Subject { program, answers, .. }: Subject<'_>) -> Result<Self> {
        let mut tree = Self { moments: vec![Moment::default()], untimed: Card::default(), width: 0.0, height: 0.0 };
        let mut positions = HashMap::from([(path::ROOT, 0)]);
        for (series, &Answer { query, table }) in answers.iter().enumerate() {
            for row in sorted_rows(&program.store, table).into_iter().map(|position| table.get(position).0) {
                let (card, arguments) = if query.timed {
                    let position = tree.insert(&program.store, &mut positions, row[0]);
                    check_size(tree.moments.len(), MOST_DRAWN, "moments")?;
                    (&mut tree.moments[position].card, &row[1..])
                } else {
                    (&mut tree.untimed, row)
                };
                card.facts.push(Fact { colour: series % COLOURS, label: series::label(program, query, arguments) });
            }
        }
        tree.moments.iter_mut().for_each(|moment| moment.children.sort_unstable());
        tree.place_columns();
        tree.place_rows();
        Ok(tree)
    }

    /// The position of a moment, which is added with its missing ancestors.
    fn insert(&mut self, store: &Store, positions: &mut HashMap<Word, usize>, mut moment: Word) -> usize {
        let mut missing = Vec::new();
        while let Some((parent, branch)) = path::parent(store, moment).filter(|_| !positions.contains_key(&moment)) {
            missing.push((moment, branch));
            moment = parent;
        }
        missing.into_iter().rev().fold(positions[&moment], |parent, (moment, branch)| {
            let (position, depth) = (self.moments.len(), self.moments[parent].depth + 1);
            self.moments[parent].children.push((branch, position));
            self.moments.push(Moment { parent: Some((parent, branch)), depth, ..Moment::default() });
            positions.insert(moment, position);
            position
        })
    }

    fn place_columns(&mut self) {
        let mut widths = vec![0.0; self.moments.iter().map(|moment| moment.depth + 1).max().unwrap_or(0)];
        for moment in &self.moments {
            widths[moment.depth] = moment.card.width().max(widths[moment.depth]);
        }
        let mut lefts = vec![MARGIN];
        widths.iter().for_each(|width| lefts.push(lefts[lefts.len() - 1] + width + COLUMN_GAP));
        self.moments.iter_mut().for_each(|moment| moment.card.left = lefts[moment.depth]);
        self.untimed.left = MARGIN;
        self.width = (lefts[widths.len()] - COLUMN_GAP).max(MARGIN + self.untimed.width()) + MARGIN;
    }

    /// Each subtree gets a band of its own, with its root in the middle.
    fn place_rows(&mut self) {
        let mut below = vec![0.0; self.moments.len()];
        let mut bands = below.clone();
        for (position, moment) in self.moments.iter().enumerate().rev() {
            below[position] = moment.children.iter().map(|child| bands[child.1]).sum();
            bands[position] = f64::max(below[position], moment.card.height().max(LINE) + ROW_GAP);
        }
        self.untimed.middle = MARGIN + self.untimed.height() / 2.0;
        let top = if self.untimed.facts.is_empty() { ROW_GAP } else { self.untimed.height() + 2.0 * MARGIN };
        self.moments[0].card.middle = top + bands[0] / 2.0;
        for (position, children_height) in below.into_iter().enumerate() {
            let mut edge = self.moments[position].card.middle - children_height / 2.0;
            for (_, child) in self.moments[position].children.clone() {
                self.moments[child].card.middle = edge + bands[child] / 2.0;
                edge += bands[child];
            }
        }
        self.height = top + bands[0] + MARGIN;
    }

    pub fn summary(&self) -> String {
        let facts = self.moments.iter().map(|moment| moment.card.facts.len());
        let holding = counted(facts.clone().filter(|&count| count > 0).count(), "moment");
        match facts.sum::<usize>() + self.untimed.facts.len() {
            0 => "no facts".to_owned(),
            count => format!("{} at {holding}", counted(count, "fact")),
        }
    }

    pub fn write_svg(&self, title: &str, out: &mut dyn Write) -> io::Result<()> {
        Frame { title, summary: &self.summary(), width: self.width, height: self.height }
            .write(out, |out| self.write_marks(out))
    }

    /// The elements of the picture, for within an `svg`.
    pub fn write_marks(&self, out: &mut dyn Write) -> io::Result<()> {
        if !self.untimed.facts.is_empty() {
            writeln!(out, r#"<text class="note" x="{MARGIN}" y="{}">not timed</text>"#, MARGIN - 5.0)?;
            self.untimed.write(out, "not timed")?;
        }
        for moment in &self.moments {
            if let Some((parent, branch)) = moment.parent {
                let (from, to) = (&self.moments[parent].card, &moment.card);
                // The curve begins past the widest card of the parent's column.
                let (start, bend, turn) = (from.left + from.width(), to.left - COLUMN_GAP, to.left - COLUMN_GAP * 0.65);
                let (high, low, end) = (from.middle, to.middle, to.left);
                write!(
                    out,
                    r#"<path class="edge" d="M{start} {high}H{bend}C{turn} {high} {turn} {low} {} {low}H{end}"/>"#,
                    end - 16.0
                )?;
                writeln!(
                    out,
                    r#"<text class="tick" text-anchor="end" x="{}" y="{}">{branch}</text>"#,
                    end - 5.0,
                    low - 4.0
                )?;
            }
            moment.card.write(out, &self.spell(moment))?;
        }
        Ok(())
    }

    fn spell(&self, moment: &Moment) -> String {
        let steps = std::iter::successors(moment.parent, |&(parent, _)| self.moments[parent].parent);
        let mut last: Vec<String> = steps.take(LONGEST_PATH).map(|(_, branch)| branch.to_string()).collect();
        last.reverse();
        match moment.depth {
            ..=LONGEST_PATH => format!("/{}", last.join("/")),
            depth => format!("…/{} (depth {depth})", last.join("/")),
        }
    }
}
