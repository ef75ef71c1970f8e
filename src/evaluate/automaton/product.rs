//! Runs a layer along every path of a graph. Each state of the result is one of the graph's, with a memory.

use super::graph::{Edge, Graph};
use super::layer::{Layer, Memory, Picks};
use super::space::{Numbering, Space, number};
use crate::compile::normal::{Program, RelationId};
use crate::diagnostic::{Diagnostic, Result};

pub(super) struct Product<'a> {
    pub program: &'a Program,
    pub space: &'a mut Space,
    pub layer: Layer<'a>,
    pub members: &'a [RelationId],
    /// What the new labels tell of.
    pub shown: &'a [RelationId],
}

impl Product<'_> {
    /// For a layer that looks back. Its memory is blank at instant 0, and follows from there.
    pub fn forward(mut self, graph: &Graph) -> Result<Graph> {
        let mut states: Numbering<(usize, Memory)> =
            graph.starts.iter().map(|&start| (start, self.layer.blank())).collect();
        let (starts, mut edges, mut transitions) = ((0..states.len()).collect(), Vec::new(), 0);
        while let Some((state, memory)) = states.get_index(edges.len()).cloned() {
            let mut own = Vec::new();
            for edge in &graph.edges[state] {
                let mut picks = Picks::default();
                while self.layer.next(self.space, edge.label, &memory, &mut picks)? {
                    own.push(Edge {
                        label: self.label(),
                        to: number(&mut states, (edge.to, self.layer.memory())),
                        ..*edge
                    });
                    transitions += 1;
                    self.check_size(states.iter().map(|(_, memory)| memory), transitions)?;
                }
            }
            own.sort_unstable();
            own.dedup();
            edges.push(own);
        }
        Ok(Graph { starts, edges, promises: graph.promises, decided: graph.decided.clone() })
    }

    /// For a layer that looks ahead. Its memory is a claim about the future, and is worked out backwards from all states.
    ///
    /// A cycle can support a claim that never comes true, as when `eventually p` is put off for ever. So a state also
    /// has the part of its claim that is *proved* without it. Where all is proved the promise is kept, and the proof
    /// starts again from nothing.
    pub fn backward(mut self, graph: &Graph) -> Result<Graph> {
        // A step that is on no cycle is proved by the very next instant.
        let promise = if self.members.len() > 1 { graph.promises.checked_add(1) } else { Some(0) };
        let promise = promise.ok_or_else(|| Diagnostic::limit("more than 64 operators look ahead to choices"))?;
        let (incoming, blank) = (graph.incoming(), self.layer.blank());
        let mut states: Numbering<(usize, Memory, Memory)> =
            (0..graph.edges.len()).map(|state| (state, blank.clone(), blank.clone())).collect();
        let (mut edges, mut to, mut transitions) = (Vec::<Vec<Edge>>::new(), 0, 0);
        while let Some((state, claimed, proved)) = states.get_index(to).cloned() {
            for &(from, edge) in &incoming[state] {
                let proved = self.before(edge.label, &proved)?;
                let claimed = self.before(edge.label, &claimed)?;
                let is_kept = claimed == proved;
                let from = number(&mut states, (from, claimed, if is_kept { blank.clone() } else { proved }));
                edges.resize(states.len(), Vec::new());
                edges[from].push(Edge { label: self.label(), to, kept: edge.kept | if is_kept { promise } else { 0 } });
                transitions += 1;
                self.check_size(states.iter().map(|(_, claimed, _)| claimed), transitions)?;
            }
            to += 1;
        }
        edges.resize(states.len(), Vec::new());
        let is_start = foldhash::HashSet::from_iter(&graph.starts);
        let starts = (0..states.len()).filter(|&state| is_start.contains(&states[state].0)).collect();
        Ok(Graph { starts, edges, promises: graph.promises | promise, decided: graph.decided.clone() }.trimmed())
    }

    fn before(&mut self, label: usize, memory: &Memory) -> Result<Memory> {
        self.layer.next(self.space, label, memory, &mut Picks::default())?;
        Ok(self.layer.memory())
    }

    fn label(&mut self) -> usize {
        self.space.label(self.shown.iter().map(|&id| (id, self.layer.slice[id.0])), self.layer.fault)
    }

    fn check_size<'m>(
        &self,
        memories: impl ExactSizeIterator<Item = &'m Memory> + Clone,
        transitions: usize,
    ) -> Result<()> {
        if memories.len() <= self.space.most_states && transitions <= self.space.most_transitions() {
            return self.space.spend(1, self.program.relation(self.members[0]));
        }
        let culprit = self.layer.most_varied(memories).unwrap_or(self.members[0]);
        Err(self.space.too_many("differs most among them", self.program.relation(culprit)).into())
    }
}
