//! Runs a pipeline over rows, depth first, and hands its output on in chunks that stay in the cache.

use std::ops::ControlFlow::{self, Continue};

use smallvec::SmallVec;

use super::faults::{self, NO_FAULT};
use super::machine::{Halted, Machine, State};
use super::state::Index;
use crate::facts::{Batch, Diff, Rows};
use crate::logic::{Builtin, Term, Variable};
use crate::plan::{Argument, Node, NodeId, OnFault, Pattern, Pipeline, Step};
use crate::value::arithmetic::{self, Failure};
use crate::value::{Store, Word, builtin, path};

type Words = SmallVec<[Word; 4]>;

/// What a row carries besides its variables.
#[derive(Clone, Copy)]
struct Weight {
    diff: Diff,
    fault: Word,
}

pub(super) struct Interpreter<'a> {
    pub machine: &'a Machine,
    pub store: &'a Store,
    pub node: &'a Node,
    pub pipeline: &'a Pipeline,
    pub registers: &'a mut [Word],
    pub out: &'a mut Batch,
}

impl Interpreter<'_> {
    pub fn run(mut self, rows: Rows<'_>) -> ControlFlow<Halted> {
        let Pipeline { input, steps, .. } = self.pipeline;
        for (row, diff) in rows.iter() {
            if input.iter().zip(row).all(|(pattern, &word)| self.matches(pattern, word)) {
                self.proceed(steps, Weight { diff, fault: NO_FAULT })?;
            }
        }
        self.flush()
    }

    fn flush(&mut self) -> ControlFlow<Halted> {
        let outcome = self.machine.deliver(self.node, self.out.rows());
        self.out.clear();
        outcome
    }

    #[inline(always)]
    fn proceed(&mut self, steps: &[Step], weight: Weight) -> ControlFlow<Halted> {
        if steps.is_empty() { self.finish(weight) } else { self.take_steps(steps, weight) }
    }

    #[inline(always)]
    fn finish(&mut self, weight: Weight) -> ControlFlow<Halted> {
        if weight.fault != NO_FAULT && self.pipeline.on_fault == OnFault::Raise {
            return self.machine.raise(self.node.unit, weight.fault, weight.diff);
        }
        self.out.push_words(self.pipeline.output.iter().map(|variable| self.registers[variable.0]), weight.diff);
        if self.out.len() < Rows::CHUNK { Continue(()) } else { self.flush() }
    }

    fn take_steps(&mut self, mut steps: &[Step], mut weight: Weight) -> ControlFlow<Halted> {
        while let [step, rest @ ..] = steps {
            steps = rest;
            let passes = match step {
                Step::Probe { index, key, values, negate } => {
                    let diff = if *negate { -weight.diff } else { weight.diff };
                    return self.probe(*index, key, values, rest, Weight { diff, ..weight });
                }
                Step::Solve { builtin, arguments } => return self.solve(*builtin, arguments, rest, weight),
                Step::Assign { value, pattern, lenient } => match self.evaluate(value, &mut weight.fault) {
                    Some(word) => self.matches(pattern, word),
                    None => *lenient && self.matches(pattern, Word::UNDEFINED),
                },
                Step::Test { builtin, arguments, holds } => {
                    self.test(*builtin, arguments, &mut weight.fault).is_none_or(|truth| truth == *holds)
                }
                Step::Absent { index, key } => {
                    weight.diff *= self.absence(*index, key);
                    weight.diff != 0
                }
                Step::SaveFault(variable) => {
                    self.registers[variable.0] = weight.fault;
                    true
                }
                Step::TakeFault(variable) => {
                    if weight.fault == NO_FAULT && self.registers[variable.0].is_compound() {
                        weight.fault = self.registers[variable.0];
                    }
                    true
                }
                Step::Freeze(last) => self.machine.context.step.get() <= *last,
            };
            if !passes {
                return Continue(());
            }
        }
        self.finish(weight)
    }

    #[inline(always)]
    fn matches(&mut self, pattern: &Pattern, word: Word) -> bool {
        match pattern {
            Pattern::Bind(variable) => {
                self.registers[variable.0] = word;
                true
            }
            Pattern::Same(variable) => {
                let known = self.registers[variable.0];
                known == word || known == Word::UNDEFINED || word == Word::UNDEFINED
            }
            Pattern::Constant(constant) => *constant == word || word == Word::UNDEFINED,
            Pattern::Compound(name, parts) => self.matches_compound(*name, parts, word),
        }
    }

    fn matches_compound(&mut self, name: Word, parts: &[Pattern], word: Word) -> bool {
        match self.store.as_compound(word) {
            Some(term) => {
                term.name() == name
                    && term.arguments().len() == parts.len()
                    && parts.iter().zip(term.arguments()).all(|(part, &argument)| self.matches(part, argument))
            }
            None => word == Word::UNDEFINED && parts.iter().all(|part| self.matches(part, word)),
        }
    }

    /// The term's value, which is undefined after a fault; `None` if arithmetic met the missing value.
    #[inline(always)]
    fn evaluate(&self, term: &Term, fault: &mut Word) -> Option<Word> {
        match term {
            Term::Variable(variable) => Some(self.registers[variable.0]),
            Term::Constant(word) => Some(*word),
            _ => self.compute(term, fault),
        }
    }

    fn compute(&self, term: &Term, fault: &mut Word) -> Option<Word> {
        match term {
            Term::Apply(function, parts) => {
                let first = self.evaluate(&parts[0], fault)?;
                let operands = [first, parts.get(1).map_or(Some(first), |part| self.evaluate(part, fault))?];
                let operands = &operands[..parts.len()];
                match arithmetic::apply(self.store, *function, operands) {
                    Ok(result) => Some(result),
                    Err(failure) => self.fail(failure, operands, |spelt| function.spell(spelt), fault),
                }
            }
            Term::Compound(name, parts) => {
                let parts = parts.iter().map(|part| self.evaluate(part, fault)).collect::<Option<Words>>()?;
                Some(if parts.contains(&Word::UNDEFINED) {
                    Word::UNDEFINED
                } else {
                    self.store.compound(*name, &parts)
                })
            }
            _ => self.evaluate(term, fault),
        }
    }

    /// Notes a fault, unless the row has one. Returns what `evaluate` does.
    #[cold]
    fn fail(
        &self,
        failure: Failure,
        operands: &[Word],
        spell: impl FnOnce(&[String]) -> String,
        fault: &mut Word,
    ) -> Option<Word> {
        if failure != Failure::Missing && *fault == NO_FAULT && !operands.contains(&Word::UNDEFINED) {
            let spelt: Vec<_> = operands.iter().map(|&operand| self.store.spell(operand)).collect();
            *fault = faults::arithmetic(self.store, self.node.site, failure, &spell(&spelt));
        }
        (failure != Failure::Missing).then_some(Word::UNDEFINED)
    }

    /// The truth of a built-in; `None` if it cannot be decided.
    fn test(&self, builtin: Builtin, arguments: &[Term], fault: &mut Word) -> Option<bool> {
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

    fn solve(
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

    #[inline(always)]
    fn with_key<R>(&mut self, key: &[Variable], then: impl FnOnce(&mut Self, &[Word]) -> R) -> R {
        let mut short = [Word::MISSING; 4];
        let long: Vec<Word>;
        let words = match short.get_mut(..key.len()) {
            Some(words) => {
                words.iter_mut().zip(key).for_each(|(word, variable)| *word = self.registers[variable.0]);
                &*words
            }
            None => {
                long = key.iter().map(|variable| self.registers[variable.0]).collect();
                &long
            }
        };
        then(self, words)
    }

    /// Visits the indexes whose sum the current updates must meet; see [`super::arrangement`].
    #[inline(always)]
    fn each_index<B>(
        machine: &Machine,
        id: NodeId,
        key: &[Word],
        mut visit: impl FnMut(&Index) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let index = match machine.state(id) {
            State::Lookup(index) => index,
            State::Arrange(arrangement) => {
                if let Some(past) = &arrangement.past
                    && !machine.replaying.get()
                    && !past.borrow().is_empty()
                {
                    past.borrow_mut().follow(key, machine.context.step.get());
                    machine.wake(id, arrangement.due());
                    visit(&past.borrow().rows)?;
                }
                &arrangement.current
            }
            _ => unreachable!("only indexes are probed"),
        };
        visit(&index.borrow())
    }

    #[inline(always)]
    fn probe(
        &mut self,
        index: NodeId,
        key: &[Variable],
        values: &[Variable],
        rest: &[Step],
        weight: Weight,
    ) -> ControlFlow<Halted> {
        self.with_key(key, |this, key| {
            if key.contains(&Word::UNDEFINED) && !this.machine.replaying.get() {
                values.iter().for_each(|variable| this.registers[variable.0] = Word::UNDEFINED);
                return this.proceed(rest, weight);
            }
            Self::each_index(this.machine, index, key, |index| {
                for (row, count) in index.get(key) {
                    values.iter().zip(row).for_each(|(variable, &word)| this.registers[variable.0] = word);
                    this.proceed(rest, Weight { diff: weight.diff * count, ..weight })?;
                }
                Continue(())
            })
        })
    }

    /// One less the key's count. That is linear in the count, so it is right whatever the order of updates.
    fn absence(&mut self, index: NodeId, key: &[Variable]) -> Diff {
        self.with_key(key, |this, key| {
            let mut absence = Diff::from(!this.machine.replaying.get());
            _ = Self::each_index::<()>(this.machine, index, key, |index| {
                absence -= index.get(key).map(|(_, count)| count).sum::<Diff>();
                Continue(())
            });
            absence
        })
    }
}
