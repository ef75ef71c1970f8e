//! Tests of the clock as intervals. `now(T)` changes at every instant, so it is a relation only as a last resort.

use super::body::{Body, Goal};
use crate::data::time::Interval;
use crate::data::value::arithmetic::{Comparison, Function};
use crate::data::value::{Store, Word};
use crate::language::core::{Bound, Builtin, Term, Variable};

/// The instant compares so with the term.
pub(super) type Limit = (Comparison, Term);

fn equal_to(term: Term) -> Vec<Limit> {
    vec![(Comparison::AtLeast, term.clone()), (Comparison::AtMost, term)]
}

/// Solves `left comparison right` for a clock that occurs once, under sums and differences.
fn isolate(clock: Variable, left: &Term, comparison: Comparison, right: &Term) -> Option<Limit> {
    let has_clock = |term: &Term| term.variables().contains(&clock);
    let apply = |function, a: &Term, b: &Term| Term::Apply(function, vec![a.clone(), b.clone()]);
    match (has_clock(left), has_clock(right)) {
        (false, true) => return isolate(clock, right, comparison.flipped(), left),
        (true, false) => {}
        _ => return None,
    }
    let Term::Apply(function, parts) = left else {
        return matches!(left, Term::Variable(_)).then(|| (comparison, right.clone()));
    };
    match (function, &parts[..]) {
        (Function::Plus, [a]) => isolate(clock, a, comparison, right),
        (Function::Add, [a, b]) if has_clock(b) => isolate(clock, b, comparison, &apply(Function::Subtract, right, a)),
        (Function::Add, [a, b]) => isolate(clock, a, comparison, &apply(Function::Subtract, right, b)),
        (Function::Subtract, [a, b]) if has_clock(b) => {
            isolate(clock, b, comparison.flipped(), &apply(Function::Subtract, a, right))
        }
        (Function::Subtract, [a, b]) => isolate(clock, a, comparison, &apply(Function::Add, right, b)),
        _ => None,
    }
}

/// The goal as bounds on the clock, if that is all that it is.
fn as_bounds(goal: &Goal, clock: Variable) -> Option<Vec<Limit>> {
    // Ordering the clock against text is a fault, whereas equating them is only false.
    let ordered = |(comparison, term): Limit| match term {
        Term::Constant(word) if word.is_number() => (comparison, term),
        _ => (comparison, Term::Apply(Function::Plus, vec![term])),
    };
    match goal {
        Goal::Unify(a, b) | Goal::Assign { value: a, pattern: b, lenient: false } => {
            Some(equal_to(isolate(clock, a, Comparison::AtLeast, b)?.1))
        }
        Goal::Call { builtin: Builtin::NotEqual, arguments, holds: false } => {
            // With arithmetic on the other side, a missing value would make this hold.
            let is_plain = |term: &Term| term.variables() == [clock] || !term.has_arithmetic();
            let bound = isolate(clock, &arguments[0], Comparison::AtLeast, &arguments[1])?;
            arguments.iter().all(is_plain).then(|| equal_to(bound.1))
        }
        Goal::Call { builtin, arguments, holds: true } => match (builtin, &arguments[..]) {
            (Builtin::Compare(comparison), [a, b]) => Some(vec![ordered(isolate(clock, a, *comparison, b)?)]),
            (Builtin::Between, [low, high, value]) if *value == Term::Variable(clock) => Some(vec![
                ordered(isolate(clock, value, Comparison::AtLeast, low)?),
                ordered(isolate(clock, value, Comparison::AtMost, high)?),
            ]),
            _ => None,
        },
        _ => None,
    }
}

impl Body {
    /// Takes out the goals that compare the clock with a constant, and gives the instants that they allow.
    pub fn take_clock_range(&mut self, store: &Store) -> Interval {
        let Some(clock) = self.clock else { return Interval::ALWAYS };
        let allowed = |(comparison, term): Limit| match term {
            Term::Constant(word) => store.as_number(word).map(|bound| Interval::where_clock(comparison, bound)),
            _ => None,
        };
        let mut range = Interval::ALWAYS;
        self.goals.retain(|goal| {
            let parts: Option<Vec<_>> = as_bounds(goal, clock).and_then(|all| all.into_iter().map(allowed).collect());
            range = parts.iter().flatten().fold(range, |range, &part| range.intersect(part));
            parts.is_none()
        });
        if !self.mentions(clock) {
            self.clock = None;
        } else if range.end <= range.start.saturating_add(1) {
            let instant = i64::try_from(range.start).map_or(Word::MISSING, |instant| store.integer(instant));
            self.goals.push(Goal::Unify(Term::Constant(instant), Term::Variable(clock)));
            self.clock = None;
        }
        range
    }

    /// Takes out the goals that compare the clock with what is bound.
    pub fn take_clock_bounds(&mut self, clock: Variable, bound: &Bound) -> Vec<Limit> {
        if bound.contains(&clock) {
            return equal_to(Term::Variable(clock));
        }
        self.inline_clock_definitions(clock, bound);
        let mut all = Vec::new();
        self.goals.retain(|goal| {
            let bounds = as_bounds(goal, clock).filter(|found| found.iter().all(|(_, term)| term.is_ground(bound)));
            bounds.map(|bounds| all.extend(bounds)).is_none()
        });
        all
    }

    /// Reads `Age is T - Born, Age > 5` as `T - Born > 5`.
    fn inline_clock_definitions(&mut self, clock: Variable, bound: &Bound) {
        for position in (0..self.goals.len()).rev() {
            let Goal::Assign { value, pattern: Term::Variable(name), lenient: false } = self.goals[position].clone()
            else {
                continue;
            };
            let variables = value.variables();
            if bound.contains(&name) || variables.contains(&name) || !variables.contains(&clock) {
                continue;
            }
            let definition = self.goals.remove(position);
            let mut inlined = false;
            for goal in &mut self.goals {
                let Goal::Call { builtin, arguments, .. } = goal else { continue };
                if !(matches!(builtin, Builtin::Compare(_)) || *builtin == Builtin::NotEqual && variables == [clock]) {
                    continue;
                }
                for argument in arguments {
                    inlined |= argument.variables().contains(&name);
                    *argument =
                        argument.substitute(&mut |it| if it == name { value.clone() } else { Term::Variable(it) });
                }
            }
            if !inlined || self.mentions(name) {
                self.goals.insert(position, definition);
            }
        }
    }
}
