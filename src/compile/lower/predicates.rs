//! The predicates as lowering sees them: their clauses, what they depend on, and how each is evaluated.

use std::rc::Rc;

use super::formula::{Formula, Traits};
use super::translate::Clause;
use crate::compile::normal::RelationId;
use crate::diagnostic::Span;
use crate::language::PredicateId;

#[derive(Clone)]
pub(super) struct Predicate {
    pub name: String,
    pub arity: usize,
    pub span: Span,
    /// With one clause for each of the `stored` relations.
    pub clauses: Rc<[Clause]>,
    /// The relations of its facts and of its input, unless that has the numbers of its rows too.
    pub stored: Vec<RelationId>,
    /// The relation that takes its input.
    pub input: Option<RelationId>,
    pub traits: Traits,
    /// Predicates that depend on each other share this number.
    pub component: usize,
    /// It depends on a recursion that builds terms, so it may have no end.
    pub growing: bool,
    /// Present if it is evaluated on demand.
    pub group: Option<Group>,
    /// It is this other predicate, with the instant as a last argument.
    pub dates: Option<PredicateId>,
}

/// On-demand predicates that call each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Group {
    pub id: usize,
    pub recursive: bool,
    /// Some recursive call reads another instant.
    pub through_time: bool,
    /// Some recursive call is negated, aggregated or made at every instant of a stretch. With the instant as a column,
    /// that would be a cycle through negation.
    pub undatable: bool,
    /// Some recursive call may ask about values that nobody has seen yet.
    pub inventive: bool,
}

impl Predicate {
    pub fn has_rules(&self) -> bool {
        self.clauses.len() > self.stored.len()
    }

    /// The predicates that its clauses mention.
    pub fn reads(&self) -> Vec<PredicateId> {
        self.clauses.iter().flat_map(|clause| predicates_in(&clause.body)).collect()
    }
}

pub(super) fn predicates_in(formula: &Formula) -> Vec<PredicateId> {
    let mut found = Vec::new();
    formula.visit(&mut |part| found.extend(part.predicate()));
    found
}
