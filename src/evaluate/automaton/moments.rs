//! An infinite tree as a finite graph. Each node is a *class* of moments that have the same facts and the same subtrees.

use std::collections::BTreeSet;

use super::build::{Automaton, for_ever};
use super::graph::{Edge, Graph};
use super::space::{Numbering, Row, Space, number};
use crate::compile::lower::LookAhead;
use crate::compile::normal::Definition;
use crate::data::{Interval, Table, Word};
use crate::diagnostic::Result;
use crate::evaluate::job::{Context, Job};
use crate::evaluate::part::Part;
use crate::language::PredicateId;

/// Class 0 is that of the root.
pub(in crate::evaluate) struct Moments {
    /// For each class, the branch that leads to it.
    pub branches: Vec<u32>,
    pub children: Vec<Vec<usize>>,
}

impl Moments {
    /// Runs a job along every path, with the class as the one row of its input `here`, and splits the classes by what it
    /// remembers. Gives the old class of each new one, and the answers with the new class as their first column.
    pub fn refine(&mut self, context: Context, job: &Job, here: PredicateId) -> Result<(Vec<usize>, Vec<Table>)> {
        let lowered = job.lowered(LookAhead::Unbounded)?;
        let (mut part, mut space) = (Part::whole(&lowered, &job.inputs), Space::new(context));
        let read = lowered.inputs.iter().find(|(predicate, _)| *predicate == here).map(|(_, id)| *id);
        let here =
            read.unwrap_or_else(|| part.program.add(part.program.relations[0].redefined(Definition::input(true))));
        let enter = |class: usize| {
            let row = space.set(vec![Row::from_slice(&[Word::small(class as u32)])]);
            Edge { label: space.label([(here, row)], None), to: class + 1, kept: 0 }
        };
        let entering: Vec<_> = (0..self.children.len()).map(enter).collect();
        let edges = [&vec![0]]
            .into_iter()
            .chain(&self.children)
            .map(|classes| classes.iter().map(|&class| entering[class]).collect())
            .collect();
        let paths = Graph { starts: vec![0], edges, promises: 0, decided: BTreeSet::from([here]) };

        let (mut automaton, graph) =
            Automaton::start(context, space, &part, &paths, &for_ever(&lowered.answers), None)?;
        let graph = automaton.extend(&graph, &lowered.answers, &[here])?;
        automaton.check_faults(&graph)?;
        let mut classes: Numbering<Edge> = graph.starts.iter().flat_map(|&start| graph.edges[start].clone()).collect();
        let mut children = Vec::new();
        while let Some(&Edge { to, .. }) = classes.get_index(children.len()) {
            children.push(graph.edges[to].iter().map(|&edge| number(&mut classes, edge)).collect());
        }
        let old = |edge: &Edge| automaton.rows(edge.label, here)[0][0].as_narrow().unwrap_or(0) as usize;
        let old: Vec<_> = classes.iter().map(old).collect();
        *self = Self { branches: old.iter().map(|&class| self.branches[class]).collect(), children };
        let table = |&id| {
            let mut table = Table::new(1 + automaton.program.relation(id).arity);
            for (class, edge) in (0..).zip(&classes) {
                automaton
                    .rows(edge.label, id)
                    .iter()
                    .for_each(|row| table.push(&[&[Word::small(class)], &row[..]].concat(), Interval::ALWAYS));
            }
            table
        };
        Ok((old, lowered.answers.iter().map(table).collect()))
    }
}
