//! From the normal form to a graph of operators.

pub(crate) mod timing;
