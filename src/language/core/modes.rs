//! Safety: which calls of a predicate give all the variables of its clauses a value.
//!
//! A call is safe if its clauses are, supposing that the calls they make are: a greatest fixed point, worked out only
//! for the calls that are asked about.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use super::binding::{Binder, Call};
use super::unbound::{Need, Unbound, lacking, root_cause};
use super::{Bound, Formula, PredicateId, Program, Rule, Term};

impl Rule {
    /// What the rule lacks when the `given` arguments are, and `accepts` says which calls are safe.
    pub fn unbound(&self, given: &[bool], accepts: &mut dyn FnMut(&Call) -> bool) -> Option<Unbound<'_>> {
        let (mut bound, mut found) = (Bound::new(), Vec::new());
        self.head.arguments.iter().zip(given).filter(|(_, given)| **given).for_each(|(term, _)| term.bind(&mut bound));
        let mut binder = Binder { accepts };
        let bound = binder.close(&[&self.body], bound);
        binder.lacks(&self.body, &bound, &mut found);
        lacking(self.head.arguments.iter().flat_map(Term::variables), &bound, &Need::Head, &self.head_span, &mut found);
        root_cause(found)
    }
}

/// Answers questions of safety about one program, and remembers the answers.
pub(crate) struct Modes<'a> {
    /// For each predicate, its rules that have variables.
    rules: Vec<Vec<&'a Rule>>,
    known: RefCell<HashMap<Call, bool>>,
}

impl<'a> Modes<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut rules = vec![Vec::new(); program.predicates.len()];
        for rule in program.rules.iter().filter(|rule| !rule.clause.variables.is_empty()) {
            rules[rule.head.predicate.0].push(rule);
        }
        Self { rules, known: RefCell::default() }
    }

    /// The predicate's rules that have variables.
    pub fn rules(&self, predicate: PredicateId) -> &[&'a Rule] {
        &self.rules[predicate.0]
    }

    /// Leaves rules out of account. Answers given before are forgotten.
    pub fn retain(&mut self, mut keep: impl FnMut(&'a Rule) -> bool) {
        self.rules.iter_mut().for_each(|rules| rules.retain(|rule| keep(rule)));
        self.known.get_mut().clear();
    }

    /// Whether the call is safe. In a checked program, one that gives every argument always is.
    pub fn accepts(&self, call: &Call) -> bool {
        judge(call, |call| self.solve(call))
    }

    /// Why the formula cannot be evaluated from the given variables alone; `None` if it can.
    pub fn unbound<'f>(&self, formula: &'f Formula, given: Bound) -> Option<Unbound<'f>> {
        let (mut binder, mut found) = (Binder { accepts: &mut |call| self.accepts(call) }, Vec::new());
        let bound = binder.close(&[formula], given);
        binder.lacks(formula, &bound, &mut found);
        root_cause(found)
    }

    /// The given variables, and all that the formula binds from them.
    pub fn bound_by(&self, formula: &Formula, given: Bound) -> Bound {
        Binder { accepts: &mut |call| self.accepts(call) }.close(&[formula], given)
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
