//! Runs a pipeline over rows, depth first, and hands its output on in chunks that stay in the cache.

mod builtins;
mod probes;

use std::ops::ControlFlow::{self, Continue};

use smallvec::SmallVec;

use crate::compile::plan::{Node, NodeId, OnFault, Pattern, Pipeline, Step};
use crate::data::{Diff, Kind, Rows, Store, Word};
use crate::engine::faults::{self, NO_FAULT};
use crate::engine::kernel::Output;
use crate::engine::machine::{Halted, Machine};
use crate::language::{Failure, Function, Term};

type Words = SmallVec<[Word; 4]>;

/// What a row carries besides its variables.
#[derive(Clone, Copy)]
struct Weight {
    diff: Diff,
    kind: Kind,
    fault: Word,
}

pub(super) struct Interpreter<'a> {
    pub machine: &'a Machine,
    pub store: &'a Store,
    pub id: NodeId,
    pub pipeline: &'a Pipeline,
    pub registers: &'a mut [Word],
    pub out: &'a mut Output,
}

impl Interpreter<'_> {
    pub fn run(mut self, rows: Rows<'_>, kind: Kind) -> ControlFlow<Halted> {
        let Pipeline { input, steps, .. } = self.pipeline;
        for rows in rows.chunks() {
            self.warm(rows);
            for (row, diff) in rows.iter() {
                if input.iter().zip(row).all(|(pattern, &word)| self.matches(pattern, word)) {
                    self.proceed(steps, Weight { diff, kind, fault: NO_FAULT })?;
                }
            }
        }
        self.flush()
    }

    fn node(&self) -> &Node {
        self.machine.shared.plan.node(self.id)
    }

    #[inline]
    fn flush(&mut self) -> ControlFlow<Halted> {
        self.machine.flush(self.id, self.out)
    }

    #[inline(always)]
    fn proceed(&mut self, steps: &[Step], weight: Weight) -> ControlFlow<Halted> {
        if steps.is_empty() { self.finish(weight) } else { self.take_steps(steps, weight) }
    }

    #[inline(always)]
    fn finish(&mut self, weight: Weight) -> ControlFlow<Halted> {
        if weight.fault != NO_FAULT && self.pipeline.on_fault == OnFault::Raise {
            return self.machine.raise(self.node().unit, weight.fault, weight.diff, weight.kind);
        }
        let out = self.out.of_kind(weight.kind);
        out.push_words(self.pipeline.output.iter().map(|variable| self.registers[variable.0]), weight.diff);
        if out.len() < Rows::CHUNK { Continue(()) } else { self.flush() }
    }

    fn take_steps(&mut self, mut steps: &[Step], mut weight: Weight) -> ControlFlow<Halted> {
        while let [step, rest @ ..] = steps {
            steps = rest;
            let passes = match step {
                Step::Probe(probe) => {
                    let diff = if probe.negate { -weight.diff } else { weight.diff };
                    return self.probe(probe, rest, Weight { diff, ..weight });
                }
                Step::Intersect { lookups, value } => return self.intersect(lookups, *value, rest, weight),
                Step::Solve { builtin, arguments } => return self.solve(*builtin, arguments, rest, weight),
                Step::Assign { value, pattern, lenient } => match self.evaluate(value, &mut weight.fault) {
                    Some(word) => self.matches(pattern, word),
                    None => *lenient && self.matches(pattern, Word::UNDEFINED),
                },
                Step::Test { builtin, arguments, holds } => {
                    self.test(*builtin, arguments, &mut weight.fault).is_none_or(|truth| truth == *holds)
                }
                Step::Absent { index, key } => {
                    let (lasting, at_this_step) = self.absence(*index, key);
                    if weight.kind == Kind::Update && at_this_step != 0 {
                        self.take_steps(
                            rest,
                            Weight { diff: weight.diff * at_this_step, kind: Kind::Event, ..weight },
                        )?;
                    }
                    weight.diff *= if weight.kind == Kind::Event { lasting + at_this_step } else { lasting };
                    weight.diff != 0
                }
                Step::ComputeKey { value, key } => {
                    let word = self.evaluate(value, &mut weight.fault);
                    self.registers[key.0] = word.filter(|&word| word != Word::UNDEFINED).unwrap_or(Word::NO_KEY);
                    word.is_some()
                }
                Step::TryKeys { value, key } => {
                    self.registers[key.0] = self.registers[value.0];
                    self.take_steps(rest, weight)?;
                    self.registers[key.0] = Word::NO_KEY;
                    true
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
                Step::Freeze(last) => {
                    weight.kind = Kind::Update;
                    self.machine.context.step.get() <= *last
                }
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
            Term::Apply(function, parts) if let [a, b] = &parts[..] => {
                let (a, b) = (self.evaluate(a, fault)?, self.evaluate(b, fault)?);
                function.apply_quickly(a, b).or_else(|| self.apply(*function, &[a, b], fault))
            }
            _ => self.compute_other(term, fault),
        }
    }

    #[inline(never)]
    fn apply(&self, function: Function, operands: &[Word], fault: &mut Word) -> Option<Word> {
        match function.apply(self.store, operands) {
            Ok(result) => Some(result),
            Err(failure) => self.fail(failure, operands, |spelt| function.spell(spelt), fault),
        }
    }

    #[inline(never)]
    fn compute_other(&self, term: &Term, fault: &mut Word) -> Option<Word> {
        match term {
            Term::Apply(function, parts) => {
                let mut operands = [Word::MISSING; 3];
                for (operand, part) in operands.iter_mut().zip(parts) {
                    *operand = self.evaluate(part, fault)?;
                }
                self.apply(*function, &operands[..parts.len()], fault)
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
            *fault = faults::arithmetic(self.store, self.node().site, failure, &spell(&spelt));
        }
        (failure != Failure::Missing).then_some(Word::UNDEFINED)
    }
}
