//! Predicates, clauses, queries and directives.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Atom, Formula, FormulaKind, Rule, Term, Variable};
use crate::data::{Calendar, Store, dates};
use crate::diagnostic::{Diagnostic, Result, Span};

/// A position in [`Program::predicates`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PredicateId(pub usize);

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    /// Holds the program's constants, and later the facts and all that is derived.
    pub store: Arc<Store>,
    pub predicates: Vec<Predicate>,
    pub functions: Functions,
    pub rules: Vec<Rule>,
    /// One query for each reported predicate.
    pub outputs: Vec<Query>,
    /// The goals written in the program.
    pub goals: Vec<Query>,
    /// `#tick`, in seconds.
    pub tick: Option<u64>,
    /// `#start`, as written.
    pub start: Option<(String, Span)>,
    pub dialect: Dialect,
    /// Present if time branches.
    pub tree: Option<Tree>,
    /// Under `--choose`, the predicates on a negative cycle within one instant.
    pub choices: Vec<PredicateId>,
    pub warnings: Vec<Diagnostic>,
}

impl Program {
    pub fn predicate(&self, id: PredicateId) -> &Predicate {
        &self.predicates[id.0]
    }

    pub fn ids(&self) -> impl Iterator<Item = PredicateId> + Clone + use<> {
        (0..self.predicates.len()).map(PredicateId)
    }

    /// What `#tick` and `#start` say.
    pub fn calendar(&self) -> Result<Calendar> {
        let Some((text, span)) = &self.start else { return Ok(Calendar { tick: self.tick, start: None }) };
        if self.tick.is_none() {
            return Err(Diagnostic::fault("`#start` needs a `#tick`").at(span).hint("add `#tick 1d.`, say").into());
        }
        let start = dates::parse_alone(text).map_err(|unreadable| unreadable.fault().at(span))?;
        Ok(Calendar { tick: self.tick, start: Some(start) })
    }

    /// The rules of each written clause.
    pub fn clauses(&self) -> impl Iterator<Item = &[Rule]> {
        self.rules.chunk_by(|one, next| Arc::ptr_eq(&one.clause, &next.clause))
    }

    /// The query for all the facts of a predicate, with the columns `arg1`, `arg2` and so on.
    pub fn query_for(&self, id: PredicateId, span: &Span) -> Query {
        let Predicate { arity, rigid, .. } = *self.predicate(id);
        let numbered = |stem: &'static str| (1..=arity).map(move |number| format!("{stem}{number}"));
        Query {
            predicate: Some(id),
            body: Formula::new(FormulaKind::Atom(Atom { predicate: id, arguments: Term::columns(arity) }), span),
            columns: numbered("arg").zip((0..).map(Variable)).collect(),
            variables: numbered("X").collect(),
            timed: !rigid,
        }
    }
}

/// The pattern functions. No clause has one any longer, but a later goal may.
#[derive(Clone, Debug, Default)]
pub(crate) struct Functions(HashMap<String, Vec<usize>>);

impl Functions {
    pub fn insert(&mut self, name: &str, arity: usize) {
        if !self.arities(name).contains(&arity) {
            self.0.entry(name.to_owned()).or_default().push(arity);
        }
    }

    pub fn arities(&self, name: &str) -> &[usize] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Dialect {
    #[default]
    Tidelog,
    Templog,
}

#[derive(Clone, Debug)]
pub(crate) struct Tree {
    /// `#tree p.`
    pub moments: Option<PredicateId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub name: String,
    pub arity: usize,
    /// Its first mention.
    pub span: Span,
    /// Present if facts come from outside the program.
    pub input: Option<Input>,
    /// It depends on no temporal operator, no clock and no timed input.
    pub rigid: bool,
    /// Its clauses are safe only when some arguments are given.
    pub on_demand: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub timed: bool,
    /// Absent if the predicate is read from the file of its name, by its arity.
    pub declaration: Option<Declaration>,
}

/// An `#input` directive.
#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub columns: Vec<Column>,
    pub time: Option<TimeColumns>,
    pub format: Option<String>,
    pub file: Option<String>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub name: String,
    pub declared: Option<ColumnType>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColumnType {
    Text,
    Number,
    Term,
}

#[derive(Clone, Debug)]
pub(crate) enum TimeColumns {
    At(String),
    FromTo(String, String),
    FromUntil(String, String),
}

/// Something to report: an output predicate or a goal.
#[derive(Clone, Debug)]
pub(crate) struct Query {
    /// The predicate, if this is an output.
    pub predicate: Option<PredicateId>,
    pub body: Formula,
    /// The heading of each column, and the variable that fills it.
    pub columns: Vec<(String, Variable)>,
    /// The name of each [`Variable`].
    pub variables: Vec<String>,
    /// Whether the answer has a time or path column. If not, it is the answer at instant 0 or at the root.
    pub timed: bool,
}
