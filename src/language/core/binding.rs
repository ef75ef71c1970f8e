//! Which variables a conjunction binds, and which it needs but does not get.
//!
//! Binding is a least fixed point over all the literals at once, so their order does not matter, and an operand may
//! use what is bound outside it. A literal binds what it can even while its arithmetic or its tests still wait.

use super::{Atom, Bound, Formula, FormulaKind, PredicateId, Term, Variable};
use crate::diagnostic::Span;

/// A predicate, and for each argument whether the caller gives it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Call {
    pub predicate: PredicateId,
    pub given: Vec<bool>,
}

impl Call {
    pub fn of(atom: &Atom, bound: &Bound) -> Self {
        Self { predicate: atom.predicate, given: atom.arguments.iter().map(|term| term.is_ground(bound)).collect() }
    }

    /// The call that gives every argument, or none.
    pub fn uniform(predicate: PredicateId, arity: usize, given: bool) -> Self {
        Self { predicate, given: vec![given; arity] }
    }
}

/// A place where a variable needs a value and has none.
#[derive(Clone, Debug)]
pub(crate) struct Unbound<'a> {
    pub variable: Variable,
    pub need: Need<'a>,
    pub span: &'a Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Need<'a> {
    Head,
    /// Arithmetic, a test, or the tuple of an aggregate.
    Value,
    /// The literal would bind it, if its other variables were bound.
    Result,
    /// It is read where nothing can bind it: under `not`, or in a condition that ends something.
    Negated,
    /// It groups this aggregate.
    Group(&'a Formula),
    /// Not every alternative binds it.
    Alternative,
    /// It is an argument of a call that is unsafe.
    Call(Call),
}

/// Analyses formulas, given a judge of which calls are safe.
pub(super) struct Binder<'j> {
    pub accepts: &'j mut dyn FnMut(&Call) -> bool,
}

/// What each alternative has bound so far, in the order in which a round meets them. Keeping it from round to round
/// spares nested alternatives a fixed point of their own, which would take exponential time.
#[derive(Default)]
struct Alternatives {
    bound: Vec<Bound>,
    met: usize,
    grew: bool,
}

impl Binder<'_> {
    /// The given variables and all that the conjunction binds from them, locals among them.
    pub fn close(&mut self, conjuncts: &[&Formula], mut bound: Bound) -> Bound {
        let mut alternatives = Alternatives::default();
        loop {
            let before = bound.len();
            (alternatives.met, alternatives.grew) = (0, false);
            conjuncts.iter().for_each(|conjunct| self.extend(conjunct, &mut bound, &mut alternatives));
            if bound.len() == before && !alternatives.grew {
                return bound;
            }
        }
    }

    fn extend(&mut self, formula: &Formula, bound: &mut Bound, alternatives: &mut Alternatives) {
        match &formula.kind {
            FormulaKind::Atom(atom) => {
                let call = Call::of(atom, bound);
                if call.given.contains(&false) && (self.accepts)(&call) {
                    bind(&atom.arguments, bound);
                }
            }
            FormulaKind::Builtin(builtin, terms) => {
                if builtin.is_ready(|position| terms[position].is_ground(bound)) {
                    bind(terms, bound);
                }
            }
            FormulaKind::Aggregate(aggregate) => {
                if group(formula).iter().all(|variable| bound.contains(variable)) {
                    bind([&aggregate.result], bound);
                }
            }
            FormulaKind::Or(branches) => {
                let each = branches.iter().map(|branch| self.extend_alternative(branch, bound, alternatives));
                let common = each.reduce(|common, next| &common & &next);
                bound.extend(common.into_iter().flatten());
            }
            FormulaKind::Not(_) => {}
            FormulaKind::After(left, _) | FormulaKind::Unless(left, _) => self.extend(left, bound, alternatives),
            _ => {
                bind(formula.terms(), bound);
                formula.operands().into_iter().for_each(|operand| self.extend(operand, bound, alternatives));
            }
        }
    }

    fn extend_alternative(&mut self, branch: &Formula, outside: &Bound, alternatives: &mut Alternatives) -> Bound {
        let position = alternatives.met;
        alternatives.met += 1;
        if position == alternatives.bound.len() {
            alternatives.bound.push(Bound::new());
        }
        let mut bound = std::mem::take(&mut alternatives.bound[position]);
        bound.extend(outside);
        let before = bound.len();
        self.extend(branch, &mut bound, alternatives);
        alternatives.grew |= bound.len() > before;
        alternatives.bound[position].clone_from(&bound);
        bound
    }

    /// Lists what the formula lacks, where `bound` is closed under the conjunction that it is part of.
    pub fn lacks<'a>(&mut self, formula: &'a Formula, bound: &Bound, found: &mut Vec<Unbound<'a>>) {
        let span = &formula.span;
        match &formula.kind {
            FormulaKind::Atom(atom) => {
                lacking_in_terms(&atom.arguments, bound, || Need::Call(Call::of(atom, bound)), span, found);
            }
            FormulaKind::Builtin(builtin, terms) => {
                for (position, term) in terms.iter().enumerate() {
                    let need = || if builtin.can_bind(position) { Need::Result } else { Need::Value };
                    lacking_in_terms([term], bound, need, span, found);
                }
            }
            FormulaKind::Aggregate(aggregate) => {
                if !lacking(group(formula), bound, &Need::Group(formula), span, found) {
                    let inside = self.lacks_alone(&aggregate.body, bound, found);
                    lacking(aggregate.tuple.iter().flat_map(Term::variables), &inside, &Need::Value, span, found);
                }
                lacking_in_terms([&aggregate.result], bound, || Need::Result, span, found);
            }
            FormulaKind::Or(branches) => {
                branches.iter().for_each(|branch| _ = self.lacks_alone(branch, bound, found));
                lacking(formula.free_variables(), bound, &Need::Alternative, span, found);
            }
            FormulaKind::Not(operand) => self.lacks_as_test(operand, bound, found),
            FormulaKind::After(left, right) => {
                self.lacks(left, bound, found);
                self.lacks_as_test(right, bound, found);
            }
            FormulaKind::Unless(left, right) => {
                self.lacks(left, bound, found);
                self.lacks_alone(right, bound, found);
                lacking(right.free_variables(), bound, &Need::Alternative, span, found);
            }
            _ => {
                lacking_in_terms(formula.terms(), bound, || Need::Result, span, found);
                formula.operands().into_iter().for_each(|operand| self.lacks(operand, bound, found));
            }
        }
    }

    /// The same for a formula that passes no binding out, so that all its free variables must be bound.
    pub fn lacks_as_test<'a>(&mut self, formula: &'a Formula, bound: &Bound, found: &mut Vec<Unbound<'a>>) {
        if !lacking(formula.free_variables(), bound, &Need::Negated, &formula.span, found) {
            self.lacks_alone(formula, bound, found);
        }
    }

    fn lacks_alone<'a>(&mut self, formula: &'a Formula, outside: &Bound, found: &mut Vec<Unbound<'a>>) -> Bound {
        let inside = self.close(&[formula], outside.clone());
        self.lacks(formula, &inside, found);
        inside
    }
}

/// Matches the terms against values.
pub(super) fn bind<'t>(terms: impl IntoIterator<Item = &'t Term>, bound: &mut Bound) {
    terms.into_iter().for_each(|term| term.visit_matched(&mut |variable| _ = bound.insert(variable)));
}

/// The variables that group an aggregate.
fn group(formula: &Formula) -> Vec<Variable> {
    let FormulaKind::Aggregate(aggregate) = &formula.kind else { return Vec::new() };
    let mut variables = aggregate.body.free_variables();
    variables.extend(aggregate.tuple.iter().flat_map(Term::variables));
    variables.retain(|variable| !aggregate.locals.contains(variable));
    variables
}

/// Lists those of the variables that are not bound, and tells whether there are any.
pub(super) fn lacking<'a>(
    variables: impl IntoIterator<Item = Variable>,
    bound: &Bound,
    need: &Need<'a>,
    span: &'a Span,
    found: &mut Vec<Unbound<'a>>,
) -> bool {
    let before = found.len();
    let unbound = variables.into_iter().filter(|variable| !bound.contains(variable));
    found.extend(unbound.map(|variable| Unbound { variable, need: need.clone(), span }));
    found.len() > before
}

/// Variables under arithmetic lack a value; the others lack what `need` says.
fn lacking_in_terms<'a, 't>(
    terms: impl IntoIterator<Item = &'t Term>,
    bound: &Bound,
    need: impl Fn() -> Need<'a>,
    span: &'a Span,
    found: &mut Vec<Unbound<'a>>,
) {
    for term in terms.into_iter().filter(|term| !term.is_ground(bound)) {
        let mut matched = Bound::new();
        bind([term], &mut matched);
        let (matched, computed): (Vec<_>, Vec<_>) = term.variables().into_iter().partition(|v| matched.contains(v));
        lacking(matched, bound, &need(), span, found);
        lacking(computed, bound, &Need::Value, span, found);
    }
}

/// The lack that the others most likely follow from: one whose variable no literal even offers to bind.
pub(super) fn root_cause(mut found: Vec<Unbound<'_>>) -> Option<Unbound<'_>> {
    let offers = |lack: &Unbound<'_>| matches!(lack.need, Need::Result | Need::Alternative | Need::Call(_));
    let offered: Bound = found.iter().filter(|lack| offers(lack)).map(|lack| lack.variable).collect();
    let rank = |lack: &Unbound<'_>| match lack.need {
        Need::Group(_) => 0,
        _ if !offered.contains(&lack.variable) => 1,
        Need::Call(_) => 2,
        Need::Alternative => 3,
        _ => 4,
    };
    let best = (0..found.len()).min_by_key(|&position| rank(&found[position]))?;
    Some(found.swap_remove(best))
}
