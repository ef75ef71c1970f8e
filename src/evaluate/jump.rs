//! Answers for finitely many instants. Where those lie far beyond the input's end, a repeat is used to get there.

use super::job::{Context, FAR, Wanted};
use super::lassos::{LassoFinder, Purpose, endless_from, has_own_rhythm, wide_window};
use super::part::Part;
use super::periodicity::Budget;
use super::run::Run;
use super::support::Needs;
use crate::compile::normal::{Definition, RelationId};
use crate::compile::plan::clock::{ClockUse, clock_use};
use crate::compile::plan::timing::{needed, strata};
use crate::data::{Instant, Instants, Interval, Store};
use crate::diagnostic::Result;
use crate::language::clock::Rhythm;

/// A repeat is looked for over one part in this many of the way, so that looking in vain costs little.
const SHARE: u64 = 256;
/// However far the way, a search gives up after this many updates, since it keeps them all.
const MOST_UPDATES: usize = 1 << 23;
/// A model gets this many strides, of this many steps, to settle by itself before a repeat is looked for.
const PATIENCE: u64 = 32;

/// A run that is ready to finish. The wanted relations must not look ahead without bound. Lassos found on the way stay
/// in `part`.
pub(super) fn approach<'a>(context: Context<'a>, part: &mut Part, wanted: &Wanted) -> Result<Run<'a>> {
    let mut run = Run::start(context, part, wanted)?;
    let mut since = 0;
    while let Some(jump) = Jump::plan(part, wanted, context.store, since)
        && !settles_soon(&mut run, jump.from)?
    {
        if jump.attempt(context, part) {
            drop(run);
            run = Run::start(context, part, wanted)?;
        }
        since = jump.from + 1;
    }
    Ok(run)
}

/// Whether [`approach`] might look for a repeat.
pub(super) fn is_planned(part: &Part, wanted: &Wanted, store: &Store) -> bool {
    Jump::plan(part, wanted, store, 0).is_some()
}

fn settles_soon(run: &mut Run, input_end: Instant) -> Result<bool> {
    if run.next_step().is_some_and(|step| step <= input_end) {
        run.advance(input_end.saturating_add(1), |_, _| {})?;
    }
    for _ in 0..PATIENCE {
        let Some(step) = run.next_step() else { break };
        run.advance(step.saturating_add(PATIENCE), |_, _| {})?;
    }
    Ok(run.next_step().is_none())
}

/// Why a relation costs something at every instant on the way.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Expense {
    /// It recurses through time, or reads the clock freely.
    Rhythm,
    /// It tests the clock.
    Clock,
    /// It is a window over a long stretch.
    Window,
    /// It is wanted over a long stretch.
    Reported,
}

struct Target {
    id: RelationId,
    expense: Expense,
    /// The instant after the last at which it, or what it reads, is needed.
    until: Instant,
    /// How many instants would have to be gone through.
    way: u64,
}

struct Jump {
    /// The relations whose lassos would help.
    targets: Vec<Target>,
    /// Where their input ends.
    from: Instant,
}

impl Jump {
    /// The first jump over relations whose input ends at `since` or later.
    fn plan(part: &Part, wanted: &Wanted, store: &Store, since: Instant) -> Option<Self> {
        let needs = Needs::of(part, wanted, store);
        let gated = needs.only_bare_clocks(part, store);
        let (needed, strata) = (needs.instants, strata(&part.program));
        let mut targets = Vec::new();
        for stratum in &strata {
            for &id in stratum.iter().filter(|id| !needed[id.0].is_empty()) {
                let with_reads = || part.definition(id).reads().into_iter().chain([id]).map(|id| &needed[id.0]);
                let until = with_reads().filter_map(Instants::hull).map(|hull| hull.end).max().unwrap_or(0);
                let is_gated = stratum.len() == 1 && gated.contains(&id);
                let way = if is_gated { needed[id.0].count() } else { until };
                if way >= FAR {
                    let expense = expense(part, stratum, id, &needed, wanted, store);
                    targets.extend(expense.map(|expense| Target { id, expense, until, way }));
                }
            }
        }
        let repeats = |id: RelationId| {
            is_long(&needed[id.0]) && part.lasso(id).is_some_and(|lasso| lasso.periodicity().period > 1)
        };
        let unsettled = |target: &Target| matches!(target.expense, Expense::Rhythm | Expense::Clock);
        if !targets.iter().any(unsettled) && !part.program.ids().any(repeats) {
            return None;
        }
        let input_ends = input_ends(part, &strata, &needed);
        let input_end = |target: &Target| input_ends[target.id.0];
        targets.retain(|target| input_end(target) >= since && target.until.saturating_sub(input_end(target)) >= FAR);
        // What keeps changing long before the other inputs end has to be jumped over on the way to them.
        if let Some(earliest) = targets.iter().filter(|target| unsettled(target)).map(input_end).min() {
            targets.retain(|target| input_end(target) < earliest.saturating_add(FAR));
        }
        let from = targets.iter().map(input_end).max()?;
        Some(Self { targets, from })
    }

    /// Whether a lasso was found. A fault on the way is no error: the instants that are wanted may not depend on it.
    fn attempt(&self, context: Context, part: &mut Part) -> bool {
        let ids: Vec<RelationId> = self.targets.iter().map(|target| target.id).collect();
        let found = |part: &Part| ids.iter().filter(|&&id| part.lasso(id).is_some()).count();
        let found_before = found(part);
        let share_of = |target: &Target| (target.until.saturating_sub(self.from) / SHARE).min(target.way / 4);
        let share = self.targets.iter().map(share_of).max().unwrap_or(0);
        let budget = Budget { from: self.from, changes: share, updates: MOST_UPDATES, until: self.from + share };
        let (strata, needed) = (strata(&part.program), needed_throughout(part, &ids, context.store));
        let mut finder = LassoFinder::new(context, part, needed, budget, Purpose::Jump);
        for stratum in strata {
            if finder.visit(&stratum).is_err() {
                finder.give_up(&stratum);
            }
        }
        for &Target { id, expense, until, .. } in &self.targets {
            let periodicity = finder.periodicity(id);
            let pays = (expense == Expense::Clock || periodicity.period > 1) && periodicity.lap_end() <= until / 4;
            if pays && finder.lasso(id).is_err() {
                finder.give_up(&[id]);
            }
        }
        found(part) > found_before
    }
}

fn expense(
    part: &Part,
    stratum: &[RelationId],
    id: RelationId,
    needed: &[Instants],
    wanted: &Wanted,
    store: &Store,
) -> Option<Expense> {
    let definition = part.definition(id);
    let spans_long = match definition {
        Definition::Until { within, .. } => *within >= FAR,
        _ => wide_window(definition).is_some_and(|(_, of, _)| is_long(&needed[of.0])),
    };
    let tests_clock = |rule| matches!(clock_use(rule, store), ClockUse::Regular(rhythm) if rhythm != Rhythm::STEADY);
    if has_own_rhythm(part, stratum, store) {
        Some(Expense::Rhythm)
    } else if definition.rules().iter().any(tests_clock) {
        Some(Expense::Clock)
    } else if spans_long {
        Some(Expense::Window)
    } else {
        wanted.iter().any(|(other, instants)| *other == id && is_long(instants)).then_some(Expense::Reported)
    }
}

fn is_long(instants: &Instants) -> bool {
    instants.intervals().iter().any(|range| range.end - range.start >= FAR)
}

/// For each relation, the last change in the given facts that it depends on.
fn input_ends(part: &Part, strata: &[Vec<RelationId>], needed: &[Instants]) -> Vec<Instant> {
    let mut ends = vec![0; needed.len()];
    for stratum in strata.iter().filter(|stratum| stratum.iter().any(|id| !needed[id.0].is_empty())) {
        let of_inputs = part.inputs_of(stratum).into_iter().map(|id| ends[id.0]);
        let end = of_inputs.fold(part.input_end(stratum[0]), Instant::max);
        stratum.iter().for_each(|id| ends[id.0] = end);
    }
    ends
}

/// What the targets' lassos need. A lasso replaces its relation for every reader, so none may leave instants out.
fn needed_throughout(part: &Part, targets: &[RelationId], store: &Store) -> Vec<Instants> {
    let always = |id: RelationId| (id, Instants::from(Interval::ALWAYS));
    let mut wanted: Vec<_> = targets.iter().copied().map(always).collect();
    loop {
        let needed = needed(&part.program, store, &wanted);
        let count = wanted.len();
        wanted.extend(
            part.program.ids().filter(|id| endless_from(&needed[id.0]).is_some_and(|from| from > 0)).map(always),
        );
        if wanted.len() == count {
            return needed;
        }
    }
}
