//! The operators of a tree, moment by moment.

use std::rc::Rc;

use super::{Framing, Solver, with_stack};
use crate::data::{Instant, Instants, Interval, Word, path};
use crate::diagnostic::Result;
use crate::language::{Formula, FormulaKind, Operator, PathOperator, Quantifier, Term, Variable};
use crate::tools::why::bindings::{Bindings, Pattern};
use crate::tools::why::model::Inquiry;
use crate::tools::why::moments::{self, only};

/// A path operator over more moments than this is left to the engine, which follows the facts.
const SMALL_TREE: u64 = 100_000;

impl<'a> Solver<'a> {
    /// The branches that the program and its facts name, in order.
    pub fn branches(&mut self) -> Result<Rc<[u32]>> {
        if self.branches.is_none() {
            let row = vec![Term::Variable(Variable(0))];
            let formula = |kind| Formula::new(kind, &self.program.predicates[0].span);
            let body = formula(FormulaKind::Branch(row.clone(), Box::new(formula(FormulaKind::And(Vec::new())))));
            let named = self.model.ask(Inquiry { body, row, variables: 1, moment: Some(self.origin()) })?;
            let mut branches: Vec<u32> =
                named.table().iter().filter_map(|(row, _)| row[0].as_narrow()?.try_into().ok()).collect();
            branches.sort_unstable();
            self.branches = Some(branches.into());
        }
        Ok(self.branches.clone().unwrap_or_default())
    }

    /// Whether it is cheap to visit all the moments below one.
    pub fn is_small_below(&mut self, moment: Instant) -> Result<bool> {
        let levels = self.model.horizon().saturating_sub(self.position(moment)).try_into().unwrap_or(u32::MAX);
        let narrowed = self.program.tree.as_ref().is_some_and(|tree| tree.moments.is_some());
        Ok(narrowed || (self.branches()?.len() as u64).saturating_pow(levels) <= SMALL_TREE)
    }

    fn below(&mut self, moment: Instant) -> Result<Vec<(u32, Instant)>> {
        if self.position(moment) >= self.model.horizon() {
            return Ok(Vec::new());
        }
        Ok(self.branches()?.iter().map(|&branch| (branch, path::child(self.store, Word(moment), branch).0)).collect())
    }

    /// The children that the path operators step to.
    pub fn children(&mut self, moment: Instant) -> Result<Vec<Instant>> {
        let mut children: Vec<Instant> = self.below(moment)?.into_iter().map(|(_, child)| child).collect();
        if let Some(predicate) = self.program.tree.as_ref().and_then(|tree| tree.moments) {
            let all = children.iter().copied().map(Interval::at).collect();
            let in_tree = self.when_fact(predicate, &Pattern::new(), &all)?;
            children.retain(|&child| moments::has(&in_tree, child));
        }
        Ok(children)
    }

    /// These moments and all below them, in `#tree` or not.
    pub fn subtrees(&mut self, roots: &Instants) -> Result<Instants> {
        let (mut pending, mut all): (Vec<_>, _) = (moments::each(roots).collect(), Vec::new());
        while let Some(moment) = pending.pop() {
            self.spend(1)?;
            all.push(Interval::at(moment));
            pending.extend(self.below(moment)?.into_iter().map(|(_, child)| child));
        }
        Ok(all.into_iter().collect())
    }

    /// Where `next`, `prev` or a run of `next[I]` leads, on a line or in a tree, with what that binds.
    pub fn steps_from(
        &mut self,
        formula: &Formula,
        known: &Bindings,
        from: Instant,
    ) -> Result<Vec<(Bindings, Instant)>> {
        let store = self.store;
        let there = match formula.kind {
            FormulaKind::Unary(Operator::Prev(steps), _) if self.is_tree() => {
                (0..steps).try_fold(from, |below, _| Some(path::parent(store, Word(below))?.0.0))
            }
            FormulaKind::Unary(Operator::Next(steps), _) if self.is_tree() => (self.position(from) + steps
                <= self.model.horizon())
            .then(|| (0..steps).fold(from, |above, _| path::child(store, Word(above), 0).0)),
            FormulaKind::Unary(Operator::Prev(steps), _) => from.checked_sub(steps),
            FormulaKind::Unary(Operator::Next(steps), _) => from.checked_add(steps),
            _ => {
                let mut places = vec![(known.clone(), from)];
                for step in formula.terms() {
                    for (bindings, above) in std::mem::take(&mut places) {
                        let take = |(branch, child)| {
                            Some((bindings.matching(store, std::slice::from_ref(step), &[Word::small(branch)])?, child))
                        };
                        places.extend(self.below(above)?.into_iter().filter_map(take));
                    }
                    self.spend(places.len().saturating_sub(1) as u64)?;
                }
                return Ok(places);
            }
        };
        Ok(there.map(|there| (known.clone(), there)).into_iter().collect())
    }

    pub(super) fn in_tree(&mut self, formula: &'a Formula, known: &Bindings, moment: Instant) -> Result<Vec<Bindings>> {
        use FormulaKind::*;
        let solutions = match &formula.kind {
            Via(steps) => return Ok(self.via(steps, known, moment).into_iter().collect()),
            Unary(Operator::Next(_) | Operator::Prev(_), operand) | Branch(_, operand) => {
                let mut solutions = Vec::new();
                for (bindings, there) in self.steps_from(formula, known, moment)? {
                    for (solution, when) in self.solve(operand, &bindings, &only(there))? {
                        // A step with arithmetic can be checked only once the operand has bound its variables.
                        let unchecked = formula.terms().iter().any(|step| !bindings.is_ground(step));
                        if !unchecked || self.steps_from(formula, &solution, moment)?.iter().any(|to| to.1 == there) {
                            solutions.push((solution, when));
                        }
                    }
                }
                solutions
            }
            Unary(Operator::Eventually(_), operand) => {
                let everywhere = self.subtrees(&only(moment))?;
                self.solve(operand, known, &everywhere)?
            }
            Path(which, along, operand) if *along == PathOperator::Next || self.is_small_below(moment)? => {
                return with_stack(|| self.on_paths(formula, *which, *along, operand, known, moment));
            }
            Path(..) => self.inquire(formula, Framing::Itself, known, &only(moment))?,
            _ => self.along(&self.line(moment), formula, known, &only(self.position(moment)))?,
        };
        Ok(solutions.into_iter().map(|(bindings, _)| bindings).collect())
    }

    fn on_paths(
        &mut self,
        formula: &'a Formula,
        which: Quantifier,
        along: PathOperator,
        operand: &'a Formula,
        known: &Bindings,
        moment: Instant,
    ) -> Result<Vec<Bindings>> {
        self.spend(1)?;
        let start = vec![known.clone()];
        if along == PathOperator::Next {
            let children = self.children(moment)?;
            return self.at_moments(which, operand, start, &children);
        }
        if let (PathOperator::Until, FormulaKind::Until(_, hold, goal)) = (along, &operand.kind) {
            let (held, children) = (self.at_moments(Quantifier::Some, hold, start, &[moment])?, self.children(moment)?);
            let reached = self.at_moments(Quantifier::Some, goal, held.clone(), &[moment])?;
            let below = if reached == held { Vec::new() } else { self.at_moments(which, formula, held, &children)? };
            return Ok([reached, below].concat());
        }
        let here = self.at_moments(Quantifier::Some, operand, start.clone(), &[moment])?;
        if if along == PathOperator::Always { here.is_empty() } else { here == start } {
            return Ok(here);
        }
        let children = self.children(moment)?;
        match along {
            _ if children.is_empty() => Ok(here),
            PathOperator::Always => self.at_moments(which, formula, here, &children),
            _ => Ok([here, self.at_moments(which, formula, start, &children)?].concat()),
        }
    }

    /// Extends the bindings so that the formula holds at some of the moments; or at all, of which there must be one.
    fn at_moments(
        &mut self,
        which: Quantifier,
        formula: &'a Formula,
        mut known: Vec<Bindings>,
        moments: &[Instant],
    ) -> Result<Vec<Bindings>> {
        let mut found = Vec::new();
        for &moment in moments {
            if which == Quantifier::All {
                found.clear();
            }
            for bindings in &known {
                found.extend(self.solve(formula, bindings, &only(moment))?.into_iter().map(|solution| solution.0));
            }
            found.sort_unstable();
            found.dedup();
            match which {
                Quantifier::All => known.clone_from(&found),
                Quantifier::Some if found == known => break,
                Quantifier::Some => {}
            }
        }
        Ok(found)
    }
}
