//! Terms and built-in literals, which the normal form shares.

use std::collections::BTreeSet;

use crate::data::Word;
use crate::language::Function;

/// A position in the list of variable names of a clause, query or rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Variable(pub usize);

/// The variables that have a value.
pub(crate) type Bound = BTreeSet<Variable>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Variable(Variable),
    /// Any ground term without arithmetic, however large.
    Constant(Word),
    /// A name with arguments, some of them not constant. A list cell is named [`Word::CONS`].
    Compound(Word, Vec<Term>),
    /// Arithmetic. It is evaluated once its variables are bound, and never binds them.
    Apply(Function, Vec<Term>),
}

impl Term {
    pub fn as_constant(&self) -> Option<Word> {
        if let Self::Constant(word) = self { Some(*word) } else { None }
    }

    /// The branch of a tree that the term names, if it is a constant that can.
    pub fn as_branch(&self) -> Option<u32> {
        self.as_constant()?.as_narrow()?.try_into().ok()
    }

    /// A variable for each of `count` columns, numbered from 0.
    pub fn columns(count: usize) -> Vec<Self> {
        (0..count).map(|column| Self::Variable(Variable(column))).collect()
    }

    /// Adds the variables that get a value when the term is matched against one: those outside arithmetic.
    pub fn bind(&self, bound: &mut Bound) {
        match self {
            Self::Variable(variable) => _ = bound.insert(*variable),
            Self::Compound(_, parts) => parts.iter().for_each(|part| part.bind(bound)),
            Self::Constant(_) | Self::Apply(..) => {}
        }
    }

    /// Visits every occurrence of a variable, left to right.
    pub fn visit_variables(&self, visit: &mut impl FnMut(Variable)) {
        match self {
            Self::Variable(variable) => visit(*variable),
            Self::Constant(_) => {}
            Self::Compound(_, parts) | Self::Apply(_, parts) => {
                parts.iter().for_each(|part| part.visit_variables(visit));
            }
        }
    }

    pub fn variables(&self) -> Vec<Variable> {
        let mut variables = Vec::new();
        self.visit_variables(&mut |variable| variables.push(variable));
        variables
    }

    /// Whether the term has a value once the `bound` variables have.
    pub fn is_ground(&self, bound: &Bound) -> bool {
        match self {
            Self::Variable(variable) => bound.contains(variable),
            Self::Constant(_) => true,
            Self::Compound(_, parts) | Self::Apply(_, parts) => parts.iter().all(|part| part.is_ground(bound)),
        }
    }

    /// Whether the test accepts this term or a part of it.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self)
            || matches!(self, Self::Compound(_, parts) | Self::Apply(_, parts) if parts.iter().any(|it| it.any(test)))
    }

    pub fn has_arithmetic(&self) -> bool {
        self.any(&|part| matches!(part, Self::Apply(..)))
    }

    pub fn substitute(&self, replace: &mut impl FnMut(Variable) -> Self) -> Self {
        let mut each = |parts: &[Self]| parts.iter().map(|part| part.substitute(replace)).collect();
        match self {
            Self::Compound(name, parts) => Self::Compound(*name, each(parts)),
            Self::Apply(function, parts) => Self::Apply(*function, each(parts)),
            Self::Variable(variable) => replace(*variable),
            Self::Constant(_) => self.clone(),
        }
    }
}

/// The variables of all the terms.
pub(crate) fn variables_of<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Bound {
    terms.into_iter().flat_map(Term::variables).collect()
}
