//! The table "Bodies, read at instant t" of the language, row by row.
//!
//! A formula is given the values known so far, and answers with each way to extend them so that it holds.

use super::terms::Bindings;
use super::time::Moment;
use super::{Evaluator, Unanswered};
use crate::ast::*;
use crate::value::Value;

pub type Solutions = Vec<Bindings>;

impl Evaluator<'_> {
    pub(super) fn solve(&mut self, formula: &Formula, now: Moment, known: &Bindings) -> Solutions {
        let key = (std::ptr::from_ref(formula), now, known.clone());
        if let Some(solutions) = self.remembered.get(&key).or_else(|| self.provisional.get(&key)) {
            return solutions.clone();
        }
        let mut solutions = self.by_definition(formula, now, known);
        if let Some(locals) = self.scopes.get(&key.0) {
            solutions.iter_mut().for_each(|solution| solution.forget(locals));
        }
        solutions.sort_unstable();
        solutions.dedup();
        self.provisional.insert(key, solutions.clone());
        solutions
    }

    /// Solves a formula whose every answer must be final, since its failure counts.
    pub(super) fn solve_negatively(&mut self, formula: &Formula, now: Moment, known: &Bindings) -> Solutions {
        self.negations += 1;
        let solutions = self.solve(formula, now, known);
        self.negations -= 1;
        solutions
    }

    fn at_some(&mut self, formula: &Formula, moments: impl IntoIterator<Item = Moment>, known: &Bindings) -> Solutions {
        moments.into_iter().flat_map(|moment| self.solve(formula, moment, known)).collect()
    }

    fn at_every(
        &mut self,
        formula: &Formula,
        moments: impl IntoIterator<Item = Moment>,
        known: Solutions,
    ) -> Solutions {
        moments
            .into_iter()
            .fold(known, |known, moment| known.iter().flat_map(|known| self.solve(formula, moment, known)).collect())
    }

    pub(super) fn by_definition(&mut self, formula: &Formula, now: Moment, known: &Bindings) -> Solutions {
        if !matches!(formula, Formula::Aggregate { .. }) && !formula.terms().iter().all(|term| known.suffice_for(term))
        {
            self.fault = Some(Unanswered::Unsafe);
        }
        if formula.terms().iter().any(|term| known.divides_by_zero(term)) {
            self.fault = Some(Unanswered::Unguarded);
            return Vec::new();
        }
        let known_so_far = || known.clone();
        match formula {
            Formula::True => vec![known_so_far()],
            Formula::Atom(Atom { predicate, arguments }) => self
                .read(*predicate, now)
                .iter()
                .filter_map(|row| known_so_far().matching_all(arguments, row))
                .collect(),
            Formula::ValueOf { call, previous, comparison, other } => {
                let Some(&moment) = self.time.past(now).get(usize::from(*previous)) else { return Vec::new() };
                let compare = |row: &Vec<Value>| {
                    let value = Term::Constant(row.last()?.clone());
                    known_so_far().matching_all(&call.arguments, row)?.comparing(&value, *comparison, other)
                };
                self.read(call.predicate, moment).iter().filter_map(compare).collect()
            }
            Formula::Compare(left, comparison, right) => {
                Vec::from_iter(known_so_far().comparing(left, *comparison, right))
            }
            Formula::Between(low, high, number) => {
                let Some((low, high)) = known.number(low).zip(known.number(high)) else { return Vec::new() };
                (low as usize..=high as usize)
                    .filter_map(|n| known_so_far().matching(number, &Value::whole(n)))
                    .collect()
            }
            Formula::Text(test, text, other) => Vec::from_iter(known_so_far().testing(*test, text, other)),
            Formula::Concat(front, back, whole) => known.concatenations(front, back, whole),
            Formula::Now(instant) => {
                Vec::from_iter(known_so_far().matching(instant, &Value::whole(self.time.past(now).len() - 1)))
            }
            Formula::Unary(operator, operand) => self.unary(operator, operand, now, known),
            Formula::Binary(operator, left, right) => self.binary(*operator, left, right, now, known),
            Formula::Aggregate { .. } => self.aggregate(formula, now, known),
        }
    }

    /// The moments within a window back, as far as there are any.
    fn behind(&self, now: Moment, window: Window) -> Vec<Moment> {
        self.time.past(now).into_iter().take(window.to.map_or(usize::MAX, |to| to + 1)).skip(window.from).collect()
    }

    fn historically(&mut self, window: Window, operand: &Formula, now: Moment, known: &Bindings) -> Solutions {
        let long_enough = self.time.past(now).len() > window.to.unwrap_or(window.from);
        if long_enough { self.at_every(operand, self.behind(now, window), vec![known.clone()]) } else { Vec::new() }
    }

    fn unary(&mut self, operator: &Unary, operand: &Formula, now: Moment, known: &Bindings) -> Solutions {
        let time = self.time;
        match operator {
            Unary::Not => Vec::from_iter(self.solve_negatively(operand, now, known).is_empty().then(|| known.clone())),
            Unary::First => self.solve(operand, 0, known),
            Unary::Next(steps) => self.at_some(operand, time.descend(now, vec![0; *steps]), known),
            Unary::Prev(steps) => self.at_some(operand, self.behind(now, Window::exactly(*steps)), known),
            Unary::Once(window) => self.at_some(operand, self.behind(now, *window), known),
            Unary::Historically(window) => self.historically(*window, operand, now, known),
            Unary::For(instants) => self.historically(Window { from: 0, to: Some(instants - 1) }, operand, now, known),
            Unary::Eventually(window) => self.at_some(operand, time.ahead(now, *window), known),
            Unary::Always(window) => self.at_every(operand, time.ahead(now, *window), vec![known.clone()]),
            Unary::Ever => self.at_some(operand, time.ahead(0, Window::ALL), known),
            Unary::Branch(index) => (0..time.branches)
                .filter_map(|branch| {
                    Some((time.child(now, branch), known.clone().matching(index, &Value::whole(branch))?))
                })
                .flat_map(|(child, known)| self.at_some(operand, child, &known))
                .collect(),
            Unary::Path(quantifier, along) => self.along_paths(*quantifier, *along, operand, now, known),
        }
    }

    fn binary(
        &mut self,
        operator: Binary,
        left: &Formula,
        right: &Formula,
        now: Moment,
        known: &Bindings,
    ) -> Solutions {
        let mut solutions = Vec::new();
        match operator {
            Binary::And { .. } => {
                let first = self.solve(left, now, known);
                solutions = self.at_every(right, [now], first);
            }
            Binary::Or => solutions = [self.solve(left, now, known), self.solve(right, now, known)].concat(),
            Binary::Since(window) => {
                let past = self.time.past(now);
                for (distance, &start) in past.iter().enumerate().filter(|(distance, _)| window.contains(*distance)) {
                    let begun = self.solve(right, start, known);
                    solutions.extend(self.at_every(left, past[..=distance].iter().copied(), begun));
                }
            }
            Binary::Implies => {
                let premises = self.solve_negatively(left, now, known);
                let follows = premises.iter().all(|known| !self.solve_negatively(right, now, known).is_empty());
                solutions.extend(follows.then(|| known.clone()));
            }
            Binary::After(window) => {
                let past = self.time.past(now);
                for (distance, &start) in past.iter().enumerate().filter(|(distance, _)| window.contains(*distance)) {
                    let mut begun = self.solve(left, start, known);
                    let since = &past[..distance];
                    begun.retain(|known| since.iter().all(|&at| self.solve_negatively(right, at, known).is_empty()));
                    solutions.extend(begun);
                }
            }
            Binary::Until(window) => {
                for end in self.time.ahead(now, window) {
                    let ended = self.solve(right, end, known);
                    solutions.extend(self.at_every(left, now..=end, ended));
                }
            }
            Binary::Unless => {
                let mut so_far = vec![known.clone()];
                for end in self.time.ahead(now, Window::ALL) {
                    so_far = self.at_every(left, [end], so_far);
                    solutions.extend(self.at_every(right, [end], so_far.clone()));
                }
                solutions.extend(so_far);
            }
        }
        solutions
    }

    fn along_paths(
        &mut self,
        which: Quantifier,
        along: Along,
        operand: &Formula,
        now: Moment,
        known: &Bindings,
    ) -> Solutions {
        let paths = match along {
            Along::Next => self.children(now).into_iter().map(|child| vec![child]).collect(),
            Along::Eventually | Along::Always => self.paths_to_leaves(now),
        };
        let mut on_path = |path: &Vec<Moment>, known: &Bindings| match along {
            Along::Next | Along::Eventually => self.at_some(operand, path.clone(), known),
            Along::Always => self.at_every(operand, path.clone(), vec![known.clone()]),
        };
        match which {
            Quantifier::Some => paths.iter().flat_map(|path| on_path(path, known)).collect(),
            Quantifier::All if paths.is_empty() => Vec::new(),
            Quantifier::All => paths.iter().fold(vec![known.clone()], |known, path| {
                let mut solutions: Solutions = known.iter().flat_map(|known| on_path(path, known)).collect();
                solutions.sort_unstable();
                solutions.dedup();
                solutions
            }),
        }
    }

    fn children(&self, moment: Moment) -> Vec<Moment> {
        let children = (0..self.time.branches).filter_map(|branch| self.time.child(moment, branch));
        children.filter(|&child| self.is_in_tree(child)).collect()
    }

    fn paths_to_leaves(&self, moment: Moment) -> Vec<Vec<Moment>> {
        let below: Vec<_> = self.children(moment).into_iter().flat_map(|child| self.paths_to_leaves(child)).collect();
        if below.is_empty() {
            return vec![vec![moment]];
        }
        below.into_iter().map(|path| [vec![moment], path].concat()).collect()
    }
}
