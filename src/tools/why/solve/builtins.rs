//! Built-ins and the clock.

use super::{Found, Solutions, Solver};
use crate::data::time::{Instants, Interval};
use crate::data::value::{Word, arithmetic, builtin, path};
use crate::diagnostic::Result;
use crate::language::core::{Builtin, Term};
use crate::tools::why::bindings::Bindings;
use crate::tools::why::moments::{self, only};

impl Solver<'_> {
    pub(super) fn builtin(
        &mut self,
        name: Builtin,
        terms: &[Term],
        known: &Bindings,
        within: &Instants,
    ) -> Result<Solutions> {
        let mut found = Found::default();
        if name == Builtin::Child {
            for moment in moments::each(within) {
                let Some((_, branch)) = path::parent(self.store, Word(moment)) else { continue };
                let bindings = known.matching(self.store, &terms[1..2], &[Word::small(branch)]);
                found.0.extend(bindings.map(|bindings| (bindings, Interval::at(moment))));
            }
        } else if let Some(given) = known.pattern(self.store, terms) {
            for row in self.rows_of(name, &given)? {
                known.matching(self.store, terms, &row).iter().for_each(|bindings| found.add(bindings, within));
            }
        }
        Ok(found.merged())
    }

    /// The rows of a built-in that may fit what is given. One with two arguments ignores the third.
    fn rows_of(&mut self, name: Builtin, given: &[Option<Word>]) -> Result<Vec<[Word; 3]>> {
        let store = self.store;
        let (a, b, holds) = match (name, given) {
            (Builtin::Equal, &([Some(value), _] | [_, Some(value)])) => (value, value, true),
            (Builtin::Concat, &[Some(a), Some(b), _]) => return Ok(vec![[a, b, builtin::concat(store, a, b)]]),
            (Builtin::Concat, &[a, b, Some(whole)]) => {
                return Ok(builtin::splits(store, a, b, whole).into_iter().map(|(a, b)| [a, b, whole]).collect());
            }
            (Builtin::Between, &[Some(low), Some(high), number]) => {
                let Ok(range) = arithmetic::range(store, low, high) else { return Ok(Vec::new()) };
                if let Some(number) = number {
                    let inside = store.as_integer(number).is_some_and(|number| range.contains(&number));
                    return Ok(Vec::from_iter(inside.then_some([low, high, number])));
                }
                self.spend(range.size_hint().0 as u64)?;
                return Ok(range.map(|number| [low, high, store.integer(number)]).collect());
            }
            (Builtin::NotEqual, &[Some(a), Some(b)]) => (a, b, a != b),
            (Builtin::Compare(comparison), &[Some(a), Some(b)]) => {
                (a, b, arithmetic::order(store, a, b).is_ok_and(|order| comparison.accepts(order)))
            }
            (Builtin::Contains, &[Some(a), Some(b)]) => (a, b, builtin::contains(store, a, b)),
            (Builtin::StartsWith, &[Some(a), Some(b)]) => (a, b, builtin::starts_with(store, a, b)),
            (Builtin::Matches, &[Some(a), Some(b)]) => (a, b, self.patterns.matches(store, a, b) == Ok(true)),
            _ => return Ok(Vec::new()),
        };
        Ok(Vec::from_iter(holds.then_some([a, b, b])))
    }

    /// `now(term)`.
    pub(super) fn clock(&mut self, term: &Term, known: &Bindings, within: &Instants) -> Result<Solutions> {
        let mut found = Found::default();
        if known.is_ground(term) && !self.is_tree() {
            let instant = known.value(self.store, term).and_then(|word| self.store.as_integer(word)?.try_into().ok());
            instant.into_iter().for_each(|instant| found.add(known, &moments::meet(within, &only(instant))));
        } else {
            self.spend(moments::size(within) - 1)?;
            for moment in moments::each(within) {
                let position = self.store.integer(self.position(moment) as i64);
                let bindings = known.matching(self.store, std::slice::from_ref(term), &[position]);
                found.0.extend(bindings.map(|bindings| (bindings, Interval::at(moment))));
            }
        }
        Ok(found.merged())
    }
}
