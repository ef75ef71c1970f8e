//! Random calls of functions by name.

use super::Generator;
use super::body::Place;
use super::term::{apply, whole};
use crate::ast::*;
use crate::value::Value;

fn call<const N: usize>(name: &'static str, arguments: [Term; N]) -> Term {
    Term::Call(name, arguments.into())
}

fn text(text: &str) -> Term {
    Term::Constant(Value::text(text))
}

impl Generator {
    /// Binds `target`, a number or a word. No call reads a wide value, so no recursion can count for ever.
    pub(super) fn call_binding(&mut self, place: &Place, kind: Kind, target: Term) -> Formula {
        let is = |value: Term| {
            let value = if kind == Kind::Small { apply(Operator::Modulo, [value, whole(SMALL)]) } else { value };
            Formula::Compare(target, Comparison::Is, value)
        };
        match kind {
            Kind::Word => self.about(place, Kind::Word, |this, word| is(this.word_from(word))),
            Kind::Reading => self.about(place, kind, |_, reading| is(call("number", [call("text", [reading])]))),
            _ if self.family.dated && self.has_clock(place) && self.chance(80) => {
                let instant = self.variable(Kind::Wide, true);
                let part = match self.pick(&["weekday", "day", "month", "start_of"]) {
                    "start_of" => call("start_of", [Term::Known(instant), text(self.pick(&["week", "month"]))]),
                    name => call(name, [Term::Known(instant)]),
                };
                self.and(Formula::Now(Term::Binding(instant)), is(part))
            }
            _ if self.chance(30) => self.about(place, Kind::Word, |_, word| is(call("length", [word]))),
            _ => self.about(place, Kind::Reading, |this, reading| {
                is(match this.random.usize(..3) {
                    0 if kind == Kind::Wide => call("pow", [reading, whole(this.random.usize(..4))]),
                    1 if kind == Kind::Wide => call("round", [apply(Operator::Divide, [reading, whole(4)]), whole(1)]),
                    _ => call("ceil", [reading]),
                })
            }),
        }
    }

    /// A word that is no longer than the given one.
    fn word_from(&mut self, word: Term) -> Term {
        match self.random.usize(..3) {
            0 => call("substring", [word, whole(self.random.usize(1..4)), whole(self.random.usize(..3))]),
            1 => call("replace", [word, text("x"), text(self.pick(&["", "é"]))]),
            _ => call("lower", [call("upper", [word])]),
        }
    }
}
