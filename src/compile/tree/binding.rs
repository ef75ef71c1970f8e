//! Which variables a node has, and what it surely binds without help from its context.

use super::node::{Node, Step};
use super::rules::Rules;
use crate::language::core::{Bound, Term, Variable};

impl Node {
    /// The variables that no `Exists` or aggregate in the node introduces.
    pub fn free_variables(&self) -> Vec<Variable> {
        let (mut seen, mut local) = (Bound::new(), Bound::new());
        self.visit(&mut |node| match node {
            Node::Atom(atom) => seen.extend(atom.arguments.iter().flat_map(Term::variables)),
            Node::Builtin(_, terms) => seen.extend(terms.iter().flat_map(Term::variables)),
            Node::Depth(term) => seen.extend(term.variables()),
            Node::Down(steps, _) | Node::Up(steps, _) => seen.extend(steps.iter().flatten().flat_map(Term::variables)),
            Node::Exists(locals, _) => local.extend(locals),
            Node::Aggregate(total, _) => {
                seen.extend(total.tuple.iter().chain([&total.result]).flat_map(Term::variables));
                local.extend(&total.locals);
            }
            _ => {}
        });
        seen.difference(&local).copied().collect()
    }
}

fn bind_pattern(term: &Term, bound: &mut Bound) {
    term.visit_matched(&mut |variable| _ = bound.insert(variable));
}

impl Rules {
    /// The variables that the node binds given only its moment. Calls that may need arguments count for nothing.
    pub fn bound_by(&self, node: &Node) -> Bound {
        self.bound_from(node, Bound::new())
    }

    /// The `bound` variables, and those that the node binds from them.
    pub fn bound_from(&self, node: &Node, mut bound: Bound) -> Bound {
        loop {
            let before = bound.len();
            self.bind(node, &mut bound);
            if bound.len() == before {
                return bound;
            }
        }
    }

    fn bind(&self, node: &Node, bound: &mut Bound) {
        match node {
            Node::Atom(atom) if self[atom.predicate].needs_arguments => {}
            Node::Atom(atom) => atom.arguments.iter().for_each(|term| bind_pattern(term, bound)),
            Node::Builtin(builtin, terms) => {
                if builtin.is_ready(|at| terms[at].is_ground(bound)) {
                    terms.iter().for_each(|term| bind_pattern(term, bound));
                }
            }
            Node::Depth(term) => bind_pattern(term, bound),
            Node::Not(_) | Node::Is(_) => {}
            Node::Aggregate(total, operand) => {
                let mut group =
                    operand.free_variables().into_iter().chain(total.tuple.iter().flat_map(Term::variables));
                if group.all(|variable| bound.contains(&variable) || total.locals.contains(&variable)) {
                    bind_pattern(&total.result, bound);
                }
            }
            Node::Or(parts) => {
                let by_each = parts.iter().map(|part| {
                    let mut bound = bound.clone();
                    self.bind(part, &mut bound);
                    bound
                });
                if let Some(by_all) = by_each.reduce(|left, right| &left & &right) {
                    *bound = by_all;
                }
            }
            Node::Down(steps, operand) | Node::Up(steps, operand) => {
                steps.iter().flatten().for_each(|term| bind_pattern(term, bound));
                self.bind(operand, bound);
            }
            _ => node.operands().iter().for_each(|operand| self.bind(operand, bound)),
        }
    }

    pub fn needs_no_context(&self, node: &Node) -> bool {
        let bound = self.bound_by(node);
        node.free_variables().iter().all(|variable| bound.contains(variable))
    }

    /// Whether the node yields the moments at which it holds, with nothing given.
    pub fn binds_moment(&self, node: &Node) -> bool {
        match node {
            Node::Atom(atom) => self[atom.predicate].is_listed(),
            Node::Is(_) => true,
            Node::And(parts) => parts.iter().any(|part| self.binds_moment(part)),
            Node::Or(parts) => parts.iter().all(|part| self.binds_moment(part)) && self.needs_no_context(node),
            Node::Exists(_, operand) | Node::Down(_, operand) | Node::Clocked(_, operand) => self.binds_moment(operand),
            Node::Up(steps, operand) => self.binds_moment(operand) && self.binds_steps(operand, steps),
            _ => false,
        }
    }

    /// Whether the node says which branches the steps take.
    pub fn binds_steps(&self, node: &Node, steps: &[Step]) -> bool {
        let bound = self.bound_by(node);
        steps.iter().all(|step| step.as_ref().is_some_and(|term| term.is_ground(&bound)))
    }
}
