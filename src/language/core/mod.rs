//! A checked program: names resolved, durations counted in ticks, pattern functions turned into predicates, and the
//! scope of every variable explicit. Every command starts from this form.

mod binding;
mod formula;
mod head;
mod modes;
mod print;
mod program;
mod term;

pub(crate) use binding::{Call, Need, Unbound};
pub(crate) use formula::{Aggregate, Atom, Formula, FormulaKind, PathOperator, Quantifier};
pub(crate) use head::{Assertion, Head};
pub(crate) use modes::{Modes, Rule};
pub(crate) use print::Printer;
pub(crate) use program::{
    Clause, Column, ColumnType, Declaration, Dialect, Functions, Input, Predicate, PredicateId, Program, Query,
    TimeColumns, Tree,
};
pub(crate) use term::{Bound, Term, Variable};
