//! Whether a rule that reads the clock still behaves the same in every lap of a repeating model.

use super::shape::{Shape, greatest_common_divisor};
use crate::compile::normal::{Definition, Literal, Rule};
use crate::compile::plan::timing::clock_range;
use crate::data::time::{FOREVER, Instant};
use crate::data::value::Store;
use crate::data::value::arithmetic::Function;
use crate::language::core::{Builtin, Term, Variable};

/// How many instants of testing the clock are counted as one change.
pub(super) const CLOCK_GAP: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ClockUse {
    /// The rule gives nothing from this instant on.
    Until(Instant),
    /// It does not read the clock, compares it with constants, or takes it modulo a constant.
    Regular(Shape),
    /// Only running it can tell.
    Irregular,
}

pub(super) fn clock_use(rule: &Rule, store: &Store) -> ClockUse {
    let range = clock_range(rule, store);
    if range.end != FOREVER {
        return ClockUse::Until(range.end);
    }
    let clock = Clock { variables: clock_variables(rule), store };
    let head = rule.head.iter().map(|term| clock.shape_of_term(term));
    let mut parts = rule.body.iter().map(|literal| clock.shape_of_literal(literal)).chain(head);
    parts.try_fold(Shape::RIGID, |shape, part| Some(shape.join(part?))).map_or(ClockUse::Irregular, ClockUse::Regular)
}

/// The rules of a definition whose use of the clock is irregular.
pub(super) fn irregular_rules<'a>(definition: &'a Definition, store: &'a Store) -> impl Iterator<Item = &'a Rule> {
    rules_of(definition).iter().filter(|rule| clock_use(rule, store) == ClockUse::Irregular)
}

/// Whether a definition tests the clock in a regular way.
pub(super) fn tests_clock(definition: &Definition, store: &Store) -> bool {
    let mut uses = rules_of(definition).iter().map(|rule| clock_use(rule, store));
    uses.any(|found| matches!(found, ClockUse::Regular(shape) if shape != Shape::RIGID))
}

pub(super) fn rules_of(definition: &Definition) -> &[Rule] {
    if let Definition::Rules(rules) = definition { rules } else { &[] }
}

pub(super) fn clock_variables(rule: &Rule) -> Vec<Variable> {
    let variable = |literal: &Literal| match literal {
        Literal::Now(Term::Variable(variable)) => Some(*variable),
        _ => None,
    };
    rule.body.iter().filter_map(variable).collect()
}

/// A whole-valued term of the clock that never falls, and rises by `rise` in every `run` instants.
#[derive(Clone, Copy)]
struct Ramp {
    run: u64,
    rise: u64,
    /// How far below zero it may start.
    deficit: u64,
}

struct Clock<'a> {
    variables: Vec<Variable>,
    store: &'a Store,
}

impl Clock<'_> {
    fn shape_of_literal(&self, literal: &Literal) -> Option<Shape> {
        match literal {
            Literal::Now(term) => return matches!(term, Term::Variable(_)).then_some(Shape::RIGID),
            Literal::Builtin(test, terms) | Literal::NotBuiltin(test, terms) => {
                let orders =
                    matches!(test, Builtin::Equal | Builtin::NotEqual | Builtin::Compare(_) | Builtin::Between);
                if orders && let Some(passed) = self.passes_constants(terms) {
                    return Some(Shape::settled(passed));
                }
            }
            _ => {}
        }
        self.shape_of_terms(literal.terms())
    }

    /// If the terms are one ramp and some numbers, an instant from which the ramp is above them all.
    fn passes_constants(&self, terms: &[Term]) -> Option<Instant> {
        let (constants, others): (Vec<_>, Vec<_>) = terms.iter().partition(|term| matches!(term, Term::Constant(_)));
        let [ramp] = others[..] else { return None };
        let Ramp { run, rise, deficit } = self.ramp(ramp)?;
        let mut highest = 0;
        for constant in constants {
            // The cast saturates, and a negative bound becomes 0.
            let rounded = || self.number(constant).map(|bound| (bound.ceil() as u64).saturating_add(1));
            highest = highest.max(self.natural(constant).or_else(rounded)?);
        }
        (highest.checked_add(deficit)? / rise).checked_add(1)?.checked_mul(run)
    }

    fn shape_of_terms(&self, terms: &[Term]) -> Option<Shape> {
        terms.iter().try_fold(Shape::RIGID, |shape, term| Some(shape.join(self.shape_of_term(term)?)))
    }

    fn shape_of_term(&self, term: &Term) -> Option<Shape> {
        match term {
            Term::Constant(_) => Some(Shape::RIGID),
            Term::Variable(variable) => (!self.variables.contains(variable)).then_some(Shape::RIGID),
            Term::Apply(function, parts) => {
                self.shape_of_residue(*function, parts).or_else(|| self.shape_of_terms(parts))
            }
            Term::Compound(_, parts) => self.shape_of_terms(parts),
        }
    }

    fn shape_of_residue(&self, function: Function, parts: &[Term]) -> Option<Shape> {
        let (Function::Modulo | Function::Remainder, [ramp, modulus]) = (function, parts) else { return None };
        let (Ramp { run, rise, deficit }, modulus) = (self.ramp(ramp)?, self.positive(modulus)?);
        let period = run.saturating_mul(modulus / greatest_common_divisor(rise, modulus));
        // `rem` repeats only once its dividend is no longer negative.
        let prefix = if function == Function::Remainder { deficit.div_ceil(rise).checked_mul(run)? } else { 0 };
        Some(Shape { prefix, period, gap: CLOCK_GAP, end: FOREVER })
    }

    fn ramp(&self, term: &Term) -> Option<Ramp> {
        let (function, parts) = match term {
            Term::Variable(variable) if self.variables.contains(variable) => {
                return Some(Ramp { run: 1, rise: 1, deficit: 0 });
            }
            Term::Apply(function, parts) => (*function, &parts[..]),
            _ => return None,
        };
        let (ramp, constant) = match (function, parts) {
            (Function::Plus, [inner]) => return self.ramp(inner),
            (Function::Add | Function::Multiply, [constant @ Term::Constant(_), inner]) | (_, [inner, constant]) => {
                (self.ramp(inner)?, self.positive(constant)?)
            }
            _ => return None,
        };
        let Ramp { run, rise, deficit } = ramp;
        match function {
            Function::Add => Some(ramp),
            Function::Subtract => Some(Ramp { deficit: deficit.checked_add(constant)?, ..ramp }),
            Function::Multiply => {
                Some(Ramp { run, rise: rise.checked_mul(constant)?, deficit: deficit.checked_mul(constant)? })
            }
            Function::Quotient if deficit == 0 => Some(Ramp { run: run.checked_mul(constant)?, ..ramp }),
            _ => None,
        }
    }

    fn number(&self, term: &Term) -> Option<f64> {
        let Term::Constant(word) = term else { return None };
        self.store.as_number(*word).map(|number| number.to_f64())
    }

    fn natural(&self, term: &Term) -> Option<u64> {
        let Term::Constant(word) = term else { return None };
        self.store.as_integer(*word)?.try_into().ok()
    }

    fn positive(&self, term: &Term) -> Option<u64> {
        self.natural(term).filter(|&value| value > 0)
    }
}
