//! Random values and terms of a given kind.

use super::Generator;
use crate::ast::*;
use crate::value::Value;

pub fn whole(number: usize) -> Term {
    Term::Constant(Value::whole(number))
}

pub fn apply<const N: usize>(operator: Operator, operands: [Term; N]) -> Term {
    Term::Arithmetic(operator, operands.into())
}

impl Generator {
    pub(super) fn value(&mut self, kind: Kind) -> Value {
        match kind {
            Kind::Small | Kind::Wide => Value::whole(self.random.usize(..SMALL)),
            Kind::Reading if self.chance(15) => Value::Missing,
            Kind::Reading if self.family.whole => Value::number(self.pick(&[-2.0, 0.0, 1.0, 2.0, 5.0])),
            Kind::Reading => Value::number(self.pick(&[-1.5, 0.0, 1.0, 2.0, 2.5])),
            Kind::Word => Value::text(self.pick(&["", "x", "é", "xé", "éx", "xéx"])),
            Kind::Shape => match self.random.usize(..4) {
                0 => Value::text(self.pick(&["red", "green"])),
                1 => Value::Compound("", vec![self.value(Kind::Small), self.value(Kind::Small)]),
                _ => Value::Compound("f", vec![self.value(Kind::Small)]),
            },
        }
    }

    /// One of the known variables that has one of the kinds, most likely the one bound last.
    pub(super) fn known(&mut self, known: &[Variable], kinds: &[Kind]) -> Option<Variable> {
        let fitting: Vec<_> =
            known.iter().copied().filter(|variable| kinds.contains(&self.kinds[variable.id])).collect();
        let last = *fitting.last()?;
        Some(if self.chance(40) { last } else { self.pick(&fitting) })
    }

    /// A known variable of one of the kinds, or else a constant of the first.
    pub(super) fn simple(&mut self, known: &[Variable], kinds: &[Kind]) -> Term {
        self.known(known, kinds).map_or_else(|| Term::Constant(self.value(kinds[0])), Term::Known)
    }

    /// A ground term of the kind that may stand in an atom.
    pub(super) fn term(&mut self, known: &[Variable], kind: Kind) -> Term {
        let plain = self.simple(known, &[kind]);
        match (kind, &plain) {
            (Kind::Small, Term::Known(_)) if self.chance(20) => self.arithmetic(known, kind),
            (Kind::Reading, Term::Known(_)) if self.chance(15) => {
                Term::Arithmetic(Operator::Subtract, vec![whole(0), plain])
            }
            (Kind::Shape, Term::Constant(_)) if self.chance(70) => {
                let part = self.simple(known, &[Kind::Small]);
                self.shape_around(part)
            }
            _ => plain,
        }
    }

    pub(super) fn shape_around(&mut self, small: Term) -> Term {
        if self.chance(75) {
            Term::Compound("f", vec![small])
        } else {
            Term::Compound("", vec![small, Term::Constant(self.value(Kind::Small))])
        }
    }

    /// Arithmetic whose value is of a numeric kind. It never reads a wide value, so no recursion can count for ever.
    pub(super) fn arithmetic(&mut self, known: &[Variable], kind: Kind) -> Term {
        use Operator::*;
        let kinds: &[Kind] = if kind == Kind::Small { &[Kind::Small] } else { &[Kind::Small, Kind::Reading] };
        let left = self.simple(known, kinds);
        let right = if self.chance(40) { self.simple(known, kinds) } else { whole(self.random.usize(1..SMALL)) };
        match kind {
            Kind::Small => {
                let inner = apply(self.pick(&[Add, Add, Subtract, Multiply]), [left, right]);
                let inner = if self.chance(15) { apply(Absolute, [inner]) } else { inner };
                apply(Modulo, [inner, whole(SMALL)])
            }
            Kind::Wide if !self.family.whole && self.chance(25) => apply(Divide, [left, whole(2)]),
            Kind::Wide => apply(self.pick(&[Add, Subtract, Multiply]), [left, right]),
            _ if self.chance(30) => apply(Absolute, [left]),
            _ => apply(self.pick(&[Minimum, Maximum]), [left, right]),
        }
    }
}
