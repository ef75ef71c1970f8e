//! The occurrences in the frame of one moment.

use super::Solver;
use super::aggregates::Tuples;
use crate::data::{Instant, Instants, Interval};
use crate::diagnostic::Result;
use crate::language::{Aggregate, Frame};
use crate::tools::why::bindings::{Bindings, Row};
use crate::tools::why::moments;

impl<'a> Solver<'a> {
    /// What an aggregate counts at a moment. A frame `all` is followed to the end of the inputs.
    pub(super) fn counted(&mut self, aggregate: &'a Aggregate, known: &Bindings, moment: Instant) -> Result<Tuples> {
        let (line, position) = (self.line(moment), self.position(moment));
        let range = match aggregate.frame().unwrap_or(Frame::Now) {
            Frame::All if aggregate.body.is_timeless(&self.program.predicates) => Interval::at(position),
            Frame::All => Interval::inclusive(0, self.model.end()),
            frame => frame.around(self.store, position),
        };
        let mut solutions = self.on_line(&line, &[&aggregate.body], known, &range.into())?;
        if let Some(start) = aggregate.start() {
            let mut since = Vec::new();
            for (bindings, when) in solutions {
                for (bindings, starts) in self.on_line(&line, &[start], &bindings, &range.into())? {
                    let frame = starts.hull().map(|hull| Interval::inclusive(moments::last(hull), position));
                    since.push((bindings, frame.iter().flat_map(|&frame| when.within(frame)).collect::<Instants>()));
                }
            }
            solutions = since;
        }
        let mut groups = self.grouped(aggregate, known, solutions);
        for tuples in groups.values_mut() {
            if let (Some(Frame::Rows(count)), Some(over)) = (aggregate.frame(), &aggregate.over) {
                let place = |tuple: &Row| [&tuple[1..=over.rows], &tuple[..1], &tuple[over.rows + 1..]].concat();
                let mut ordered: Vec<_> = tuples.iter_mut().collect();
                ordered.sort_by(|one, other| self.store.compare_rows(&place(other.0), &place(one.0)));
                keep_the_latest(ordered.into_iter().map(|(_, (_, when))| when).collect(), count, position);
            }
            tuples.retain(|_, (_, when)| !when.is_empty());
            tuples.values_mut().for_each(|(_, when)| *when = line.moments(when));
        }
        Ok(groups)
    }
}

/// Leaves so many occurrences in the sets, which come in the order of one instant, the latest first.
fn keep_the_latest(mut sets: Vec<&mut Instants>, count: u64, last: Instant) {
    let from = |sets: &[&mut Instants], first: Instant| {
        let parts = sets.iter().flat_map(|set| set.within(Interval::inclusive(first, last)));
        parts.map(|part| part.end - part.start).fold(0, u64::saturating_add)
    };
    // The first instant from which on all occurrences fit.
    let (mut whole, mut beyond) = (0, last + 1);
    while whole < beyond {
        let middle = whole + (beyond - whole) / 2;
        if from(&sets, middle) <= count { beyond = middle } else { whole = middle + 1 }
    }
    let mut room = count - from(&sets, whole);
    for set in &mut sets {
        let fits = room > 0 && whole > 0 && moments::has(set, whole - 1);
        room -= u64::from(fits);
        set.remove(Interval { start: 0, end: whole - u64::from(fits) });
    }
}
