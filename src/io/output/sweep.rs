//! From rows with intervals to the slices that they form, at a cost that follows the changes.

use std::io;

use crate::data::{Instant, Interval};
use std::cmp::Ordering;

/// Visits the maximal runs of instants, from 0 to the horizon, within which none of `count` intervals begins or ends.
/// Each comes with the positions of the intervals that cover it, in the order of `compare`.
pub(super) fn runs(
    (count, interval): (usize, impl Fn(usize) -> Interval),
    compare: impl Fn(usize, usize) -> Ordering,
    horizon: Instant,
    mut visit: impl FnMut(Interval, &[usize]) -> io::Result<()>,
) -> io::Result<()> {
    let mut sorted = Vec::new();
    if !(0..count).is_sorted_by_key(|position| interval(position).start) {
        sorted.extend(0..count);
        sorted.sort_by_cached_key(|&position| interval(position).start);
    }
    let mut starts = (0..count).map(|rank| sorted.get(rank).copied().unwrap_or(rank)).peekable();
    let (mut now, mut active) = (0, Vec::<usize>::new());
    while now <= horizon {
        active.retain(|&position| interval(position).end > now);
        active.extend(std::iter::from_fn(|| starts.next_if(|&position| interval(position).start == now)));
        // The stable sort finds the part that is in order already, and merges the rest into it.
        active.sort_by(|&a, &b| compare(a, b));
        let ends = active.iter().map(|&position| interval(position).end);
        let end = ends.chain(starts.peek().map(|&next| interval(next).start)).fold(horizon + 1, Instant::min);
        visit(Interval { start: now, end }, &active)?;
        now = end;
    }
    Ok(())
}

/// How many positions [`runs`] gives in all.
pub(super) fn size_of_runs(intervals: &[Interval]) -> u128 {
    let mut changes: Vec<Instant> = intervals.iter().flat_map(|interval| [interval.start, interval.end]).collect();
    changes.sort_unstable();
    changes.dedup();
    let rank = |instant| changes.partition_point(|&change| change < instant) as u128;
    intervals.iter().map(|interval| rank(interval.end) - rank(interval.start)).sum()
}
