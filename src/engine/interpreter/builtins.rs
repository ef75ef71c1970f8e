//! The steps that test or solve a built-in.

use std::ops::ControlFlow::{self, Continue};

use super::{Interpreter, Weight};
use crate::compile::plan::{Argument, Step};
use crate::data::Word;
use crate::engine::machine::Halted;
use crate::language::{Builtin, Failure, Term, Tuple};

impl Interpreter<'_> {
    /// The truth of a built-in; `None` if it cannot be decided.
    pub(super) fn test(&self, builtin: Builtin, arguments: &[Term], fault: &mut Word) -> Option<bool> {
        let mut words = [Word::MISSING; 3];
        for (word, argument) in words.iter_mut().zip(arguments) {
            let Some(value) = self.evaluate(argument, fault) else { return Some(false) };
            *word = value;
        }
        if words.contains(&Word::UNDEFINED) {
            return None;
        }
        builtin
            .test(self.store, words)
            .map_or_else(|failure| self.fail_call(builtin, failure, &words[..2], fault), Some)
    }

    /// Returns what `test` does.
    fn fail_call(&self, builtin: Builtin, failure: Failure, operands: &[Word], fault: &mut Word) -> Option<bool> {
        let unknown = std::iter::repeat("_".to_owned());
        let spell = |spelt: &[String]| {
            builtin.spell(&spelt.iter().cloned().chain(unknown).take(builtin.entry().arity).collect::<Vec<_>>())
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
        let go_on = |this: &mut Self, solution: Tuple, weight: Weight| {
            this.machine.heed(this.id)?;
            let fits = arguments.iter().zip(solution).zip(given).all(|((argument, word), given)| match argument {
                Argument::Wanted(pattern) => this.matches(pattern, word),
                Argument::Given(_) => given == Some(word) || word == Word::UNDEFINED,
            });
            if fits { this.proceed(rest, weight) } else { Continue(()) }
        };
        if !given.contains(&Some(Word::UNDEFINED)) {
            let failure = match builtin.solve(store, given) {
                Ok(solutions) => return solutions.iter(store).try_for_each(|solution| go_on(self, solution, weight)),
                Err(failure) => failure,
            };
            let operands: Vec<Word> = given.into_iter().flatten().collect();
            if self.fail_call(builtin, failure, &operands, &mut weight.fault).is_some() {
                return Continue(());
            }
        }
        go_on(self, [Word::UNDEFINED; 3], weight)
    }
}
