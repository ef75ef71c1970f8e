//! Lets an operator and its context bind each other's variables, as in `once (p(X), X < Y), Y = X + 1`.
//!
//! The operator's predicate cannot be asked without `Y`, nor `Y` be known without `X`. A weaker copy, `once p(X)`,
//! stands beside it and supplies the candidates.

use super::desugar::Desugar;
use super::node::Node;
use crate::diagnostic::Result;
use crate::language::{Bound, Formula, FormulaKind, Term, Variable};

impl Desugar<'_> {
    /// `operator` over `operands`, in all of which it is monotone.
    pub fn apply<const N: usize>(
        &mut self,
        operands: [Node; N],
        operator: impl Fn(&mut Self, [Node; N]) -> Result<Node>,
    ) -> Result<Node> {
        let together = Node::And(operands.to_vec());
        let (free, bound) = (together.free_variables(), self.rules.bound_by(&together));
        let exact = operator(self, operands.clone())?;
        let offered = self.rules.bound_by(&exact);
        let offers_all = free.iter().all(|variable| offered.contains(variable) || !bound.contains(variable));
        // Candidates multiply the questions, so they are only for a context that may depend on them.
        if offers_all || self.rules.bound_from(&together, self.around.clone()).is_superset(&Bound::from_iter(free)) {
            return Ok(exact);
        }
        let weaker = operands.map(|operand| self.relaxed(operand, &bound));
        Ok(Node::and([operator(self, weaker)?, exact]))
    }

    /// Adds the variables of the conjuncts that are atoms and need no help to those bound `around`.
    pub fn note_plain_atoms(&mut self, formula: &Formula) {
        match &formula.kind {
            FormulaKind::Atom(atom) if !self.rules[self.renamed[atom.predicate.0]].needs_arguments => {
                atom.arguments.iter().for_each(|term| term.bind(&mut self.around));
            }
            FormulaKind::And(_) | FormulaKind::Exists(..) => {
                formula.operands().into_iter().for_each(|operand| self.note_plain_atoms(operand));
            }
            _ => {}
        }
    }

    /// What remains of the node without the parts that need more than the `bound` variables.
    fn relaxed(&mut self, mut node: Node, bound: &Bound) -> Node {
        if node.free_variables().iter().all(|variable| bound.contains(variable)) {
            return node;
        }
        match node {
            Node::Atom(mut atom) if !self.rules[atom.predicate].needs_arguments => {
                let mut locals = Vec::new();
                for term in &mut atom.arguments {
                    self.blank_arithmetic(term, bound, &mut locals);
                }
                Node::exists(locals, Node::Atom(atom))
            }
            Node::Or(parts) => Node::or(parts.into_iter().map(|part| {
                let part_binds = self.rules.bound_from(&part, bound.clone());
                let part = self.relaxed(part, &part_binds);
                Node::exists(part.free_variables().into_iter().filter(|it| !bound.contains(it)).collect(), part)
            })),
            Node::And(_) | Node::Exists(..) | Node::At(..) | Node::Somewhere(_) | Node::Down(..) | Node::Up(..) => {
                for operand in node.operands_mut() {
                    *operand = self.relaxed(std::mem::replace(operand, Node::TRUE), bound);
                }
                node
            }
            _ => Node::TRUE,
        }
    }

    fn blank_arithmetic(&mut self, term: &mut Term, bound: &Bound, locals: &mut Vec<Variable>) {
        match term {
            _ if term.is_ground(bound) => {}
            Term::Compound(_, parts) => parts.iter_mut().for_each(|part| self.blank_arithmetic(part, bound, locals)),
            _ => *term = self.scope.local(locals),
        }
    }
}
