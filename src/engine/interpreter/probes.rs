//! The steps that read an index. A key that is undefined cannot be decided, so it lets its row through.

use std::ops::ControlFlow::{self, Continue};

use smallvec::SmallVec;

use super::{Interpreter, Weight, Words};
use crate::compile::plan::{NodeId, Step};
use crate::data::{Diff, Word};
use crate::engine::arrangement::Arrangement;
use crate::engine::machine::{Halted, Machine, State};
use crate::engine::state::Index;
use crate::language::Variable;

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
    pub(super) fn probe(
        &mut self,
        index: NodeId,
        key: &[Variable],
        values: &[Variable],
        rest: &[Step],
        weight: Weight,
    ) -> ControlFlow<Halted> {
        let (key, machine) = (self.key(key), self.machine);
        if key.contains(&Word::UNDEFINED) && !machine.replaying.get() {
            values.iter().for_each(|variable| self.registers[variable.0] = Word::UNDEFINED);
            return self.take_steps(rest, weight);
        }
        match machine.state(index) {
            State::Lookup(lookup) => {
                let (rows, words) = lookup.get(&key);
                for row in 0..rows {
                    self.bind(values, &words[row * values.len()..]);
                    self.proceed(rest, weight)?;
                }
                Continue(())
            }
            State::Arrange(arrangement) => each_index(machine, (index, arrangement), &key, |index| {
                for (row, count) in index.get(&key) {
                    self.bind(values, row);
                    self.proceed(rest, Weight { diff: weight.diff * count, ..weight })?;
                }
                Continue(())
            }),
            _ => unreachable!("only indexes are probed"),
        }
    }

    /// One less the key's count. That is linear in the count, so it is right whatever the order of updates.
    pub(super) fn absence(&self, index: NodeId, key: &[Variable]) -> Diff {
        let (key, mut absence) = (self.key(key), Diff::from(!self.machine.replaying.get()));
        match self.machine.state(index) {
            State::Lookup(lookup) => absence -= lookup.get(&key).0 as Diff,
            State::Arrange(arrangement) => {
                _ = each_index::<()>(self.machine, (index, arrangement), &key, |index| {
                    absence -= index.get(&key).map(|(_, count)| count).sum::<Diff>();
                    Continue(())
                });
            }
            _ => unreachable!("only indexes are probed"),
        }
        absence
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
