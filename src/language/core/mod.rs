//! The core language: a checked program, from which every command starts.
//!
//! Names are resolved, durations are counted in ticks, pattern functions have become predicates, and the scope of
//! every variable is explicit. Each [`Rule`] has one plain atom for a head, and a [`derived`] operator has given way to
//! its meaning. Formulas keep their place in the source, and how they were written.

mod aggregate;
pub(crate) mod binding;
mod dating;
mod declaration;
pub(crate) mod derived;
mod formula;
mod modes;
mod operator;
mod print;
mod program;
mod rule;
mod term;
mod unbound;

pub(crate) use aggregate::{Aggregate, Frame, Over};
pub(crate) use binding::Call;
pub(crate) use declaration::{Column, ColumnType, Declaration, FileOptions, TimeColumns};
pub(crate) use derived::Derived;
pub(crate) use formula::{Atom, Formula, FormulaKind, Notation, PathOperator, Quantifier, Steps};
pub(crate) use modes::Modes;
pub(crate) use operator::Operator;
pub(crate) use print::Printer;
pub(crate) use program::{Dialect, Functions, Input, Predicate, PredicateId, Program, Query, Tree};
pub(crate) use rule::{Clause, FactTime, Rule};
pub(crate) use term::{Bound, Term, Variable, variables_of};
pub(crate) use unbound::{Need, Unbound};
