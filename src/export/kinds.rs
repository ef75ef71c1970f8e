//! What kinds of values a column, a variable or a term may hold.
//!
//! A target's own arithmetic and ordering agree with ours only on some values, such as integers of 32 bits.

use std::collections::HashSet;

use super::flat::{Content, Flat, Goal, Rule};
use super::order::{Direction, ordered};
use super::windows::Stepped;
use crate::facts::Table;
use crate::logic::{Builtin, Reduction, Term};
use crate::normal::RelationId;
use crate::time::Interval;
use crate::value::arithmetic::Function;
use crate::value::{Number, Store, Word};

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

    fn join(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), most: self.most.max(other.most) }
    }

    pub fn has(self, value: i64) -> bool {
        (self.least..=self.most).contains(&value)
    }

    /// `None` if the result need not be an integer.
    fn apply(function: Function, a: Self, b: Self) -> Option<Self> {
        let corners = |operation: fn(i64, i64) -> i64| {
            Self::around([a.least, a.most].into_iter().flat_map(|x| [b.least, b.most].map(|y| operation(x, y))))
        };
        let size = |it: Self| it.least.saturating_abs().max(it.most.saturating_abs());
        let signed = |most: i64, negative: bool| Some(Self { least: if negative { -most } else { 0 }, most });
        match function {
            Function::Add => corners(i64::saturating_add),
            Function::Subtract => corners(i64::saturating_sub),
            Function::Multiply => corners(i64::saturating_mul),
            Function::Min => corners(i64::min),
            Function::Max => corners(i64::max),
            Function::Quotient if b.least > 0 => corners(i64::saturating_div),
            Function::Quotient => signed(size(a), true),
            Function::Modulo => signed((size(b) - 1).max(0), b.least < 0),
            Function::Remainder => signed((size(b) - 1).clamp(0, size(a)), a.least < 0),
            Function::Negate => Self::around([a.least.saturating_neg(), a.most.saturating_neg()]),
            Function::Abs => signed(size(a), false),
            Function::Plus | Function::Floor | Function::Round => Some(a),
            Function::Divide | Function::Sqrt => None,
        }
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

    fn join(self, other: Self) -> Self {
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
    fn integers(integers: Option<Integers>) -> Self {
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

    fn join(self, other: Self) -> Self {
        Self { outer: self.outer.join(other.outer), inner: self.inner.join(other.inner) }
    }

    fn of_values(store: &Store, values: impl Iterator<Item = Word>) -> Self {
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

/// The kinds of the variables that the goals so far have bound.
#[derive(Clone)]
pub(super) struct Scope<'a> {
    pub flat: &'a Flat,
    pub store: &'a Store,
    variables: Vec<Option<Kinds>>,
}

impl<'a> Scope<'a> {
    pub fn new(flat: &'a Flat, store: &'a Store, rule: &Rule) -> Self {
        Self { flat, store, variables: vec![None; rule.variables.len()] }
    }

    pub fn is_bound(&self, term: &Term) -> bool {
        term.variables().iter().all(|variable| self.variables[variable.0].is_some())
    }

    pub fn sorts(&self, term: &Term) -> Sorts {
        self.kinds(term).outer
    }

    fn kinds(&self, term: &Term) -> Kinds {
        match term {
            Term::Variable(variable) => self.variables[variable.0].unwrap_or_default(),
            Term::Constant(word) => Kinds::of_values(self.store, [*word].into_iter()),
            Term::Compound(_, parts) => Kinds {
                outer: Sorts { compound: true, ..Sorts::default() },
                inner: parts.iter().fold(Sorts::default(), |all, part| all.join(self.kinds(part).all())),
            },
            Term::Apply(function, parts) => {
                let (a, b) = (self.sorts(&parts[0]), self.sorts(&parts[parts.len() - 1]));
                let exact = a.integers.zip(b.integers).map(|(a, b)| Integers::apply(*function, a, b));
                let double = a.double || b.double || exact == Some(None);
                Sorts {
                    integers: if double { Some(Integers::ALL) } else { exact.flatten() },
                    double,
                    ..Sorts::default()
                }
                .into()
            }
        }
    }

    fn bind(&mut self, pattern: &Term, kinds: Kinds) {
        match pattern {
            Term::Variable(variable) => _ = self.variables[variable.0].get_or_insert(kinds),
            Term::Compound(_, parts) => {
                parts.iter().for_each(|it| self.bind(it, Kinds { outer: kinds.inner, ..kinds }))
            }
            Term::Constant(_) | Term::Apply(..) => {}
        }
    }

    /// Takes in the next goal of an ordered rule.
    pub fn learn(&mut self, goal: &Goal) {
        match goal {
            Goal::Atom(atom) => {
                atom.terms
                    .iter()
                    .zip(&self.flat[atom.relation].kinds)
                    .for_each(|(term, &kinds)| self.bind(term, kinds));
            }
            Goal::Is(pattern, value) => self.bind(pattern, self.kinds(value)),
            Goal::Instant(instant, range) => self.bind(&Term::Variable(*instant), Kinds::instants(*range)),
            Goal::Call(builtin, terms) => {
                let solutions = self.solutions(*builtin, terms);
                terms.iter().zip(solutions).for_each(|(term, kinds)| self.bind(term, kinds));
            }
            Goal::Not(_) | Goal::Step { .. } => {}
        }
    }

    /// The kinds of each argument once a built-in has succeeded.
    fn solutions(&self, builtin: Builtin, terms: &[Term]) -> [Kinds; 3] {
        let integers = |at: usize| self.sorts(&terms[at]).integers;
        let up_to = |most| Kinds::integers(Some(Integers { least: 0, most }));
        let moments = |most: Option<i64>| match most.filter(|&most| Word::narrow(most).is_some()) {
            Some(most) => Kinds::integers(Some(Integers { least: 1, most: most.max(1) })),
            None => Sorts { integers: Some(Integers::ALL), compound: true, ..Sorts::default() }.into(),
        };
        let packed =
            |at: usize| Some(integers(at).map_or(0, |it| it.most)).filter(|_| !self.sorts(&terms[at]).compound);
        match builtin {
            Builtin::Equal => [self.kinds(&terms[usize::from(!self.is_bound(&terms[0]))]); 3],
            Builtin::Between => [Kinds::integers(integers(0).zip(integers(1)).map(|(low, high)| low.join(high))); 3],
            Builtin::Child if self.is_bound(&terms[2]) => {
                let branches = if packed(2).is_some() { 3 } else { u32::MAX.into() };
                [moments(packed(2).map(|most| most / 4)), up_to(branches), Kinds::default()]
            }
            Builtin::Child => {
                let is_low = packed(1).is_some_and(|most| most < 4);
                [moments(packed(0).filter(|_| is_low).map(|most| most.saturating_mul(4).saturating_add(3))); 3]
            }
            Builtin::Depth => [up_to(packed(0).map_or(u32::MAX, |most| most.max(1).ilog2() / 2).into()); 3],
            _ => [Sorts { text: true, missing: true, ..Sorts::default() }.into(); 3],
        }
    }
}

/// Takes the kinds from the rows that each relation of the original program was found to have.
pub(super) fn observe(flat: &mut Flat, stepped: &Stepped, tables: &[Table], store: &Store) {
    let of_table = |table: &Table| -> Vec<Kinds> {
        (0..table.width()).map(|at| Kinds::of_values(store, table.iter().map(|(row, _)| row[at]))).collect()
    };
    let seen: Vec<_> = tables.iter().map(of_table).collect();
    for (relation, origin) in flat.relations.iter_mut().zip(&stepped.origins) {
        relation.kinds[usize::from(relation.timed)..].copy_from_slice(&seen[origin.0]);
    }
    (stepped.origins.len()..flat.relations.len()).for_each(|id| _ = grow(flat, RelationId(id), false, store));
}

/// Works out kinds that hold in every model. A range that keeps growing is taken to have no end.
pub(super) fn infer(flat: &mut Flat, store: &Store) {
    const PATIENCE: usize = 16;
    for stratum in crate::graph::components(flat.used(), |id| flat[id].reads()) {
        for round in 0.. {
            if stratum.iter().filter(|&&id| grow(flat, id, round > PATIENCE * stratum.len(), store)).count() == 0 {
                break;
            }
        }
    }
}

/// Adds what a relation's content can give to its kinds, and says whether that was anything.
fn grow(flat: &mut Flat, id: RelationId, widen: bool, store: &Store) -> bool {
    let relation = &flat[id];
    let of_rule = |rule: &Rule| -> Vec<Kinds> {
        let rule = ordered(flat, rule.clone(), Direction::BottomUp, store);
        let mut scope = Scope::new(flat, store, &rule);
        rule.body.iter().for_each(|goal| scope.learn(goal));
        rule.head.iter().map(|term| scope.kinds(term)).collect()
    };
    let given: Vec<Vec<Kinds>> = match &relation.content {
        Content::Rules(rules) => rules.iter().map(of_rule).collect(),
        Content::Rows(rows) => {
            vec![(0..relation.width()).map(|at| Kinds::of_values(store, rows.iter().map(|row| row[at]))).collect()]
        }
        Content::Aggregate { reduction, of } => {
            let mut kinds = flat[*of].kinds[..relation.width() - 1].to_vec();
            let values = flat[*of].kinds.get(kinds.len()).copied().unwrap_or_default();
            // No target could hold the rows that would take a count past this.
            const MANY: i64 = 1 << 24;
            kinds.push(match reduction {
                Reduction::Count => Kinds::integers(Some(Integers { least: 0, most: MANY })),
                Reduction::Min | Reduction::Max => values,
                Reduction::Sum | Reduction::Avg => values.join(Kinds::integers(Some(Integers::ALL))),
            });
            vec![kinds]
        }
    };
    let (first, mut grown) = (usize::from(relation.timed), false);
    for row in given {
        for (known, new) in flat[id].kinds.iter_mut().zip(row).skip(first) {
            let mut joined = known.join(new);
            for (now, before) in [(&mut joined.outer, known.outer), (&mut joined.inner, known.inner)] {
                now.integers =
                    if widen && now.integers != before.integers { Some(Integers::ALL) } else { now.integers };
            }
            grown |= std::mem::replace(known, joined) != joined;
        }
    }
    grown
}
