//! Aggregates, by a sweep over the starts and stops of their tuples.

use std::collections::BTreeMap;

use super::{Found, Solutions, Solver};
use crate::data::{FOREVER, Instant, Instants, Interval, Word};
use crate::diagnostic::Result;
use crate::language::{Accumulator, Aggregate};
use crate::tools::why::bindings::{Bindings, Row};
use crate::tools::why::moments::only;

impl<'a> Solver<'a> {
    pub(super) fn aggregate(
        &mut self,
        aggregate: &'a Aggregate,
        known: &Bindings,
        within: &Instants,
    ) -> Result<Solutions> {
        let mut found = Found::default();
        for (value, during) in self.totals(aggregate, known, within)? {
            let bindings = known.matching(self.store, std::slice::from_ref(&aggregate.result), &[value]);
            bindings.iter().for_each(|bindings| found.add(bindings, &within.within(during).collect()));
        }
        Ok(found.merged())
    }

    /// The aggregate's value at a moment, whatever its result is compared with.
    pub fn total(&mut self, aggregate: &'a Aggregate, known: &Bindings, moment: Instant) -> Result<Option<Word>> {
        let totals = self.totals(aggregate, known, &only(moment))?;
        Ok(totals.into_iter().find(|(_, during)| during.contains(moment)).map(|(value, _)| value))
    }

    /// The distinct tuples at a moment in the order of output, each with bindings that give it.
    pub fn tuples(
        &mut self,
        aggregate: &'a Aggregate,
        known: &Bindings,
        moment: Instant,
    ) -> Result<Vec<(Row, Bindings)>> {
        let solutions = self.solve(&aggregate.body, known, &only(moment))?;
        let tuple = |bindings: Bindings| Some((bindings.values(self.store, &aggregate.tuple)?, bindings));
        let mut tuples: Vec<_> = self.sorted(solutions).into_iter().filter_map(tuple).collect();
        tuples.sort_by(|one, other| self.store.compare_rows(&one.0, &other.0));
        tuples.dedup_by(|one, other| one.0 == other.0);
        Ok(tuples)
    }

    /// The values over time. They are right only inside `within`.
    fn totals(
        &mut self,
        aggregate: &'a Aggregate,
        known: &Bindings,
        within: &Instants,
    ) -> Result<Vec<(Word, Interval)>> {
        let mut tuples: BTreeMap<Row, Vec<Interval>> = BTreeMap::new();
        for (bindings, when) in self.solve(&aggregate.body, known, within)? {
            let Some(tuple) = bindings.values(self.store, &aggregate.tuple) else { continue };
            tuples.entry(tuple).or_default().extend(when.intervals());
        }
        let mut changes = vec![(FOREVER, Word::MISSING, 0)];
        for (tuple, held) in tuples {
            let member = tuple.first().copied().unwrap_or(Word::MISSING);
            for range in Instants::from_iter(held).intervals() {
                changes.extend([(range.start, member, 1), (range.end, member, -1)]);
            }
        }
        changes.sort_unstable();

        let (reduction, mut totals) = (aggregate.reduction, Vec::new());
        let (mut start, mut group) = (0, Accumulator::default());
        for (end, member, diff) in changes {
            if start < end {
                totals.extend(group.result(reduction, self.store).map(|value| (value, Interval { start, end })));
            }
            start = end;
            group.add(reduction, member, diff, &self.program.store);
        }
        Ok(totals)
    }
}
