//! The tables in which operators keep their state. Rows are flat runs of words of one width, known only at run time.

mod counts;
mod history;
mod index;
mod lookup;
mod row_map;
mod rows;

pub(super) use counts::Counts;
pub(super) use history::{History, Past};
pub(super) use index::Index;
pub(super) use lookup::Lookup;
pub(super) use row_map::RowMap;
pub(super) use rows::{RowSet, Slot};
