//! The path operators, as least fixpoints over the finite tree.
//!
//! "Every child" passes from the eldest child to the youngest instead of negating twice. So it is monotone, and it
//! looks only at the moments where its operand holds.

use super::desugar::Desugar;
use super::node::Node;
use crate::language::{PathOperator, Quantifier, Term};

impl Desugar<'_> {
    pub fn path(&mut self, quantifier: Quantifier, operator: PathOperator, operand: Node) -> Node {
        let dual = match operator {
            PathOperator::Next => return self.children(quantifier, Node::and([self.in_tree(), operand])),
            PathOperator::Eventually | PathOperator::Until => PathOperator::Always,
            PathOperator::Always => PathOperator::Eventually,
        };
        match operand {
            // A negation holds nearly everywhere; its dual follows the facts.
            Node::Not(inner) => {
                let other = if quantifier == Quantifier::All { Quantifier::Some } else { Quantifier::All };
                self.path(other, dual, *inner).negated()
            }
            _ => self.along_paths(quantifier, operator, operand),
        }
    }

    /// `hold` at each moment of a path, up to and including one that has `goal`.
    pub fn until(&mut self, quantifier: Quantifier, hold: Node, goal: Node) -> Node {
        let (reached, mut unfolded) = (Node::and([hold.clone(), goal]), Node::TRUE);
        let columns = reached.free_variables();
        let within_tree = self.recursive(&columns, |this, id| {
            this.rules[id].needs_arguments = !this.rules.needs_no_context(&reached);
            let alternatives = [reached, Node::and([hold, this.children(quantifier, Node::atom(id, &columns))])];
            unfolded = Node::or(alternatives.clone());
            Node::or(alternatives.map(|alternative| Node::and([this.in_tree(), alternative])))
        });
        if self.tree.is_some() { unfolded } else { within_tree }
    }

    fn along_paths(&mut self, quantifier: Quantifier, operator: PathOperator, operand: Node) -> Node {
        let columns = operand.free_variables();
        let mut unfolded = Node::TRUE;
        let within_tree = self.recursive(&columns, |this, id| {
            this.rules[id].needs_arguments = !this.rules.needs_no_context(&operand);
            let below = this.children(quantifier, Node::atom(id, &columns));
            let alternatives = match operator {
                PathOperator::Always => {
                    let leaf = Node::down(vec![None], this.in_tree()).negated();
                    unfolded = Node::and([operand.clone(), Node::or([leaf.clone(), below.clone()])]);
                    [Node::and([operand.clone(), leaf]), Node::and([operand, below])]
                }
                _ => {
                    unfolded = Node::or([operand.clone(), below.clone()]);
                    [operand, below]
                }
            };
            Node::or(alternatives.map(|alternative| Node::and([this.in_tree(), alternative])))
        });
        // The moment that the paths start from counts even if it is outside `#tree`.
        if self.tree.is_some() { unfolded } else { within_tree }
    }

    /// `operand`, which holds only within the tree, at some or at every child.
    fn children(&mut self, quantifier: Quantifier, operand: Node) -> Node {
        if quantifier == Quantifier::Some {
            return Node::down(vec![None], operand);
        }
        let siblings = self.branches.siblings(self.rules, self.tree, &self.scope);
        let (branch, elder, youngest) = (self.scope.fresh(), self.scope.fresh(), self.scope.fresh());
        let step = |branch| vec![Some(Term::Variable(branch))];
        let columns = operand.free_variables();
        let with_all_elders = self.recursive(&columns, |_, id| {
            let previous = Node::down(step(elder), Node::atom(id, &columns));
            let from_parent = [
                Node::atom(siblings.eldest, &[branch]),
                Node::and([Node::atom(siblings.elder, &[branch, elder]), previous]),
            ];
            let here =
                |above| Node::exists(vec![branch, elder], Node::and([operand.clone(), Node::up(step(branch), above)]));
            Node::or(from_parent.map(here))
        });
        let last = Node::and([Node::down(step(youngest), with_all_elders), Node::atom(siblings.youngest, &[youngest])]);
        Node::exists(vec![youngest], last)
    }
}
