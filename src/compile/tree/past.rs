//! The past operators, as recursions along the path from the root.

use super::desugar::Desugar;
use super::node::Node;
use crate::data::{Window, path};
use crate::diagnostic::Result;
use crate::language::{Builtin, Comparison, Function, Term, Variable};

impl Desugar<'_> {
    /// `hold since[window] goal`; with `true` to hold, `once`.
    pub fn since(&mut self, window: Window, hold: Node, goal: Node) -> Result<Node> {
        self.apply([hold, goal], |this, [hold, goal]| this.since_exactly(window, hold, goal))
    }

    fn since_exactly(&mut self, window: Window, hold: Node, goal: Node) -> Result<Node> {
        let start = Node::and([hold.clone(), goal]);
        let width = window.far.map(|far| far - window.near).filter(|&width| width < self.rules.horizon);
        let from_near = match width {
            None => self.trail(start, hold.clone()),
            Some(0) => start,
            Some(width) => {
                let distance = self.scope.fresh();
                Node::exists(vec![distance], self.measured_trail(start, hold.clone(), distance, width))
            }
        };
        let until_here = match window.near {
            near if near == 0 || hold.is_true() => Node::TRUE,
            near => self.held_for(near - 1, hold, true),
        };
        Ok(Node::and([until_here, Node::up(self.repeated(None, window.near)?, from_near)]))
    }

    pub fn historically(&mut self, window: Window, hold: Node) -> Result<Node> {
        let from_near = match window.far {
            None => self.trail(Node::and([Node::Is(path::ROOT), hold.clone()]), hold),
            Some(far) => self.held_for(far - window.near, hold, false),
        };
        Ok(Node::up(self.repeated(None, window.near)?, from_near))
    }

    pub fn after(&mut self, start: Node, stop: Node) -> Result<Node> {
        self.apply([start, stop.negated()], |this, [start, keep]| Ok(this.trail(start, keep)))
    }

    /// `hold` here and at the `steps` moments above. If it is `shared`, its locals must not stay in this rule.
    fn held_for(&mut self, steps: u64, hold: Node, shared: bool) -> Node {
        if steps == 0 && !shared {
            return hold;
        }
        let distance = self.scope.fresh();
        let trail = self.measured_trail(hold.clone(), hold, distance, steps);
        let exact = Node::Builtin(Builtin::Equal, vec![Term::Variable(distance), self.rules.count(steps)]);
        Node::exists(vec![distance], Node::and([trail, exact]))
    }

    /// `start` here or above, and `keep` at each moment below that, down to here.
    fn trail(&mut self, start: Node, keep: Node) -> Node {
        let columns = Node::And(vec![start.clone(), keep.clone()]).free_variables();
        self.recursive(&columns, |_, id| {
            Node::or([start, Node::and([keep, Node::up(vec![None], Node::atom(id, &columns))])])
        })
    }

    /// Like [`Self::trail`], with `start` at a `distance` of at most `width`.
    fn measured_trail(&mut self, start: Node, keep: Node, distance: Variable, width: u64) -> Node {
        let shared = Node::And(vec![start.clone(), keep.clone()]).free_variables();
        let with = |last: Variable| [&shared[..], &[last]].concat();
        let shorter = self.scope.fresh();
        let distance_is = |term| Node::Builtin(Builtin::Equal, vec![Term::Variable(distance), term]);
        self.recursive(&with(distance), |this, id| {
            let one_more = Term::Apply(Function::Add, vec![Term::Variable(shorter), this.rules.count(1)]);
            let onwards = Node::and([
                Node::up(vec![None], Node::atom(id, &with(shorter))),
                Node::compare(shorter, Comparison::Less, this.rules.count(width)),
                distance_is(one_more),
            ]);
            Node::or([Node::and([start, distance_is(this.rules.count(0))]), Node::and([keep, onwards])])
        })
    }
}
