//! Facts in bulk: as rows with intervals, which is how files and users see them, and as changes, which is how the
//! dataflow does.

mod changes;
mod table;

pub(crate) use changes::{Batch, Changes, Diff, Rows};
pub(crate) use table::Table;
