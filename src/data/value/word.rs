//! The word: any ground value in 64 bits, such that equal values are equal words.
//!
//! A finite double never has an exponent of all ones, which leaves 2^53 bit patterns free. Doubles are rotated so
//! that those patterns come first: the lower half holds small integers, the upper half references into a store.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

const INTEGER_BIAS: u64 = 1 << 51;
const FIRST_REFERENCE: u64 = 1 << 52;
const FIRST_DOUBLE: u64 = 1 << 53;
const KIND_SHIFT: u32 = 32;

/// A ground value. Its `Ord` is arbitrary but cheap; `Store::compare` gives the order that users see.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Word(pub u64);

/// What a reference points to, kept in the word so that type tests need no look-up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Text = 0,
    Compound = 1,
    WideInteger = 2,
    /// Stands for no value and points to nothing.
    Undefined = 3,
}

impl Word {
    /// The empty text.
    pub const MISSING: Self = Self::reference(Kind::Text, 0);
    /// The empty list, which is the text `[]`.
    pub const NIL: Self = Self::reference(Kind::Text, 1);
    /// The name of a list cell.
    pub const CONS: Self = Self::reference(Kind::Text, 2);
    /// The name of a moment too deep or wide for one word.
    pub(super) const MOMENT: Self = Self::reference(Kind::Text, 3);
    /// The result of arithmetic that went wrong. It never reaches a relation.
    pub const UNDEFINED: Self = Self::reference(Kind::Undefined, 0);

    /// The key under which an index keeps the rows whose key could not be computed.
    pub const NO_KEY: Self = Self::reference(Kind::Undefined, 1);

    pub(super) const fn reference(kind: Kind, slot: u32) -> Self {
        Self(FIRST_REFERENCE | (kind as u64) << KIND_SHIFT | slot as u64)
    }

    /// An integer that needs no store.
    pub const fn small(value: u32) -> Self {
        Self(value as u64 + INTEGER_BIAS)
    }

    /// The integer's word, if it is narrow enough to need no store.
    #[inline]
    pub fn narrow(value: i64) -> Option<Self> {
        let biased = (value as u64).wrapping_add(INTEGER_BIAS);
        (biased < FIRST_REFERENCE).then_some(Self(biased))
    }

    #[inline]
    pub fn as_narrow(self) -> Option<i64> {
        (self.0 < FIRST_REFERENCE).then_some(self.0.wrapping_sub(INTEGER_BIAS) as i64)
    }

    /// The word in 32 bits, if it is text or a small natural number, as most are. Its low bits stay the same.
    #[inline(always)]
    pub fn halved(self) -> Option<u32> {
        let (number, slot) = (self.0.wrapping_sub(INTEGER_BIAS), self.0.wrapping_sub(FIRST_REFERENCE));
        if number < 1 << 31 { Some(number as u32) } else { (slot < 1 << 31).then_some(slot as u32 | 1 << 31) }
    }

    #[inline(always)]
    pub fn from_half(half: u32) -> Self {
        Self(u64::from(half & !(1 << 31)) + if half >> 31 == 0 { INTEGER_BIAS } else { FIRST_REFERENCE })
    }

    pub(super) fn double(value: f64) -> Self {
        Self(value.to_bits().rotate_left(1).wrapping_add(FIRST_DOUBLE))
    }

    #[inline]
    pub(super) fn as_double(self) -> Option<f64> {
        (self.0 >= FIRST_DOUBLE).then(|| f64::from_bits((self.0 - FIRST_DOUBLE).rotate_right(1)))
    }

    /// The number, if the word holds it itself.
    #[inline]
    pub fn as_plain_number(self) -> Option<Number> {
        self.as_narrow().map(Number::Integer).or_else(|| self.as_double().map(Number::Double))
    }

    #[inline]
    fn is(self, kind: Kind) -> bool {
        self.0 >> KIND_SHIFT == Self::reference(kind, 0).0 >> KIND_SHIFT
    }

    pub fn is_text(self) -> bool {
        self.is(Kind::Text)
    }

    pub fn is_compound(self) -> bool {
        self.is(Kind::Compound)
    }

    pub fn is_number(self) -> bool {
        !(FIRST_REFERENCE..FIRST_DOUBLE).contains(&self.0) || self.is(Kind::WideInteger)
    }

    /// Where the store keeps this value, if the word does not hold it itself.
    #[inline]
    pub fn slot(self) -> Option<u32> {
        (FIRST_REFERENCE..Self::UNDEFINED.0).contains(&self.0).then_some(self.0 as u32)
    }
}

/// A number outside a word. A `Double` is finite, and not a whole number that would fit an `Integer`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Integer(i64),
    Double(f64),
}

impl Number {
    /// The canonical form of a double; `None` if it is not finite.
    pub fn from_f64(value: f64) -> Option<Self> {
        const LIMIT: f64 = -(i64::MIN as f64);
        if value.fract() == 0.0 && (-LIMIT..LIMIT).contains(&value) {
            Some(Self::Integer(value as i64))
        } else {
            value.is_finite().then_some(Self::Double(value))
        }
    }

    pub fn to_f64(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            Self::Double(value) => value,
        }
    }

    /// Bits that rise with the number. They tell apart all numbers that a word holds itself.
    #[inline]
    pub fn ascending_bits(self) -> u64 {
        let bits = self.to_f64().to_bits();
        if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }
    }

    pub fn min(self, other: Self) -> Self {
        if self.compare(other).is_le() { self } else { other }
    }

    pub fn max(self, other: Self) -> Self {
        if self.compare(other).is_ge() { self } else { other }
    }

    /// Compares exactly, also where an integer has no equal double.
    pub fn compare(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => a.cmp(&b),
            (Self::Double(a), Self::Double(b)) => a.total_cmp(&b),
            // A canonical double equals no integer, so the integer is greater exactly if it exceeds the floor.
            (Self::Integer(a), Self::Double(b)) if i128::from(a) > b.floor() as i128 => Ordering::Greater,
            (Self::Integer(_), Self::Double(_)) => Ordering::Less,
            (Self::Double(_), Self::Integer(_)) => other.compare(self).reverse(),
        }
    }
}
