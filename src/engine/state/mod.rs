//! The tables in which operators keep their state. Rows are flat runs of words of one width, known only at run time.

mod counts;
mod events;
mod growing;
mod history;
mod index;
mod lookup;
mod row_map;
mod rows;
mod sorted;

pub(super) use counts::Counts;
pub(super) use events::{EventIndex, Presence};
pub(super) use growing::GrowingSet;
pub(super) use history::{History, Past, Saved};
pub(super) use index::{Index, Matches};
pub(super) use lookup::Lookup;
pub(super) use row_map::RowMap;
pub(super) use rows::{RowSet, Slot};
pub(super) use sorted::{SortKeys, SortedIndex};
