//! What every other part computes with: ground values, instants, and tables of facts. Nothing here knows of rules.

pub(crate) mod facts;
pub(crate) mod time;
pub(crate) mod value;
