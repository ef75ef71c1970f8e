//! What lowering needs to know about a formula in order to choose how to evaluate it.

use super::formula::{Formula, Kind, Source, Traits};
use super::state::Lowering;
use crate::data::Word;
use crate::language::{Builtin, Fails, Function, Term};

/// How evaluating a formula for values that its context rules out could stop the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Risk {
    None,
    /// By an overflow, or a value of the wrong type.
    Slight,
    /// By a division, a root or an endless call: what people write guards for.
    Grave,
}

impl Lowering<'_> {
    pub fn traits(&self, formula: &Formula) -> Traits {
        let mut traits = Traits::default();
        formula.visit(&mut |part| {
            traits = traits.with(match part.kind() {
                Kind::Atom(Source::Relation(_, known), _) => *known,
                Kind::Atom(Source::Predicate(id), _) => {
                    let predicate = self.predicate(*id);
                    Traits { recursive: Some(predicate.component) == self.site.component, ..predicate.traits }
                }
                Kind::Now(_) => Traits { timed: true, unsettled: !part.free().is_empty(), ..Traits::default() },
                _ => Traits { timed: part.is_temporal(), ..Traits::default() },
            });
        });
        traits
    }

    pub fn is_rigid(&self, formula: &Formula) -> bool {
        !self.traits(formula).timed
    }

    pub fn is_recursive(&self, formula: &Formula) -> bool {
        self.traits(formula).recursive
    }

    /// Whether the formula is an atom of an on-demand predicate.
    pub fn is_call(&self, formula: &Formula) -> bool {
        formula.predicate().is_some_and(|id| self.predicate(id).group.is_some())
    }

    pub fn has_call(&self, formula: &Formula) -> bool {
        formula.any(&|part| self.is_call(part))
    }

    pub fn risk(&self, formula: &Formula) -> Risk {
        let mut risk = Risk::None;
        formula.visit(&mut |part| {
            let own = match part.kind() {
                _ if self.is_call(part) => Risk::Grave,
                Kind::Builtin(builtin, _) if builtin.entry().can_fail => Risk::Slight,
                Kind::Aggregate(aggregate) if aggregate.reduction.reads_values() => Risk::Slight,
                _ => Risk::None,
            };
            risk = part.terms().into_iter().map(risk_of_term).fold(risk.max(own), Risk::max);
        });
        risk
    }

    /// Whether a rule can hold the formula as one literal that reads no relation made for the purpose.
    pub fn is_plain_literal(&self, formula: &Formula) -> bool {
        let positive = if let Kind::Not(operand) = formula.kind() { operand } else { formula };
        match positive.kind() {
            Kind::Atom(..) => !self.is_call(positive) && !self.can_direct(positive) && self.framed(positive).is_none(),
            Kind::Builtin(..) => true,
            _ => matches!(formula.kind(), Kind::Now(_)),
        }
    }
}

pub(super) fn risk_of_term(term: &Term) -> Risk {
    let is_nonzero = |term: &Term| matches!(term, Term::Constant(word) if *word != Word::small(0));
    match term {
        Term::Variable(_) | Term::Constant(_) => Risk::None,
        Term::Apply(Function::InstantOf, _) => Risk::None,
        Term::Apply(function, parts) => match function.entry().fails {
            Fails::Sometimes => Risk::Grave,
            Fails::AtZeroDivisor if !is_nonzero(&parts[1]) => Risk::Grave,
            Fails::AtZeroDivisor | Fails::Never => parts.iter().map(risk_of_term).fold(Risk::Slight, Risk::max),
        },
        Term::Compound(_, parts) => parts.iter().map(risk_of_term).fold(Risk::None, Risk::max),
    }
}

/// Whether the term is more than a variable or a constant.
pub(super) fn is_pattern(term: &Term) -> bool {
    matches!(term, Term::Compound(..) | Term::Apply(..))
}

/// Whether the formula may bind or ask about a value that is no part of any it was given or has read.
pub(super) fn builds_values(formula: &Formula) -> bool {
    formula.any(&|part| match part.kind() {
        Kind::Atom(_, terms) | Kind::Builtin(Builtin::Equal, terms) => terms.iter().any(is_pattern),
        Kind::Builtin(builtin, _) => builtin.entry().invents,
        _ => false,
    })
}
