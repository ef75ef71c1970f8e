//! The operators that run along a line, as arithmetic on intervals.

use super::{Conjunct, Framing, Solutions, Solver, Wanted};
use crate::data::{FOREVER, Instants, Interval, Offsets, Window};
use crate::diagnostic::Result;
use crate::language::{Formula, FormulaKind};
use crate::tools::why::bindings::Bindings;
use crate::tools::why::moments::{self, Line, ahead, behind, map, meet};

impl<'a> Solver<'a> {
    /// Solves formulas together, at positions on a line.
    pub fn on_line(
        &mut self,
        line: &Line,
        all: &[&'a Formula],
        known: &Bindings,
        range: &Instants,
    ) -> Result<Solutions> {
        let conjuncts: Vec<_> = all.iter().map(|formula| Conjunct::here(formula)).collect();
        let solutions = self.join(&conjuncts, known, &line.moments(range), Wanted::ALL)?;
        Ok(solutions.into_iter().map(|(bindings, when)| (bindings, line.positions(when))).collect())
    }

    /// The positions in a range at which the formula holds for some values.
    pub fn when_on(
        &mut self,
        line: &Line,
        formula: &'a Formula,
        known: &Bindings,
        range: Interval,
    ) -> Result<Instants> {
        Ok(line.positions(self.when(formula, known, &line.moments(&range.into()))?))
    }

    /// Solves a window operator at positions on a line.
    pub(super) fn along(
        &mut self,
        line: &Line,
        formula: &'a Formula,
        known: &Bindings,
        within: &Instants,
    ) -> Result<Solutions> {
        use FormulaKind::*;
        let Some(hull) = within.hull() else { return Ok(Vec::new()) };
        let (operands, offsets) = match &formula.kind {
            After(left, _) => (vec![&**left], Offsets::back(Window::UNBOUNDED)),
            Unary(operator, _) => (formula.operands(), operator.offsets()),
            Since(window, ..) => (formula.operands(), Offsets::back(*window)),
            Until(window, ..) => (formula.operands(), Offsets::ahead(*window)),
            _ => return Ok(Vec::new()),
        };
        if offsets.latest.is_none() {
            return self.inquire(formula, Framing::Itself, known, within);
        }
        let read = map(within, |range| offsets.around(range));
        let mut solutions = self.on_line(line, &operands, known, &read)?;
        for (bindings, when) in &mut solutions {
            *when = meet(within, &self.carried(line, formula, bindings, when, hull)?);
        }
        solutions.retain(|(_, when)| !when.is_empty());
        Ok(solutions)
    }

    /// Where the operator holds, given where its operands do. That is right only within `hull`.
    fn carried(
        &mut self,
        line: &Line,
        formula: &'a Formula,
        known: &Bindings,
        held: &Instants,
        hull: Interval,
    ) -> Result<Instants> {
        use FormulaKind::*;
        let Some(extent) = held.hull() else { return Ok(Instants::default()) };
        let spanning = Interval { start: extent.start.min(hull.start), end: extent.end.max(hull.end) };
        Ok(match &formula.kind {
            Unary(operator, _) if !operator.is_universal() => {
                map(held, |range| operator.offsets().mirrored().around(range))
            }
            Unary(operator, _) => map(held, |Interval { start, end }| match operator.distances() {
                Window { near, far } if operator.is_future() => {
                    Interval { start: start.saturating_sub(near), end: end.saturating_sub(far.unwrap_or(FOREVER)) }
                }
                Window { near, far } => {
                    let wait = far.unwrap_or(if start == 0 { near } else { FOREVER });
                    Interval { start: start.saturating_add(wait), end: end.saturating_add(near) }
                }
            }),
            Since(window, left, _) | Until(window, left, _) => {
                let spread = if matches!(formula.kind, Since(..)) { ahead } else { behind };
                let unbroken = self.when_on(line, left, known, spanning)?;
                let inside = |&run: &Interval| held.within(run).map(move |range| spread(range, *window).intersect(run));
                unbroken.intervals().iter().flat_map(inside).collect()
            }
            After(_, right) => {
                let breaks = self.when_on(line, right, known, spanning)?;
                map(held, |range| {
                    let end = breaks.within(Interval { start: range.end, end: FOREVER }).next();
                    Interval { start: range.start, end: end.map_or(FOREVER, |first| first.start) }
                })
            }
            _ => moments::meet(held, &hull.into()),
        })
    }
}
