//! The claims met so far, the ways between them, and the shortest proof that those allow.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::rc::Rc;

use super::claim::{Basis, Claim, Part};
use crate::tools::why::bindings::Bindings;

pub(super) type NodeId = usize;
pub(super) type EdgeId = usize;

pub(super) struct Node<'a> {
    pub claim: Claim<'a>,
    /// Set once the node is due to be expanded.
    pub place: Option<Place>,
    /// The latest edge that leads here.
    last_use: Option<EdgeId>,
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    /// How many facts lie above it.
    pub level: u32,
    pub reached_by: Option<EdgeId>,
}

pub(super) struct Inference<'a> {
    pub conclusion: NodeId,
    pub basis: Basis<'a>,
    pub bindings: Bindings,
    pub edges: Range<EdgeId>,
}

pub(super) struct Edge<'a> {
    pub inference: usize,
    pub part: Part<'a>,
    pub premise: NodeId,
    earlier_use: Option<EdgeId>,
}

#[derive(Default)]
pub(super) struct Graph<'a> {
    pub nodes: Vec<Node<'a>>,
    pub inferences: Vec<Inference<'a>>,
    pub edges: Vec<Edge<'a>>,
}

/// A proof of a node. The lesser is the better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Best {
    /// The facts on its longest branch.
    pub height: u32,
    size: u32,
    inference: usize,
}

impl<'a> Graph<'a> {
    pub fn add_node(&mut self, claim: Claim<'a>) -> NodeId {
        self.nodes.push(Node { claim, place: None, last_use: None });
        self.nodes.len() - 1
    }

    pub fn infer(
        &mut self,
        conclusion: NodeId,
        basis: Basis<'a>,
        bindings: Bindings,
        premises: &[(Part<'a>, NodeId)],
    ) -> Range<EdgeId> {
        let (inference, start) = (self.inferences.len(), self.edges.len());
        for &(part, premise) in premises {
            let earlier_use = self.nodes[premise].last_use.replace(self.edges.len());
            self.edges.push(Edge { inference, part, premise, earlier_use });
        }
        self.inferences.push(Inference { conclusion, basis, bindings, edges: start..self.edges.len() });
        start..self.edges.len()
    }

    /// The best proof of each node, as far as node 0 needs it: Knuth's generalisation of Dijkstra's algorithm. A node
    /// is settled only after its premises, so no proof is circular.
    pub fn best(&self) -> Vec<Option<Best>> {
        let mut best: Vec<Option<Best>> = vec![None; self.nodes.len()];
        let mut waiting: Vec<usize> = self.inferences.iter().map(|inference| inference.edges.len()).collect();
        let leaves = (0..waiting.len()).filter(|&inference| waiting[inference] == 0);
        let mut ready: BinaryHeap<_> = leaves.map(|inference| Reverse(self.measure(inference, &best))).collect();
        while let Some(Reverse(proof)) = ready.pop().filter(|_| best[0].is_none()) {
            let node = self.inferences[proof.inference].conclusion;
            if best[node].is_some() {
                continue;
            }
            best[node] = Some(proof);
            for edge in std::iter::successors(self.nodes[node].last_use, |&edge| self.edges[edge].earlier_use) {
                let inference = self.edges[edge].inference;
                waiting[inference] -= 1;
                if waiting[inference] == 0 {
                    ready.push(Reverse(self.measure(inference, &best)));
                }
            }
        }
        best
    }

    fn measure(&self, inference: usize, best: &[Option<Best>]) -> Best {
        let Inference { conclusion, edges, basis, .. } = &self.inferences[inference];
        if let Basis::Proved(earlier) = basis {
            return Best { inference, ..earlier.best() };
        }
        let premises = self.edges[edges.clone()].iter().filter_map(|edge| best[edge.premise]);
        let (height, size) =
            premises.fold((0, 0_u32), |(height, size), it| (it.height.max(height), size.saturating_add(it.size)));
        let own = u32::from(matches!(self.nodes[*conclusion].claim, Claim::Fact(_)));
        Best { height: height + own, size: size.saturating_add(own), inference }
    }
}

/// A graph with a well-founded proof of its node 0.
pub(super) struct Proof<'a> {
    pub graph: Graph<'a>,
    pub best: Vec<Option<Best>>,
}

/// The proof of one claim.
#[derive(Clone)]
pub(in crate::tools::why) struct Subproof<'a> {
    proof: Rc<Proof<'a>>,
    node: NodeId,
}

impl<'a> Subproof<'a> {
    pub(super) fn whole(proof: Rc<Proof<'a>>) -> Self {
        Self { proof, node: 0 }.resolved()
    }

    pub fn claim(&self) -> &Claim<'a> {
        &self.proof.graph.nodes[self.node].claim
    }

    pub fn height(&self) -> usize {
        self.best().height as usize
    }

    /// Never [`Basis::Proved`].
    pub fn basis(&self) -> &Basis<'a> {
        &self.inference().basis
    }

    pub fn premises(&self) -> impl DoubleEndedIterator<Item = Self> + '_ {
        let edges = &self.proof.graph.edges[self.inference().edges.clone()];
        edges.iter().map(|edge| Self { proof: Rc::clone(&self.proof), node: edge.premise }.resolved())
    }

    fn resolved(self) -> Self {
        if let Basis::Proved(earlier) = self.basis() { earlier.clone() } else { self }
    }

    fn inference(&self) -> &Inference<'a> {
        &self.proof.graph.inferences[self.best().inference]
    }

    fn best(&self) -> Best {
        self.proof.best[self.node].expect("the premises of a proof have proofs")
    }
}
