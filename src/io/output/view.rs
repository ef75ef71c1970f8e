//! The outputs for people to read: the rigid facts once, then each run of equal slices, or the tree.

use std::io::{self, Write};

use super::{Answer, Writer, order, sweep};
use crate::data::{Interval, Word, path};

/// Lines are wrapped between facts to stay within this many characters.
const LINE_WIDTH: usize = 100;

const RIGID_LABEL: &str = "always";

/// One row of one output.
#[derive(Clone, Copy)]
struct Fact<'a> {
    name: &'a str,
    row: &'a [Word],
    interval: Interval,
}

/// A moment that holds facts, or lies above one that does.
struct Node<'a, 'b> {
    moment: Word,
    depth: usize,
    facts: &'b [(u64, Fact<'a>)],
    last_child: bool,
}

impl Writer<'_> {
    /// How many facts [`Self::view`] would show.
    pub fn view_size(&self, answers: &[Answer<'_>]) -> u128 {
        let (timed, rest): (Vec<Answer<'_>>, _) = answers.iter().partition(|answer| self.is_linear(answer.query));
        let intervals: Vec<_> =
            timed.iter().flat_map(|answer| answer.table.iter()).map(|(_, interval)| interval).collect();
        sweep::size_of_runs(&intervals) + rest.iter().map(|answer| answer.table.len() as u128).sum::<u128>()
    }

    /// Shows the answers of output predicates.
    pub fn view(&self, answers: &[Answer<'_>], out: &mut dyn Write) -> io::Result<()> {
        let (timed, rigid): (Vec<Answer<'_>>, _) = answers.iter().partition(|answer| answer.query.timed);
        let (timed_facts, rigid_facts) = (self.facts(&timed), self.facts(&rigid));
        let shows_slices = !timed.is_empty() && self.program.tree.is_none();
        let run_width = if shows_slices { self.calendar.spell(self.horizon).len() * 2 + 2 } else { 0 };
        let width = run_width.max(if rigid.is_empty() { 0 } else { RIGID_LABEL.len() });
        if !rigid.is_empty() {
            self.line(&format!("{RIGID_LABEL:width$}"), &format!("{:width$}", ""), rigid_facts.iter().copied(), out)?;
        }
        match (timed.is_empty(), shows_slices) {
            (true, _) => Ok(()),
            (_, true) => self.slices(&timed_facts, width, out),
            (_, false) => self.tree(timed_facts, out),
        }
    }

    fn facts<'a>(&'a self, answers: &[Answer<'a>]) -> Vec<Fact<'a>> {
        let facts = |&Answer { query, table }: &Answer<'a>| {
            let name = self.name(query);
            order::sorted_rows(&self.program.store, table).into_iter().map(move |position| {
                let (row, interval) = table.get(position);
                Fact { name, row, interval }
            })
        };
        answers.iter().flat_map(facts).collect()
    }

    /// Writes facts after a label, going on after `margin` where they need more lines.
    fn line<'a>(
        &self,
        label: &str,
        margin: &str,
        facts: impl Iterator<Item = Fact<'a>>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let mut atoms = facts.map(|fact| self.program.store.spell_atom(fact.name, fact.row));
        let first = atoms.next().unwrap_or_else(|| "-".to_owned());
        write!(out, "{label}  {first}")?;
        let indent = margin.chars().count() + 2;
        let mut column = indent + first.chars().count();
        for atom in atoms {
            let length = atom.chars().count();
            if column + length + 3 > LINE_WIDTH {
                write!(out, ",\n{margin}  {atom}")?;
                column = indent + length;
            } else {
                write!(out, ", {atom}")?;
                column += length + 2;
            }
        }
        writeln!(out)
    }

    fn slices(&self, facts: &[Fact<'_>], width: usize, out: &mut dyn Write) -> io::Result<()> {
        let margin = " ".repeat(width);
        sweep::runs(
            (facts.len(), |position| facts[position].interval),
            |a, b| a.cmp(&b),
            self.horizon,
            |run, positions| {
                let mut label = self.calendar.spell(run.start);
                if run.end - run.start > 1 {
                    label = format!("{label}..{}", self.calendar.spell(run.end - 1));
                }
                self.line(&format!("{label:width$}"), &margin, positions.iter().map(|&position| facts[position]), out)
            },
        )
    }

    fn tree(&self, facts: Vec<Fact<'_>>, out: &mut dyn Write) -> io::Result<()> {
        let store = &self.program.store;
        let keys = order::preorder_keys(store, facts.iter().map(|fact| fact.row[0]));
        let mut facts: Vec<_> = keys.into_iter().zip(facts).collect();
        facts.sort_by_key(|(key, _)| *key);

        // What is drawn to the left of the children of each moment above.
        let mut rails: Vec<&str> = Vec::new();
        let mut spelled = String::new();
        for node in self.nodes(&facts) {
            rails.truncate(node.depth);
            let (joint, rail) = match (node.depth, node.last_child) {
                (0, _) => ("", ""),
                (_, true) => ("└─", "  "),
                (_, false) => ("├─", "│ "),
            };
            path::spell_into(store, node.moment, &mut spelled);
            let label = format!("{}{joint}{spelled}", rails.concat());
            rails.push(rail);
            let margin = rails.concat() + &" ".repeat(spelled.len());
            self.line(&label, &margin, node.facts.iter().map(|(_, fact)| Fact { row: &fact.row[1..], ..*fact }), out)?;
        }
        Ok(())
    }

    /// The moments to draw, in preorder as the facts are.
    fn nodes<'a, 'b>(&self, facts: &'b [(u64, Fact<'a>)]) -> Vec<Node<'a, 'b>> {
        let store = &self.program.store;
        let mut nodes = vec![Node { moment: path::ROOT, depth: 0, facts: &[], last_child: true }];
        // The position of the latest node at each depth, from the root down to the last node.
        let mut spine = vec![0];
        for here in facts.chunk_by(|a, b| a.0 == b.0) {
            let mut moment = here[0].1.row[0];
            let (mut depth, mut missing) = (path::depth(store, moment) as usize, Vec::new());
            while spine.get(depth).is_none_or(|&position: &usize| nodes[position].moment != moment) {
                missing.push((moment, depth));
                (moment, depth) = (path::parent(store, moment).map_or(path::ROOT, |(parent, _)| parent), depth - 1);
            }
            if let Some(&sibling) = spine.get(depth + 1) {
                nodes[sibling].last_child = false;
            }
            spine.truncate(depth + 1);
            for (moment, depth) in missing.into_iter().rev() {
                spine.push(nodes.len());
                nodes.push(Node { moment, depth, facts: &[], last_child: true });
            }
            nodes[spine[spine.len() - 1]].facts = here;
        }
        nodes
    }
}
