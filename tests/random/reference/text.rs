//! The built-ins on text.

use super::body::Solutions;
use super::terms::Bindings;
use crate::ast::{Term, TextTest};
use crate::value::Value;

impl Bindings {
    fn letters(&self, term: &Term) -> Option<Vec<char>> {
        Some(self.value(term)?.as_text().chars().collect())
    }

    pub fn testing(self, test: TextTest, text: &Term, other: &Term) -> Option<Self> {
        let (text, other) = (self.letters(text)?, self.letters(other)?);
        let mut tails = (0..=text.len()).map(|start| &text[start..]);
        let holds = match (test, &other[..]) {
            (TextTest::Contains, part) => tails.any(|tail| tail.starts_with(part)),
            (TextTest::StartsWith, start) => text.starts_with(start),
            (TextTest::Matches, ['^', pattern @ ..]) => matches_at_start(pattern, &text),
            (TextTest::Matches, pattern) => tails.any(|tail| matches_at_start(pattern, tail)),
        };
        holds.then_some(self)
    }

    /// Tries every place to cut the whole if that is known, and else joins the parts.
    pub fn concatenations(&self, front: &Term, back: &Term, whole: &Term) -> Solutions {
        let Some(letters) = self.letters(whole) else {
            let joined = self.letters(front).zip(self.letters(back)).map(|(front, back)| [front, back].concat());
            return Vec::from_iter(joined.and_then(|joined| self.clone().spelling(whole, &joined)));
        };
        let cut = |at| self.clone().spelling(front, &letters[..at])?.spelling(back, &letters[at..]);
        (0..=letters.len()).filter_map(cut).collect()
    }

    /// The bindings, extended so that the term reads as the letters.
    fn spelling(self, term: &Term, letters: &[char]) -> Option<Self> {
        match self.letters(term) {
            Some(known) => (known == letters).then_some(self),
            None => self.matching(term, &Value::text(&String::from_iter(letters))),
        }
    }
}

/// Regular expressions of letters, `.`, `*` and a final `$`.
fn matches_at_start(pattern: &[char], text: &[char]) -> bool {
    let begins_with = |letter: char| text.first().is_some_and(|&first| letter == '.' || letter == first);
    match pattern {
        [] => true,
        ['$'] => text.is_empty(),
        [letter, '*', rest @ ..] => {
            matches_at_start(rest, text) || begins_with(*letter) && matches_at_start(pattern, &text[1..])
        }
        [letter, rest @ ..] => begins_with(*letter) && matches_at_start(rest, &text[1..]),
    }
}
