//! Random arithmetic that can go wrong, and the guards that keep it from counting as an error.

use super::Generator;
use super::body::Place;
use super::term::{apply, whole};
use crate::ast::*;
use crate::value::Value;

impl Generator {
    /// A division by a small variable, beside a test that it is not zero. It binds `result`, or else is compared.
    pub(super) fn guarded_division(&mut self, place: &Place, result: Option<Variable>) -> Formula {
        self.about(place, Kind::Small, |this, divisor| {
            let division = this.division(&place.known, divisor.clone());
            let mut literal = match result {
                Some(result) => Formula::Compare(Term::Binding(result), Comparison::Is, division),
                None => Formula::Compare(division, this.comparison(), whole(this.random.usize(..2))),
            };
            // The guard also protects a division that stands within an operator.
            if result.is_none() && !this.family.horn && this.chance(40) {
                let operator = if place.timeless || this.chance(50) { Unary::Not } else { Unary::Prev(1) };
                literal = Formula::Unary(operator, Box::new(literal));
            }
            let guard = this.not_zero(divisor);
            this.and(guard, literal)
        })
    }

    pub(super) fn not_zero(&mut self, small: Term) -> Formula {
        if !self.family.horn && self.chance(25) {
            return Formula::Unary(Unary::Not, Box::new(Formula::Compare(small, Comparison::Equal, whole(0))));
        }
        Formula::Compare(small, self.pick(&[Comparison::Unequal, Comparison::Greater]), whole(0))
    }

    /// Either operand may be negative, since that is where the ways to divide differ.
    fn division(&mut self, known: &[Variable], divisor: Term) -> Term {
        use Operator::*;
        let dividend = apply(Subtract, [self.simple(known, &[Kind::Small]), whole(self.pick(&[1, 3, 5]))]);
        let divisor = if self.chance(30) { apply(Subtract, [whole(0), divisor]) } else { divisor };
        let exact = if self.family.whole { Quotient } else { Divide };
        apply(self.pick(&[exact, Quotient, Quotient, Modulo, Remainder]), [dividend, divisor])
    }

    pub(super) fn goal_with_hazard(&mut self) -> (Goal, Option<Hazard>) {
        self.kinds.clear();
        let kind = self.pick(&[Kind::Small, Kind::Small, Kind::Word]);
        let variable = self.variable(kind, false);
        let value = Term::Known(variable);
        let (guard, term) = if kind == Kind::Small {
            (self.not_zero(value.clone()), self.division(&[], value))
        } else {
            // Of all text, only the missing value may be added to, or ordered against, a number.
            let guard = Formula::Compare(value.clone(), Comparison::Equal, Term::Constant(Value::Missing));
            (guard, if self.chance(70) { value } else { apply(Operator::Add, [value, whole(1)]) })
        };
        let literal = if kind == Kind::Small && self.chance(40) {
            Formula::Compare(Term::Binding(self.variable(Kind::Wide, true)), Comparison::Is, term)
        } else {
            Formula::Compare(term, self.pick(&[Comparison::Less, Comparison::AtLeast]), whole(0))
        };
        let place = Place::new(self.random.usize(0..=2), Vec::new());
        let goal =
            Goal { body: self.formula(&Place { only_locals: true, ..place }, &[variable]), answers: vec![variable] };
        (goal, Some(Hazard { literal, guard }))
    }
}
