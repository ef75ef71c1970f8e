//! The steps that read an index. A key that is undefined cannot be decided, so it lets its row through.

use std::ops::ControlFlow::{self, Continue};

use smallvec::SmallVec;

use super::{Interpreter, Weight, Words};
use crate::compile::plan::{NodeId, Pattern, Probe, Range, Step};
use crate::data::{Diff, Kind, Rows, Word};
use crate::engine::arrangement::Arrangement;
use crate::engine::faults::NO_FAULT;
use crate::engine::machine::{Halted, Machine, State};
use crate::engine::state::{Index, SortKeys};
use crate::language::{Term, Variable};

/// Visits the indexes whose sum the current updates must meet; see [`crate::engine::arrangement`].
#[inline(always)]
fn each_index<B>(
    machine: &Machine,
    (id, arrangement): (NodeId, &Arrangement),
    key: &[Word],
    mut visit: impl FnMut(&Index) -> ControlFlow<B>,
) -> ControlFlow<B> {
    if let Some(past) = &arrangement.past
        && !machine.replaying.get()
        && !past.borrow().is_empty()
    {
        past.borrow_mut().follow(key, machine.context.step.get());
        machine.wake(id, arrangement.due());
        visit(&past.borrow().rows)?;
    }
    visit(&arrangement.current.borrow())
}

impl Interpreter<'_> {
    #[inline(always)]
    fn key(&self, variables: &[Variable]) -> Words {
        match *variables {
            [only] => Words::from_buf_and_len([self.registers[only.0]; 4], 1),
            [a, b] => Words::from_buf_and_len([a, b, a, a].map(|variable| self.registers[variable.0]), 2),
            _ => variables.iter().map(|variable| self.registers[variable.0]).collect(),
        }
    }

    #[inline(always)]
    fn bind(&mut self, variables: &[Variable], words: &[Word]) {
        variables.iter().zip(words).for_each(|(variable, &word)| self.registers[variable.0] = word);
    }

    #[inline(always)]
    pub(super) fn probe(&mut self, probe: &Probe, rest: &[Step], weight: Weight) -> ControlFlow<Halted> {
        let (key, values, machine) = (self.key(&probe.key), &probe.values[..], self.machine);
        machine.heed(self.id)?;
        if key.contains(&Word::UNDEFINED) && !machine.replaying.get() {
            values.iter().for_each(|variable| self.registers[variable.0] = Word::UNDEFINED);
            return self.take_steps(rest, weight);
        }
        match (machine.state(probe.index), &probe.range) {
            (State::Lookup(lookup), None) => {
                let (rows, words) = lookup.get(&key);
                for row in 0..rows {
                    self.bind(values, &words[row * values.len()..]);
                    self.proceed(rest, weight)?;
                }
                Continue(())
            }
            (State::Lookup(lookup), Some(range)) => {
                let (within, reach) = (self.keys_within(range), self.sort_key(&range.reach));
                let parts = lookup.within(&key, within, reach, self.store);
                parts
                    .iter()
                    .flat_map(|part| part.chunks_exact(values.len()))
                    .try_for_each(|row| self.meet(values, row, 1, rest, weight))
            }
            (State::Arrange(arrangement), range) => {
                if let Some((range, sorted)) = range.as_ref().zip(arrangement.sorted.as_ref()) {
                    let within = self.keys_within(range);
                    sorted
                        .borrow()
                        .within(&key, within)
                        .try_for_each(|(row, count)| self.meet(values, row, count, rest, weight))?;
                }
                each_index(machine, (probe.index, arrangement), &key, |index| {
                    index.get(&key).try_for_each(|(row, count)| self.meet(values, row, count, rest, weight))
                })?;
                let (events, weight) = (arrangement.events.borrow(), Weight { kind: Kind::Event, ..weight });
                events
                    .get(&key, machine.context.step.get())
                    .try_for_each(|(row, count)| self.meet(values, row, count, rest, weight))
            }
            _ => unreachable!("only indexes are probed"),
        }
    }

    /// Starts to fetch what the pipeline will look up by a column of these rows.
    #[inline(always)]
    pub(super) fn warm(&self, rows: Rows<'_>) {
        for step in self.pipeline.steps.iter().take_while(|_| rows.len() > 8) {
            let Step::Probe(Probe { index, key, .. }) = step else { continue };
            let column =
                self.pipeline.input.iter().position(|pattern| matches!(pattern, Pattern::Bind(it) if *key == [*it]));
            if let Some((State::Lookup(lookup), column)) = column.map(|column| (self.machine.state(*index), column)) {
                lookup.warm(rows.iter().map(|(row, _)| row[column]));
            }
        }
    }

    /// Goes on with one row of an index.
    #[inline(always)]
    fn meet(
        &mut self,
        values: &[Variable],
        row: &[Word],
        count: Diff,
        rest: &[Step],
        weight: Weight,
    ) -> ControlFlow<Halted> {
        self.bind(values, row);
        self.proceed(rest, Weight { diff: weight.diff * count, ..weight })
    }

    /// A bound that goes wrong rules nothing out here. Its test comes after the join, and raises the fault.
    fn sort_key(&self, bound: &Option<Term>) -> Option<u128> {
        let value = self.evaluate(bound.as_ref()?, &mut { NO_FAULT })?;
        (value != Word::UNDEFINED).then(|| self.store.sort_key(value))
    }

    fn keys_within(&self, range: &Range) -> SortKeys {
        SortKeys::between(self.sort_key(&range.lower), self.sort_key(&range.upper))
    }

    /// One less the key's count, and what this step's events add to that. Both are linear in the count, so they are
    /// right whatever the order of updates.
    pub(super) fn absence(&self, index: NodeId, key: &[Variable]) -> (Diff, Diff) {
        let (key, mut absence) = (self.key(key), Diff::from(!self.machine.replaying.get()));
        match self.machine.state(index) {
            State::Lookup(lookup) => (absence - lookup.get(&key).0 as Diff, 0),
            State::Arrange(arrangement) => {
                _ = each_index::<()>(self.machine, (index, arrangement), &key, |index| {
                    absence -= index.get(&key).map(|(_, count)| count).sum::<Diff>();
                    Continue(())
                });
                let events = arrangement.events.borrow();
                (absence, -events.get(&key, self.machine.context.step.get()).map(|(_, count)| count).sum::<Diff>())
            }
            _ => unreachable!("only indexes are probed"),
        }
    }

    /// Goes through the fewest candidates, whichever lookup has them for this row. That bounds a cyclic join by the
    /// worst case of its result, where a fixed order would be quadratic on a skewed graph.
    pub(super) fn intersect(
        &mut self,
        lookups: &[(NodeId, Vec<Variable>)],
        value: Variable,
        rest: &[Step],
        weight: Weight,
    ) -> ControlFlow<Halted> {
        let machine = self.machine;
        machine.heed(self.id)?;
        let candidates = |(index, key): &(NodeId, Vec<Variable>)| match (machine.state(*index), self.key(key)) {
            (State::Lookup(lookup), key) if !key.contains(&Word::UNDEFINED) => Some(lookup.get(&key).1),
            _ => None,
        };
        let mut lists: SmallVec<[&[Word]; 4]> = lookups.iter().filter_map(candidates).collect();
        lists.sort_unstable_by_key(|list| list.len());
        let (fewest, others) =
            lists.split_first().map_or((&[Word::UNDEFINED][..], &[][..]), |(first, rest)| (*first, rest));
        for word in fewest.iter().filter(|word| others.iter().all(|list| list.binary_search(word).is_ok())) {
            self.registers[value.0] = *word;
            self.proceed(rest, weight)?;
        }
        Continue(())
    }
}
