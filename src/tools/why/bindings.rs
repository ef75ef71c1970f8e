//! The values of a clause's variables, and terms under them.

use smallvec::{SmallVec, smallvec};

use crate::data::{Store, Word};
use crate::language::{Bound, Function, Term, Variable};

pub(super) type Row = SmallVec<[Word; 4]>;

/// For each column, its value if that is given.
pub(super) type Pattern = SmallVec<[Option<Word>; 4]>;

pub(super) fn exactly(row: &[Word]) -> Pattern {
    row.iter().copied().map(Some).collect()
}

/// A word for each variable; [`Word::UNDEFINED`] if it has no value.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Bindings(Row);

impl Bindings {
    pub fn none(variables: usize) -> Self {
        Self(smallvec![Word::UNDEFINED; variables])
    }

    pub fn words(&self) -> &[Word] {
        &self.0
    }

    pub fn get(&self, variable: Variable) -> Option<Word> {
        Some(self.0[variable.0]).filter(|&word| word != Word::UNDEFINED)
    }

    pub fn has(&self, variable: Variable) -> bool {
        self.get(variable).is_some()
    }

    pub fn bound(&self) -> Bound {
        (0..self.0.len()).map(Variable).filter(|&variable| self.has(variable)).collect()
    }

    /// Gives the variables the values that they have in `other`, or none.
    pub fn take_from(&mut self, other: &Self, variables: &[Variable]) {
        variables.iter().for_each(|variable| self.0[variable.0] = other.0[variable.0]);
    }

    pub fn is_ground(&self, term: &Term) -> bool {
        let mut ground = true;
        term.visit_variables(&mut |variable| ground &= self.has(variable));
        ground
    }

    /// `None` if a variable has no value, or arithmetic fails. Failures that are errors are for the engine to report.
    pub fn value(&self, store: &Store, term: &Term) -> Option<Word> {
        match term {
            Term::Variable(variable) => self.get(*variable),
            Term::Constant(word) => Some(*word),
            Term::Compound(name, parts) => Some(store.compound(*name, &self.values(store, parts)?)),
            Term::Apply(function, parts) => function.apply(store, &self.values(store, parts)?).ok(),
        }
    }

    pub fn values(&self, store: &Store, terms: &[Term]) -> Option<Row> {
        terms.iter().map(|term| self.value(store, term)).collect()
    }

    /// The values of those terms that are ground; `None` if the arithmetic in one fails.
    pub fn pattern(&self, store: &Store, terms: &[Term]) -> Option<Pattern> {
        terms
            .iter()
            .map(|term| if self.is_ground(term) { self.value(store, term).map(Some) } else { Some(None) })
            .collect()
    }

    /// These bindings, extended so that the terms have the values. Arithmetic that still lacks a variable fits anything.
    pub fn matching(&self, store: &Store, terms: &[Term], values: &[Word]) -> Option<Self> {
        self.matching_pairs(store, terms.iter().zip(values.iter().copied()))
    }

    /// Like [`Self::matching`], for the columns that are given.
    pub fn matching_given(&self, store: &Store, terms: &[Term], pattern: &[Option<Word>]) -> Option<Self> {
        self.matching_pairs(store, terms.iter().zip(pattern).filter_map(|(term, value)| Some((term, (*value)?))))
    }

    fn matching_pairs<'t>(&self, store: &Store, mut pairs: impl Iterator<Item = (&'t Term, Word)>) -> Option<Self> {
        let (mut extended, mut computed) = (self.clone(), Vec::new());
        let fits = pairs.all(|(term, value)| extended.bind(store, term, value, &mut computed));
        let agrees =
            |&(term, value): &(&Term, Word)| !extended.is_ground(term) || extended.value(store, term) == Some(value);
        (fits && computed.iter().all(agrees)).then_some(extended)
    }

    fn bind<'t>(&mut self, store: &Store, term: &'t Term, value: Word, computed: &mut Vec<(&'t Term, Word)>) -> bool {
        match term {
            Term::Variable(variable) => {
                let known = self.get(*variable).unwrap_or(value);
                self.0[variable.0] = known;
                known == value
            }
            Term::Constant(word) => *word == value,
            Term::Compound(name, parts) => store.as_compound(value).is_some_and(|compound| {
                let mut pairs = parts.iter().zip(compound.arguments());
                (compound.name(), compound.arguments().len()) == (*name, parts.len())
                    && pairs.all(|(part, &value)| self.bind(store, part, value, computed))
            }),
            Term::Apply(..) => {
                computed.push((term, value));
                true
            }
        }
    }

    /// Solves `term = value` for its one unknown, if it only adds and subtracts integers. That spares a search through
    /// every `n(X)` for the one with `X + 1 = 5`. It misses a fraction so small that adding it changes nothing.
    pub fn invert(&mut self, store: &Store, term: &Term, value: i64) {
        let known = |term| self.value(store, term).and_then(|word| store.as_integer(word));
        let (unknown, value) = match term {
            Term::Variable(variable) if !self.has(*variable) => return self.0[variable.0] = store.integer(value),
            Term::Apply(function, parts) => match (function, &parts[..]) {
                (Function::Plus, [only]) => (only, Some(value)),
                (Function::Add, [left, right]) => match known(left) {
                    Some(left) => (right, value.checked_sub(left)),
                    None => (left, known(right).and_then(|right| value.checked_sub(right))),
                },
                (Function::Subtract, [left, right]) => match known(left) {
                    Some(left) => (right, left.checked_sub(value)),
                    None => (left, known(right).and_then(|right| value.checked_add(right))),
                },
                _ => return,
            },
            _ => return,
        };
        value.into_iter().for_each(|value| self.invert(store, unknown, value));
    }
}
