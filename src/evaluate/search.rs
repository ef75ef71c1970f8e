//! Runs a stratum forward until it settles, repeats, or has used up its budget.

use super::job::{Context, Wanted};
use super::lasso::Lasso;
use super::part::Part;
use super::period_detector::{PeriodDetector, memory};
use super::periodicity::{Budget, CLOCK_GAP, Periodicity};
use super::run::Run;
use crate::compile::normal::{Definition, RelationId};
use crate::compile::plan::clock::irregular_rules;
use crate::data::{Instant, Interval, LAST_INSTANT};
use crate::diagnostic::Result;

/// The fewest steps taken at a time, while the budget lasts.
const LEAST_STRIDE: u64 = 16;

/// The lassos of the wanted relations, which must be a whole stratum whose inputs have the periodicity `inputs`.
pub(super) fn search(
    context: Context,
    part: &Part,
    wanted: &Wanted,
    inputs: Periodicity,
    budget: Budget,
) -> Result<Vec<Lasso>> {
    let members: Vec<RelationId> = wanted.iter().map(|(id, _)| *id).collect();
    let start = inputs.prefix.min(budget.from);
    let mut search = Search {
        run: Run::start(context, part, wanted)?,
        detector: PeriodDetector::new(start, memory(&part.program, &members)),
        watches_clock: members.iter().any(|&id| {
            let definition = part.definition(id);
            matches!(definition, Definition::Frame { .. })
                || irregular_rules(definition, context.store).next().is_some()
        }),
        inputs,
        left: budget,
        effort: 0,
    };
    search.run.advance(start + 1, |member, changes| search.detector.record(member, changes))?;
    let end = inputs.end.min(budget.until).min(2 * LAST_INSTANT);
    let (mut next_look, mut looked_at) = (0, 0);
    while let Some(decided) = search.decided() {
        let spent = decided > budget.from && (search.left.changes == 0 || search.left.updates == 0);
        let over = spent || decided >= end;
        // Looking costs as much as the search so far, so look ever more rarely, but always before a leap.
        if !inputs.is_cut() && (over || search.effort >= next_look || decided / 4 > looked_at) {
            (next_look, looked_at) = (search.effort + search.effort / 2, decided);
            if let Some(lassos) = search.repeat(decided) {
                return Ok(lassos);
            }
        }
        if over {
            return Ok(search.run.tables().iter().map(|facts| Lasso::cut(facts, decided.min(end))).collect());
        }
        search.stride(decided, end)?;
    }
    let settled = |facts| if inputs.is_cut() { Lasso::cut(facts, inputs.end) } else { Lasso::settled(facts) };
    Ok(search.run.tables().iter().map(settled).collect())
}

struct Search<'a> {
    run: Run<'a>,
    detector: PeriodDetector,
    /// A rule uses the clock, or a frame keeps totals, in a way that only the dataflow can judge.
    watches_clock: bool,
    inputs: Periodicity,
    left: Budget,
    /// About how many instants with changes have been passed.
    effort: u64,
}

impl Search<'_> {
    /// The first instant that is not known yet; `None` once all has settled.
    fn decided(&self) -> Option<Instant> {
        self.run.next_step().map(|step| step.saturating_sub(self.run.lag()))
    }

    fn repeat(&self, decided: Instant) -> Option<Vec<Lasso>> {
        let clock = if self.watches_clock { self.run.clock.into() } else { Periodicity::RIGID };
        self.detector.propose(self.inputs.join(clock), decided)?.confirm(&self.run.tables())
    }

    /// Takes some steps: never so many that they could overdraw the budget, however dense the changes turn out.
    fn stride(&mut self, decided: Instant, end: Instant) -> Result<()> {
        let Some(step) = self.run.next_step() else { return Ok(()) };
        let free = decided <= self.left.from;
        let room = if free { self.left.from + 1 - decided } else { self.left.changes };
        let length = (self.effort / 4).max(LEAST_STRIDE).min(room).min(end - decided);
        let mut updates = 0;
        self.run.advance(step.saturating_add(length), |member, changes| {
            updates += changes.len();
            self.detector.record(member, changes);
        })?;

        let passed = Interval { start: decided, end: self.decided().unwrap_or(decided) };
        let of_inputs = passed.end.saturating_sub(passed.start) / self.inputs.gap;
        let of_clock = if self.watches_clock && self.run.clock.prefix > step { length / CLOCK_GAP } else { 0 };
        let changes = self.detector.count(passed).max(of_inputs).max(of_clock).max(1);
        self.effort += changes;
        if !free {
            self.left.changes = self.left.changes.saturating_sub(changes);
            self.left.updates = self.left.updates.saturating_sub(updates);
        }
        Ok(())
    }
}
