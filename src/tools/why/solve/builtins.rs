//! Built-ins, the clock, and the way to a moment of a tree.

use super::{Found, Solutions, Solver};
use crate::data::{Instants, Interval, Word, path};
use crate::diagnostic::Result;
use crate::language::{Builtin, Steps, Term};
use crate::tools::why::bindings::Bindings;
use crate::tools::why::moments::{self, only};
use crate::tools::why::solve::Instant;

impl Solver<'_> {
    pub(super) fn builtin(
        &mut self,
        name: Builtin,
        terms: &[Term],
        known: &Bindings,
        within: &Instants,
    ) -> Result<Solutions> {
        let mut found = Found::default();
        if let Some(given) = known.pattern(self.store, terms) {
            // A failure that is an error is for the engine to report.
            let Ok(solutions) = name.solve(self.store, [0, 1, 2].map(|at| given.get(at).copied().flatten())) else {
                return Ok(Vec::new());
            };
            self.spend(solutions.count().saturating_sub(1))?;
            let fitting = solutions.iter(self.store).filter_map(|tuple| known.matching(self.store, terms, &tuple));
            fitting.for_each(|bindings| found.add(&bindings, within));
        }
        Ok(found.merged())
    }

    /// The bindings under which the path to the moment ends with these steps.
    pub(super) fn via(&self, steps: &Steps, known: &Bindings, moment: Instant) -> Option<Bindings> {
        let upward =
            std::iter::successors(path::parent(self.store, Word(moment)), |above| path::parent(self.store, above.0));
        let mut taken: Vec<Word> = upward.take(steps.count() as usize).map(|(_, branch)| Word::small(branch)).collect();
        taken.reverse();
        match steps {
            _ if (taken.len() as u64) < steps.count() => None,
            Steps::Next(_) => taken.iter().all(|&branch| branch == Word::small(0)).then(|| known.clone()),
            Steps::Branch(steps) => known.matching(self.store, steps, &taken),
        }
    }

    /// `now(term)`.
    pub(super) fn clock(&mut self, term: &Term, known: &Bindings, within: &Instants) -> Result<Solutions> {
        let mut found = Found::default();
        if known.is_ground(term) && !self.is_tree() {
            let instant = known.value(self.store, term).and_then(|word| self.store.as_integer(word)?.try_into().ok());
            instant.into_iter().for_each(|instant| found.add(known, &moments::meet(within, &only(instant))));
        } else {
            self.spend(within.count() - 1)?;
            for moment in moments::each(within) {
                let position = self.store.integer(self.position(moment) as i64);
                let bindings = known.matching(self.store, std::slice::from_ref(term), &[position]);
                found.0.extend(bindings.map(|bindings| (bindings, Interval::at(moment))));
            }
        }
        Ok(found.merged())
    }
}
