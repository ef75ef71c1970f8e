//! States and transitions. A transition is one instant, and its label says what holds there.

use std::collections::{BTreeSet, VecDeque};

use foldhash::HashMap;

use super::space::{Numbering, number};
use crate::compile::normal::RelationId;
use crate::graph::components;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Edge {
    /// A position in [`Space::labels`](super::space::Space::labels).
    pub label: usize,
    pub to: usize,
    /// One bit for each promise about the future that is kept here.
    pub kept: u64,
}

/// A path is a model if it goes on for ever from a start, and keeps each promise again and again: Büchi's condition.
#[derive(Clone, Debug, Default)]
pub(super) struct Graph {
    pub starts: Vec<usize>,
    /// For each state, those that leave it.
    pub edges: Vec<Vec<Edge>>,
    /// One bit for each.
    pub promises: u64,
    /// The relations that have been evaluated.
    pub decided: BTreeSet<RelationId>,
}

/// One model: these transitions, of which those from `prefix` on repeat for ever.
pub(super) struct Path {
    pub edges: Vec<Edge>,
    pub prefix: usize,
}

impl Graph {
    /// One state after the other. The last leads back to `lap_start`, or else nowhere.
    pub fn line(labels: impl IntoIterator<Item = usize>, lap_start: Option<usize>) -> Self {
        let edge = |(from, label)| vec![Edge { label, to: from + 1, kept: 0 }];
        let mut edges: Vec<_> = labels.into_iter().enumerate().map(edge).collect();
        match lap_start.zip(edges.last_mut()) {
            Some((start, last)) => last[0].to = start,
            None => edges.push(Vec::new()),
        }
        Self { starts: vec![0], edges, ..Self::default() }
    }

    pub fn all_edges(&self) -> impl Iterator<Item = &Edge> {
        self.edges.iter().flatten()
    }

    /// For each state, the transitions that enter it, each with the state that it leaves.
    pub fn incoming(&self) -> Vec<Vec<(usize, Edge)>> {
        let mut incoming = vec![Vec::new(); self.edges.len()];
        for (from, edges) in self.edges.iter().enumerate() {
            edges.iter().for_each(|&edge| incoming[edge.to].push((from, edge)));
        }
        incoming
    }

    /// For each state in which a model can stay for ever, a number that it shares with those on its cycles.
    fn final_components(&self) -> Vec<Option<usize>> {
        let mut numbers = vec![None; self.edges.len()];
        let targets = |state: usize| self.edges[state].iter().map(|edge| edge.to);
        for (position, states) in components(0..self.edges.len(), targets).into_iter().enumerate() {
            let inner = states
                .iter()
                .flat_map(|&state| &self.edges[state])
                .filter(|edge| states.binary_search(&edge.to).is_ok());
            if inner.map(|edge| edge.kept).reduce(|all, kept| all | kept) == Some(self.promises) {
                states.iter().for_each(|&state| numbers[state] = Some(position));
            }
        }
        numbers
    }

    /// Only what lies on a model.
    pub fn trimmed(self) -> Self {
        let (incoming, mut lives) =
            (self.incoming(), Vec::from_iter(self.final_components().iter().map(Option::is_some)));
        let mut pending: Vec<_> = (0..lives.len()).filter(|&state| lives[state]).collect();
        while let Some(state) = pending.pop() {
            pending.extend(
                incoming[state]
                    .iter()
                    .map(|(from, _)| *from)
                    .filter(|&from| !std::mem::replace(&mut lives[from], true)),
            );
        }
        let mut states: Numbering<usize> = self.starts.iter().copied().filter(|&start| lives[start]).collect();
        let (starts, mut edges) = ((0..states.len()).collect(), Vec::new());
        while let Some(&state) = states.get_index(edges.len()) {
            let onward = self.edges[state].iter().filter(|edge| lives[edge.to]);
            edges.push(onward.map(|&edge| Edge { to: number(&mut states, edge.to), ..edge }).collect());
        }
        Self { starts, edges, ..self }
    }

    /// A shortest way that ends with a transition which is `wanted`, over those that are `allowed`.
    pub fn way(
        &self,
        from: &[usize],
        allowed: impl Fn(&Edge) -> bool,
        wanted: impl Fn(&Edge) -> bool,
    ) -> Option<Vec<Edge>> {
        let mut came: HashMap<usize, Option<(usize, Edge)>> = from.iter().map(|&state| (state, None)).collect();
        let mut pending = VecDeque::from_iter(from.iter().copied());
        while let Some(state) = pending.pop_front() {
            for &edge in self.edges[state].iter().filter(|edge| allowed(edge)) {
                if wanted(&edge) {
                    let backwards = std::iter::successors(Some((state, edge)), |(from, _)| came[from]);
                    let mut way: Vec<_> = backwards.map(|(_, edge)| edge).collect();
                    way.reverse();
                    return Some(way);
                }
                came.entry(edge.to).or_insert_with(|| (pending.push_back(edge.to), Some((state, edge))).1);
            }
        }
        None
    }

    /// A model that begins with these transitions, if there is one.
    pub fn model_from(&self, mut edges: Vec<Edge>) -> Option<Path> {
        let (finals, here) =
            (self.final_components(), |edges: &[Edge]| edges.last().map_or(self.starts.clone(), |last| vec![last.to]));
        if edges.last().is_none_or(|last| finals[last.to].is_none()) {
            edges.extend(self.way(&here(&edges), |_| true, |edge| finals[edge.to].is_some())?);
        }
        let (prefix, home) = (edges.len(), edges.last()?.to);
        let stays = |edge: &Edge| finals[edge.to] == finals[home];
        for promise in (0..u64::BITS).map(|bit| 1 << bit).filter(|promise| self.promises & promise != 0) {
            if edges[prefix..].iter().all(|edge| edge.kept & promise == 0) {
                edges.extend(self.way(&here(&edges), stays, |edge| edge.kept & promise != 0)?);
            }
        }
        if edges.len() == prefix || edges.last()?.to != home {
            edges.extend(self.way(&here(&edges), stays, |edge| edge.to == home)?);
        }
        Some(Path { edges, prefix })
    }

    /// The same with one state for all that no sequence of labels tells apart. Promises are not looked at.
    pub fn merged(&self) -> Self {
        let (mut classes, mut count) = (vec![0; self.edges.len()], 1);
        loop {
            let outlook = |state: usize| {
                BTreeSet::from_iter(self.edges[state].iter().map(|&edge| Edge { to: classes[edge.to], ..edge }))
            };
            let mut kinds = Numbering::default();
            let finer: Vec<_> =
                (0..classes.len()).map(|state| number(&mut kinds, (classes[state], outlook(state)))).collect();
            if kinds.len() <= count {
                let starts = BTreeSet::from_iter(self.starts.iter().map(|&start| classes[start])).into_iter().collect();
                return Self {
                    starts,
                    edges: kinds.into_iter().map(|(_, edges)| Vec::from_iter(edges)).collect(),
                    ..self.clone()
                };
            }
            (classes, count) = (finer, kinds.len());
        }
    }
}
