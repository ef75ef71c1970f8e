//! Heads, one variant for each row of the table in `docs/language.md`.

use super::{Atom, Formula, Term};
use crate::data::time::Window;
use crate::diagnostic::Span;

#[derive(Clone, Debug)]
pub(crate) enum Head {
    Atom(Atom, Span),
    And(Vec<Head>),
    First(Box<Head>),
    /// In a tree, that many steps along branch 0.
    Next(u64, Box<Head>),
    Always(Window, Box<Head>),
    Until(Box<Head>, Formula),
    AtNext(Box<Head>, Formula),
    /// `(C => R)`.
    If(Formula, Box<Head>),
    /// Steps down a tree, outermost first.
    Branch(Vec<Term>, Box<Head>),
}

/// One atom of a head, with the operators that lead to it.
#[derive(Clone, Debug)]
pub(crate) struct Assertion<'a> {
    pub atom: &'a Atom,
    pub span: &'a Span,
    /// Outermost first, without the conjunctions.
    pub operators: Vec<&'a Head>,
}

impl Head {
    /// The heads directly below this one.
    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Atom(..) => &[],
            Self::And(parts) => parts,
            Self::First(only) | Self::Next(_, only) | Self::Always(_, only) | Self::Branch(_, only) => {
                std::slice::from_ref(only)
            }
            Self::Until(only, _) | Self::AtNext(only, _) | Self::If(_, only) => std::slice::from_ref(only),
        }
    }

    pub fn operands_mut(&mut self) -> &mut [Self] {
        match self {
            Self::Atom(..) => &mut [],
            Self::And(parts) => parts,
            Self::First(only) | Self::Next(_, only) | Self::Always(_, only) | Self::Branch(_, only) => {
                std::slice::from_mut(only)
            }
            Self::Until(only, _) | Self::AtNext(only, _) | Self::If(_, only) => std::slice::from_mut(only),
        }
    }

    /// The condition of this head's own operator.
    pub fn condition(&self) -> Option<&Formula> {
        match self {
            Self::Until(_, condition) | Self::AtNext(_, condition) | Self::If(condition, _) => Some(condition),
            _ => None,
        }
    }

    pub fn condition_mut(&mut self) -> Option<&mut Formula> {
        match self {
            Self::Until(_, condition) | Self::AtNext(_, condition) | Self::If(condition, _) => Some(condition),
            _ => None,
        }
    }

    /// The terms that stand in this head itself, not in an operand or a condition.
    pub fn terms(&self) -> &[Term] {
        match self {
            Self::Atom(Atom { arguments: terms, .. }, _) | Self::Branch(terms, _) => terms,
            _ => &[],
        }
    }

    /// Visits this head and all below it, parents first.
    pub fn visit<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.operands().iter().for_each(|operand| operand.visit(visit));
    }

    pub fn visit_mut(&mut self, visit: &mut impl FnMut(&mut Self)) {
        visit(self);
        self.operands_mut().iter_mut().for_each(|operand| operand.visit_mut(visit));
    }

    /// The atoms that the head asserts, left to right.
    pub fn assertions(&self) -> Vec<Assertion<'_>> {
        let mut assertions = Vec::new();
        self.collect_assertions(&mut Vec::new(), &mut assertions);
        assertions
    }

    fn collect_assertions<'a>(&'a self, operators: &mut Vec<&'a Self>, found: &mut Vec<Assertion<'a>>) {
        match self {
            Self::Atom(atom, span) => found.push(Assertion { atom, span, operators: operators.clone() }),
            Self::And(parts) => parts.iter().for_each(|part| part.collect_assertions(operators, found)),
            _ => {
                operators.push(self);
                self.operands()[0].collect_assertions(operators, found);
                operators.pop();
            }
        }
    }
}
