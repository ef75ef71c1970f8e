//! Answers queries over a program and its facts, up to a horizon.
//!
//! A program that looks a bounded way ahead is one dataflow ([`run`]). Otherwise each relation that is looked at gets a
//! [`lasso`]: its whole future, as a prefix and a lap that repeats for ever. A traffic light has an empty prefix and a
//! lap of three slices. The strata that look ahead are solved on the lassos of what they read ([`ahead`]).
//!
//! Rules are only ever
//! evaluated by dataflows; this module cuts, mirrors, unrolls and compares what they give.

mod ahead;
mod answer;
mod domains;
mod edge;
mod future;
mod job;
mod jump;
mod lasso;
mod lassos;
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

pub(crate) use answer::{evaluate, inspect};
pub(crate) use edge::past_the_data;
pub(crate) use future::{looking_ahead, set_look_ahead_apart, unbounded_look_ahead};
pub(crate) use job::{Answers, Inputs, Job, Settings};
pub use period::Period;
pub(crate) use period::period;
pub(crate) use report::{dated, feed_inputs, raised_alerts, request, request_for_more};
pub(crate) use together::evaluate_together;
