//! Random tests of the clock. Each soon settles, or repeats with a period that divides 12, as the reference's lassos do.

use super::body::Place;
use super::term::{apply, whole};
use super::{DUE, Generator};
use crate::ast::Operator::*;
use crate::ast::*;
use crate::value::Value;

impl Generator {
    pub(super) fn early_instant(&mut self) -> Value {
        Value::whole(self.random.usize(..10))
    }

    pub(super) fn clock_test(&mut self, place: &Place) -> Formula {
        match self.random.usize(..10) {
            0 => return Formula::Now(Term::Constant(self.early_instant())),
            1 => return Formula::Now(self.simple(&place.known, &[Kind::Small, Kind::Wide])),
            _ => {}
        }
        let instant = self.variable(Kind::Wide, true);
        let clock = Term::Known(instant);
        let test = match self.random.usize(..10) {
            // Under unbounded look-ahead, a remainder by a value from the facts is not answered exactly.
            0 if self.family.time != Time::Endless => {
                self.about(place, Kind::Small, |this, period| this.remainder_by(clock, period))
            }
            0..4 => self.remainder_by_constant(clock),
            4..6 => {
                let date = self.variable(Kind::Wide, true);
                let predicate = self.program.predicates.iter().position(|it| it.name == DUE).unwrap();
                let test = self.against_date(clock, Term::Known(date));
                self.and(Formula::Atom(Atom { predicate, arguments: vec![Term::Binding(date)] }), test)
            }
            6..8 => {
                let kind = self.pick(&[Kind::Wide, Kind::Small, Kind::Reading]);
                self.about(place, kind, |this, date| this.against_date(clock, date))
            }
            _ => {
                let date = Term::Constant(self.early_instant());
                self.against_date(clock, date)
            }
        };
        self.and(Formula::Now(Term::Binding(instant)), test)
    }

    fn remainder_by_constant(&mut self, clock: Term) -> Formula {
        let dividend = match self.random.usize(..6) {
            0 => apply(Add, [clock, whole(1)]),
            1 => apply(Subtract, [clock, whole(5)]),
            2 => {
                let (stride, period) = self.pick(&[(2, 2), (2, 3), (3, 2), (4, 3)]);
                return self.remainder(apply(Quotient, [clock, whole(stride)]), whole(period));
            }
            _ => clock,
        };
        let period = whole(self.pick(&[2, 3, 4, 6]));
        self.remainder(dividend, period)
    }

    fn remainder_by(&mut self, clock: Term, small: Term) -> Formula {
        if self.chance(50) {
            return self.remainder(clock, apply(Add, [small, whole(2)]));
        }
        let (guard, test) = (self.not_zero(small.clone()), self.remainder(clock, small));
        self.and(guard, test)
    }

    fn remainder(&mut self, dividend: Term, period: Term) -> Formula {
        let remainder = apply(self.pick(&[Modulo, Modulo, Remainder]), [dividend, period]);
        let comparison = if self.chance(50) { Comparison::Equal } else { self.comparison() };
        Formula::Compare(remainder, comparison, whole(self.random.usize(..2)))
    }

    fn against_date(&mut self, clock: Term, date: Term) -> Formula {
        // Under unbounded look-ahead, only the first few forms are answered exactly, and sums not under `!=`.
        let endless = self.family.time == Time::Endless;
        let forms = match date {
            _ if !endless => 8,
            Term::Constant(_) => 5,
            _ => 3,
        };
        let (comparison, few) = (self.comparison(), whole(self.random.usize(2..4)));
        let form = self.random.usize(..forms);
        let (left, comparison, right) = match form {
            0 => (clock, comparison, date),
            1 => (date, comparison, apply(Add, [clock, few])),
            2 => (apply(Subtract, [clock, date]), comparison, few),
            3 => (apply(Quotient, [clock, few]), comparison, date),
            4 => (apply(Multiply, [clock, whole(2)]), self.pick(&[Comparison::Equal, comparison]), date),
            5 | 6 => {
                let distance = apply(Absolute, [apply(Subtract, [clock, date])]);
                (distance, self.pick(&[Comparison::AtMost, comparison]), few)
            }
            _ => (apply(self.pick(&[Minimum, Maximum]), [clock, date]), comparison, whole(self.random.usize(2..8))),
        };
        let inexact = endless && matches!(form, 1 | 2) && comparison == Comparison::Unequal;
        Formula::Compare(left, if inexact { Comparison::Equal } else { comparison }, right)
    }
}
