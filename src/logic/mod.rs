//! A checked program: names resolved, durations counted in ticks, pattern functions turned into predicates, and the
//! scope of every variable explicit. Every command starts from this form.

mod formula;
mod program;
mod term;

pub(crate) use formula::{Aggregate, Atom, Formula, FormulaKind, Head, PathOperator, Quantifier, Reduction};
pub(crate) use program::{
    Clause, Column, ColumnType, Declaration, Dialect, Input, Predicate, PredicateId, Program, Query, TimeColumns, Tree,
};
pub(crate) use term::{Builtin, Term, Variable};
