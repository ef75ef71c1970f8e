//! The tables "Clauses" and "Heads" of the language, turned round: what does a clause assert at a given moment?

use super::terms::Bindings;
use super::time::Moment;
use super::{Evaluator, Unanswered};
use crate::ast::*;
use crate::value::Value;

/// A predicate and its arguments.
pub type Assertion = (usize, Vec<Value>);

impl Evaluator<'_> {
    pub(super) fn asserted_by(&mut self, clause: &Clause, target: Moment) -> Vec<Assertion> {
        let given = |variable, value| Bindings::default().matching(&Term::Binding(variable), &Value::whole(value));
        let calls = match clause.given {
            Some(variable) => (0..SMALL).filter_map(|value| given(variable, value)).collect(),
            None => vec![Bindings::default()],
        };
        let path: Vec<Moment> = self.time.past(target).into_iter().rev().collect();
        // Each moment to read the body at, with the path from where the head is then read to the target.
        let mut readings: Vec<(Moment, &[Moment])> = match clause.form {
            Form::Permanent => (0..path.len()).map(|start| (path[start], &path[start..])).collect(),
            Form::Initial => vec![(0, &path)],
            Form::FirstHead => (0..self.time.stored).map(|moment| (moment, &path[..])).collect(),
        };
        let reach = clause.head.reach();
        readings.retain(|(_, path)| reach.contains(path.len() - 1));
        let mut found = Vec::new();
        for (moment, path) in readings {
            for call in &calls {
                for known in self.solve(&clause.body, moment, call) {
                    self.assert(&clause.head, path, &known, &mut found);
                }
            }
        }
        found
    }

    /// Adds what `head`, read at the first moment of `path`, asserts at its last.
    fn assert(&mut self, head: &Head, path: &[Moment], known: &Bindings, found: &mut Vec<Assertion>) {
        if path.is_empty() || !head.reach().contains(path.len() - 1) {
            return;
        }
        match head {
            Head::Atom(Atom { predicate, arguments }) => {
                if !arguments.iter().all(|term| known.suffice_for(term)) {
                    self.fault = Some(Unanswered::Unsafe);
                }
                found.extend(known.values(arguments).map(|values| (*predicate, values)));
            }
            Head::And(left, right) => {
                self.assert(left, path, known, found);
                self.assert(right, path, known, found);
            }
            Head::Next(steps, rest) => {
                if self.time.descend(path[0], vec![0; *steps]) == Some(path[*steps]) {
                    self.assert(rest, &path[*steps..], known, found);
                }
            }
            Head::Branch(index, rest) => {
                if known.number(index).and_then(|branch| self.time.child(path[0], branch as usize)) == Some(path[1]) {
                    self.assert(rest, &path[1..], known, found);
                }
            }
            Head::Always(window, rest) => {
                for distance in (0..path.len()).filter(|distance| window.contains(*distance)) {
                    self.assert(rest, &path[distance..], known, found);
                }
            }
            Head::Conditional(Condition::If, condition, rest) => {
                for known in self.solve(condition, path[0], known) {
                    self.assert(rest, path, &known, found);
                }
            }
            Head::Conditional(Condition::Until, condition, rest) => {
                for distance in 0..path.len() - rest.reach().from {
                    if !self.solve_negatively(condition, path[distance], known).is_empty() {
                        break;
                    }
                    self.assert(rest, &path[distance..], known, found);
                }
            }
            Head::Conditional(Condition::AtNext, condition, rest) => {
                let mut distances = 0..path.len() - rest.reach().from;
                if let Some(distance) = distances.find(|&at| !self.solve(condition, path[at], known).is_empty()) {
                    self.assert(rest, &path[distance..], known, found);
                }
            }
        }
    }
}
