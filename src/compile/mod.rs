//! From the core language to the [`normal`] form ([`lower`]), and from there to a [`plan`] that the engine runs.

mod bias;
pub(crate) mod choice;
mod compiled;
mod consequence;
mod deadlines;
mod frames;
pub(crate) mod lower;
pub(crate) mod normal;
pub(crate) mod plan;
pub(crate) mod rewrite;
pub(crate) mod steps;
mod tree;

pub(crate) use bias::Bias;
pub(crate) use compiled::Compiled;
pub(crate) use consequence::Consequence;
pub(crate) use frames::Frames;
pub(crate) use tree::infinite;
