//! What kinds of values a column, a variable or a term may hold.
//!
//! A target's own arithmetic and ordering agree with ours only on some values, such as integers of 32 bits.

use std::collections::HashSet;

use crate::data::{Interval, Number, Store, Word};
use crate::language::{Extent, Fails, Function};

/// The integers from `least` to `most`. Arithmetic on the ends saturates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Integers {
    pub least: i64,
    pub most: i64,
}

impl Integers {
    pub const ALL: Self = Self { least: i64::MIN, most: i64::MAX };

    fn around(values: impl IntoIterator<Item = i64>) -> Option<Self> {
        values.into_iter().map(|it| Self { least: it, most: it }).reduce(Self::join)
    }

    pub fn join(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), most: self.most.max(other.most) }
    }

    pub fn has(self, value: i64) -> bool {
        (self.least..=self.most).contains(&value)
    }

    /// The greatest distance from zero.
    pub fn size(self) -> i64 {
        self.least.saturating_abs().max(self.most.saturating_abs())
    }

    /// `None` if the result need not be an integer.
    pub fn apply(function: Function, store: &Store, a: Self, b: Self) -> Option<Self> {
        let results = |least, most| {
            let second = (function.entry().arity == 2).then(|| Extent::integers(least, most));
            let extent = Extent::of(function, store, Extent::integers(a.least, a.most), second);
            extent.and_then(|it| it.ok()?.as_integers()).map_or(Self::ALL, |(least, most)| Self { least, most })
        };
        let all = match function.entry().fails {
            // A divisor of zero gives no result.
            Fails::AtZeroDivisor if b.has(0) => {
                let negative = (b.least < 0).then(|| results(b.least, -1));
                negative.into_iter().fold(results(1, b.most.max(1)), Self::join)
            }
            _ => results(b.least, b.most),
        };
        function.entry().whole.then_some(all)
    }
}

/// The default holds no value at all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Sorts {
    pub integers: Option<Integers>,
    pub double: bool,
    pub missing: bool,
    pub text: bool,
    pub compound: bool,
}

impl Sorts {
    pub fn is_numeric(self) -> bool {
        !(self.missing || self.text || self.compound)
    }

    pub fn is_whole(self) -> bool {
        self.is_numeric() && !self.double
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            integers: self.integers.into_iter().chain(other.integers).reduce(Integers::join),
            double: self.double || other.double,
            missing: self.missing || other.missing,
            text: self.text || other.text,
            compound: self.compound || other.compound,
        }
    }

    fn of(store: &Store, word: Word) -> Self {
        match store.as_number(word) {
            Some(Number::Integer(value)) => Self { integers: Integers::around([value]), ..Self::default() },
            number => Self {
                integers: None,
                double: number.is_some(),
                missing: word == Word::MISSING,
                text: word.is_text() && word != Word::MISSING,
                compound: word.is_compound(),
            },
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Kinds {
    pub outer: Sorts,
    /// What compound terms hold, at any depth.
    pub inner: Sorts,
}

impl From<Sorts> for Kinds {
    fn from(outer: Sorts) -> Self {
        Self { outer, inner: Sorts::default() }
    }
}

impl Kinds {
    pub const ANY: Self = {
        let all = Sorts { integers: Some(Integers::ALL), double: true, missing: true, text: true, compound: true };
        Self { outer: all, inner: all }
    };

    pub fn integers(integers: Option<Integers>) -> Self {
        Sorts { integers, ..Sorts::default() }.into()
    }

    pub fn instants(range: Interval) -> Self {
        Self::integers(
            (!range.is_empty()).then(|| Integers { least: range.start as i64, most: (range.end - 1) as i64 }),
        )
    }

    /// The values and all their parts.
    pub fn all(self) -> Sorts {
        self.outer.join(self.inner)
    }

    pub fn join(self, other: Self) -> Self {
        Self { outer: self.outer.join(other.outer), inner: self.inner.join(other.inner) }
    }

    pub fn of_values(store: &Store, values: impl Iterator<Item = Word>) -> Self {
        let (mut kinds, mut seen, mut pending) = (Self::default(), HashSet::new(), Vec::new());
        for value in values {
            kinds.outer = kinds.outer.join(Sorts::of(store, value));
            pending.push(value);
            while let Some(word) = pending.pop() {
                let Some(term) = store.as_compound(word).filter(|_| seen.insert(word)) else { continue };
                kinds.inner = term.arguments().iter().fold(kinds.inner, |all, &part| all.join(Sorts::of(store, part)));
                pending.extend(term.arguments());
            }
        }
        kinds
    }
}
