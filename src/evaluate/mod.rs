//! Answers queries over a program and its facts, up to a horizon.
//!
//! A program that looks a bounded way ahead is one dataflow ([`run`]). Otherwise each relation that is looked at gets a
//! [`lasso`]: its whole future, as a prefix and a lap that repeats for ever. A traffic light has an empty prefix and a
//! lap of three slices. The strata that look ahead are solved on the lassos of what they read ([`ahead`]).
//!
//! For one model, rules are only ever evaluated by dataflows; this module cuts, mirrors, unrolls and compares what they
//! give. All models, and the infinite tree, take an [`automaton`].

mod ahead;
mod answer;
mod automaton;
mod classes;
mod domains;
mod edge;
mod future;
mod iterates;
mod job;
mod jump;
mod lasso;
mod lassos;
mod model;
mod part;
mod period;
mod period_detector;
mod periodicity;
mod report;
mod run;
mod search;
mod support;
mod timeline;
mod together;
mod witness;

pub(crate) use answer::evaluate;
pub(crate) use automaton::{Diagram, check_all_inputs, diagram};
pub(crate) use edge::past_the_data;
pub(crate) use future::{looking_ahead, set_look_ahead_apart, unbounded_look_ahead};
pub(crate) use iterates::{Addition, iterates};
pub(crate) use job::{Answers, Inputs, Job, Settings, Survey, Witness};
pub(crate) use model::{inspect, one_model};
pub use period::Period;
pub(crate) use period::period;
pub(crate) use report::{dated, feed_inputs, raised_alerts, request, request_for_more};
pub(crate) use together::evaluate_together;
