//! The ways to a window: the moments that bear it out.

use super::{Care, Search};
use foldhash::HashSet;

use super::claim::{Basis, Part};
use super::ways::Way;
use crate::data::{FOREVER, Instant, Instants, Interval, Window};
use crate::diagnostic::Result;
use crate::language::{Formula, FormulaKind};
use crate::tools::why::bindings::{Bindings, exactly};
use crate::tools::why::moments::{self, Line, Stretch, ahead, behind, shifted};

/// How many moments of one window are tried.
const WITNESSES: usize = 64;

fn ends(set: &Instants) -> impl Iterator<Item = Instant> + '_ {
    set.intervals().iter().flat_map(|&range| [range.start, moments::last(range)])
}

impl<'a> Search<'_, 'a> {
    pub(super) fn ways_to_window(
        &mut self,
        formula: &'a Formula,
        known: &Bindings,
        at: Instant,
    ) -> Result<Vec<Way<'a>>> {
        use FormulaKind::*;
        let (line, now) = (self.solver.line(at), self.solver.position(at));
        let here = Interval::at(now);
        let whole = |operand, range| Way {
            basis: Basis::Operator,
            bindings: known.clone(),
            parts: vec![Part::during(operand, line.stretch(range))],
        };
        let (witness, range) = match &formula.kind {
            Unary(operator, operand) if operator.is_universal() => {
                return Ok(vec![whole(operand, operator.offsets().around(here))]);
            }
            Until(window, ..) => return self.ways_until(formula, *window, known, at),
            Since(window, left, right) => {
                let range = behind(here, *window);
                let held = self.solver.when_on(&line, left, known, Interval { end: here.end, ..range })?;
                (right, moments::around(&held, now).map_or(range, |unbroken| unbroken.intersect(range)))
            }
            After(left, right) => {
                let range = behind(here, Window::UNBOUNDED);
                let breaks = self.solver.when_on(&line, right, known, range)?;
                (left, Interval { start: breaks.hull().map_or(0, moments::last), ..range })
            }
            Unary(operator, operand) => (operand, self.within_reach(operator.offsets().around(here))),
            _ => return Ok(Vec::new()),
        };
        let mut ways = Vec::new();
        for position in self.witnesses(&line, witness, known, range, now)? {
            let mut way = self.way(&[(witness, line.moment(position))], known.clone())?;
            let since = |first, last| line.stretch(Interval::inclusive(first, last));
            way.parts.extend(match &formula.kind {
                Since(_, left, _) => Some(Part::during(left, since(position, now))),
                After(_, right) if position < now => Some(match &right.kind {
                    // The condition of a head's `atnext`.
                    Unary(_, condition) if right.is_added() => {
                        Part { absent: true, ..Part::during(condition, since(position, now - 1)) }
                    }
                    _ => Part { absent: true, ..Part::during(right, since(position + 1, now)) },
                }),
                _ => None,
            });
            ways.push(way);
        }
        Ok(ways)
    }

    fn ways_until(
        &mut self,
        formula: &'a Formula,
        window: Window,
        known: &Bindings,
        at: Instant,
    ) -> Result<Vec<Way<'a>>> {
        let [left, right] = formula.operands()[..] else { return Ok(Vec::new()) };
        let range = self.within_reach(ahead(Interval::at(at), window));
        let held = self.solver.when_on(&Line::Time, left, known, Interval { start: at, ..range })?;
        let Some(unbroken) = moments::around(&held, at) else { return Ok(Vec::new()) };
        let mut ways = Vec::new();
        for end in self.witnesses(&Line::Time, right, known, unbroken.intersect(range), at)? {
            let mut way = self.way(&[(right, end)], known.clone())?;
            way.parts.insert(0, Part::during(left, Stretch { first: at, last: end }));
            ways.push(way);
        }
        Ok(ways)
    }

    fn within_reach(&mut self, range: Interval) -> Interval {
        self.wants_reach |= range.end == FOREVER;
        if range.end == FOREVER { Interval { end: self.attempt.reach + 1, ..range } } else { range }
    }

    /// Positions in the range at which the formula holds, the nearest first. Of many, only the ends of their stretches.
    fn witnesses(
        &mut self,
        line: &Line,
        formula: &'a Formula,
        known: &Bindings,
        range: Interval,
        now: Instant,
    ) -> Result<Vec<Instant>> {
        let held: Instants = self.solver.when_on(line, formula, known, range)?;
        let care = self.attempt.care;
        let mut positions: Vec<Instant> = if care == Care::Thorough || held.count() <= WITNESSES as u64 {
            self.solver.spend(held.count())?;
            moments::each(&held).collect()
        } else if care == Care::Turns && !self.solver.is_tree() {
            ends(&held).chain(self.turns(formula, known, range)?).filter(|&turn| moments::has(&held, turn)).collect()
        } else {
            ends(&held).collect()
        };
        positions.sort_unstable();
        positions.dedup();
        if range.start < now {
            positions.reverse();
        }
        let summary = self.solver.summary(formula);
        if !summary.derived || summary.timeless {
            positions.truncate(1);
        } else if positions.len() > WITNESSES && care == Care::Ends {
            positions.drain(WITNESSES - 1..positions.len() - 1);
        }
        Ok(positions)
    }

    /// The instants at which a rule starts or stops to derive one of the formula's atoms, or what those rest on.
    fn turns(&mut self, formula: &'a Formula, known: &Bindings, range: Interval) -> Result<Vec<Instant>> {
        let (store, rules) = (self.solver.store, self.solver.rules);
        let (mut turns, mut met) = (Vec::new(), HashSet::default());
        // Each formula is read at some instant, when the first one is read a shift earlier.
        let mut pending = vec![(formula, known.clone(), range.start, 0)];
        while let Some((formula, known, at, shift)) = pending.pop() {
            let mut parts = Vec::new();
            self.solver.spread(formula, &known, at, &mut parts)?;
            for (part, atom) in parts.iter().flat_map(|part| part.formula.atoms().into_iter().map(move |it| (part, it)))
            {
                let row = known.values(store, &atom.arguments);
                let Some(row) = row.filter(|row| met.insert((atom.predicate, row.clone()))) else { continue };
                let shift = shift + i128::from(part.during.last) - i128::from(at);
                for rule in rules.candidates(atom.predicate, &exactly(&row)) {
                    let none = Bindings::none(rule.clause.variables.len());
                    let Some(given) = none.matching(store, &rule.head.arguments, &row) else { continue };
                    for (bindings, when) in self.solver.solve(&rule.body, &given, &shifted(range, shift).into())? {
                        self.solver.spend(1)?;
                        turns.extend(ends(&moments::map(&when, |held| shifted(held, -shift))));
                        pending.extend(when.hull().map(|hull| (&rule.body, bindings, hull.start, shift)));
                    }
                }
            }
        }
        Ok(turns)
    }

    /// Explains a formula at every moment of a short stretch, and at both ends of a long one. An input is explained by
    /// its rows.
    pub(super) fn throughout(&mut self, formula: &'a Formula, known: &Bindings, during: Stretch) -> Result<Way<'a>> {
        if let FormulaKind::And(conjuncts) = &formula.kind {
            let parts = conjuncts.iter().map(|conjunct| Part::during(conjunct, during)).collect();
            return Ok(Way { basis: Basis::Operator, bindings: known.clone(), parts });
        }
        let line = self.solver.line(during.last);
        let (first, last) = (self.solver.position(during.first), self.solver.position(during.last));
        let rows = match &formula.kind {
            FormulaKind::Atom(atom) if !self.solver.is_tree() => known
                .pattern(self.solver.store, &atom.arguments)
                .map(|row| (self.solver.model.input(atom.predicate), row)),
            _ => None,
        };
        let from_input = |instant| {
            let (input, row) = rows.as_ref()?;
            Some(input.table().get(input.longest(row, instant)?).1.end)
        };
        let after = |&position: &Instant| {
            Some(from_input(position).unwrap_or(position + 1)).filter(|&next| next <= last && next != FOREVER)
        };
        let most = self.prover.max_items.max(2);
        let mut samples: Vec<Instant> = std::iter::successors(Some(first), after).take(most + 1).collect();
        let mut basis = Basis::Operator;
        if samples.len() > most {
            basis = Basis::Samples(line.stretch(Interval { start: samples[1], end: last }));
            samples = [first, last].into_iter().filter(|&end| end != FOREVER).collect();
        }
        let needs: Vec<_> = samples.into_iter().map(|position| (formula, line.moment(position))).collect();
        Ok(Way { basis, ..self.way(&needs, known.clone())? })
    }
}
