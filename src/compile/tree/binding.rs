//! Which variables a node has, and what it surely binds without help from its context.

use super::node::{Node, Step};
use super::rules::Rules;
use crate::language::core::binding::{Binder, Binds, Role};
use crate::language::{Atom, Bound, Term, Variable, variables_of};

impl Node {
    /// The terms that stand in this node itself, not in an operand.
    fn terms(&self) -> Vec<&Term> {
        match self {
            Node::Atom(Atom { arguments: terms, .. }) | Node::Builtin(_, terms) => terms.iter().collect(),
            Node::Depth(term) => vec![term],
            Node::Down(steps, _) | Node::Up(steps, _) => steps.iter().flatten().collect(),
            Node::Aggregate(total, _) => total.tuple.iter().chain([&total.result]).collect(),
            _ => Vec::new(),
        }
    }

    /// The variables that no `Exists` or aggregate in the node introduces.
    pub fn free_variables(&self) -> Vec<Variable> {
        let (mut seen, mut local) = (Bound::new(), Bound::new());
        self.visit(&mut |node| {
            seen.extend(variables_of(node.terms()));
            match node {
                Node::Exists(locals, _) => local.extend(locals),
                Node::Aggregate(total, _) => local.extend(&total.locals),
                _ => {}
            }
        });
        seen.difference(&local).copied().collect()
    }
}

impl Binds for Node {
    fn role(&self) -> Role<'_, Self> {
        match self {
            Node::Atom(atom) => Role::Atom(Some(atom.predicate), &atom.arguments),
            Node::Builtin(builtin, terms) => Role::Builtin(*builtin, terms),
            Node::Not(_) => Role::Test,
            Node::Aggregate(total, operand) => {
                let all = operand.free_variables().into_iter().chain(total.tuple.iter().flat_map(Term::variables));
                Role::Aggregate(
                    all.filter(|variable| !total.locals.contains(variable)).collect(),
                    &total.result,
                    total.inhabited.then_some((&total.locals, operand)),
                )
            }
            Node::Or(parts) => Role::Any(parts),
            _ => Role::All(self.terms(), self.operands().iter().collect()),
        }
    }
}

impl Rules {
    /// The variables that the node binds given only its moment. Calls that may need arguments count for nothing.
    pub fn bound_by(&self, node: &Node) -> Bound {
        self.bound_from(node, Bound::new())
    }

    /// The `bound` variables, and those that the node binds from them.
    pub fn bound_from(&self, node: &Node, bound: Bound) -> Bound {
        Binder { accepts: &mut |call| !self[call.predicate].needs_arguments }.close(&[node], bound)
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
            Node::Aggregate(total, operand) => {
                total.inhabited && self.binds_moment(operand) && self.needs_no_context(operand)
            }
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
