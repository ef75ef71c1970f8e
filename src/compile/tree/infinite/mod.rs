//! A program over the infinite tree, as programs over a graph of *classes* of moments.
//!
//! What looks towards the root is a linear program along each path, and tells classes apart. What looks down is plain
//! Datalog over the graph. The two take turns, in [`levels`], and each level becomes one [`stage`].

mod bias;
mod downward;
mod levels;
mod stage;

pub(crate) use bias::is_decided;
pub(crate) use levels::Levels;
pub(crate) use stage::{Shape, Stage};
