//! A goal together with its answer so far, in a form in which variants are equal.

use hashbrown::{HashMap, HashSet};

use super::horn::{Bindings, Goal, Image, Term, Terms, Variable};

/// What is left to prove, and the values so far of the variables that the caller wants.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Resolvent {
    pub values: Vec<Term>,
    pub goal: Goal,
}

impl Resolvent {
    /// Whether this is an answer that holds whatever the values are.
    pub fn is_most_general(&self) -> bool {
        self.goal.is_empty() && self.values.iter().copied().eq((0..self.values.len()).map(Term::Variable))
    }

    pub fn substitute(&mut self, terms: &mut Terms, mut image: impl FnMut(Variable) -> Image) {
        self.values.iter_mut().for_each(|value| *value = terms.substitute(*value, &mut image));
        terms.map(&mut self.goal, &mut |terms, term| terms.substitute(term, &mut image));
    }

    /// Applies a unifier and numbers the variables in order of appearance, so that variants become equal. Gives the
    /// number that each had before.
    pub fn renumber(&mut self, unifier: &Bindings, terms: &mut Terms) -> Vec<Variable> {
        let (mut before, mut numbers) = (Vec::new(), HashMap::new());
        self.substitute(terms, |variable| match unifier.value(variable) {
            Some(value) => Image::Through(value),
            None => Image::Final(Term::Variable(*numbers.entry(variable).or_insert_with(|| {
                before.push(variable);
                before.len() - 1
            }))),
        });
        before
    }

    pub fn variables_outside(&self, position: usize, terms: &mut Terms) -> HashSet<Variable> {
        let mut outside = self.values.clone();
        for literal in self.goal[..position].iter().chain(&self.goal[position + 1..]) {
            literal.visit(&mut |inner| outside.extend(inner.terms()));
        }
        let mut variables = HashSet::new();
        for term in outside {
            terms.visit_variables(term, &mut |variable| {
                variables.insert(variable);
                None
            });
        }
        variables
    }
}
