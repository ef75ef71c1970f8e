//! Aggregates, by a sweep over the starts and stops of their tuples.

use std::collections::BTreeMap;

use super::{Found, Framing, Solutions, Solver};
use crate::data::{FOREVER, Instant, Instants, Interval, Word};
use crate::diagnostic::Result;
use crate::language::{Accumulator, Aggregate, Formula, Frame, Results};
use crate::tools::why::bindings::{Bindings, Row};
use crate::tools::why::moments::{self, only};

/// The engine is asked about a frame that is read at more instants than this.
const FEW_INSTANTS: u64 = 64;

/// For the values of each group and each of its distinct tuples: bindings that give them, and when they do.
pub(super) type Tuples = BTreeMap<Row, BTreeMap<Row, (Bindings, Instants)>>;

impl<'a> Solver<'a> {
    pub(super) fn aggregate(
        &mut self,
        formula: &'a Formula,
        aggregate: &'a Aggregate,
        known: &Bindings,
        within: &Instants,
    ) -> Result<Solutions> {
        let is_far = |frame| frame == Frame::All || within.count() > FEW_INSTANTS && !self.is_tree();
        if aggregate.frame().is_some_and(is_far) && !formula.operands()[0].is_timeless(&self.program.predicates) {
            return self.inquire(formula, Framing::Itself, known, within);
        }
        let (mut found, group) = (Found::default(), group_terms(aggregate));
        for (values, result, during) in self.totals(aggregate, known, within)? {
            let bindings = known.matching(self.store, &group, &values);
            let bindings =
                bindings.and_then(|it| it.matching(self.store, std::slice::from_ref(&aggregate.result), &[result]));
            bindings.iter().for_each(|bindings| found.add(bindings, &within.within(during).collect()));
        }
        Ok(found.merged())
    }

    /// The aggregate's results at a moment, whatever they are compared with.
    pub fn results(&mut self, aggregate: &'a Aggregate, known: &Bindings, moment: Instant) -> Result<Vec<Word>> {
        let totals = self.totals(aggregate, known, &only(moment))?;
        Ok(totals.into_iter().filter(|(.., during)| during.contains(moment)).map(|(_, result, _)| result).collect())
    }

    /// What the aggregate counts at a moment, in the order of output: each tuple with bindings that give it, and the
    /// moments of the frame at which they do.
    pub fn tuples(
        &mut self,
        aggregate: &'a Aggregate,
        known: &Bindings,
        moment: Instant,
    ) -> Result<Vec<(Row, Bindings, Instants)>> {
        let groups = self.counted(aggregate, known, moment)?;
        let mut tuples: Vec<_> =
            groups.into_values().flatten().map(|(tuple, (bindings, when))| (tuple, bindings, when)).collect();
        tuples.sort_by(|one, other| self.store.compare_rows(&one.0, &other.0));
        Ok(tuples)
    }

    pub(super) fn grouped(&self, aggregate: &Aggregate, known: &Bindings, mut solutions: Solutions) -> Tuples {
        let (group, members) = (group_terms(aggregate), aggregate.distinguished());
        let mut groups = Tuples::from_iter(known.values(self.store, &group).map(|values| (values, BTreeMap::new())));
        solutions.sort_by(|one, other| self.compare(&one.0, &other.0));
        for (bindings, when) in solutions {
            let Some((values, tuple)) = bindings.values(self.store, &group).zip(bindings.values(self.store, &members))
            else {
                continue;
            };
            let held = &mut groups.entry(values).or_default().entry(tuple).or_insert((bindings, Instants::default())).1;
            when.intervals().iter().for_each(|&range| held.insert(range));
        }
        groups
    }

    /// The values of each group, with each result and when it has it. That is right only inside `within`.
    fn totals(
        &mut self,
        aggregate: &'a Aggregate,
        known: &Bindings,
        within: &Instants,
    ) -> Result<Vec<(Row, Word, Interval)>> {
        let (reduction, store, mut totals) = (aggregate.reduction, &self.program.store, Vec::new());
        let mut note = |values: &Row, group: &Accumulator, during| {
            let results = if group.is_inhabited() || aggregate.counts_nothing() {
                group.results(reduction, store).unwrap_or_default()
            } else {
                Results::new()
            };
            totals.extend(results.into_iter().map(|result| (values.clone(), result, during)));
        };
        if aggregate.over.is_some() {
            for moment in moments::each(within) {
                for (values, tuples) in self.counted(aggregate, known, moment)? {
                    let mut group = Accumulator::default();
                    tuples.iter().for_each(|(tuple, (_, when))| {
                        group.add_weighted(reduction, tuple[0], when.count().into(), store)
                    });
                    note(&values, &group, Interval::at(moment));
                }
            }
            return Ok(totals);
        }
        let solutions = self.solve(&aggregate.body, known, within)?;
        for (values, tuples) in self.grouped(aggregate, known, solutions) {
            let mut changes = vec![(FOREVER, Word::MISSING, 0)];
            for (tuple, (_, held)) in tuples {
                changes.extend(
                    held.intervals().iter().flat_map(|range| [(range.start, tuple[0], 1), (range.end, tuple[0], -1)]),
                );
            }
            changes.sort_unstable();
            let (mut start, mut group) = (0, Accumulator::default());
            for (end, member, diff) in changes {
                if start < end {
                    note(&values, &group, Interval { start, end });
                }
                start = end;
                group.add(reduction, member, diff, store);
            }
        }
        Ok(totals)
    }
}

fn group_terms(aggregate: &Aggregate) -> Vec<crate::language::Term> {
    aggregate.group().into_iter().map(crate::language::Term::Variable).collect()
}
