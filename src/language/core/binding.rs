//! Which variables a conjunction binds: the one analysis behind the safety check, lowering, trees and `why`.
//!
//! Binding is a least fixed point over all the literals at once, so their order does not matter, and an operand may
//! use what is bound outside it. A literal binds what it can even while its arithmetic or its tests still wait. Each
//! kind of formula takes part by giving the [`Role`] of its nodes.

use super::{Bound, PredicateId, Term, Variable};
use crate::language::Builtin;

/// A predicate, and for each argument whether the caller gives it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Call {
    pub predicate: PredicateId,
    pub given: Vec<bool>,
}

impl Call {
    pub fn of(predicate: PredicateId, arguments: &[Term], bound: &Bound) -> Self {
        Self { predicate, given: arguments.iter().map(|term| term.is_ground(bound)).collect() }
    }

    /// The call that gives every argument, or none.
    pub fn uniform(predicate: PredicateId, arity: usize, given: bool) -> Self {
        Self { predicate, given: vec![given; arity] }
    }
}

pub(crate) trait Binds: Sized {
    fn role(&self) -> Role<'_, Self>;
}

/// How one node of a formula gives values to variables.
pub(crate) enum Role<'a, F> {
    /// It binds nothing.
    Test,
    /// It matches its arguments against rows. If it is a predicate's, the call must be safe.
    Atom(Option<PredicateId>, &'a [Term]),
    Builtin(Builtin, &'a [Term]),
    /// It binds its result once these variables of its group are bound. If it holds only for groups that have rows,
    /// its body binds them too, like a [`Role::Scope`].
    Aggregate(Vec<Variable>, &'a Term, Option<(&'a [Variable], &'a F)>),
    /// It matches these terms, and binds what any of the operands does.
    All(Vec<&'a Term>, Vec<&'a F>),
    /// It binds what each of the alternatives does.
    Any(&'a [F]),
    /// It binds what its operand does, except these locals, which are other variables than their namesakes outside.
    Scope(&'a [Variable], &'a F),
}

/// Analyses formulas, given a judge of which calls are safe.
pub(crate) struct Binder<'j> {
    pub accepts: &'j mut dyn FnMut(&Call) -> bool,
}

/// What each alternative or scope has bound so far, in the order in which a round meets them. Keeping it from round to
/// round spares nested ones a fixed point of their own, which would take exponential time.
#[derive(Default)]
struct Nested {
    bound: Vec<Bound>,
    met: usize,
    grew: bool,
}

impl Binder<'_> {
    /// The given variables and all that the conjunction binds from them.
    pub fn close<F: Binds>(&mut self, conjuncts: &[&F], mut bound: Bound) -> Bound {
        let mut nested = Nested::default();
        loop {
            let before = bound.len();
            (nested.met, nested.grew) = (0, false);
            conjuncts.iter().for_each(|&conjunct| self.extend(conjunct, &mut bound, &mut nested));
            if bound.len() == before && !nested.grew {
                return bound;
            }
        }
    }

    fn extend<F: Binds>(&mut self, formula: &F, bound: &mut Bound, nested: &mut Nested) {
        match formula.role() {
            Role::Test => {}
            Role::Atom(_, terms) | Role::Builtin(_, terms) if terms.iter().all(|term| term.is_ground(bound)) => {}
            Role::Atom(Some(predicate), terms) if !(self.accepts)(&Call::of(predicate, terms, bound)) => {}
            Role::Builtin(builtin, terms) if !builtin.is_ready(|position| terms[position].is_ground(bound)) => {}
            Role::Atom(_, terms) | Role::Builtin(_, terms) => terms.iter().for_each(|term| term.bind(bound)),
            Role::Aggregate(group, result, body) => {
                if let Some((locals, body)) = body {
                    bound.extend(self.bound_inside(body, locals, bound, nested));
                }
                if group.iter().all(|variable| bound.contains(variable)) {
                    result.bind(bound);
                }
            }
            Role::All(terms, operands) => {
                terms.into_iter().for_each(|term| term.bind(bound));
                operands.into_iter().for_each(|operand| self.extend(operand, bound, nested));
            }
            Role::Any(branches) => {
                let each = branches.iter().map(|branch| self.bound_inside(branch, &[], bound, nested));
                let common = each.reduce(|common, next| &common & &next);
                bound.extend(common.into_iter().flatten());
            }
            Role::Scope(locals, operand) => bound.extend(self.bound_inside(operand, locals, bound, nested)),
        }
    }

    /// What is bound within an alternative or a scope after one more round, apart from its locals.
    fn bound_inside<F: Binds>(
        &mut self,
        inner: &F,
        locals: &[Variable],
        outside: &Bound,
        nested: &mut Nested,
    ) -> Bound {
        let position = nested.met;
        nested.met += 1;
        if position == nested.bound.len() {
            nested.bound.push(Bound::new());
        }
        let mut bound = std::mem::take(&mut nested.bound[position]);
        bound.extend(outside.iter().filter(|variable| !locals.contains(variable)));
        let before = bound.len();
        self.extend(inner, &mut bound, nested);
        nested.grew |= bound.len() > before;
        nested.bound[position].clone_from(&bound);
        bound.retain(|variable| !locals.contains(variable));
        bound
    }
}
