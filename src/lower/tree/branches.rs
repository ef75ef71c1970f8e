//! The shape of the tree: the branches that the program and its facts name, their order, and all moments.

use std::collections::BTreeSet;

use super::node::{Node, Total, constant_branch};
use super::rules::{Moments, Rule, Rules, Scope};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::logic::{Builtin, Formula, FormulaKind, Head, PredicateId, Program, Query, Reduction, Term};
use crate::value::arithmetic::Comparison;
use crate::value::{Word, path};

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
        for clause in &program.clauses {
            clause.head.visit(&mut |head| match head {
                Head::Next(1.., _) => constants.extend([0]),
                Head::Branch(terms, _) => in_terms(terms, &mut constants),
                _ => {}
            });
            clause.formulas().into_iter().for_each(|formula| in_formula(formula, &mut constants));
        }
        program.goals.iter().chain(queries).for_each(|query| in_formula(&query.body, &mut constants));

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

    /// A head `next[term]` names the values that `body` gives the term. If rigid facts supply them, those alone
    /// decide, so that the tree does not depend on what happens in it.
    pub fn name_by_head(&self, rules: &mut Rules, scope: &Scope, term: &Term, body: &Node) {
        let source = Some(rigid_part(rules, body)).filter(|part| term.is_ground(&rules.bound_by(part)));
        let source = source.unwrap_or_else(|| rules.somewhere(body.clone()));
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
            let latest = Total { result, reduction: Reduction::Max, tuple, locals: vec![other] };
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

/// The conjuncts that are plain rigid atoms, and the built-ins that need no other.
fn rigid_part(rules: &Rules, body: &Node) -> Node {
    fn collect(rules: &Rules, node: &Node, parts: &mut Vec<Node>) {
        match node {
            Node::Atom(atom) if rules.is_timeless(node) && !rules[atom.predicate].needs_arguments => {
                parts.push(node.clone())
            }
            Node::Builtin(..) => parts.push(node.clone()),
            Node::And(_) | Node::Exists(..) | Node::At(..) | Node::Up(..) => {
                node.operands().iter().for_each(|operand| collect(rules, operand, parts));
            }
            _ => {}
        }
    }
    let mut parts = Vec::new();
    collect(rules, body, &mut parts);
    let bound = rules.bound_by(&Node::And(parts.clone()));
    Node::and(parts.into_iter().filter(|part| part.free_variables().iter().all(|variable| bound.contains(variable))))
}

fn in_terms(terms: &[Term], constants: &mut BTreeSet<u32>) {
    constants.extend(terms.iter().filter_map(|term| constant_branch(&Some(term.clone()))));
}

fn in_formula(formula: &Formula, constants: &mut BTreeSet<u32>) {
    formula.visit(&mut |formula| match &formula.kind {
        FormulaKind::Next(1.., _) => constants.extend([0]),
        FormulaKind::Branch(terms, _) => in_terms(terms, constants),
        _ => {}
    });
}
