//! The kinds of values in a rule's variables, goal by goal.

use super::flat::{Flat, Goal, Rule};
use super::kinds::{Integers, Kinds, Sorts};
use crate::compile::normal::RelationId;
use crate::data::{Store, Word};
use crate::language::{Builtin, Term};

/// The kinds of the variables that the goals so far have bound.
#[derive(Clone)]
pub(super) struct Scope<'a> {
    pub flat: &'a Flat,
    pub store: &'a Store,
    variables: Vec<Option<Kinds>>,
}

impl<'a> Scope<'a> {
    /// At the start of a rule for a relation, where only its question is known, if it takes one.
    pub fn new(flat: &'a Flat, store: &'a Store, id: RelationId, rule: &Rule) -> Self {
        let mut scope = Self { flat, store, variables: vec![None; rule.variables.len()] };
        flat[id].question(rule).into_iter().for_each(|question| scope.bind(question, Kinds::ANY));
        scope
    }

    pub fn is_bound(&self, term: &Term) -> bool {
        term.variables().iter().all(|variable| self.variables[variable.0].is_some())
    }

    pub fn sorts(&self, term: &Term) -> Sorts {
        self.kinds(term).outer
    }

    pub fn kinds(&self, term: &Term) -> Kinds {
        match term {
            Term::Variable(variable) => self.variables[variable.0].unwrap_or_default(),
            Term::Constant(word) => Kinds::of_values(self.store, [*word].into_iter()),
            Term::Compound(_, parts) => Kinds {
                outer: Sorts { compound: true, ..Sorts::default() },
                inner: parts.iter().fold(Sorts::default(), |all, part| all.join(self.kinds(part).all())),
            },
            Term::Apply(function, _) if !function.is_arithmetic() => Kinds::ANY,
            Term::Apply(function, parts) => {
                let (a, b) = (self.sorts(&parts[0]), self.sorts(&parts[parts.len() - 1]));
                let exact = a.integers.zip(b.integers).map(|(a, b)| Integers::apply(*function, self.store, a, b));
                let double = a.double || b.double || !function.entry().whole;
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
