//! From rows with intervals to the slices that they form, at a cost that follows the changes.

use std::io;

use crate::data::{Instant, Interval};

/// Visits the maximal runs of instants, from 0 to the horizon, within which no interval begins or ends. Each comes
/// with the ascending positions of the intervals that cover it.
pub(super) fn runs(
    intervals: &[Interval],
    horizon: Instant,
    mut visit: impl FnMut(Interval, &[usize]) -> io::Result<()>,
) -> io::Result<()> {
    let mut starts: Vec<(Instant, usize)> = intervals.iter().map(|interval| interval.start).zip(0..).collect();
    starts.sort_unstable();
    let mut starts = starts.into_iter().peekable();
    let (mut now, mut active) = (0, Vec::<usize>::new());
    while now <= horizon {
        active.retain(|&position| intervals[position].end > now);
        active.extend(std::iter::from_fn(|| starts.next_if(|&(start, _)| start == now)).map(|(_, position)| position));
        // The stable sort finds the two ascending parts and merges them.
        active.sort();
        let changes = active.iter().map(|&position| intervals[position].end).chain(starts.peek().map(|next| next.0));
        let end = changes.fold(horizon + 1, Instant::min);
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
