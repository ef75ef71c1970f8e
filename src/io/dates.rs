//! Dates as people write them.

use super::Unreadable;

pub(super) const EPOCH: jiff::civil::DateTime = jiff::civil::datetime(1970, 1, 1, 0, 0, 0, 0);

pub(super) fn parse(text: &str) -> Result<i64, Unreadable> {
    Err(Unreadable::new(format!("`{text}`: dates are not supported yet"), ""))
}

pub(super) fn parse_alone(text: &str) -> Result<i64, Unreadable> {
    parse(text)
}
