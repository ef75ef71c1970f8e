//! Values for conjuncts that wait for each other, as in `once (p(X), not q(Y)), once (r(Y), not s(X))`.
//!
//! A guess ignores the tests that cannot be made yet, and lets each operand hold at any moment that it is read at. So
//! the guesses cover every solution, and each is checked afterwards.

use super::{Conjunct, Framing, Solver};
use crate::data::{FOREVER, Instants, Interval, Window};
use crate::diagnostic::Result;
use crate::language::{Call, Formula, FormulaKind, Operator};
use crate::tools::why::bindings::Bindings;
use crate::tools::why::moments::{self, ahead, behind, only};

impl<'a> Solver<'a> {
    pub(super) fn guess_all(
        &mut self,
        conjuncts: &[Conjunct<'a>],
        known: &Bindings,
        within: &Instants,
    ) -> Result<Vec<Bindings>> {
        let mut guesses = vec![known.clone()];
        loop {
            let before = guesses.clone();
            for conjunct in conjuncts {
                let (within, mut further) = (conjunct.moments(within), Vec::new());
                for guess in &guesses {
                    further.extend(self.guess(conjunct.formula, guess, &within)?);
                }
                further.sort_unstable();
                further.dedup();
                guesses = further;
            }
            if guesses == before {
                return Ok(guesses);
            }
        }
    }

    /// `within` may be endless.
    fn guess(&mut self, formula: &'a Formula, known: &Bindings, within: &Instants) -> Result<Vec<Bindings>> {
        use FormulaKind::*;
        let Some(hull) = within.hull() else { return Ok(Vec::new()) };
        if self.is_closed(formula, known) {
            return Ok(vec![known.clone()]);
        }
        let ready = self.is_ready(formula, known);
        let operands: Vec<_> = formula.operands().into_iter().map(Conjunct::here).collect();
        let solutions = match &formula.kind {
            Builtin(builtin, terms) => {
                if !builtin.is_ready(|at| known.is_ground(&terms[at])) {
                    return Ok(vec![known.clone()]);
                }
                self.solve(formula, known, within)?
            }
            _ if ready && hull.end == FOREVER => {
                self.inquire(formula, Framing::Eventually, known, &only(hull.start))?
            }
            _ if ready => self.solve(formula, known, within)?,
            Atom(atom)
                if hull.end != FOREVER
                    && self.modes.accepts(&Call::of(atom.predicate, &atom.arguments, &known.bound())) =>
            {
                self.solve(formula, known, within)?
            }
            Atom(_) | Now(_) | Not(_) | Aggregate(_) => return Ok(vec![known.clone()]),
            Or(branches) => {
                let each = branches.iter().map(|branch| self.guess(branch, known, within));
                return Ok(each.collect::<Result<Vec<_>>>()?.concat());
            }
            Exists(locals, _) => {
                let mut guesses = self.guess_all(&operands, known, within)?;
                guesses.iter_mut().for_each(|guess| guess.take_from(known, locals));
                return Ok(guesses);
            }
            _ if formula.is_step() && self.is_tree() => {
                let mut guesses = Vec::new();
                for moment in moments::each(within) {
                    for (bindings, there) in self.steps_from(formula, known, moment)? {
                        guesses.extend(self.guess_all(&operands, &bindings, &only(there))?);
                    }
                }
                return Ok(guesses);
            }
            _ => {
                let binding = if matches!(formula.kind, After(..)) { &operands[..1] } else { &operands };
                let read = self.read_at(formula, within)?;
                return self.guess_all(binding, known, &read);
            }
        };
        Ok(solutions.into_iter().map(|(bindings, _)| bindings).collect())
    }

    /// Moments among which the formula's operands hold together, if it holds somewhere in `within`.
    fn read_at(&mut self, formula: &Formula, within: &Instants) -> Result<Instants> {
        use FormulaKind::*;
        let back = |window: Window| {
            if !self.is_tree() {
                return moments::map(within, |range| behind(range, window));
            }
            let above = |moment| self.line(moment).moments(&behind(Interval::at(self.position(moment)), window).into());
            moments::each(within).flat_map(|moment| above(moment).intervals().to_vec()).collect()
        };
        let forth = |window: Window| moments::map(within, |range| ahead(range, window));
        Ok(match formula.kind {
            Unary(Operator::First, _) => only(self.origin()),
            Path(..) | Unary(Operator::Eventually(_), _) if self.is_tree() => self.subtrees(within)?,
            Unary(operator, _) if operator.is_future() => forth(operator.distances()),
            Unary(operator, _) => back(operator.distances()),
            Since(window, ..) => back(window),
            After(..) => back(Window::UNBOUNDED),
            Until(window, ..) => forth(window),
            _ => within.clone(),
        })
    }
}
