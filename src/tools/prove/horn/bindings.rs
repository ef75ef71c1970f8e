//! Unification with the occurs check, and the bindings that it makes.

use hashbrown::{HashMap, HashSet};
use smallvec::{SmallVec, smallvec};

use super::{Image, Term, Terms, Variable};

#[derive(Default)]
pub(crate) struct Bindings {
    values: HashMap<Variable, Term>,
    /// The bound variables, oldest binding first.
    order: Vec<Variable>,
}

impl Bindings {
    pub fn bound(&self) -> &[Variable] {
        &self.order
    }

    pub fn value(&self, variable: Variable) -> Option<Term> {
        self.values.get(&variable).copied()
    }

    /// Undoes all bindings but the oldest `count`.
    pub fn truncate(&mut self, count: usize) {
        for variable in self.order.drain(count..) {
            self.values.remove(&variable);
        }
    }

    /// The term with every bound variable replaced by its value.
    pub fn resolve(&self, terms: &mut Terms, term: Term) -> Term {
        terms.substitute(term, &mut |variable| {
            self.value(variable).map_or(Image::Final(Term::Variable(variable)), Image::Through)
        })
    }

    fn follow(&self, mut term: Term) -> Term {
        while let Term::Variable(variable) = term
            && let Some(value) = self.value(variable)
        {
            term = value;
        }
        term
    }

    /// Of two variables, the later is bound to the earlier. A failure may leave some bindings made.
    pub fn unify(&mut self, terms: &mut Terms, left: Term, right: Term) -> bool {
        let mut pending: SmallVec<[(Term, Term); 8]> = smallvec![(left, right)];
        let mut seen = HashSet::new();
        while let Some((left, right)) = pending.pop() {
            let agree = match (self.follow(left), self.follow(right)) {
                (left, right) if left == right => true,
                (Term::Ground(_), Term::Ground(_)) => false,
                (Term::Variable(a), Term::Variable(b)) => self.bind(terms, a.max(b), Term::Variable(a.min(b))),
                (Term::Variable(variable), value) | (value, Term::Variable(variable)) => {
                    self.bind(terms, variable, value)
                }
                pair if !seen.insert(pair) => true,
                (left, right) => match (terms.layer(left), terms.layer(right)) {
                    (Some(a), Some(b)) if a.functor == b.functor && a.arguments.len() == b.arguments.len() => {
                        terms.work += 1;
                        pending.extend(a.arguments.into_iter().zip(b.arguments).rev());
                        true
                    }
                    _ => false,
                },
            };
            if !agree {
                return false;
            }
        }
        true
    }

    fn bind(&mut self, terms: &mut Terms, variable: Variable, value: Term) -> bool {
        let mut occurs = false;
        terms.visit_variables(value, &mut |inner| {
            occurs |= inner == variable;
            self.value(inner)
        });
        if !occurs {
            self.values.insert(variable, value);
            self.order.push(variable);
        }
        !occurs
    }
}
