//! Evaluates only what a goal with constants needs, also of predicates that could be evaluated whole.
//!
//! The constants are the seeds, and rigid atoms and matching lead from them to other values. Such a demand holds at
//! every instant, so it passes through any operator, and it builds no values, so it ends if the whole predicate does.

use std::collections::HashSet;

use super::Lowering;
use super::conjunction::Conjunction;
use super::context::Context;
use super::demand::{Question, Recursion};
use super::formula::{Formula, Kind, Source};
use super::traits::{Risk, is_pattern};
use crate::diagnostic::Result;
use crate::graph::reachable;
use crate::language::builtins::Builtin;
use crate::language::core::{Bound, Call, PredicateId, Program, Query, Term, Variable};

/// How many calls a goal may direct. Every call has its own copies, so layers of them would grow exponentially.
const MOST_DIRECTED: usize = 200;

/// What may still be directed for the goal that is being lowered.
#[derive(Default)]
pub(super) struct Direction {
    candidates: HashSet<PredicateId>,
    calls_left: usize,
}

impl Direction {
    pub fn new(candidates: &[PredicateId]) -> Self {
        Self { candidates: candidates.iter().copied().collect(), calls_left: MOST_DIRECTED }
    }
}

/// The literals of a rule that follow from the seeds, and their variables.
#[derive(Default)]
pub(super) struct Seeded {
    literals: Vec<Formula>,
    pub bound: Bound,
}

impl Lowering<'_> {
    /// The predicates with rules that no output needs whole. In a tree, moments are narrowed down already.
    pub fn directable(&self, source: &Program, queries: &[Query]) -> Vec<PredicateId> {
        let outputs = queries.iter().filter_map(|query| query.predicate).collect();
        let needed = reachable(outputs, |id| self.predicate(id).reads());
        let is_candidate = |id: &PredicateId| {
            let predicate = self.predicate(*id);
            let has_moment = source.tree.is_some() && !source.predicate(*id).rigid;
            predicate.has_rules() && predicate.group.is_none() && !needed.contains(id) && !has_moment
        };
        (0..source.predicates.len()).map(PredicateId).filter(is_candidate).collect()
    }

    pub fn can_direct(&self, atom: &Formula) -> bool {
        atom.predicate().is_some_and(|id| self.direction.candidates.contains(&id))
    }

    pub fn has_directable(&self, formula: &Formula) -> bool {
        formula.any(&|part| self.can_direct(part))
    }

    pub fn seeded(&self, rule: &Conjunction) -> Seeded {
        let is_usable = |literal: &&Formula| self.is_rigid(literal) && self.risk(literal) == Risk::None;
        let mut waiting: Vec<_> = rule.placed.iter().filter(is_usable).collect();
        let mut seeded = Seeded::default();
        while let Some(position) = waiting.iter().position(|literal| follows(literal, &seeded.bound)) {
            let literal = waiting.remove(position);
            seeded.bound.extend(literal.free());
            seeded.literals.push(literal.clone());
        }
        seeded
    }

    /// What the seeds say about the variables.
    pub fn seeds(&self, rule: &Conjunction, about: &[Variable]) -> Context {
        let seeded = self.seeded(rule);
        self.context(rule, about, |literal| seeded.literals.contains(literal))
    }

    /// Within a recursion, a term that is put together could grow without end.
    pub fn directed_arguments(&self, id: PredicateId, arguments: &[Term], seeded: &Bound) -> Vec<bool> {
        let is_recursive = Some(self.predicate(id).component) == self.site.component;
        let is_given =
            |term: &Term| term.is_ground(seeded) && !term.has_arithmetic() && !(is_recursive && is_pattern(term));
        arguments.iter().map(is_given).collect()
    }

    pub fn directed(&mut self, predicate: PredicateId, arguments: &[Term], rule: &Conjunction) -> Result<Formula> {
        let Seeded { literals, bound } = self.seeded(rule);
        let given = self.directed_arguments(predicate, arguments, &bound);
        if !given.contains(&true) || self.direction.calls_left == 0 {
            return Ok(self.over_whole_relations(&Formula::atom(Source::Predicate(predicate), arguments.to_vec())));
        }
        self.direction.calls_left -= 1;
        self.ask(&Question { call: Call { predicate, given }, arguments, context: Formula::and(literals) })
    }

    /// Records that the whole of a predicate is read.
    pub fn note_whole(&mut self, id: PredicateId) {
        let recursion = Recursion::Directed(self.predicate(id).component);
        self.instances.iter_mut().for_each(|instance| instance.is_futile |= instance.recursion == recursion);
    }
}

fn follows(literal: &Formula, seeded: &Bound) -> bool {
    let is_seed = |term: &Term| term.is_ground(seeded);
    match literal.kind() {
        Kind::Atom(Source::Relation(_, traits), terms) => traits.seed || terms.iter().any(is_seed),
        Kind::Builtin(Builtin::Equal, sides) => sides.iter().any(|side| is_seed(side) && !is_pattern(side)),
        Kind::Builtin(Builtin::NotEqual, sides) => sides.iter().all(is_seed),
        _ => false,
    }
}
