//! The order of output rows: numbers, then text by code point, then compound terms by arity, name and arguments.

use std::cmp::Ordering;
use std::sync::Arc;

use super::{Store, View, Word};

impl Store {
    #[inline]
    pub fn compare(&self, a: Word, b: Word) -> Ordering {
        match (a.as_narrow(), b.as_narrow()) {
            (Some(a), Some(b)) => a.cmp(&b),
            _ => self.compare_deeply(a, b),
        }
    }

    /// Equal terms are equal words, so only the first pair of arguments that differs is followed: no recursion.
    fn compare_deeply(&self, mut a: Word, mut b: Word) -> Ordering {
        while a != b {
            match (self.view(a), self.view(b)) {
                (View::Number(a), View::Number(b)) => return a.compare(b),
                (View::Text(a), View::Text(b)) => return a.cmp(&b),
                (View::Compound(x), View::Compound(y)) => {
                    if x.arguments().len() != y.arguments().len() {
                        return x.arguments().len().cmp(&y.arguments().len());
                    }
                    let arguments = x.arguments().iter().copied().zip(y.arguments().iter().copied());
                    let mut parts = std::iter::once((x.name(), y.name())).chain(arguments);
                    (a, b) = parts.find(|(a, b)| a != b).unwrap_or_default();
                }
                (View::Number(_), _) | (_, View::Compound(_)) => return Ordering::Less,
                _ => return Ordering::Greater,
            }
        }
        Ordering::Equal
    }

    /// A number that never falls as the value rises. Its highest byte is 0 for numbers, 1 for text and 2 for terms.
    /// Values that differ only far from their beginnings have the same.
    pub fn sort_key(&self, word: Word) -> u128 {
        if let Some(number) = self.as_number(word) {
            return u128::from(number.ascending_bits()) << 56;
        }
        let prefix =
            |text: Arc<str>| text.bytes().chain([0; 15]).take(15).fold(1, |key, byte| key << 8 | u128::from(byte));
        self.as_text(word).map_or(2 << 120, prefix)
    }

    pub fn compare_rows(&self, a: &[Word], b: &[Word]) -> Ordering {
        a.iter().zip(b).find(|(a, b)| a != b).map_or(a.len().cmp(&b.len()), |(&a, &b)| self.compare(a, b))
    }
}
