//! What lowering is asked for, and what it gives.

use crate::compile::normal::{self, RelationId};
use crate::data::Table;
use crate::diagnostic::Diagnostic;
use crate::language::PredicateId;
use std::sync::Arc;

/// How far lowering may look ahead of its own accord. An operand that is read in the past can be given its bindings
/// most cheaply by looking from there to the present, but a caller may be unable to wait for that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum LookAhead {
    /// Answers are needed as time passes.
    None,
    /// The program is to run forward as one dataflow, unless its own rules prevent that.
    Bounded,
    Unbounded,
    /// The caller will also fill [`OpenDomain`]s, which are then used wherever the alternative might never repeat.
    OpenDomains,
}

/// The values for which an operator is evaluated, where no rule can list them beforehand. The program has its model
/// if `values` holds at least the rows of `asked`, at the instants at which `reader` matters.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OpenDomain {
    /// A rigid input.
    pub values: RelationId,
    pub reader: RelationId,
    pub asked: RelationId,
    /// `eventually asked`.
    pub ever_asked: RelationId,
}

#[derive(Clone, Debug)]
pub(crate) struct Lowered {
    pub program: normal::Program,
    /// The relation that takes the facts of each input predicate that the queries depend on.
    pub inputs: Vec<(PredicateId, RelationId)>,
    /// The relation that answers each query. An untimed query, and any query in a tree, is read at instant 0; in a
    /// tree the first column of a timed one is the moment.
    pub answers: Vec<RelationId>,
    /// Relations that should be empty at instant 0, each with what to say if it is not.
    pub alerts: Vec<(RelationId, Diagnostic)>,
    /// If there are choices: a relation that is empty, but raises a fault at each instant without a model.
    pub model_check: Option<RelationId>,
    pub open_domains: Vec<OpenDomain>,
    /// Lowering for [`LookAhead::OpenDomains`] would give another program.
    pub misses_open_domains: bool,
}

impl Lowered {
    /// The facts of an input as its relation takes them.
    pub fn fed(&self, input: RelationId, facts: &Arc<Table>) -> Arc<Table> {
        let is_numbered = self.program.relation(input).arity > facts.width();
        if is_numbered { Arc::new(facts.numbered()) } else { Arc::clone(facts) }
    }
}
