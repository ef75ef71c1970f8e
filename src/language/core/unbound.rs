//! Which variables a formula needs but does not get, and which of those lacks to report.

use super::binding::{Binder, Binds, Call, Role};
use super::{Bound, Formula, FormulaKind, Term, Variable};
use crate::diagnostic::Span;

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

impl Binds for Formula {
    fn role(&self) -> Role<'_, Self> {
        match &self.kind {
            FormulaKind::Atom(atom) => Role::Atom(Some(atom.predicate), &atom.arguments),
            FormulaKind::Builtin(builtin, terms) => Role::Builtin(*builtin, terms),
            FormulaKind::Aggregate(aggregate) => Role::Aggregate(
                aggregate.group(),
                &aggregate.result,
                aggregate.inhabited.then_some((&aggregate.locals, &aggregate.body)),
            ),
            FormulaKind::Or(branches) => Role::Any(branches),
            FormulaKind::Not(_) | FormulaKind::Via(_) => Role::Test,
            FormulaKind::After(left, _) => Role::All(Vec::new(), vec![left]),
            _ => Role::All(self.terms(), self.operands()),
        }
    }
}

impl Binder<'_> {
    /// Lists what the formula lacks, where `bound` is closed under the conjunction that it is part of.
    pub(super) fn lacks<'a>(&mut self, formula: &'a Formula, bound: &Bound, found: &mut Vec<Unbound<'a>>) {
        let span = &formula.span;
        match &formula.kind {
            FormulaKind::Atom(atom) => {
                lacking_in_terms(
                    &atom.arguments,
                    bound,
                    || Need::Call(Call::of(atom.predicate, &atom.arguments, bound)),
                    span,
                    found,
                );
            }
            FormulaKind::Builtin(builtin, terms) => {
                for (position, term) in terms.iter().enumerate() {
                    let need = || if builtin.can_bind(position) { Need::Result } else { Need::Value };
                    lacking_in_terms([term], bound, need, span, found);
                }
            }
            FormulaKind::Aggregate(aggregate) => {
                if !lacking(aggregate.group(), bound, &Need::Group(formula), span, found) {
                    let inside = self.lacks_alone(&aggregate.body, bound, found);
                    lacking(aggregate.members().flat_map(Term::variables), &inside, &Need::Value, span, found);
                    aggregate.start().into_iter().for_each(|start| self.lacks_as_test(start, &inside, found));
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
            FormulaKind::Via(_) => _ = lacking(formula.free_variables(), bound, &Need::Head, span, found),
            _ => {
                lacking_in_terms(formula.terms(), bound, || Need::Result, span, found);
                formula.operands().into_iter().for_each(|operand| self.lacks(operand, bound, found));
            }
        }
    }

    /// The same for a formula that passes no binding out, so that all its free variables must be bound.
    fn lacks_as_test<'a>(&mut self, formula: &'a Formula, bound: &Bound, found: &mut Vec<Unbound<'a>>) {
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
        term.bind(&mut matched);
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
