//! Why one formula is false, operator by operator. That explains both a literal that fails and a negation that holds.

use super::{Item, Page};
use crate::data::{FOREVER, Instant, Interval, Window};
use crate::diagnostic::Result;
use crate::language::{Clause, Formula, FormulaKind, Operator, PathOperator, PredicateId, Quantifier};
use crate::tools::why::bindings::Bindings;
use crate::tools::why::moments::{self, ahead, behind};
use crate::tools::why::search::{Literal, Part};
use crate::tools::why::solve::at_all;

/// Some words, and the lines that bear them out.
type Cause<'a> = (String, Vec<Item<'a>>);

fn said<'a>(words: impl Into<String>) -> Cause<'a> {
    (words.into(), Vec::new())
}

impl<'a> Page<'_, 'a> {
    pub(super) fn no_row(&self, predicate: PredicateId) -> String {
        match self.subject.origins.file(predicate) {
            Some(file) if !self.subject.edited => format!("no such row in {file}"),
            _ => "no such input".to_owned(),
        }
    }

    /// The cause of a formula that is ready, and false at the moment.
    pub(super) fn cause(
        &mut self,
        clause: &'a Clause,
        formula: &'a Formula,
        known: &Bindings,
        at: Instant,
    ) -> Result<Cause<'a>> {
        use FormulaKind::*;
        let literal = |formula| Literal { clause, part: Part::at(formula, at), bindings: known.clone() };
        Ok(match &formula.kind {
            Atom(atom) if self.solver.rules.of(atom.predicate).is_empty() => said(self.no_row(atom.predicate)),
            Atom(_) => said("no rule derives it"),
            Not(operand) => (String::new(), vec![Item::Unproved(literal(operand))]),
            Exists(_, operand) => self.cause(clause, operand, known, at)?,
            Aggregate(aggregate) => {
                let (name, (over, tuples)) = (aggregate.reduction.name(), self.tuples(&literal(formula), aggregate)?);
                match self.solver.results(aggregate, known, at)?[..] {
                    [] => (format!("there is no {name} {over}"), tuples),
                    [total] if !aggregate.reduction.is_ranking() => {
                        (format!("the {name} is {}, {over}", self.value(total)), tuples)
                    }
                    _ => (format!("it is none of the results {over}"), tuples),
                }
            }
            // The last alternative of a derived operator is the one that asks least.
            Or(branches) if let (Some(_), Some(last)) = (formula.derived(), branches.last()) => {
                self.cause(clause, last, known, at)?
            }
            Or(branches) => {
                let each = branches.iter().map(|branch| self.failing(clause, branch, known, at));
                (String::new(), each.collect::<Result<Vec<_>>>()?.concat())
            }
            Unary(Operator::First, operand) => {
                (String::new(), self.failing(clause, operand, known, self.solver.origin())?)
            }
            _ if formula.is_step() && self.solver.steps_from(formula, known, at)?.is_empty() => {
                said(if self.solver.is_tree() { "there is no such moment" } else { "there is no such instant" })
            }
            Branch(steps, _) if !steps.iter().all(|step| known.is_ground(step)) => said("on no branch"),
            _ if formula.is_step() || matches!(formula.kind, And(_) | Parallel(_)) => {
                (String::new(), self.failing(clause, formula, known, at)?)
            }
            Path(which, PathOperator::Next, operand) => self.at_children(clause, *which, operand, known, at)?,
            Path(Quantifier::Some, ..) => said("on no path from here"),
            Path(Quantifier::All, ..) => said("not on every path from here"),
            Builtin(..) | Now(_) | Via(_) | Cut => said(""),
            _ => self.cause_in_window(clause, formula, known, at)?,
        })
    }

    fn at_children(
        &mut self,
        clause: &'a Clause,
        which: Quantifier,
        operand: &'a Formula,
        known: &Bindings,
        at: Instant,
    ) -> Result<Cause<'a>> {
        let children = self.solver.children(at)?;
        let mut below = Vec::new();
        for &child in children.iter().take(if which == Quantifier::Some { self.limits.max_items } else { usize::MAX }) {
            if which == Quantifier::Some || below.is_empty() {
                below.extend(self.failing(clause, operand, known, child)?);
            }
        }
        let words = if which == Quantifier::Some { "at no child" } else { "not at every child" };
        Ok((if children.is_empty() { "there is no child" } else { words }.to_owned(), below))
    }

    fn cause_in_window(
        &mut self,
        clause: &'a Clause,
        formula: &'a Formula,
        known: &Bindings,
        at: Instant,
    ) -> Result<Cause<'a>> {
        use FormulaKind::*;
        let (line, now) = (self.solver.line(at), self.solver.position(at));
        let here = Interval::at(now);
        let (range, awaited) = match &formula.kind {
            Unary(Operator::Eventually(_), _) if formula.is_added() => return Ok(said("the body never holds")),
            Unary(operator, _) if operator.is_universal() && now < operator.first_instant() => {
                return Ok(said("the window begins before time does"));
            }
            Unary(operator, operand) if operator.is_universal() => {
                return self.gap(clause, operand, known, at, operator.offsets().around(here));
            }
            Until(window, left, _) => {
                return self.gap(clause, left, known, at, ahead(here, Window { near: 0, ..*window }));
            }
            Unary(operator, operand) => (operator.offsets().around(here), operand),
            Since(window, _, operand) => (behind(here, *window), operand),
            After(left, _) => (behind(here, Window::UNBOUNDED), left),
            _ => return Ok(said("")),
        };
        if range.is_empty() {
            return Ok(said(if formula.is_added() {
                "its head does not lead to so early an instant"
            } else {
                "the window lies before time begins"
            }));
        }
        if matches!(formula.kind, Since(..) | After(..)) && self.solver.is_ready(awaited, known) {
            let mut starts = self.solver.on_line(&line, &[awaited], known, &range.into())?;
            if let Some(start) = at_all(&starts).hull().map(moments::last) {
                starts.retain(|(_, when)| moments::has(when, start));
                let known = self.solver.sorted(starts).swap_remove(0);
                return self.broken(clause, formula, &known, at, start);
            }
        }
        let nowhere = format!("nowhere in {}", self.stretch(line.stretch(range)));
        Ok(match formula.kind {
            _ if formula.is_added() && self.solver.is_ready(awaited, known) => (
                format!("the body holds {nowhere}"),
                self.failing(clause, awaited, known, line.moment(moments::last(range)))?,
            ),
            Unary(..) if !formula.is_added() => said(nowhere),
            _ if self.solver.is_ready(awaited, known) => {
                said(format!("{} holds {nowhere}", self.formula(clause, awaited, known, false)))
            }
            _ => said("its sides hold for no values together"),
        })
    }

    /// A `since` or `after` whose latest start is at this position.
    fn broken(
        &mut self,
        clause: &'a Clause,
        formula: &'a Formula,
        known: &Bindings,
        at: Instant,
        start: Instant,
    ) -> Result<Cause<'a>> {
        let (line, now) = (self.solver.line(at), self.solver.position(at));
        let began = format!("it last began at {}, and was broken off", self.moment(line.moment(start)));
        let below = match &formula.kind {
            FormulaKind::Since(_, left, _) if self.solver.is_ready(left, known) => {
                self.gap(clause, left, known, at, Interval::inclusive(start, now))?.1
            }
            FormulaKind::After(_, right) if self.solver.is_closed(right, known) => {
                let breaks = self.solver.when_on(&line, right, known, Interval::inclusive(start + 1, now))?;
                let part = breaks.hull().map(|hull| Part::at(right, line.moment(hull.start)));
                part.map(|part| Item::Unproved(Literal { clause, part, bindings: known.clone() })).into_iter().collect()
            }
            _ => Vec::new(),
        };
        Ok((began, below))
    }

    /// Shows the first position of the range at which an operand that should last is false.
    fn gap(
        &mut self,
        clause: &'a Clause,
        operand: &'a Formula,
        known: &Bindings,
        at: Instant,
        range: Interval,
    ) -> Result<Cause<'a>> {
        if !self.solver.is_ready(operand, known) {
            return Ok(said("its sides hold for no values together"));
        }
        let line = self.solver.line(at);
        let seen = if range.end == FOREVER {
            Interval::inclusive(range.start, range.start.max(self.prover.reach) + 1)
        } else {
            range
        };
        let held = self.solver.when_on(&line, operand, known, seen)?;
        Ok(match moments::without(&seen.into(), &held).hull() {
            Some(gap) => {
                let moment = line.moment(gap.start);
                (format!("there is a gap at {}", self.moment(moment)), self.failing(clause, operand, known, moment)?)
            }
            None => said(""),
        })
    }
}
