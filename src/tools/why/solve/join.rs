//! Conjunctions. The next conjunct is chosen anew for each partial solution, by how many rows it would give.

use super::{Found, Solutions, Solver, with_stack};
use crate::data::{FOREVER, Instants, Interval, Word};
use crate::diagnostic::{Diagnostic, Result};
use crate::language::clock::{Clock, Test};
use crate::language::{Bound, Builtin, Formula, FormulaKind, Operator, Term, Variable};
use crate::tools::why::bindings::Bindings;
use crate::tools::why::moments::{self, shifted};
use crate::tools::why::rules::timeless_start;

/// A formula that is read some way from where its conjunction is. In a tree, the shift leads from one moment only.
#[derive(Clone, Copy)]
pub(in crate::tools::why) struct Conjunct<'a> {
    pub formula: &'a Formula,
    pub shift: i128,
}

impl<'a> Conjunct<'a> {
    pub fn here(formula: &'a Formula) -> Self {
        Self { formula, shift: 0 }
    }

    pub(super) fn moments(self, within: &Instants) -> Instants {
        moments::map(within, |range| shifted(range, self.shift))
    }
}

/// What the caller needs of the solutions.
#[derive(Clone, Copy)]
pub(in crate::tools::why) struct Wanted<'w> {
    /// Variables that may stay without a value.
    pub except: &'w [Variable],
    /// The search may stop after this many.
    pub most: usize,
}

impl Wanted<'_> {
    pub const ALL: Self = Self { except: &[], most: usize::MAX };
}

/// The rows that are supposed of a conjunct which cannot be counted, by whether it shares a value with the rest.
const NARROW: usize = 50;
const WIDE: usize = 20_000;

impl<'a> Solver<'a> {
    pub fn join(
        &mut self,
        conjuncts: &[Conjunct<'a>],
        known: &Bindings,
        within: &Instants,
        wanted: Wanted<'_>,
    ) -> Result<Solutions> {
        let (mut flat, mut earliest) = (Vec::new(), 0);
        conjuncts.iter().for_each(|&conjunct| self.flatten(conjunct, &mut flat, &mut earliest));
        let start = u64::try_from(-earliest).unwrap_or(FOREVER);
        let mut found = Found::default();
        self.extend(&flat, known, &within.within(Interval { start, end: FOREVER }).collect(), wanted, &mut found)?;
        Ok(found.merged())
    }

    /// `earliest` is the least shift on the way, which must not lead to before instant 0.
    fn flatten(&self, Conjunct { formula, shift }: Conjunct<'a>, flat: &mut Vec<Conjunct<'a>>, earliest: &mut i128) {
        *earliest = shift.min(*earliest);
        let shift = match &formula.kind {
            FormulaKind::And(_) | FormulaKind::Parallel(_) | FormulaKind::Cut => shift,
            FormulaKind::Unary(Operator::Next(steps), _) if !self.is_tree() => shift + i128::from(*steps),
            FormulaKind::Unary(Operator::Prev(steps), _) if !self.is_tree() => shift - i128::from(*steps),
            _ if timeless_start(self.program, formula).is_some() => shift,
            _ => return flat.push(Conjunct { formula, shift }),
        };
        formula.operands().into_iter().for_each(|formula| self.flatten(Conjunct { formula, shift }, flat, earliest));
    }

    fn extend(
        &mut self,
        conjuncts: &[Conjunct<'a>],
        known: &Bindings,
        within: &Instants,
        wanted: Wanted<'_>,
        found: &mut Found,
    ) -> Result<()> {
        if within.is_empty() || found.0.len() >= wanted.most {
            return Ok(());
        }
        if conjuncts.is_empty() {
            found.add(known, within);
            return Ok(());
        }
        let Some(position) = self.cheapest(conjuncts, known, within) else {
            for guess in self.guess_all(conjuncts, known, within)? {
                if guess == *known {
                    let refusal = Diagnostic::limit("`why` cannot find the values of the variables here");
                    return Err(refusal.at(&conjuncts[0].formula.span).hint("bind them by plain atoms").into());
                }
                self.extend(conjuncts, &guess, within, wanted, found)?;
            }
            return Ok(());
        };
        let mut rest = conjuncts.to_vec();
        let (chosen, mut within) = (rest.remove(position), within.clone());
        if let FormulaKind::Now(Term::Variable(clock)) = chosen.formula.kind
            && !known.has(clock)
            && !self.is_tree()
        {
            let all_solved = self.narrow_by_clock(clock, chosen, &rest, known, &mut within, wanted)?;
            if let Some(others) = all_solved {
                return self.extend(&others, known, &within, wanted, found);
            }
        }
        for (bindings, when) in self.solve(chosen.formula, known, &chosen.moments(&within))? {
            let when = moments::map(&when, |range| shifted(range, -chosen.shift));
            with_stack(|| self.extend(&rest, &bindings, &when, wanted, found))?;
        }
        Ok(())
    }

    /// Leaves in `within` only the instants at which the tests of the clock hold. If nothing else needs the instant,
    /// gives the conjuncts that remain.
    fn narrow_by_clock(
        &mut self,
        instant: Variable,
        now: Conjunct<'a>,
        conjuncts: &[Conjunct<'a>],
        known: &Bindings,
        within: &mut Instants,
        wanted: Wanted<'_>,
    ) -> Result<Option<Vec<Conjunct<'a>>>> {
        let is_open_test =
            |it: &Conjunct| as_test(it.formula).is_some() && !it.formula.free_variables().iter().all(|&v| known.has(v));
        let (tests, others): (Vec<_>, Vec<_>) = conjuncts.iter().copied().partition(is_open_test);
        let mut tests: Vec<Test> = tests.iter().filter_map(|test| as_test(test.formula)).collect();
        let elsewhere: Bound = others.iter().flat_map(|other| other.formula.free_variables()).collect();
        let is_needed = |variable| !wanted.except.contains(&variable) || elsewhere.contains(&variable);
        let clock = Clock::gather(instant, &mut tests, &known.bound(), is_needed);
        let values: Vec<Word> = clock.parameters.iter().filter_map(|&parameter| known.get(parameter)).collect();
        let mut allowed = Vec::new();
        for &range in now.moments(within).intervals() {
            let found = clock.instants(self.store, &values, range, self.max_steps.saturating_sub(self.steps));
            self.spend(found.as_ref().map_or(u64::MAX, |found| found.intervals().len().saturating_sub(1) as u64))?;
            allowed.extend(found.iter().flat_map(Instants::intervals).map(|&range| shifted(range, -now.shift)));
        }
        *within = allowed.into_iter().collect();
        Ok((tests.is_empty() && !is_needed(instant)).then_some(others))
    }

    /// The position of the conjunct to solve next; `None` if none is ready.
    fn cheapest(&mut self, conjuncts: &[Conjunct<'a>], known: &Bindings, within: &Instants) -> Option<usize> {
        let ready: Vec<usize> =
            (0..conjuncts.len()).filter(|&at| self.is_ready(conjuncts[at].formula, known)).collect();
        if ready.len() < 2 {
            return ready.first().copied();
        }
        // What needs no counting goes first, and may spare an index.
        let mut most = 0;
        loop {
            let mut best = (usize::MAX, ready[0]);
            for &position in &ready {
                best = best.min((self.estimate(conjuncts[position], known, within, most), position));
            }
            if best.0 < most.max(1) || most > WIDE * WIDE {
                return Some(best.1);
            }
            most = 8 * most.max(1);
        }
    }

    /// About how many solutions the conjunct has. Rows are counted no further than `most`.
    fn estimate(&mut self, conjunct: Conjunct<'a>, known: &Bindings, within: &Instants, most: usize) -> usize {
        let (summary, closed) = (self.summary(conjunct.formula), self.is_closed(conjunct.formula, known));
        let mut formula = conjunct.formula;
        while let FormulaKind::Exists(_, operand) = &formula.kind {
            formula = operand;
        }
        let range = within.hull().map_or(Interval::at(0), |hull| shifted(hull, conjunct.shift));
        if let FormulaKind::Atom(atom) = &formula.kind
            && most > 0
            && let Some(table) = self.table(atom.predicate, moments::last(range))
        {
            return known.pattern(self.store, &atom.arguments).map_or(0, |given| table.count(&given, range, most));
        }
        match &formula.kind {
            // Only the other conjuncts may keep such calls from going on for ever.
            _ if summary.on_demand => usize::MAX,
            FormulaKind::Builtin(Builtin::Between, _) if !closed => WIDE,
            FormulaKind::Now(_) if !closed => {
                within.count().saturating_sub(1).try_into().unwrap_or(usize::MAX).min(WIDE * WIDE)
            }
            FormulaKind::Builtin(..) | FormulaKind::Now(_) | FormulaKind::Via(_) => 0,
            _ if closed => 1,
            FormulaKind::Aggregate(_) => 2,
            _ if summary.free.iter().any(|&variable| known.has(variable)) => NARROW,
            _ => WIDE,
        }
    }
}

fn as_test(formula: &Formula) -> Option<Test> {
    match &formula.kind {
        FormulaKind::Builtin(builtin, terms) => Some(Test { builtin: *builtin, terms: terms.clone(), holds: true }),
        FormulaKind::Not(operand) => as_test(operand).map(|test| Test { holds: !test.holds, ..test }),
        _ => None,
    }
}
