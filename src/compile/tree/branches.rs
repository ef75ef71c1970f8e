//! The shape of the tree: the branches that the program and its facts name, their order, and all moments.

use std::collections::BTreeSet;

use super::node::{Node, Total};
use super::rules::{Moments, Rule, Rules, Scope};
use crate::data::{Word, path};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::language::{Bound, Builtin, Comparison, PredicateId, Program, Query, Reduction, Term};

/// The largest tree that is worth starting to walk in full.
const MOST_MOMENTS: u64 = 100_000_000;

pub(super) struct Branches {
    /// The rigid relation of all branches.
    pub named: PredicateId,
    constants: BTreeSet<u32>,
    siblings: Option<Siblings>,
    everywhere: Option<PredicateId>,
}

/// The order of the current moment's children, by branch.
#[derive(Clone, Copy)]
pub(super) struct Siblings {
    pub eldest: PredicateId,
    /// A branch and the one before it.
    pub elder: PredicateId,
    pub youngest: PredicateId,
}

impl Branches {
    pub fn new(program: &Program, queries: &[Query], rules: &mut Rules, span: &Span) -> Self {
        let mut constants = BTreeSet::new();
        let goals = program.goals.iter().chain(queries).map(|query| &query.body);
        for body in program.rules.iter().map(|rule| &rule.body).chain(goals) {
            body.visit(&mut |part| constants.extend(part.branches().iter().filter_map(Term::as_branch)));
        }
        let scope = Scope::new("branch", span);
        let named = rules.declare(&scope, 1, Moments::None);
        let fact =
            |&branch| Rule { head: vec![Term::Constant(Word::small(branch))], body: Node::TRUE, scope: scope.clone() };
        rules[named].rules.extend(constants.iter().map(fact));
        let branches = Self { named, constants, siblings: None, everywhere: None };
        branches.name_by_inputs(program, rules, scope);
        branches
    }

    /// Every step of every path in the input names a branch.
    fn name_by_inputs(&self, program: &Program, rules: &mut Rules, mut scope: Scope) {
        let inputs: Vec<_> =
            rules.ids().take(program.predicates.len()).filter(|&id| rules[id].moments != Moments::None).collect();
        if inputs.is_empty() {
            return;
        }
        let on_a_path = rules.declare(&scope, 0, Moments::Listed);
        for input in inputs {
            let row = scope.fresh_row(rules[input].arity);
            rules.define(on_a_path, &scope, &[], Node::atom(input, &row));
        }
        let branch = scope.fresh();
        let step = Node::down(vec![Some(Term::Variable(branch))], Node::atom(on_a_path, &[]));
        rules.define(on_a_path, &scope, &[], step.clone());
        rules.define(self.named, &scope, &[branch], rules.somewhere(step));
    }

    /// A head `next[term]` names the values that `body` gives the term. As little of the body as will do decides, so
    /// that the tree seldom depends on what depends on it.
    pub fn name_by_head(&self, rules: &mut Rules, scope: &Scope, term: &Term, body: &Node) {
        let binds = |part: &Node| term.is_ground(&rules.bound_by(part));
        let parts = [Atoms::Rigid, Atoms::Any].into_iter().map(|atoms| plain_part(rules, body, atoms));
        let Some(source) = parts.chain([body.clone()]).find(binds).or_else(|| through_calls(rules, term, body)) else {
            // A condition further on in the head binds it, and picks among the branches that exist.
            return;
        };
        let source = rules.somewhere(source);
        let mut scope = scope.clone();
        let child = vec![Term::Constant(path::ROOT), term.clone(), Term::Variable(scope.fresh())];
        let body = Node::and([source, Node::Builtin(Builtin::Child, child)]);
        rules[self.named].rules.push(Rule { head: vec![term.clone()], body, scope });
    }

    pub fn siblings(&mut self, rules: &mut Rules, tree: Option<PredicateId>, scope: &Scope) -> Siblings {
        let named = self.named;
        *self.siblings.get_or_insert_with(|| {
            let mut scope = Scope::new(&scope.owner, &scope.span);
            let [branch, other, before] = [scope.fresh(), scope.fresh(), scope.fresh()];
            let moments = if tree.is_some() { Moments::Listed } else { Moments::None };
            let child = tree.map_or(named, |tree| {
                let child = rules.declare(&scope, 1, moments);
                rules.define(
                    child,
                    &scope,
                    &[branch],
                    Node::down(vec![Some(Term::Variable(branch))], Node::atom(tree, &[])),
                );
                child
            });
            let [eldest, elder, youngest] = [1, 2, 1].map(|arity| rules.declare(&scope, arity, moments));
            let earlier = Node::and([
                Node::atom(child, &[other]),
                Node::compare(other, Comparison::Less, Term::Variable(branch)),
            ]);
            let (result, tuple) = (Term::Variable(before), vec![Term::Variable(other)]);
            let latest = Total { result, reduction: Reduction::Max, tuple, locals: vec![other], inhabited: false };
            let and_child = |node| Node::and([Node::atom(child, &[branch]), node]);
            rules.define(
                elder,
                &scope,
                &[branch, before],
                and_child(Node::Aggregate(Box::new(latest), Box::new(earlier))),
            );
            for (end, pair) in [(eldest, [branch, other]), (youngest, [other, branch])] {
                rules.define(
                    end,
                    &scope,
                    &[branch],
                    and_child(Node::exists(vec![other], Node::atom(elder, &pair)).negated()),
                );
            }
            Siblings { eldest, elder, youngest }
        })
    }

    /// Holds at every path over the named branches. `scope` is the rule that cannot do without.
    pub fn everywhere(&mut self, rules: &mut Rules, scope: &Scope) -> Result<Node> {
        let width = self.constants.len() as u64;
        if width > 1 && !fits(width, rules.horizon) {
            let message = format!(
                "this needs every moment of the tree, and {width} branches down to depth {} make more than {MOST_MOMENTS}",
                rules.horizon
            );
            let hint = "lower --horizon, add an atom that says where it can hold, or name the moments with `#tree p.`";
            return Err(Diagnostic::limit(message).at(&scope.span).hint(hint).into());
        }
        let id = *self.everywhere.get_or_insert_with(|| {
            let mut scope = Scope::new(&scope.owner, &scope.span);
            let (id, branch) = (rules.declare(&scope, 0, Moments::Listed), scope.fresh());
            let above = Node::and([Node::atom(id, &[]), Node::atom(self.named, &[branch])]);
            let below = Node::up(vec![Some(Term::Variable(branch))], above);
            rules.define(id, &scope, &[], Node::or([Node::Is(path::ROOT), below]));
            id
        });
        Ok(Node::atom(id, &[]))
    }
}

fn fits(width: u64, depth: u64) -> bool {
    let size = (0..=depth).try_fold(0, |above: u64, _| Some(above * width + 1).filter(|&size| size <= MOST_MOMENTS));
    size.is_some()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Atoms {
    Rigid,
    Any,
}

/// The conjuncts that are the user's own positive atoms, and the built-ins that need no other.
fn plain_part(rules: &Rules, body: &Node, atoms: Atoms) -> Node {
    let (mut parts, mut pending) = (Vec::new(), vec![body]);
    while let Some(node) = pending.pop() {
        match node {
            Node::Atom(atom) if rules[atom.predicate].auxiliary || rules[atom.predicate].needs_arguments => {}
            Node::Atom(_) if atoms == Atoms::Rigid && !rules.is_timeless(node) => {}
            Node::Atom(_) | Node::Builtin(..) => parts.push(node.clone()),
            Node::And(_) | Node::Exists(..) => pending.extend(node.operands()),
            Node::At(..) | Node::Up(..) if atoms == Atoms::Rigid => pending.extend(node.operands()),
            _ => {}
        }
    }
    let bound = rules.bound_by(&Node::And(parts.clone()));
    Node::and(parts.into_iter().filter(|part| part.free_variables().iter().all(|variable| bound.contains(variable))))
}

/// The body, if it gives the term a value once its calls on demand have been answered.
fn through_calls(rules: &Rules, term: &Term, body: &Node) -> Option<Node> {
    let (mut answered, mut pending) = (Bound::new(), vec![body]);
    while let Some(node) = pending.pop() {
        match node {
            Node::Atom(_) => answered.extend(node.free_variables()),
            Node::Not(_) | Node::Aggregate(..) => {}
            _ => pending.extend(node.operands()),
        }
    }
    term.is_ground(&rules.bound_from(body, answered)).then(|| body.clone())
}
