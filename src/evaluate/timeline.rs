//! Cutting, mirroring and comparing tables of facts along time.

use crate::data::{Changes, FOREVER, Instant, Interval, Table};

/// The table with each interval replaced. Empty ones are dropped.
pub(super) fn retimed(facts: &Table, mut retime: impl FnMut(Interval) -> Interval) -> Table {
    let mut table = Table::new(facts.width());
    facts.iter().for_each(|(row, interval)| table.push(row, retime(interval)));
    table
}

/// The facts before `end`, with time running backwards from there.
pub(super) fn mirrored(facts: &Table, end: Instant) -> Table {
    retimed(facts, |interval| Interval {
        start: end.saturating_sub(interval.end),
        end: end.saturating_sub(interval.start),
    })
}

pub(super) fn changes_of(facts: &Table) -> Changes {
    let mut changes = Changes::new(facts.width());
    facts.iter().for_each(|(row, interval)| changes.push_interval(row, interval, 1));
    changes
}

/// The same facts as maximal intervals, in order of row and then of time.
pub(super) fn merged(facts: &Table) -> Table {
    Table::from_changes(&changes_of(facts))
}

/// The last instant at which a fact starts or stops holding.
pub(super) fn last_change(facts: &Table) -> Instant {
    facts.iter().map(|(_, held)| if held.end == FOREVER { held.start } else { held.end }).max().unwrap_or(0)
}

/// The least instant of `range` from which on, within it, each slice equals the one `period` later. No row's
/// intervals may overlap.
pub(super) fn repeats_from(facts: &Table, range: Interval, period: u64) -> Instant {
    let mut updates = Vec::new();
    for (row, held) in facts.iter() {
        let earlier = Interval { start: held.start.saturating_sub(period), end: held.end.saturating_sub(period) };
        let (own, other) = (held.intersect(range), earlier.intersect(range));
        for (part, sign) in [(own, 1), (other, -1)].into_iter().filter(|(part, _)| own != other && !part.is_empty()) {
            updates.extend([(part.start, row, sign), (part.end, row, -sign)]);
        }
    }
    updates.sort_unstable();
    let mut groups = updates.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
    let last_difference = groups.rfind(|group| group.iter().map(|update| update.2).sum::<i32>() != 0);
    last_difference.map_or(range.start, |group| group[0].0)
}
