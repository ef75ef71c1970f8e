//! Sakuragawa's automaton (his 5.3 and 6.2): all that a program can do, when its choices or its inputs are left open.
//!
//! A transition is one instant, and a state is what the rules remember of the instants before. Where the states are
//! finitely many, the models are the endless paths of a finite [`graph`], so questions about all of them are decided.
//!
//! The normal form is rewritten to [`single_steps`]. Whatever is the same in all models comes from dataflows, as
//! [`phases`]. The rest is added to the graph a [`layer`] at a time, by a [`product`]. An infinite tree is the same
//! thing, with the branch that is taken as the open input.

mod backtrack;
mod build;
mod diagram;
mod graph;
mod inputs;
mod layer;
mod models;
mod moments;
mod phases;
mod picks;
mod product;
mod rule;
mod single_steps;
mod space;
mod totality;
mod witness;

pub(super) use backtrack::take_choices_back;
pub(crate) use diagram::{Diagram, diagram};
pub(super) use inputs::{few_values, open_inputs};
pub(super) use models::survey;
pub(super) use moments::Moments;
pub(crate) use totality::check_all_inputs;
pub(super) use witness::witness;
