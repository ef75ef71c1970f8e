//! Confines a predicate to the moments that a goal about one path can ask for.
//!
//! Those moments follow from the steps in the rules alone, whatever the facts, so they are found first and never
//! take part in a cycle. A recursion that steps down would ask for whole subtrees; it is left to follow its facts.

use std::collections::{BTreeMap, BTreeSet};

use super::node::{Node, retraced};
use super::reads::Place;
use super::rules::{Moments, Rules, Scope};
use crate::language::PredicateId;

/// The confined predicates, each with the greatest depth at which it can be asked for.
pub(super) struct Focus(BTreeMap<PredicateId, i64>);

impl Focus {
    /// `roots` are wanted at every moment that they have.
    pub fn of(rules: &Rules, roots: &[PredicateId]) -> Self {
        let mut unconfined: BTreeSet<PredicateId> = roots.iter().copied().collect();
        let mut asked: BTreeMap<PredicateId, i64> = BTreeMap::new();
        let mut confined = BTreeMap::new();
        for component in rules.components(rules.reachable(roots)).into_iter().rev() {
            let mut deepest = component.members.iter().filter_map(|id| asked.get(id).copied()).max();
            for read in &component.inner {
                deepest = match read.cursor.place {
                    Place::Relative(..=0) => deepest,
                    Place::Absolute(depth) => deepest.map(|deepest| deepest.max(depth)),
                    Place::Relative(_) | Place::Anywhere => None,
                };
            }
            let is_free = |&id: &PredicateId| unconfined.contains(&id) || rules[id].moments == Moments::None;
            let deepest = deepest.filter(|_| !component.members.iter().any(is_free));
            confined.extend(deepest.iter().flat_map(|&deepest| component.members.iter().map(move |&id| (id, deepest))));
            for read in &component.outer {
                let depth = match read.cursor.place {
                    Place::Relative(offset) => deepest.map(|deepest| deepest + offset),
                    Place::Absolute(depth) => Some(depth),
                    Place::Anywhere => None,
                };
                match depth {
                    Some(depth) => {
                        _ = asked.entry(read.predicate).and_modify(|known| *known = depth.max(*known)).or_insert(depth)
                    }
                    None => _ = unconfined.insert(read.predicate),
                }
            }
        }
        Self(confined)
    }

    /// The greatest depth at which the predicate is asked for, if it is confined.
    pub fn deepest(&self, id: PredicateId) -> Option<u64> {
        self.0.get(&id).map(|&depth| depth.max(0) as u64)
    }

    /// Gives each confined predicate the relation of its moments, as a guard in its rules.
    pub fn apply(&self, rules: &mut Rules, roots: &[PredicateId]) {
        let readers = rules.reachable(roots);
        let mut guards = BTreeMap::new();
        for &id in self.0.keys() {
            guards.insert(id, rules.declare(&rules[id].scope(), 0, Moments::Listed));
        }
        for reader in readers {
            let guard = guards.get(&reader).map(|&guard| Node::atom(guard, &[]));
            let mut own = std::mem::take(&mut rules[reader].rules);
            for rule in own.iter_mut().filter(|rule| rule.body.as_moment().is_none()) {
                let scope = Scope::new(&rule.scope.owner, &rule.scope.span);
                visit_requests(&rule.body, guard.clone(), &mut |callee, asked| {
                    if let Some(&guard) = guards.get(&callee) {
                        rules.define(guard, &scope, &[], asked);
                    }
                });
                rule.body = Node::and(guard.clone().into_iter().chain([std::mem::replace(&mut rule.body, Node::TRUE)]));
            }
            rules[reader].rules = own;
            if guard.is_some() {
                rules[reader].moments = Moments::Listed;
            }
        }
    }
}

/// Visits each atom with the condition for a moment to be one where it is read, given that for `node`.
fn visit_requests(node: &Node, asked: Option<Node>, visit: &mut impl FnMut(PredicateId, Node)) {
    let inside = match node {
        Node::Atom(atom) => return asked.into_iter().for_each(|asked| visit(atom.predicate, asked)),
        Node::At(moment, _) => Some(Node::Is(*moment)),
        Node::Somewhere(_) => None,
        Node::Down(steps, _) => asked.map(|asked| Node::up(retraced(steps), asked)),
        Node::Up(steps, _) => asked.map(|asked| Node::down(retraced(steps), asked)),
        _ => asked,
    };
    node.operands().iter().for_each(|operand| visit_requests(operand, inside.clone(), visit));
}
