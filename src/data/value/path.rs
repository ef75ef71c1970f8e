//! Moments of branching time as words.
//!
//! A short path over low branches is an integer: a leading 1, then two bits a step. Any other is the interned term
//! `/(parent, branch, depth)`. Either way a step up or down takes constant time.

use super::{Store, Word};

pub(crate) const ROOT: Word = Word::small(1);

const STEP_BITS: u32 = 2;

pub(crate) fn child(store: &Store, parent: Word, branch: u32) -> Word {
    let packed = parent.as_narrow().filter(|_| branch < 1 << STEP_BITS);
    packed.and_then(|steps| Word::narrow(steps << STEP_BITS | i64::from(branch))).unwrap_or_else(|| {
        store.compound(Word::MOMENT, &[parent, Word::small(branch), Word::small(depth(store, parent) + 1)])
    })
}

/// The parent and the branch taken from it; `None` at the root.
pub(crate) fn parent(store: &Store, moment: Word) -> Option<(Word, u32)> {
    match moment.as_narrow() {
        Some(1) => None,
        Some(steps) => Some((Word::narrow(steps >> STEP_BITS)?, steps as u32 & ((1 << STEP_BITS) - 1))),
        None => {
            let term = store.as_compound(moment)?;
            Some((term.arguments()[0], term.arguments()[1].as_narrow()? as u32))
        }
    }
}

pub(crate) fn depth(store: &Store, moment: Word) -> u32 {
    match moment.as_narrow() {
        Some(steps) => steps.ilog2() / STEP_BITS,
        None => store.as_compound(moment).and_then(|term| term.arguments()[2].as_narrow()).unwrap_or(0) as u32,
    }
}

pub(crate) fn from_branches(store: &Store, branches: &[u32]) -> Word {
    branches.iter().fold(ROOT, |moment, &branch| child(store, moment, branch))
}

/// The branches from the root down. Sorting by them gives preorder.
pub(crate) fn branches(store: &Store, mut moment: Word) -> Vec<u32> {
    let mut branches = Vec::new();
    while let Some((above, branch)) = parent(store, moment) {
        branches.push(branch);
        moment = above;
    }
    branches.reverse();
    branches
}

/// `/`, `/0`, `/0/1`.
pub(crate) fn spell(store: &Store, moment: Word) -> String {
    let mut spelt = String::new();
    spell_into(store, moment, &mut spelt);
    spelt
}

/// Replaces `out` with what [`spell`] gives. It reuses the memory, since a tree has millions of moments.
pub(crate) fn spell_into(store: &Store, mut moment: Word, out: &mut String) {
    let mut reversed = std::mem::take(out).into_bytes();
    reversed.clear();
    while let Some((above, branch)) = parent(store, moment) {
        match u8::try_from(branch) {
            Ok(digit @ ..10) => reversed.push(b'0' + digit),
            _ => reversed.extend(branch.to_string().bytes().rev()),
        }
        reversed.push(b'/');
        moment = above;
    }
    if reversed.is_empty() {
        reversed.push(b'/');
    }
    reversed.reverse();
    *out = String::from_utf8(reversed).unwrap_or_default();
}

pub(crate) fn parse(store: &Store, text: &str) -> Option<Word> {
    let steps = text.strip_prefix('/')?.split_terminator('/');
    let branches: Option<Vec<u32>> = steps.map(|step| step.parse().ok()).collect();
    Some(from_branches(store, &branches?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_read_back_in_both_representations() {
        let store = Store::default();
        for (text, steps) in [("/", 0), ("/0/3", 2), ("/0/7/1", 3), (&"/1".repeat(60), 60)] {
            let moment = parse(&store, text).unwrap();
            assert_eq!((spell(&store, moment).as_str(), depth(&store, moment)), (text, steps));
        }
    }
}
