//! What each rule reads, and where in the tree that lies from the moment it asserts.

use std::collections::BTreeSet;

use super::node::{Node, Order};
use super::rules::Rules;
use crate::graph;
use crate::language::PredicateId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    /// So many levels below the asserted moment; above it if negative.
    Relative(i64),
    /// At this depth; if that is negative, nowhere.
    Absolute(i64),
    Anywhere,
}

/// The situation of a node in its rule.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cursor {
    pub place: Place,
    pub negative: bool,
    /// The node matters only if the asserted moment is at least this deep.
    floor: i64,
}

impl Cursor {
    pub const HEAD: Self = Self { place: Place::Relative(0), negative: false, floor: 0 };

    /// The situation of the operands of `node`.
    pub fn enter(mut self, rules: &Rules, node: &Node) -> Self {
        match node {
            Node::Not(_) | Node::Aggregate(..) => self.negative = true,
            Node::At(moment, _) => self.place = Place::Absolute(rules.depth(*moment) as i64),
            Node::Somewhere(_) => self.place = Place::Anywhere,
            Node::Down(steps, _) => self.descend(steps.len() as i64),
            Node::Up(steps, _) => self.descend(-(steps.len() as i64)),
            Node::And(parts) => {
                if let (Some(moment), Place::Relative(offset)) = (parts.iter().find_map(Node::as_moment), self.place) {
                    self.floor = self.floor.max(rules.depth(moment) as i64 - offset);
                }
            }
            _ => {}
        }
        self
    }

    fn descend(&mut self, levels: i64) {
        match &mut self.place {
            Place::Relative(offset) => {
                *offset += levels;
                self.floor = self.floor.max(-*offset);
            }
            Place::Absolute(depth) => *depth += levels,
            Place::Anywhere => {}
        }
    }

    /// The most levels by which the node can come after the asserted moment in an order, if there is a most.
    pub fn levels_later(self, order: Order) -> Option<i64> {
        match (self.place, order) {
            (Place::Relative(offset), Order::FromTheRoot) => Some(offset),
            (Place::Relative(offset), Order::FromTheHorizon) => Some(-offset),
            (Place::Absolute(depth), Order::FromTheRoot) => Some(depth - self.floor),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Read {
    pub reader: PredicateId,
    /// Which of the reader's rules.
    pub rule: usize,
    pub predicate: PredicateId,
    pub cursor: Cursor,
}

impl Rules {
    pub fn reads(&self, reader: PredicateId) -> Vec<Read> {
        let mut reads = Vec::new();
        for (rule, definition) in self[reader].rules.iter().enumerate() {
            let mut pending = vec![(&definition.body, Cursor::HEAD)];
            while let Some((node, cursor)) = pending.pop() {
                if let Node::Atom(atom) = node {
                    reads.push(Read { reader, rule, predicate: atom.predicate, cursor });
                }
                let inside = cursor.enter(self, node);
                pending.extend(node.operands().iter().map(|operand| (operand, inside)));
            }
        }
        reads
    }

    /// The roots and all that they depend on.
    pub fn reachable(&self, roots: &[PredicateId]) -> BTreeSet<PredicateId> {
        graph::reachable(roots.to_vec(), |id| self.reads(id).iter().map(|read| read.predicate).collect())
    }

    /// The strongly connected components among `ids`, each after those that it reads.
    pub fn components(&self, ids: impl IntoIterator<Item = PredicateId>) -> Vec<Component> {
        let with_reads = |members: Vec<PredicateId>| {
            let reads = members.iter().flat_map(|&id| self.reads(id));
            let (inner, outer) = reads.partition(|read| members.binary_search(&read.predicate).is_ok());
            Component { members, inner, outer }
        };
        let components = graph::components(ids, |id| self.reads(id).into_iter().map(|read| read.predicate));
        components.into_iter().map(with_reads).collect()
    }
}

pub(super) struct Component {
    pub members: Vec<PredicateId>,
    /// The members' reads of each other.
    pub inner: Vec<Read>,
    /// Their other reads.
    pub outer: Vec<Read>,
}

impl Component {
    pub fn negates_itself(&self) -> bool {
        self.inner.iter().any(|read| read.cursor.negative)
    }
}
