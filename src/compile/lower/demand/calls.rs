//! Magic sets: a predicate evaluated only for the arguments that it is asked about.
//!
//! Each call from outside a recursion gets an instance of its own, since a shared one could close a cycle through
//! negation. An instance has a copy of each predicate for each choice of given arguments: a relation of the demands,
//! and one of the answers to them.

use std::collections::HashMap;

use super::context::Timing;
use crate::compile::lower::formula::{Formula, Kind, Source, Traits, distinct};
use crate::compile::lower::scope::Opened;
use crate::compile::lower::state::{Adorned, Conjunction, Instance, Lowering, Recursion, Step};
use crate::compile::lower::traits::Risk;
use crate::compile::lower::translate::Clause;
use crate::compile::normal::RelationId;
use crate::diagnostic::Result;
use crate::language::{Builtin, Call, PredicateId, Term};

/// An atom, with the arguments that are given and the conjunction that gives them.
pub(super) struct Question<'q> {
    pub call: Call,
    pub arguments: &'q [Term],
    pub context: Formula,
}

/// The terms at the given positions.
pub(super) fn given_terms(terms: &[Term], given: &[bool]) -> Vec<Term> {
    terms.iter().zip(given).filter(|(_, given)| **given).map(|(term, _)| term.clone()).collect()
}

impl Lowering<'_> {
    /// A call of an on-demand predicate.
    pub fn call(&mut self, predicate: PredicateId, arguments: &[Term], rule: &Conjunction) -> Result<Step> {
        let group = self.predicate(predicate).group.unwrap_or_default();
        let question = |context: Formula| {
            let call = Call::of(predicate, arguments, &context.free().iter().copied().collect());
            Question { call, arguments, context }
        };
        let atom = Formula::atom(Source::Predicate(predicate), arguments.to_vec());
        if !group.through_time {
            if self.is_recursive(&atom)
                && let Some(step) = self.gathered(&atom, rule)?
            {
                return Ok(step);
            }
            return self.ask(&question(Formula::and(rule.placed.clone()))).map(Step::Rewritten);
        }
        // A demand that holds at every instant needs no passing through time. It would never end if each step could
        // ask about new values, though, where a dated call ends at instant 0.
        if !group.inventive || group.undatable {
            let about = distinct(arguments.iter().flat_map(Term::variables));
            let ever = Timing::Ever { even_if_unsettled: group.undatable };
            let supplies = [Timing::Rigid.with_guards(Risk::Grave), ever.up_to(Risk::Grave)];
            let ask = |this: &mut Self, pieces: &[Formula]| this.ask(&question(Formula::and(pieces.to_vec())));
            match self.cheapest(rule, &about, &supplies, |bound| self.accepts(&Call::of(predicate, arguments, bound))) {
                Some(context) => return ask(self, &context.pieces).map(Step::Rewritten),
                None if self.may_open_domain() => {
                    return self.over_open_context(rule, &about, ask).map(Step::Rewritten);
                }
                None => {}
            }
        }
        self.dated(&atom).map(Step::Rewritten)
    }

    /// Gives the computed arguments of a recursive call a relation, together with what they are computed from. An
    /// answer then finds the rule instances that asked for it by a join, where arithmetic could only be tried out.
    fn gathered(&mut self, call: &Formula, rule: &Conjunction) -> Result<Option<Step>> {
        let mut parts = self.variables.set_arithmetic_apart(call).parts;
        let conjunct = parts.remove(0);
        let context = Formula::and(rule.placed.iter().cloned().chain(parts));
        let computes = |literal: &Formula| match literal.kind() {
            Kind::Builtin(Builtin::Equal, sides) => sides.iter().any(Term::has_arithmetic),
            kind => matches!(kind, Kind::Builtin(builtin, _) if builtin.enumerates(|_| false)),
        };
        if !context.conjuncts().iter().any(computes) || !self.is_self_sufficient(&context) {
            return Ok(None);
        }
        let placed = self.atom_for(&context)?;
        Ok(Some(Step::Gathered { placed: if self.is_rigid(&placed) { placed.as_seed() } else { placed }, conjunct }))
    }

    /// The atom that answers the question, or that reads the whole predicate if a directed instance proves futile.
    pub(super) fn ask(&mut self, question: &Question) -> Result<Formula> {
        let id = question.call.predicate;
        let predicate = self.predicate(id);
        let recursion = match predicate.group {
            None => Recursion::Directed(predicate.component),
            Some(group) if predicate.dates.is_some() => Recursion::Dated(group.id),
            Some(group) => Recursion::OnDemand(group.id),
        };
        let atom = Formula::atom(Source::Predicate(id), question.arguments.to_vec());
        if let Some(position) = self.instances.iter().rposition(|instance| instance.recursion == recursion) {
            let traits = self.traits(&atom).with(self.instances[position].traits);
            let answers = self.ask_instance(position, question)?;
            return Ok(Formula::atom(Source::Relation(answers, traits), question.arguments.to_vec()));
        }
        let mut asked = self.traits(&question.context);
        let is_timeless = predicate.group.is_none_or(|group| group.through_time);
        asked.timed = !is_timeless && (asked.timed || predicate.traits.timed);
        let traits = self.traits(&atom).with(asked);
        self.instances_made += 1;
        self.instances.push(Instance {
            recursion,
            number: self.instances_made,
            traits: Traits { recursive: true, seed: !asked.timed, ..asked.with(Traits { timed: false, ..traits }) },
            copies: HashMap::new(),
            narrowed: self.narrowed(question),
            is_futile: false,
        });
        let answers = self.ask_instance(self.instances.len() - 1, question)?;
        if self.instances.pop().is_some_and(|instance| instance.is_futile) {
            return Ok(self.over_whole_relations(&atom));
        }
        Ok(Formula::atom(Source::Relation(answers, traits), question.arguments.to_vec()))
    }

    fn ask_instance(&mut self, position: usize, question: &Question) -> Result<RelationId> {
        let copy = match self.instances[position].copies.get(&question.call) {
            Some(&copy) => copy,
            None => self.make_copy(position, question)?,
        };
        self.add_rules(copy.demands, &given_terms(question.arguments, &question.call.given), &question.context)?;
        Ok(copy.answers)
    }

    fn make_copy(&mut self, position: usize, question: &Question) -> Result<Adorned> {
        let Call { predicate, given } = &question.call;
        let own = self.site_of(*predicate, &self.predicate(*predicate).span);
        let caller = std::mem::replace(&mut self.site, own);
        let demands = self.reserve(given.iter().filter(|given| **given).count())?;
        let copy = Adorned { demands, answers: self.reserve(given.len())? };
        self.demands.push(demands);
        let instance = &mut self.instances[position];
        instance.copies.insert(question.call.clone(), copy);
        let source = Source::Relation(demands, instance.traits);
        let clauses = instance.narrowed.clone().unwrap_or_else(|| self.predicates[predicate.0].clauses.clone());
        let clauses: Vec<_> = clauses.iter().map(|clause| self.matchable(clause, given)).collect();
        if !self.factor(question, &clauses, source, copy.answers)? {
            for clause in &clauses {
                self.site.span = clause.span.clone();
                let asked = Formula::atom(source, given_terms(&clause.head, given));
                self.add_rules(copy.answers, &clause.head, &Formula::and([asked, clause.body.clone()]))?;
            }
        }
        self.site = caller;
        Ok(copy)
    }

    /// The clause without arithmetic in the given arguments of its head.
    fn matchable(&self, clause: &Clause, given: &[bool]) -> Clause {
        let mut body = Opened { parts: vec![clause.body.clone()], ..Opened::default() };
        let plain = |(term, &given): (&Term, &bool)| {
            if given { self.variables.without_arithmetic(term, &mut body) } else { term.clone() }
        };
        let head = clause.head.iter().zip(given).map(plain).collect();
        Clause::new(head, &Formula::and(body.parts), &clause.span)
    }

    /// Tells apart the instances that a call may be answered in.
    pub fn instance_number(&self) -> usize {
        self.instances.last().map_or(0, |instance| instance.number)
    }
}
