//! The steps that test or solve a built-in.

use std::ops::ControlFlow::{self, Continue};

use super::{Interpreter, Weight};
use crate::compile::plan::{Argument, Step};
use crate::data::value::arithmetic::{self, Failure};
use crate::data::value::{Word, builtin, path};
use crate::engine::machine::Halted;
use crate::language::core::{Builtin, Term};

impl Interpreter<'_> {
    /// The truth of a built-in; `None` if it cannot be decided.
    pub(super) fn test(&self, builtin: Builtin, arguments: &[Term], fault: &mut Word) -> Option<bool> {
        let mut words = [Word::MISSING; 3];
        for (word, argument) in words.iter_mut().zip(arguments) {
            let Some(value) = self.evaluate(argument, fault) else { return Some(false) };
            *word = value;
        }
        let ([a, b, c], store) = (words, self.store);
        let truth = match builtin {
            _ if words.contains(&Word::UNDEFINED) => return None,
            Builtin::Equal => Ok(a == b),
            Builtin::NotEqual => Ok(a != b),
            Builtin::Compare(comparison) => arithmetic::order(store, a, b).map(|order| comparison.accepts(order)),
            Builtin::Between => {
                arithmetic::range(store, a, b).map(|all| store.as_integer(c).is_some_and(|it| all.contains(&it)))
            }
            Builtin::Contains => Ok(builtin::contains(store, a, b)),
            Builtin::StartsWith => Ok(builtin::starts_with(store, a, b)),
            Builtin::Matches => self.machine.patterns.borrow_mut().matches(store, a, b),
            Builtin::Concat => Ok(builtin::concat(store, a, b) == c),
            Builtin::Child => {
                Ok(path::parent(store, c).map(|(above, branch)| (above, Word::small(branch))) == Some((a, b)))
            }
            Builtin::Depth => Ok(Word::small(path::depth(store, a)) == b),
        };
        truth.map_or_else(|failure| self.fail_call(builtin, failure, &[a, b], fault), Some)
    }

    /// Returns what `test` does.
    fn fail_call(&self, builtin: Builtin, failure: Failure, operands: &[Word], fault: &mut Word) -> Option<bool> {
        let spell = |spelt: &[String]| match builtin {
            Builtin::Compare(comparison) => spelt.join(&format!(" {} ", comparison.symbol())),
            Builtin::Between => format!("between({}, _)", spelt.join(", ")),
            _ => format!("{}({})", builtin.name(), spelt.join(", ")),
        };
        self.fail(failure, operands, spell, fault).is_none().then_some(false)
    }

    pub(super) fn solve(
        &mut self,
        builtin: Builtin,
        arguments: &[Argument],
        rest: &[Step],
        mut weight: Weight,
    ) -> ControlFlow<Halted> {
        let mut given = [None; 3];
        for (word, argument) in given.iter_mut().zip(arguments) {
            if let Argument::Given(term) = argument {
                let Some(value) = self.evaluate(term, &mut weight.fault) else { return Continue(()) };
                *word = Some(value);
            }
        }
        let store = self.store;
        let go_on = |this: &mut Self, solution: [Word; 3], weight: Weight| {
            let fits = arguments.iter().zip(solution).zip(given).all(|((argument, word), given)| match argument {
                Argument::Wanted(pattern) => this.matches(pattern, word),
                Argument::Given(_) => given == Some(word) || word == Word::UNDEFINED,
            });
            if fits { this.proceed(rest, weight) } else { Continue(()) }
        };
        let undefined = [Word::UNDEFINED; 3];
        let solution = match (builtin, given) {
            _ if given.contains(&Some(Word::UNDEFINED)) => Some(undefined),
            (Builtin::Between, [Some(low), Some(high), _]) => match arithmetic::range(store, low, high) {
                Ok(mut all) => return all.try_for_each(|it| go_on(self, [low, high, store.integer(it)], weight)),
                Err(failure) => {
                    self.fail_call(builtin, failure, &[low, high], &mut weight.fault).is_none().then_some(undefined)
                }
            },
            (Builtin::Concat, [Some(left), Some(right), _]) => Some([left, right, builtin::concat(store, left, right)]),
            (Builtin::Concat, [left, right, Some(whole)]) => {
                let mut splits = builtin::splits(store, left, right, whole).into_iter();
                return splits.try_for_each(|(left, right)| go_on(self, [left, right, whole], weight));
            }
            (Builtin::Child, [_, _, Some(child)]) => {
                path::parent(store, child).map(|(parent, branch)| [parent, Word::small(branch), child])
            }
            (Builtin::Child, [Some(parent), Some(branch), _]) => {
                let number = branch.as_narrow().and_then(|number| u32::try_from(number).ok());
                number.map(|number| [parent, branch, path::child(store, parent, number)])
            }
            (Builtin::Depth, [Some(moment), ..]) => Some([moment, Word::small(path::depth(store, moment)), moment]),
            _ => unreachable!("a built-in is planned in one of its modes"),
        };
        solution.map_or(Continue(()), |solution| go_on(self, solution, weight))
    }
}
