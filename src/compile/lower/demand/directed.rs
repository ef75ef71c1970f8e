//! Evaluates only what a goal or a call with constants needs, also of predicates that could be evaluated whole.
//!
//! The constants are the seeds, and rigid atoms and matching lead from them to other values. Such a demand holds at
//! every instant, so it passes through any operator, and it builds no values, so it ends if the whole predicate does.

use super::calls::Question;
use super::context::Context;
use crate::compile::lower::formula::{Formula, Kind, Source};
use crate::compile::lower::state::{Conjunction, Direction, Lowering, Recursion, Task};
use crate::compile::lower::traits::{Risk, is_pattern};
use crate::diagnostic::Result;
use crate::graph::reachable;
use crate::language::{Bound, Builtin, Call, PredicateId, Term, Variable};
use std::collections::HashSet;

/// The literals of a rule that follow from the seeds, and their variables.
#[derive(Default)]
pub(in crate::compile::lower) struct Seeded {
    literals: Vec<Formula>,
    pub bound: Bound,
}

impl Lowering<'_> {
    /// The direction for a goal. Its candidates are the predicates with rules that no output needs whole.
    pub fn direction_for_goals(&self) -> Direction {
        let needed = reachable(self.outputs(), |id| self.predicate(id).reads());
        self.direction_among(|id| !needed.contains(&id))
    }

    /// The direction for the clauses of whole predicates. Its candidates are the recursions that are not reported, and
    /// that every clause outside them calls with a constant.
    pub fn direction_for_clauses(&self) -> Direction {
        let component = |id: PredicateId| self.predicate(id).component;
        let (mut whole, mut recursive): (HashSet<_>, _) =
            (self.outputs().into_iter().map(component).collect(), HashSet::new());
        for caller in self.task.program.ids() {
            for clause in self.predicate(caller).clauses.iter() {
                clause.body.visit(&mut |part| match part.kind() {
                    Kind::Atom(Source::Predicate(id), _) if component(*id) == component(caller) => {
                        _ = recursive.insert(component(caller))
                    }
                    Kind::Atom(Source::Predicate(id), terms)
                        if !terms.iter().any(|term| matches!(term, Term::Constant(_))) =>
                    {
                        whole.insert(component(*id));
                    }
                    _ => {}
                });
            }
        }
        self.direction_among(|id| recursive.contains(&component(id)) && !whole.contains(&component(id)))
    }

    fn outputs(&self) -> Vec<PredicateId> {
        self.task.asked.iter().filter_map(|query| query.predicate).collect()
    }

    /// In a tree, moments are narrowed down already, and a choice must not depend on what is asked.
    fn direction_among(&self, is_picked: impl Fn(PredicateId) -> bool) -> Direction {
        /// Every call has its own copies, so layers of them would grow exponentially.
        const MOST_CALLS: usize = 200;
        let Task { written, .. } = self.task;
        // A recursive `min` or `max` is told from a subquery by having no demand on its cycle.
        let improving = written.rules.iter().filter(|rule| rule.body.has_recursive_aggregate());
        let improving: Vec<_> = improving.map(|rule| self.predicate(rule.head.predicate).component).collect();
        let is_candidate = |id: &PredicateId| {
            let predicate = self.predicate(*id);
            let has_moment = written.tree.is_some() && !written.predicate(*id).rigid;
            predicate.has_rules()
                && !self.numbered.contains_key(id)
                && predicate.group.is_none()
                && is_picked(*id)
                && !has_moment
                && !improving.contains(&predicate.component)
        };
        let candidates = written.ids().filter(|id| self.task.program.choices.is_empty() && is_candidate(id));
        Direction { candidates: candidates.collect(), calls_left: MOST_CALLS }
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

    /// What the seeds say about the variables, if the formula has an atom that they can direct.
    pub(super) fn seeds(&self, formula: &Formula, rule: &Conjunction, about: &[Variable]) -> Context {
        let seeded = if self.has_directable(formula) { self.seeded(rule) } else { return Context::default() };
        self.context(rule, about, false, |literal| seeded.literals.contains(literal))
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
