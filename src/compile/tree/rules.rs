//! A program under translation: predicates with rules that assert the moment they stand at.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::node::Node;
use crate::data::{Store, Word, path};
use crate::diagnostic::Span;
use crate::language::{PredicateId, Program, Term, Variable};

#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub head: Vec<Term>,
    pub body: Node,
    pub scope: Scope,
}

/// The variables of a rule, and the source that it comes from.
#[derive(Clone, Debug)]
pub(super) struct Scope {
    /// The user's predicate that the rule helps to define.
    pub owner: String,
    pub variables: Vec<String>,
    pub span: Span,
}

impl Scope {
    pub fn new(owner: &str, span: &Span) -> Self {
        Self { owner: owner.to_owned(), variables: Vec::new(), span: span.clone() }
    }

    pub fn fresh(&mut self) -> Variable {
        self.variables.push(String::new());
        Variable(self.variables.len() - 1)
    }

    /// A new variable, added to `locals`.
    pub fn local(&mut self, locals: &mut Vec<Variable>) -> Term {
        let variable = self.fresh();
        locals.push(variable);
        Term::Variable(variable)
    }

    pub fn fresh_row(&mut self, width: usize) -> Vec<Variable> {
        (0..width).map(|_| self.fresh()).collect()
    }

    pub fn rule(&self, head: &[Variable], body: Node) -> Rule {
        Rule { head: head.iter().copied().map(Term::Variable).collect(), body, scope: self.clone() }
    }
}

/// How the moments of a predicate are found, cheapest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Moments {
    /// They are all computed, from the moments of what the rules read.
    Listed,
    /// They could be listed, but may fill whole subtrees. Until someone needs the list, callers give the moment.
    Spreading,
    /// Only a walk of the whole tree would list them. Callers give the moment.
    Dense,
    /// It is rigid, and has no moment.
    None,
}

#[derive(Clone, Debug)]
pub(super) struct Definition {
    pub name: String,
    pub span: Span,
    /// Without the moment.
    pub arity: usize,
    pub moments: Moments,
    /// Its rules may be safe only when some arguments are given.
    pub needs_arguments: bool,
    /// It stands for an operator, not for one of the user's predicates.
    pub auxiliary: bool,
    pub rules: Vec<Rule>,
}

impl Definition {
    /// Whether all its facts are computed, with nothing given.
    pub fn is_listed(&self) -> bool {
        self.moments == Moments::Listed && !self.needs_arguments
    }

    /// An empty scope for rules about this predicate.
    pub fn scope(&self) -> Scope {
        Scope::new(&self.name, &self.span)
    }
}

/// A program under translation. The source's predicates keep their ids: rigid ones as they are, the others as bare
/// inputs, with their rules under new ids.
pub(super) struct Rules {
    pub store: Arc<Store>,
    pub horizon: u64,
    definitions: Vec<Definition>,
}

impl Rules {
    pub fn new(program: &Program, horizon: u64) -> Self {
        let definitions = program.predicates.iter().map(|predicate| {
            let timed_input = predicate.input.as_ref().is_some_and(|input| input.timed);
            Definition {
                name: predicate.name.clone(),
                span: predicate.span.clone(),
                arity: predicate.arity,
                moments: if timed_input { Moments::Listed } else { Moments::None },
                needs_arguments: predicate.rigid && predicate.on_demand,
                auxiliary: false,
                rules: Vec::new(),
            }
        });
        // No path is longer than its depth can count.
        let horizon = horizon.min(u32::MAX.into());
        Self { store: Arc::clone(&program.store), horizon, definitions: definitions.collect() }
    }

    pub fn ids(&self) -> impl Iterator<Item = PredicateId> + use<> {
        (0..self.definitions.len()).map(PredicateId)
    }

    pub fn add(&mut self, definition: Definition) -> PredicateId {
        self.definitions.push(definition);
        PredicateId(self.definitions.len() - 1)
    }

    /// A new auxiliary predicate, as yet without rules.
    pub fn declare(&mut self, scope: &Scope, arity: usize, moments: Moments) -> PredicateId {
        let (name, span) = (scope.owner.clone(), scope.span.clone());
        self.add(Definition { name, span, arity, moments, needs_arguments: false, auxiliary: true, rules: Vec::new() })
    }

    /// Adds a rule for each alternative of the body.
    pub fn define(&mut self, id: PredicateId, scope: &Scope, head: &[Variable], body: Node) {
        self[id].rules.extend(body.into_alternatives().into_iter().map(|body| scope.rule(head, body)));
    }

    pub fn depth(&self, moment: Word) -> u64 {
        path::depth(&self.store, moment).into()
    }

    /// A depth or a distance as a term. Beyond any horizon, all are alike.
    pub fn count(&self, count: u64) -> Term {
        Term::Constant(self.store.integer(count.min(1 << 40) as i64))
    }

    /// Whether the node means the same at every moment.
    pub fn is_timeless(&self, node: &Node) -> bool {
        match node {
            Node::Atom(atom) => self[atom.predicate].moments == Moments::None,
            Node::At(..) | Node::Somewhere(_) => true,
            Node::Depth(_) | Node::Is(_) | Node::Down(..) | Node::Up(..) | Node::Due(..) => false,
            _ => node.operands().iter().all(|operand| self.is_timeless(operand)),
        }
    }

    /// The node read at `moment`, with leading constant steps folded into that.
    pub fn at(&self, mut moment: Word, node: Node) -> Node {
        if self.is_timeless(&node) && self.depth(moment) <= self.horizon {
            return node;
        }
        let Node::Down(mut steps, operand) = node else { return Node::At(moment, Box::new(node)) };
        let constant: Vec<u32> = steps.iter().map_while(|step| step.as_ref()?.as_branch()).collect();
        moment = constant.iter().fold(moment, |moment, &branch| path::child(&self.store, moment, branch));
        Node::At(moment, Box::new(Node::down(steps.split_off(constant.len()), *operand)))
    }

    pub fn somewhere(&self, node: Node) -> Node {
        if self.is_timeless(&node) { node } else { Node::Somewhere(Box::new(node)) }
    }
}

impl Index<PredicateId> for Rules {
    type Output = Definition;

    fn index(&self, id: PredicateId) -> &Definition {
        &self.definitions[id.0]
    }
}

impl IndexMut<PredicateId> for Rules {
    fn index_mut(&mut self, id: PredicateId) -> &mut Definition {
        &mut self.definitions[id.0]
    }
}
