//! The functions of text. Each reads a number or a term as it would be printed, and counts characters from 1.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;

use regex::Regex;

use super::Failure;
use crate::data::{Number, Store, Word};

type Outcome = Result<Word, Failure>;

pub(super) fn printed(store: &Store, word: Word) -> Arc<str> {
    store.as_text(word).unwrap_or_else(|| store.spell(word).into())
}

/// Compiles each pattern once. They may come from endless input, so only so many are kept.
pub(super) fn with_regex<T>(pattern: Arc<str>, work: impl FnOnce(&Regex) -> T) -> Result<T, Failure> {
    const MOST_KEPT: usize = 1024;
    thread_local!(static COMPILED: RefCell<HashMap<Arc<str>, Option<Regex>>> = RefCell::default());
    COMPILED.with_borrow_mut(|compiled| {
        if compiled.len() > MOST_KEPT {
            compiled.clear();
        }
        let regex = compiled.entry(pattern).or_insert_with_key(|source| Regex::new(source).ok());
        regex.as_ref().map(work).ok_or(Failure::BadPattern)
    })
}

pub(super) fn length(store: &Store, arguments: &[Word]) -> Outcome {
    Ok(store.integer(printed(store, arguments[0]).chars().count() as i64))
}

pub(super) fn lower(store: &Store, arguments: &[Word]) -> Outcome {
    Ok(store.text(&printed(store, arguments[0]).to_lowercase()))
}

pub(super) fn upper(store: &Store, arguments: &[Word]) -> Outcome {
    Ok(store.text(&printed(store, arguments[0]).to_uppercase()))
}

pub(super) fn trim(store: &Store, arguments: &[Word]) -> Outcome {
    Ok(store.text(printed(store, arguments[0]).trim()))
}

/// The characters at those positions that the text has.
pub(super) fn substring(store: &Store, arguments: &[Word]) -> Outcome {
    let whole = |word| match store.as_integer(word) {
        _ if word == Word::MISSING => Err(Failure::Missing),
        number => number.ok_or(Failure::NotAnInteger),
    };
    let (from, length) = (whole(arguments[1])?, whole(arguments[2])?);
    let [skipped, end] = [from, from.saturating_add(length)].map(|position| position.max(1) as usize - 1);
    Ok(store.text(&printed(store, arguments[0]).chars().take(end).skip(skipped).collect::<String>()))
}

/// Replaces every occurrence. The empty text occurs nowhere.
pub(super) fn replace(store: &Store, arguments: &[Word]) -> Outcome {
    let [text, old, new] = [0, 1, 2].map(|position| printed(store, arguments[position]));
    Ok(if old.is_empty() { store.text(&text) } else { store.text(&text.replace(&*old, &new)) })
}

/// The first group of the first match, or the match itself if the pattern has no group.
pub(super) fn extract(store: &Store, arguments: &[Word]) -> Outcome {
    let text = printed(store, arguments[0]);
    let found = with_regex(printed(store, arguments[1]), |regex| match regex.captures_len() {
        1 => regex.find(&text),
        _ => regex.captures(&text)?.get(1),
    })?;
    found.map(|found| store.text(found.as_str())).ok_or(Failure::Missing)
}

/// Reads digits with a sign, a decimal point and an exponent, and blanks around them.
pub(super) fn number(store: &Store, arguments: &[Word]) -> Outcome {
    if arguments[0].is_number() {
        return Ok(arguments[0]);
    }
    let text = printed(store, arguments[0]);
    let double = || text.trim().parse().ok().and_then(Number::from_f64);
    text.trim()
        .parse()
        .ok()
        .map(Number::Integer)
        .or_else(double)
        .map(|number| store.number(number))
        .ok_or(Failure::Missing)
}

pub(super) fn text(store: &Store, arguments: &[Word]) -> Outcome {
    Ok(store.text(&printed(store, arguments[0])))
}
