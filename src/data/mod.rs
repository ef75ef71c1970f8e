//! What every other part computes with: ground values, instants and dates, and tables of facts. Nothing here knows of
//! rules.

mod calendar;
mod changes;
pub(crate) mod dates;
mod gather;
mod table;
mod time;
mod times;
mod value;

pub(crate) use calendar::{Calendar, Doubt, Local, Tick, Unit, parse_instant, zone_named, zone_names};
pub(crate) use changes::{Batch, Changes, Diff, Kind, Rows};
pub(crate) use gather::IntervalGatherer;
pub(crate) use table::Table;
pub use time::LAST_INSTANT;
pub(crate) use time::{
    FOREVER, Instant, Instants, Interval, Offsets, Window, greatest_common_divisor, least_common_multiple,
};
pub(crate) use times::Times;
pub(crate) use value::{Dictionary, Number, Store, View, Word, is_plain_name, path};
