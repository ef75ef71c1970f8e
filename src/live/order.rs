//! The order in which changes and answers are shown.

use super::{FactSet, Sign, Time};
use crate::data::{Word, path};
use crate::language::{Program, Query};

/// The facts of some sets of one query: by moment in preorder, then by arguments, then by time.
pub(crate) fn in_order<'a>(
    program: &Program,
    query: &Query,
    sets: &[(Sign, &'a FactSet)],
) -> Vec<(Sign, &'a [Word], Time)> {
    let store = &program.store;
    let mut rows: Vec<_> = sets.iter().flat_map(|(sign, set)| set.rows().map(move |row| (*sign, row))).collect();
    let moment = usize::from(query.timed && program.tree.is_some());
    rows.sort_unstable_by(|(_, (a, _)), (_, (b, _))| store.compare_rows(&a[moment..], &b[moment..]));
    if moment > 0 {
        rows.sort_by_cached_key(|(_, (row, _))| path::branches(store, row[0]));
    }
    let (mut facts, mut intervals) = (Vec::new(), Vec::new());
    for same in rows.chunk_by(|(_, (a, _)), (_, (b, _))| a == b) {
        for (sign, (row, instants)) in same {
            intervals.extend(instants.intervals().iter().map(|&interval| (interval, *sign, *row)));
        }
        intervals.sort_by_key(|(interval, ..)| *interval);
        facts.extend(intervals.drain(..).map(|(interval, sign, row)| {
            let (arguments, time) = Time::of_row(program, query.timed, row, interval);
            (sign, arguments, time)
        }));
    }
    facts
}
