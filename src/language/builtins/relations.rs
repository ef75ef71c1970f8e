//! The table of built-in relations. Those on text read a number or a term as it would be printed.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use smallvec::{SmallVec, smallvec};

use super::text::{printed, with_regex};
use super::{Failure, table};
use crate::data::{Store, Word, path};

/// The arguments of a built-in. One with fewer than three ignores the rest.
pub(crate) type Tuple = [Word; 3];

type Solve = fn(&Store, [Option<Word>; 3]) -> Result<Solutions, Failure>;

pub(crate) struct Entry {
    pub name: &'static str,
    pub arity: usize,
    /// A program calls it by its name. The others are operators, or are written only by the translation of trees.
    pub callable: bool,
    /// It reads its arguments as text, so `min(A, B)` and its kin are compound terms there.
    pub on_text: bool,
    /// Sets of argument positions. Once the arguments of any one set have values, the others can be found.
    pub modes: &'static [&'static [usize]],
    /// It may find values that are no part of those that it is given.
    pub invents: bool,
    pub can_fail: bool,
    test: fn(&Store, Tuple) -> Result<bool, Failure>,
    /// Finds the arguments that are not given, in one of the modes. Absent if every mode gives all.
    solve: Option<Solve>,
    /// The clauses of the Prolog predicate `tl_NAME`, unless the export has a way of its own.
    pub prolog: &'static str,
    /// The test in `X` and `Y`. Without one, the export has a way of its own or refuses it.
    pub souffle: Option<&'static str>,
}

/// The tuples that may fit a call. Those that differ from a given argument are still to be weeded out.
#[derive(Clone)]
pub(crate) enum Solutions {
    Listed(SmallVec<[Tuple; 1]>),
    /// These two arguments, with each of the integers as the third.
    Counting(Word, Word, RangeInclusive<i64>),
}

impl Solutions {
    fn at_most_one(tuple: Option<Tuple>) -> Result<Self, Failure> {
        Ok(Self::Listed(tuple.into_iter().collect()))
    }

    pub fn count(&self) -> u64 {
        match self {
            Self::Listed(tuples) => tuples.len() as u64,
            Self::Counting(_, _, range) if range.is_empty() => 0,
            Self::Counting(_, _, range) => range.end().abs_diff(*range.start()).saturating_add(1),
        }
    }

    #[inline]
    pub fn get(&self, store: &Store, position: u64) -> Tuple {
        match self {
            Self::Listed(tuples) => tuples[position as usize],
            Self::Counting(a, b, range) => [*a, *b, store.integer(range.start().wrapping_add_unsigned(position))],
        }
    }

    #[inline]
    pub fn iter(&self, store: &Store) -> impl Iterator<Item = Tuple> {
        (0..self.count()).map(|position| self.get(store, position))
    }
}

const BOTH: &[&[usize]] = &[&[0, 1]];

table! {
    /// A relation that is computed, and is the same at every instant.
    Builtin {
        /// `A = B`, and `A is B` with B under arithmetic.
        Equal => Entry {
            name: "=", arity: 2, callable: false, on_text: false, modes: &[&[0], &[1]], invents: false, can_fail: false,
            test: |_, [a, b, _]| Ok(a == b),
            solve: Some(|_, [a, b, _]| Solutions::at_most_one(a.or(b).map(|value| [value; 3]))),
            prolog: "", souffle: None,
        },
        NotEqual => Entry {
            name: "!=", arity: 2, callable: false, on_text: false, modes: BOTH, invents: false, can_fail: false,
            test: |_, [a, b, _]| Ok(a != b),
            solve: None, prolog: "", souffle: None,
        },
        /// `between(Low, High, X)`.
        Between => Entry {
            name: "between", arity: 3, callable: true, on_text: false, modes: BOTH, invents: true, can_fail: true,
            test: |store, [low, high, value]| {
                integers(store, low, high).map(|range| store.as_integer(value).is_some_and(|it| range.contains(&it)))
            },
            solve: Some(|store, given| {
                let [low, high, _] = given.map(Option::unwrap_or_default);
                Ok(Solutions::Counting(low, high, integers(store, low, high)?))
            }),
            prolog: "tl_between(Low, High, X) :- \
                     integer(Low), integer(High), ( var(X) -> true ; integer(X) ), between(Low, High, X).",
            souffle: None,
        },
        Contains => Entry {
            name: "contains", arity: 2, callable: true, on_text: true, modes: BOTH, invents: false, can_fail: false,
            test: |store, [text, part, _]| Ok(printed(store, text).contains(&*printed(store, part))),
            solve: None,
            prolog: "tl_contains(X, Y) :- tl_text(X, Text), tl_text(Y, Part), sub_atom(Text, _, _, _, Part), !.",
            souffle: Some("contains(Y, X)"),
        },
        StartsWith => Entry {
            name: "starts_with", arity: 2, callable: true, on_text: true, modes: BOTH, invents: false, can_fail: false,
            test: |store, [text, start, _]| Ok(printed(store, text).starts_with(&*printed(store, start))),
            solve: None,
            prolog: "tl_starts_with(X, Y) :- tl_text(X, Text), tl_text(Y, Start), sub_atom(Text, 0, _, _, Start).",
            souffle: Some("substr(X, 0, strlen(Y)) = Y"),
        },
        /// `matches(Text, Regex)`.
        Matches => Entry {
            name: "matches", arity: 2, callable: true, on_text: true, modes: BOTH, invents: false, can_fail: true,
            test: |store, [text, pattern, _]| with_regex(printed(store, pattern), |it| it.is_match(&printed(store, text))),
            solve: None,
            prolog: "tl_matches(X, Pattern) :- tl_text(X, Text), re_match(Pattern, Text).",
            souffle: None,
        },
        /// `concat(A, B, AB)`.
        Concat => Entry {
            name: "concat", arity: 3, callable: true, on_text: true, modes: &[&[0, 1], &[2]], invents: true,
            can_fail: false,
            test: |store, [left, right, whole]| Ok(concat(store, left, right) == whole),
            solve: Some(|store, given| Ok(Solutions::Listed(concatenations(store, given)))),
            prolog: "tl_concat(X, Y, Z) :-
    ( var(X) -> A = X ; tl_text(X, Left) ), ( var(Y) -> B = Y ; tl_text(Y, Right) ),
    (   nonvar(X), nonvar(Y)
    ->  atom_concat(Left, Right, Joined), tl_normal(Joined, Whole), tl_from_text(Whole, Z)
    ;   ( Z == [] -> true ; atom(Z) ), tl_text(Z, Whole), atom_concat(Left, Right, Whole),
        tl_from_text(Left, A), tl_from_text(Right, B)
    ).",
            souffle: None,
        },
        /// `(Parent, Branch, Child)`, over the moments of a tree.
        Child => Entry {
            name: "child", arity: 3, callable: false, on_text: false, modes: &[&[0, 1], &[2]], invents: true,
            can_fail: false,
            test: |store, tuple| Ok(step(store, tuple.map(Some)) == Some(tuple)),
            solve: Some(|store, given| Solutions::at_most_one(step(store, given))),
            prolog: "", souffle: None,
        },
        /// `(Moment, Depth)`.
        Depth => Entry {
            name: "depth", arity: 2, callable: false, on_text: false, modes: &[&[0]], invents: false, can_fail: false,
            test: |store, [moment, depth, _]| Ok(Word::small(path::depth(store, moment)) == depth),
            solve: Some(|store, [moment, ..]| {
                Solutions::at_most_one(moment.map(|moment| [moment, Word::small(path::depth(store, moment)), moment]))
            }),
            prolog: "", souffle: None,
        },
    }
    Compare(comparison: Comparison) => match comparison {
        Comparison::Less => &const { ordering("<", |store, [a, b, _]| order(store, a, b).map(Ordering::is_lt)) },
        Comparison::AtMost => &const { ordering("<=", |store, [a, b, _]| order(store, a, b).map(Ordering::is_le)) },
        Comparison::Greater => &const { ordering(">", |store, [a, b, _]| order(store, a, b).map(Ordering::is_gt)) },
        Comparison::AtLeast => &const { ordering(">=", |store, [a, b, _]| order(store, a, b).map(Ordering::is_ge)) },
    }
}

const fn ordering(name: &'static str, test: fn(&Store, Tuple) -> Result<bool, Failure>) -> Entry {
    let (callable, on_text, invents, solve, souffle) = (false, false, false, None, None);
    Entry { name, arity: 2, callable, on_text, modes: BOTH, invents, can_fail: true, test, solve, prolog: "", souffle }
}

impl Builtin {
    /// Whether it stands between its two sides.
    pub fn is_infix(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual | Self::Compare(_))
    }

    /// The literal in program syntax, given its spelt arguments.
    pub fn spell(self, arguments: &[String]) -> String {
        match self.is_infix() {
            true => arguments.join(&format!(" {} ", self.name())),
            false => format!("{}({})", self.name(), arguments.join(", ")),
        }
    }

    /// Whether it can be solved, given which of its arguments, by position, have values.
    pub fn is_ready(self, has_value: impl Fn(usize) -> bool) -> bool {
        self.entry().modes.iter().any(|mode| mode.iter().all(|&position| has_value(position)))
    }

    /// Whether it can find the argument at this position from others.
    pub fn can_bind(self, position: usize) -> bool {
        self.is_ready(|other| other != position)
    }

    /// Whether a call that is ready may have many solutions.
    pub fn enumerates(self, has_value: impl Fn(usize) -> bool) -> bool {
        match self {
            Self::Between => !has_value(2),
            Self::Concat => !has_value(0) && !has_value(1),
            _ => false,
        }
    }

    #[inline]
    pub fn test(self, store: &Store, arguments: Tuple) -> Result<bool, Failure> {
        (self.entry().test)(store, arguments)
    }

    /// The solutions of a call that is ready.
    #[inline]
    pub fn solve(self, store: &Store, given: [Option<Word>; 3]) -> Result<Solutions, Failure> {
        let Entry { arity, solve, .. } = self.entry();
        match solve {
            Some(solve) if given[..*arity].contains(&None) => solve(store, given),
            _ => {
                let tuple = given.map(Option::unwrap_or_default);
                Solutions::at_most_one(self.test(store, tuple)?.then_some(tuple))
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    /// The same with its sides exchanged.
    pub fn flipped(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
        }
    }

    /// Whether it asks for its left side to be the greater.
    pub fn wants_more(self) -> bool {
        self.accepts(Ordering::Greater)
    }

    pub fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }
}

#[inline]
fn order(store: &Store, a: Word, b: Word) -> Result<Ordering, Failure> {
    if a == Word::MISSING || b == Word::MISSING {
        Err(Failure::Missing)
    } else if a.is_number() != b.is_number() {
        Err(Failure::Unordered)
    } else {
        Ok(store.compare(a, b))
    }
}

fn integers(store: &Store, low: Word, high: Word) -> Result<RangeInclusive<i64>, Failure> {
    match (store.as_integer(low), store.as_integer(high)) {
        (Some(low), Some(high)) => Ok(low..=high),
        _ if low == Word::MISSING || high == Word::MISSING => Err(Failure::Missing),
        _ => Err(Failure::NotAnInteger),
    }
}

fn concat(store: &Store, left: Word, right: Word) -> Word {
    store.text(&[printed(store, left), printed(store, right)].concat())
}

/// The parts that it finds are text.
fn concatenations(store: &Store, [left, right, whole]: [Option<Word>; 3]) -> SmallVec<[Tuple; 1]> {
    if let Some((left, right)) = left.zip(right) {
        return smallvec![[left, right, concat(store, left, right)]];
    }
    let Some((whole, text)) = whole.and_then(|whole| Some((whole, store.as_text(whole)?))) else { return smallvec![] };
    let after = |left| Some([left, store.text(text.strip_prefix(&*printed(store, left))?), whole]);
    let before = |right| Some([store.text(text.strip_suffix(&*printed(store, right))?), right, whole]);
    if let Some(only) = left.map(after).or(right.map(before)) {
        return only.into_iter().collect();
    }
    let cuts = (0..=text.len()).filter_map(|cut| text.split_at_checked(cut));
    cuts.map(|(left, right)| [store.text(left), store.text(right), whole]).collect()
}

#[inline]
fn step(store: &Store, [parent, branch, child]: [Option<Word>; 3]) -> Option<Tuple> {
    match child {
        Some(child) => path::parent(store, child).map(|(parent, branch)| [parent, Word::small(branch), child]),
        None => Some([parent?, branch?, path::child(store, parent?, branch?.as_narrow()?.try_into().ok()?)]),
    }
}
