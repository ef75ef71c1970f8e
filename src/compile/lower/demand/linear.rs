//! Two savings for a predicate that calls only itself, where plain magic sets would take quadratic time on a list.

use std::collections::HashMap;
use std::rc::Rc;

use super::calls::{Question, given_terms};
use crate::compile::lower::formula::{Formula, Kind, Source, Traits};
use crate::compile::lower::predicates::predicates_in;
use crate::compile::lower::state::Lowering;
use crate::compile::lower::traits::{Risk, builds_values};
use crate::compile::lower::translate::Clause;
use crate::compile::normal::RelationId;
use crate::diagnostic::Result;
use crate::language::{Bound, Call, PredicateId, Term};

/// A clause whose recursive calls are all conjuncts of its body.
struct Parted<'c> {
    clause: &'c Clause,
    /// The arguments of each.
    calls: Vec<Vec<Term>>,
    rest: Formula,
}

impl Parted<'_> {
    /// Whether every recursive call has the head's variable at this position.
    fn passes_on(&self, position: usize) -> bool {
        let own = &self.clause.head[position];
        self.calls.iter().all(|arguments| matches!(own, Term::Variable(_)) && arguments[position] == *own)
    }
}

impl Lowering<'_> {
    /// `None` unless the predicate is recursive, and only in the conjuncts of its own clauses.
    fn parted<'c>(&self, id: PredicateId, clauses: &'c [Clause]) -> Option<Vec<Parted<'c>>> {
        let component = self.predicate(id).component;
        let part = |clause: &'c Clause| {
            let (mut calls, mut rest) = (Vec::new(), Vec::new());
            for part in self.variables.open(&clause.body).parts {
                match part.kind() {
                    Kind::Atom(Source::Predicate(callee), arguments) if *callee == id => calls.push(arguments.clone()),
                    _ => rest.push(part),
                }
            }
            let rest = Formula::and(rest);
            let is_apart = predicates_in(&rest).into_iter().all(|other| self.predicate(other).component != component);
            is_apart.then_some(Parted { clause, calls, rest })
        };
        let parted: Vec<_> = clauses.iter().map(part).collect::<Option<_>>()?;
        parted.iter().any(|clause| !clause.calls.is_empty()).then_some(parted)
    }

    /// The clauses, giving only answers of the shape that is asked for in the arguments that the recursion passes on.
    /// `append(_, [X], L)` then finds one way to cut each tail of `L`, not all.
    pub(super) fn narrowed(&self, question: &Question) -> Option<Rc<[Clause]>> {
        let Call { predicate, given } = &question.call;
        let is_shape = |&at: &usize| {
            !given[at] && matches!(&question.arguments[at], shape @ Term::Compound(..) if !shape.has_arithmetic())
        };
        let mut shaped: Vec<_> = (0..given.len()).filter(is_shape).collect();
        let parted = self.parted(*predicate, &self.predicate(*predicate).clauses).filter(|_| !shaped.is_empty())?;
        shaped.retain(|&position| parted.iter().all(|clause| clause.passes_on(position)));
        let narrow = |Parted { clause, calls, .. }: &Parted| {
            let mut rename = self.variables.renaming(HashMap::new());
            let shapes = shaped.iter().filter(|_| calls.is_empty());
            let tests = shapes
                .map(|&at| Formula::equal(clause.head[at].clone(), question.arguments[at].substitute(&mut rename)));
            Clause::new(clause.head.clone(), &Formula::and(tests.chain([clause.body.clone()])), &clause.span)
        };
        Some(parted.iter().map(narrow).collect())
    }

    /// Defines the answers without recursion if every recursive call is a tail call, and tells whether it did. The
    /// answers for each tail of a list are then not kept, only which tails the list leads to.
    pub(super) fn factor(
        &mut self,
        question: &Question,
        clauses: &[Clause],
        demands: Source,
        answers: RelationId,
    ) -> Result<bool> {
        let Call { predicate, given } = &question.call;
        let is_optional = self.predicate(*predicate).group.is_none();
        // Many demands would each walk what they could share.
        let is_single = given_terms(question.arguments, given).iter().all(|term| matches!(term, Term::Constant(_)));
        let is_useful = self.may_factor && given.contains(&false) && (is_single || !is_optional);
        let parted = self.parted(*predicate, clauses).filter(|_| is_useful);
        let (Some(parted), Source::Relation(_, asked)) = (parted, demands) else { return Ok(false) };
        if !parted.iter().all(|clause| clause.calls.is_empty() || self.is_tail_call(clause, given, is_optional)) {
            return Ok(false);
        }
        let origin = self.variables.several(given.iter().filter(|given| **given).count());
        let leads = self.reserve(2 * origin.len())?;
        let timed = asked.timed || parted.iter().any(|clause| !clause.calls.is_empty() && !self.is_rigid(&clause.rest));
        let unsettled = asked.unsettled || self.predicate(*predicate).traits.unsettled;
        let source = Source::Relation(leads, Traits { timed, unsettled, seed: !timed, recursive: true });
        let from_origin = |terms: &[Term]| [origin.clone(), given_terms(terms, given)].concat();
        self.add_rules(leads, &[&origin[..], &origin].concat(), &Formula::atom(demands, origin.clone()))?;
        for Parted { clause, calls, rest } in &parted {
            self.site.span = clause.span.clone();
            let body = Formula::and([Formula::atom(source, from_origin(&clause.head)), rest.clone()]);
            if let [arguments] = &calls[..] {
                self.add_rules(leads, &from_origin(arguments), &body)?;
            } else {
                let mut origins = origin.iter();
                let answer =
                    |(term, &given): (&Term, &bool)| given.then(|| origins.next()).flatten().unwrap_or(term).clone();
                self.add_rules(answers, &clause.head.iter().zip(given).map(answer).collect::<Vec<_>>(), &body)?;
            }
        }
        Ok(true)
    }

    /// Whether the clause's answers are those of its one recursive call, which has the same arguments given.
    fn is_tail_call(&self, parted: &Parted, given: &[bool], is_optional: bool) -> bool {
        let (Parted { clause, rest, .. }, [arguments]) = (parted, &parted.calls[..]) else { return false };
        let everything = || clause.head.iter().chain(arguments).flat_map(Term::variables).chain(rest.free().to_vec());
        let is_untouched = |position: usize| {
            parted.passes_on(position)
                && everything().filter(|&v| Term::Variable(v) == arguments[position]).count() == 2
        };
        let mut bound = Bound::new();
        given_terms(&clause.head, given).iter().for_each(|term| term.bind(&mut bound));
        let is_ready = self.is_ready(rest, &bound);
        bound.extend(rest.free());
        is_ready
            && (0..given.len()).all(|at| if given[at] { arguments[at].is_ground(&bound) } else { is_untouched(at) })
            && !(is_optional && (builds_values(&clause.body) || self.risk(rest) > Risk::None))
    }
}
