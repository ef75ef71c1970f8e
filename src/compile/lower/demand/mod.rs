//! The demand transformation (magic sets): a formula that cannot list its rows by itself is told which values are
//! wanted.
//!
//! In `user(U), not (login(U, D), D > 5)` the negation has no finite relation, and in `big(X), 100 / X > 1` arithmetic
//! may fail for values that the rule never asks about. Such a conjunct gets a *context*: some of the literals that were
//! placed before it. One function picks the cheapest [`context`] that suffices. The three kinds of conjunct differ only
//! in which contexts they can use, and in how those reach them:
//!
//! | Conjunct | Reads | Its context becomes |
//! |---|---|---|
//! | negation, aggregate, disjunction ([`subquery`]) | the present | atoms inside it |
//! | temporal [`operator`] | other instants | atoms inside its operand, shifted to those instants |
//! | on-demand predicate ([`calls`]) | either | the relation of its demands |
//!
//! If the values for other instants cannot be known in time, they are found by trial (an open domain), or else the
//! instant becomes a column ([`dated`]). The constants of a goal are a demand too ([`directed`]), and so is
//! what an aggregate over a [`frame`] is asked.

mod calls;
mod context;
mod dated;
mod directed;
mod frame;
mod linear;
mod operator;
mod subquery;
