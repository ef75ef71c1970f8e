//! The ways in which one claim follows from others. All of those are true in the model.

use super::claim::{Basis, Fact, Literal, Part};
use super::{Care, Search};
use crate::data::{Instant, Word};
use crate::diagnostic::Result;
use crate::language::{Builtin, Formula, FormulaKind, Operator, PathOperator, Quantifier, Rule, Term};
use crate::tools::why::bindings::{Bindings, exactly};
use crate::tools::why::moments::{self, only};
use crate::tools::why::rules::timeless_start;
use crate::tools::why::solve::Solver;

pub(super) struct Way<'a> {
    pub basis: Basis<'a>,
    pub bindings: Bindings,
    pub parts: Vec<Part<'a>>,
}

impl<'a> Solver<'a> {
    /// Takes a formula apart at its conjunctions and at the steps that lead to one known moment.
    pub fn spread(
        &mut self,
        formula: &'a Formula,
        known: &Bindings,
        at: Instant,
        parts: &mut Vec<Part<'a>>,
    ) -> Result<()> {
        use FormulaKind::*;
        let there = match &formula.kind {
            And(_) | Parallel(_) => Some(at),
            _ if timeless_start(self.program, formula).is_some() => Some(at),
            _ if formula.is_step() && formula.terms().iter().all(|step| known.is_ground(step)) => {
                self.steps_from(formula, known, at)?.first().map(|(_, there)| *there)
            }
            _ => None,
        };
        match there {
            Some(there) => {
                formula.operands().into_iter().try_for_each(|operand| self.spread(operand, known, there, parts))?
            }
            None => parts.push(Part::at(formula, at)),
        }
        Ok(())
    }
}

impl<'a> Search<'_, 'a> {
    pub(super) fn ways_to_fact(&mut self, Fact { predicate, row, at }: &Fact) -> Result<Vec<Way<'a>>> {
        let (store, pattern) = (self.solver.store, exactly(row));
        let numbered = row.len() > self.solver.program.predicate(*predicate).arity;
        if self.solver.model.rows(*predicate, numbered).longest(&pattern, *at).is_some() {
            return Ok(vec![Way { basis: Basis::Input, bindings: Bindings::default(), parts: Vec::new() }]);
        }
        let mut ways = Vec::new();
        for rule in self.solver.rules.candidates(*predicate, &pattern) {
            let none = Bindings::none(rule.clause.variables.len());
            let Some(mut known) = none.matching(store, &rule.head.arguments, row) else { continue };
            if self.attempt.care != Care::Thorough {
                self.invert_arithmetic(rule, &mut known, row);
            }
            for bindings in self
                .instances(&rule.body, &known, *at, |it| it.values(store, &rule.head.arguments).as_ref() == Some(row))?
            {
                ways.push(Way { basis: Basis::Rule(rule), ..self.way(&[(&rule.body, *at)], bindings)? });
            }
        }
        Ok(ways)
    }

    /// Works back from the head through `X + 1` and `Y is X + 1`.
    fn invert_arithmetic(&self, rule: &Rule, known: &mut Bindings, row: &[Word]) {
        let store = self.solver.store;
        let solve = |known: &mut Bindings, term: &Term, value: Option<_>| {
            value.and_then(|word| store.as_integer(word)).into_iter().for_each(|it| known.invert(store, term, it));
        };
        rule.head.arguments.iter().zip(row).for_each(|(term, &value)| solve(known, term, Some(value)));
        let mut pending = vec![&rule.body];
        while let Some(formula) = pending.pop() {
            match &formula.kind {
                FormulaKind::And(_) | FormulaKind::Unary(Operator::Prev(_) | Operator::Next(_), _) => {
                    pending.extend(formula.operands())
                }
                FormulaKind::Builtin(Builtin::Equal, sides) => {
                    for (term, other) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
                        solve(known, term, known.value(store, other));
                    }
                }
                _ => {}
            }
        }
    }

    /// The solutions at a moment that are worth trying: just one, if the formula reads nothing but inputs.
    fn instances(
        &mut self,
        formula: &'a Formula,
        known: &Bindings,
        at: Instant,
        fits: impl Fn(&Bindings) -> bool,
    ) -> Result<Vec<Bindings>> {
        let mut solutions = self.solver.solve(formula, known, &only(at))?;
        solutions.retain(|(bindings, _)| fits(bindings));
        let mut instances = self.solver.sorted(solutions);
        if instances.len() > 1 && !self.solver.summary(formula).derived {
            instances.truncate(1);
        }
        Ok(instances)
    }

    /// The way that needs each formula at its moment.
    pub(super) fn way(&mut self, needs: &[(&'a Formula, Instant)], bindings: Bindings) -> Result<Way<'a>> {
        let mut parts = Vec::new();
        needs.iter().try_for_each(|&(formula, at)| self.solver.spread(formula, &bindings, at, &mut parts))?;
        Ok(Way { basis: Basis::Operator, bindings, parts })
    }

    pub(super) fn ways_to_literal(&mut self, literal: &Literal<'a>) -> Result<Vec<Way<'a>>> {
        use FormulaKind::*;
        let Literal { part: Part { formula, during, absent }, bindings: known, .. } = literal;
        let (formula, at) = (*formula, during.last);
        let needs: Vec<Vec<(&Formula, Instant)>> = match &formula.kind {
            // Negations and aggregates read a part of the model that is settled, so they can be explained apart.
            _ if *absent => vec![Vec::new()],
            Builtin(..) | Via(_) | Not(_) | Cut => vec![Vec::new()],
            _ if !during.is_single() => return Ok(vec![self.throughout(formula, known, *during)?]),
            // Not so a `min` or `max` in a recursion, which rests on a tuple that has its result.
            Aggregate(aggregate) if aggregate.recursive => {
                let (store, body) = (self.solver.store, &aggregate.body);
                let result = known.value(store, &aggregate.result);
                let best = self.instances(body, known, at, |it| it.value(store, &aggregate.tuple[0]) == result)?;
                return best.into_iter().map(|bindings| self.way(&[(body, at)], bindings)).collect();
            }
            Now(_) | Aggregate(_) => vec![Vec::new()],
            Atom(_) | And(_) | Parallel(_) => vec![vec![(formula, at)]],
            _ if formula.is_step() => vec![vec![(formula, at)]],
            Unary(Operator::First, operand) => vec![vec![(operand, self.solver.origin())]],
            Exists(_, operand) => {
                let instances = self.instances(operand, known, at, |_| true)?;
                return instances.into_iter().map(|bindings| self.way(&[(operand, at)], bindings)).collect();
            }
            Or(branches) => self.true_among(branches.iter().map(|branch| (branch, at)), known)?,
            Path(which, along, operand) => self.on_paths(formula, *which, *along, operand, known, at)?,
            Unary(Operator::Eventually(_), operand) if self.solver.is_tree() => {
                let everywhere = self.solver.subtrees(&only(at))?;
                let held = self.solver.when(operand, known, &everywhere)?;
                moments::each(&held).map(|moment| vec![(&**operand, moment)]).collect()
            }
            _ => return self.ways_to_window(formula, known, at),
        };
        needs.iter().map(|needs| self.way(needs, known.clone())).collect()
    }

    /// A way for each alternative that holds.
    fn true_among(
        &mut self,
        alternatives: impl IntoIterator<Item = (&'a Formula, Instant)>,
        known: &Bindings,
    ) -> Result<Vec<Vec<(&'a Formula, Instant)>>> {
        let mut held = Vec::new();
        for (formula, at) in alternatives {
            held.extend(self.solver.holds(formula, known, at)?.then(|| vec![(formula, at)]));
        }
        Ok(held)
    }

    fn on_paths(
        &mut self,
        formula: &'a Formula,
        which: Quantifier,
        along: PathOperator,
        operand: &'a Formula,
        known: &Bindings,
        at: Instant,
    ) -> Result<Vec<Vec<(&'a Formula, Instant)>>> {
        let onward = if along == PathOperator::Next { operand } else { formula };
        let children: Vec<_> = self.solver.children(at)?.into_iter().map(|child| (onward, child)).collect();
        let mut below = self.true_among(children.iter().copied(), known)?;
        if which == Quantifier::All {
            below = Vec::from_iter((below.len() == children.len() && !below.is_empty()).then(|| children.clone()));
        }
        Ok(match along {
            PathOperator::Next => below,
            PathOperator::Eventually => [self.true_among([(operand, at)], known)?, below].concat(),
            PathOperator::Until => {
                let [hold, goal] = [0, 1].map(|side| (operand.operands()[side], at));
                let ways = [self.true_among([goal], known)?, below].concat();
                ways.into_iter().map(|rest| [vec![hold], rest].concat()).collect()
            }
            PathOperator::Always if children.is_empty() => vec![vec![(operand, at)]],
            PathOperator::Always => below.into_iter().map(|rest| [vec![(operand, at)], rest].concat()).collect(),
        })
    }
}
