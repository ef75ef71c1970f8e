//! Random built-ins on text. Only words are joined, and what they make is no word, so no recursion can grow for ever.

use super::Generator;
use super::body::Place;
use crate::ast::*;
use crate::value::Value;

fn text(text: &str) -> Term {
    Term::Constant(Value::text(text))
}

impl Generator {
    pub(super) fn text_test(&mut self, place: &Place) -> Formula {
        if self.chance(30) {
            return self.test_as_printed(place);
        }
        self.about(place, Kind::Word, |this, word| {
            let (other, third) = (Term::Constant(this.value(Kind::Word)), this.simple(&place.known, &[Kind::Word]));
            match this.random.usize(..7) {
                0 => Formula::Text(TextTest::Contains, word, other),
                1 => Formula::Text(TextTest::StartsWith, word, other),
                2 => Formula::Text(this.pick(&[TextTest::Contains, TextTest::StartsWith]), other, word),
                3 | 4 => Formula::Text(TextTest::Matches, word, text(this.pick(&["^x", "x$", "é.", "^.$", "^x*é*$"]))),
                5 => Formula::Concat(third, other, word),
                _ => Formula::Compare(word, this.comparison(), other),
            }
        })
    }

    /// A test of how a number or a term is printed.
    fn test_as_printed(&mut self, place: &Place) -> Formula {
        let kind = self.pick(&[Kind::Shape, Kind::Reading]);
        self.about(place, kind, |this, value| match this.random.usize(..3) {
            0 => Formula::Text(TextTest::Contains, value, this.simple(&place.known, &[Kind::Small])),
            1 => Formula::Text(TextTest::StartsWith, value, text(this.pick(&["f(", "[", "-", "2"]))),
            _ => Formula::Text(TextTest::Matches, value, text(this.pick(&["^.$", "5$", "1.$", ",.*2"]))),
        })
    }

    /// Binds `part` to the front or the back of a word.
    pub(super) fn split(&mut self, place: &Place, part: Term) -> Formula {
        self.about(place, Kind::Word, |this, word| {
            let rest = if this.chance(60) { Term::Any } else { text(this.pick(&["x", "é"])) };
            if this.chance(50) { Formula::Concat(part, rest, word) } else { Formula::Concat(rest, part, word) }
        })
    }

    /// Binds `whole` to two words in a row.
    pub(super) fn join(&mut self, place: &Place, whole: Term) -> Formula {
        self.about(place, Kind::Word, |this, word| {
            let other = if this.chance(25) { word.clone() } else { this.simple(&place.known, &[Kind::Word]) };
            if this.chance(50) { Formula::Concat(word, other, whole) } else { Formula::Concat(other, word, whole) }
        })
    }
}
