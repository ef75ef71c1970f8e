//! Rewrites windows into rules over `first`, `prev`, `next`, and short windows of `once` and `eventually`. Each of those
//! is one rule once the instant is a column, as it is in the exports and in some recursions through the future.
//!
//! A long window is two overlapping halves, so its cost grows with the logarithm of its width. Nothing here negates or
//! counts, so the result is sound on any cycle.

use std::collections::HashMap;

use super::normal::{Definition, Program, RelationId};
use super::rewrite::Rewriter;
use crate::data::{Window, Word};
use crate::language::Operator;

/// The most instants that one rule reads.
const SHORT: u64 = 16;

/// Redefines a relation if it is a window, other than an `always` without end. From the instant `end` on, if there
/// is one, it is empty. Gives the shifts that read the farther half of a window.
pub(crate) fn into_steps(program: &mut Program, id: RelationId, end: Option<Word>) -> Vec<RelationId> {
    let mut steps = Steps { rewriter: Rewriter { program, id }, stretches: HashMap::new(), halves: Vec::new() };
    let rewritten = match steps.rewriter.relation().definition {
        Definition::Temporal(Operator::Next(by), of) if end.is_some() => steps.shift(Operator::Next(by), of),
        Definition::Temporal(operator, of) if let Some(window) = operator.window() => {
            let from_here = match window.width() {
                Some(width) => steps.stretch(operator, width + 1, of),
                None => steps.rewriter.unbounded(operator, of),
            };
            steps.shift(operator.step(window.near), from_here)
        }
        Definition::Until { hold, goal, within } => steps.until(hold, goal, within + 1),
        _ => return Vec::new(),
    };
    let Steps { rewriter, halves, .. } = steps;
    let rule = end.map_or_else(|| rewriter.all_of(&[rewritten]), |end| rewriter.before(end, rewritten));
    program.define(id, Definition::Rules(vec![rule]));
    halves
}

struct Steps<'a> {
    rewriter: Rewriter<'a>,
    /// The windows from the present that have been made, by operator and operand.
    stretches: HashMap<(Operator, RelationId), RelationId>,
    halves: Vec<RelationId>,
}

impl Steps<'_> {
    fn union(&mut self, alternatives: &[&[RelationId]]) -> RelationId {
        self.rewriter.add(alternatives[0][0], self.rewriter.any_of(alternatives))
    }

    fn shift(&mut self, step: Operator, of: RelationId) -> RelationId {
        if step.distances().near == 0 { of } else { self.rewriter.apply(step, of) }
    }

    fn farther_half(&mut self, step: Operator, nearer: RelationId) -> RelationId {
        let farther = self.shift(step, nearer);
        self.halves.push(farther);
        farther
    }

    /// The operator over a window of `length` instants that starts at the present.
    fn stretch(&mut self, operator: Operator, length: u64, of: RelationId) -> RelationId {
        let operator = operator.over(Window::new(0, length - 1));
        if let Some(known) = self.stretches.get(&(operator, of)).copied().or((length == 1).then_some(of)) {
            return known;
        }
        let made = if length > SHORT {
            let half = self.stretch(operator, length.div_ceil(2), of);
            let other = self.farther_half(operator.step(length / 2), half);
            if operator.is_universal() { self.union(&[&[half, other]]) } else { self.union(&[&[half], &[other]]) }
        } else if operator.is_universal() {
            let each: Vec<_> = (0..length).map(|by| self.shift(operator.step(by), of)).collect();
            self.union(&[&each])
        } else {
            self.rewriter.apply(operator, of)
        };
        self.stretches.insert((operator, of), made);
        made
    }

    /// The goal is reached within the first half, or within as much again after a stretch of `hold`.
    fn until(&mut self, hold: RelationId, goal: RelationId, length: u64) -> RelationId {
        if length == 1 {
            return self.union(&[&[goal, hold]]);
        }
        let soon = self.until(hold, goal, length.div_ceil(2));
        let later = self.farther_half(Operator::Next(length / 2), soon);
        let held = self.stretch(Operator::Always(Window::UNBOUNDED), length / 2, hold);
        self.union(&[&[soon], &[later, held]])
    }
}
