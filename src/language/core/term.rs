//! Terms and built-in literals, which the normal form shares.

use std::collections::BTreeSet;

use crate::data::value::Word;
use crate::data::value::arithmetic::{Comparison, Function};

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

    /// Visits the variables that matching this term against a value binds: those outside arithmetic.
    pub fn visit_matched(&self, visit: &mut impl FnMut(Variable)) {
        match self {
            Self::Variable(variable) => visit(*variable),
            Self::Compound(_, parts) => parts.iter().for_each(|part| part.visit_matched(visit)),
            Self::Constant(_) | Self::Apply(..) => {}
        }
    }

    /// Whether the term has a value once the `bound` variables have.
    pub fn is_ground(&self, bound: &Bound) -> bool {
        match self {
            Self::Variable(variable) => bound.contains(variable),
            Self::Constant(_) => true,
            Self::Compound(_, parts) | Self::Apply(_, parts) => parts.iter().all(|part| part.is_ground(bound)),
        }
    }

    pub fn has_arithmetic(&self) -> bool {
        match self {
            Self::Apply(..) => true,
            Self::Compound(_, parts) => parts.iter().any(Self::has_arithmetic),
            Self::Variable(_) | Self::Constant(_) => false,
        }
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

/// A relation that is computed, and the same at every instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Builtin {
    /// `A = B`, and `A is B` with B under arithmetic.
    Equal,
    NotEqual,
    Compare(Comparison),
    /// `between(Low, High, X)`.
    Between,
    Contains,
    StartsWith,
    /// `matches(Text, Regex)`.
    Matches,
    /// `concat(A, B, AB)`.
    Concat,
    /// `(Parent, Branch, Child)` over moments. Only the translation of trees writes it.
    Child,
    /// `(Moment, Depth)`. Only the translation of trees writes it.
    Depth,
}

impl Builtin {
    /// The sets of argument positions, any one of which must be ground for the others to be computed and matched.
    pub fn modes(self) -> &'static [&'static [usize]] {
        match self {
            Self::Equal => &[&[0], &[1]],
            Self::Concat | Self::Child => &[&[0, 1], &[2]],
            Self::Depth => &[&[0]],
            Self::NotEqual | Self::Compare(_) | Self::Between | Self::Contains | Self::StartsWith | Self::Matches => {
                &[&[0, 1]]
            }
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::NotEqual => "!=",
            Self::Compare(comparison) => comparison.symbol(),
            Self::Between => "between",
            Self::Contains => "contains",
            Self::StartsWith => "starts_with",
            Self::Matches => "matches",
            Self::Concat => "concat",
            Self::Child => "child",
            Self::Depth => "depth",
        }
    }
}
