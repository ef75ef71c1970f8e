//! The ways to look at a program other than evaluating it.

pub(crate) mod export;
pub(crate) mod iterates;
pub(crate) mod plot;
pub(crate) mod prove;
pub(crate) mod trace;
pub(crate) mod why;
