//! Takes what concerns the clock out of a conjunction.

use super::{Clock, INSTANT, Test};
use crate::data::Word;
use crate::language::clock::Store;
use crate::language::{Bound, Builtin, Comparison, Function, Term, Variable};

/// A definition with more occurrences of variables is not put in place of its name, or chains could double at each link.
const LARGEST_INLINED: usize = 16;

impl Clock {
    /// Takes those `literals` that test the `instant` and otherwise mention only what is `bound`. `is_needed` tells the
    /// variables that are read elsewhere than in the literals.
    pub fn gather(
        instant: Variable,
        literals: &mut Vec<Test>,
        bound: &Bound,
        is_needed: impl Fn(Variable) -> bool,
    ) -> Self {
        let mut clock = Self::default();
        if bound.contains(&instant) {
            let terms = vec![Term::Variable(INSTANT), clock.parameter(instant)];
            clock.tests.push(Test { builtin: Builtin::Equal, terms, holds: true });
            return clock;
        }
        inline_definitions(instant, literals, bound, is_needed);
        let is_test = |test: &mut Test| {
            let mentions_instant = test.terms.iter().any(|term| term.variables().contains(&instant));
            let is_solved = test.builtin.is_infix() || test.builtin == Builtin::Between;
            is_solved && mentions_instant && test.terms.iter().all(|term| is_solvable(term, instant, bound))
        };
        for Test { builtin, terms, holds } in literals.extract_if(.., is_test) {
            let terms: Vec<Term> = terms.iter().map(|term| clock.adopt(term, instant)).collect();
            let at_most = |a: &Term, b: &Term| Test {
                builtin: Builtin::Compare(Comparison::AtMost),
                terms: vec![a.clone(), b.clone()],
                holds,
            };
            match &terms[..] {
                // The clock may lie between ends that are not whole.
                [low, high, value @ Term::Variable(INSTANT)] if holds => {
                    clock.tests.extend([at_most(low, value), at_most(value, high)]);
                }
                _ => clock.tests.push(Test { builtin, terms, holds }),
            }
        }
        clock
    }

    /// Takes each largest part of the term that coarsens the `instant`, such as `T // 60`, as one of the clock's
    /// values. `name` gives the variable that is to get that value.
    pub fn gather_values(
        &mut self,
        term: &mut Term,
        instant: Variable,
        bound: &Bound,
        name: &mut impl FnMut() -> Variable,
    ) {
        let is_coarse = matches!(term, Term::Apply(function, _) if function.entry().coarsens);
        if is_coarse && term.variables().contains(&instant) && is_solvable(term, instant, bound) {
            let value = self.adopt(term, instant);
            self.values.push(value);
            // Still arithmetic, so that it fails if the value is missing.
            *term = Term::Apply(Function::Present, vec![Term::Variable(name())]);
        } else if let Term::Apply(_, parts) | Term::Compound(_, parts) = term {
            parts.iter_mut().for_each(|part| self.gather_values(part, instant, bound, name));
        }
    }

    /// A term of the rule, over the clock's own variables.
    fn adopt(&mut self, term: &Term, instant: Variable) -> Term {
        term.substitute(&mut |variable| {
            if variable == instant { Term::Variable(INSTANT) } else { self.parameter(variable) }
        })
    }

    fn parameter(&mut self, variable: Variable) -> Term {
        let known = self.parameters.iter().position(|&parameter| parameter == variable);
        self.parameters.extend(known.is_none().then_some(variable));
        Term::Variable(Variable(known.map_or(self.parameters.len(), |position| position + 1)))
    }
}

fn is_solvable(term: &Term, instant: Variable, bound: &Bound) -> bool {
    !term.any(&|part| match part {
        Term::Variable(variable) => *variable != instant && !bound.contains(variable),
        Term::Apply(function, parts) if function.reads_calendar() => {
            parts[0].as_constant().is_some_and(Store::calendar_grows)
        }
        _ => matches!(part, Term::Compound(..)),
    })
}

/// Reads `Age is T - Born, Age > 5` as `T - Born > 5`.
fn inline_definitions(instant: Variable, literals: &mut [Test], bound: &Bound, is_needed: impl Fn(Variable) -> bool) {
    let is_name = |variable: Variable| variable != instant && !bound.contains(&variable);
    let definition = |test: &Test| match (test.builtin, &test.terms[..], test.holds) {
        (Builtin::Equal, [Term::Variable(name), value] | [value, Term::Variable(name)], true) if is_name(*name) => {
            let variables = value.variables();
            let fits = variables.contains(&instant) && variables.len() <= LARGEST_INLINED;
            (fits && is_solvable(value, instant, bound)).then(|| (*name, value.clone()))
        }
        _ => None,
    };
    let mut done = vec![false; literals.len()];
    let next = |literals: &[Test], done: &[bool]| {
        (0..literals.len()).filter(|&at| !done[at]).find_map(|at| {
            let swapped = Test { terms: literals[at].terms.iter().rev().cloned().collect(), ..literals[at] };
            Some((at, definition(&literals[at]).or_else(|| definition(&swapped))?))
        })
    };
    while let Some((position, (name, value))) = next(literals, &done) {
        done[position] = true;
        let mut is_needed = is_needed(name);
        for (_, other) in literals.iter_mut().enumerate().filter(|(at, _)| *at != position) {
            // A built-in that may take its argument apart needs a pattern there, and arithmetic is none.
            let takes_arithmetic = (other.builtin.is_infix() || other.builtin == Builtin::Between)
                && !other.terms.iter().any(|term| matches!(term, Term::Compound(..)));
            for term in other.terms.iter_mut().filter(|term| term.variables().contains(&name)) {
                match takes_arithmetic {
                    true => {
                        *term = term.substitute(&mut |it| if it == name { value.clone() } else { Term::Variable(it) })
                    }
                    false => is_needed = true,
                }
            }
        }
        if !is_needed {
            // All that is left of the definition is that its arithmetic must succeed.
            literals[position] =
                Test { builtin: Builtin::NotEqual, terms: vec![value, Term::Constant(Word::NIL)], holds: true };
        }
    }
}
