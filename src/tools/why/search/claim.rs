//! What a proof is made of.

use super::Subproof;
use crate::data::Instant;
use crate::language::{Clause, Formula, PredicateId, Rule};
use crate::tools::why::bindings::{Bindings, Row};
use crate::tools::why::moments::Stretch;

/// A ground atom at a moment. A rigid one stands at the origin.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::tools::why) struct Fact {
    pub predicate: PredicateId,
    pub row: Row,
    pub at: Instant,
}

impl Fact {
    pub fn is_same_atom(&self, other: &Self) -> bool {
        self.predicate == other.predicate && self.row == other.row
    }
}

/// A formula of a clause, and where it is read.
#[derive(Clone, Copy)]
pub(in crate::tools::why) struct Part<'a> {
    pub formula: &'a Formula,
    pub during: Stretch,
    /// It holds nowhere in the stretch, in place of everywhere.
    pub absent: bool,
}

impl<'a> Part<'a> {
    pub fn at(formula: &'a Formula, moment: Instant) -> Self {
        Self::during(formula, Stretch::at(moment))
    }

    pub fn during(formula: &'a Formula, during: Stretch) -> Self {
        Self { formula, during, absent: false }
    }
}

/// A part with values for its variables.
#[derive(Clone)]
pub(in crate::tools::why) struct Literal<'a> {
    pub clause: &'a Clause,
    pub part: Part<'a>,
    pub bindings: Bindings,
}

#[derive(Clone)]
pub(in crate::tools::why) enum Claim<'a> {
    Fact(Fact),
    Literal(Literal<'a>),
}

/// Why a claim follows from its premises.
#[derive(Clone)]
pub(in crate::tools::why) enum Basis<'a> {
    Input,
    /// Only a cycle supports it: in the model that `--choose` picked, or through a recursive `min` or `max`.
    Cycle,
    Rule(&'a Rule),
    /// An earlier search has proved it.
    Proved(Subproof<'a>),
    Held(Box<Held<'a>>),
    /// The meaning of the literal's operator.
    Operator,
    /// The same, with premises for only some moments of a stretch. These are the others.
    Samples(Stretch),
}

/// A fact that derives itself, again and again, from another instant.
#[derive(Clone)]
pub(in crate::tools::why) struct Held<'a> {
    pub from: Instant,
    pub period: u64,
    pub clauses: Vec<&'a Clause>,
    /// So many premises, at the front, stand for the first step only. The last premise is the fact itself.
    pub varying: usize,
}
