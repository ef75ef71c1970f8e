//! The built-ins on text. Where one is given a number or a term, it reads it as it would be printed.

use std::collections::HashMap;
use std::sync::Arc;

use regex::Regex;

use super::arithmetic::Failure;
use super::{Store, Word};

fn as_printed(store: &Store, word: Word) -> Arc<str> {
    store.as_text(word).unwrap_or_else(|| store.spell(word).into())
}

pub(crate) fn contains(store: &Store, text: Word, part: Word) -> bool {
    as_printed(store, text).contains(&*as_printed(store, part))
}

pub(crate) fn starts_with(store: &Store, text: Word, prefix: Word) -> bool {
    as_printed(store, text).starts_with(&*as_printed(store, prefix))
}

pub(crate) fn concat(store: &Store, left: Word, right: Word) -> Word {
    store.text(&[as_printed(store, left), as_printed(store, right)].concat())
}

/// The pairs that [`concat`] joins to `whole`, given either part or neither. The parts that it finds are text.
pub(crate) fn splits(store: &Store, left: Option<Word>, right: Option<Word>, whole: Word) -> Vec<(Word, Word)> {
    let Some(whole) = store.as_text(whole) else { return Vec::new() };
    match (left, right) {
        (Some(left), _) => {
            let rest = whole.strip_prefix(&*as_printed(store, left));
            let rest = rest.filter(|rest| right.is_none_or(|right| *as_printed(store, right) == **rest));
            rest.map(|rest| (left, right.unwrap_or_else(|| store.text(rest)))).into_iter().collect()
        }
        (None, Some(right)) => {
            whole.strip_suffix(&*as_printed(store, right)).map(|rest| (store.text(rest), right)).into_iter().collect()
        }
        (None, None) => {
            let cuts = (0..=whole.len()).filter(|&cut| whole.is_char_boundary(cut));
            cuts.map(|cut| (store.text(&whole[..cut]), store.text(&whole[cut..]))).collect()
        }
    }
}

/// Compiled regular expressions, for `matches`.
#[derive(Default)]
pub(crate) struct Patterns(HashMap<Arc<str>, Option<Regex>>);

impl Patterns {
    /// Patterns may come from endless input, so the cache is bounded.
    const CAPACITY: usize = 1024;

    /// Whether the pattern matches anywhere in the text.
    pub fn matches(&mut self, store: &Store, text: Word, pattern: Word) -> Result<bool, Failure> {
        if self.0.len() > Self::CAPACITY {
            self.0.clear();
        }
        let compiled = self.0.entry(as_printed(store, pattern)).or_insert_with_key(|source| Regex::new(source).ok());
        Ok(compiled.as_ref().ok_or(Failure::BadPattern)?.is_match(&as_printed(store, text)))
    }
}
