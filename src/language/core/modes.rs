//! Safety: which calls of a predicate give all the variables of its clauses a value.
//!
//! A call is safe if its clauses are, supposing that the calls they make are: a greatest fixed point, worked out only
//! for the calls that are asked about.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use super::binding::{Binder, bind, lacking, root_cause};
use super::{Assertion, Bound, Call, Clause, Formula, Head, Need, PredicateId, Program, Term, Unbound};

/// One atom of a clause's head, with all that leads to it.
#[derive(Clone, Debug)]
pub(crate) struct Rule<'a> {
    pub clause: &'a Clause,
    pub assertion: Assertion<'a>,
}

impl<'a> Rule<'a> {
    /// What the rule lacks when the `given` arguments are, and `accepts` says which calls are safe.
    pub fn unbound(&self, given: &[bool], accepts: &mut dyn FnMut(&Call) -> bool) -> Option<Unbound<'a>> {
        let Assertion { atom, span, operators } = &self.assertion;
        let mut conjuncts = vec![&self.clause.body];
        let mut tests = Vec::new();
        for operator in operators {
            match operator {
                Head::If(condition, _) | Head::AtNext(_, condition) => conjuncts.push(condition),
                Head::Until(_, condition) => tests.push(condition),
                _ => {}
            }
        }
        let mut bound = Bound::new();
        bind(atom.arguments.iter().zip(given).filter_map(|(term, &given)| given.then_some(term)), &mut bound);

        let mut binder = Binder { accepts };
        let bound = binder.close(&conjuncts, bound);
        let mut found = Vec::new();
        conjuncts.into_iter().for_each(|conjunct| binder.lacks(conjunct, &bound, &mut found));
        tests.into_iter().for_each(|test| binder.lacks_as_test(test, &bound, &mut found));
        let terms = operators.iter().flat_map(|operator| operator.terms()).chain(&atom.arguments);
        lacking(terms.flat_map(Term::variables), &bound, &Need::Head, span, &mut found);
        root_cause(found)
    }
}

/// Answers questions of safety about one program, and remembers the answers.
pub(crate) struct Modes<'a> {
    /// For each predicate, its rules that have variables.
    rules: Vec<Vec<Rule<'a>>>,
    known: RefCell<HashMap<Call, bool>>,
}

impl<'a> Modes<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut rules = vec![Vec::new(); program.predicates.len()];
        for clause in program.clauses.iter().filter(|clause| !clause.variables.is_empty()) {
            for assertion in clause.head.assertions() {
                rules[assertion.atom.predicate.0].push(Rule { clause, assertion });
            }
        }
        Self { rules, known: RefCell::default() }
    }

    /// The predicate's rules that have variables.
    pub fn rules(&self, predicate: PredicateId) -> &[Rule<'a>] {
        &self.rules[predicate.0]
    }

    /// Leaves rules out of account. Answers given before are forgotten.
    pub fn retain(&mut self, mut keep: impl FnMut(&Rule<'a>) -> bool) {
        self.rules.iter_mut().for_each(|rules| rules.retain(&mut keep));
        self.known.get_mut().clear();
    }

    /// Whether the call is safe. In a checked program, one that gives every argument always is.
    pub fn accepts(&self, call: &Call) -> bool {
        judge(call, |call| self.solve(call))
    }

    /// The given variables, and all that the conjunction binds from them, locals among them.
    pub fn binds(&self, conjuncts: &[&Formula], given: &Bound) -> Bound {
        Binder { accepts: &mut |call| self.accepts(call) }.close(conjuncts, given.clone())
    }

    /// Why the conjunction cannot be evaluated from the given variables alone; `None` if it can.
    pub fn unbound<'f>(&self, conjuncts: &[&'f Formula], given: &Bound) -> Option<Unbound<'f>> {
        let bound = self.binds(conjuncts, given);
        let mut binder = Binder { accepts: &mut |call| self.accepts(call) };
        let mut found = Vec::new();
        conjuncts.iter().for_each(|conjunct| binder.lacks(conjunct, &bound, &mut found));
        root_cause(found)
    }

    fn solve(&self, first: &Call) -> bool {
        let mut known = self.known.borrow_mut();
        if let Some(&safe) = known.get(first) {
            return safe;
        }
        known.insert(first.clone(), true);
        let mut pending = vec![first.clone()];
        let mut callers: HashMap<Call, HashSet<Call>> = HashMap::new();
        while let Some(call) = pending.pop() {
            let mut suppose = |callee: &Call| {
                callers.entry(callee.clone()).or_default().insert(call.clone());
                *known.entry(callee.clone()).or_insert_with(|| {
                    pending.push(callee.clone());
                    true
                })
            };
            let mut accepts = |callee: &Call| judge(callee, &mut suppose);
            if self.rules(call.predicate).iter().any(|rule| rule.unbound(&call.given, &mut accepts).is_some()) {
                known.insert(call.clone(), false);
                pending.extend(callers.remove(&call).into_iter().flatten().filter(|caller| known[caller]));
            }
        }
        known[first]
    }
}

/// Asks first about the call without arguments, which settles every call of an ordinary predicate at once.
fn judge(call: &Call, mut is_safe: impl FnMut(&Call) -> bool) -> bool {
    !call.given.contains(&false) || is_safe(&Call::uniform(call.predicate, call.given.len(), false)) || is_safe(call)
}
