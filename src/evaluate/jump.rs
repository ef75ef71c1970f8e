//! Answers for finitely many instants. Where those lie far beyond the input's end, a repeat is used to get there.

use super::clock::cycles_with_clock;
use super::part::Part;
use super::run::{Context, Run, Wanted};
use super::shape::Budget;
use super::survey::{Purpose, Survey, endless_from, has_own_rhythm, wide_window};
use crate::diagnostic::Result;
use crate::facts::Table;
use crate::normal::{Definition, RelationId};
use crate::plan::timing::{needed, strata};
use crate::time::{Instant, Instants, Interval};
use crate::value::Store;

/// Fewer instants than this are simply gone through.
const FAR: u64 = 20_000;
/// A repeat is looked for over one part in this many of the way, so that looking in vain costs little.
const SHARE: u64 = 128;
/// However far the way, a search gives up after this many updates, since it keeps them all.
const MOST_UPDATES: usize = 1 << 23;
/// A model gets this many strides, of this many steps, to settle by itself before a repeat is looked for.
const PATIENCE: u64 = 32;

/// The facts of the wanted relations, which must not look ahead without bound. Lassos found on the way stay in `part`.
pub(super) fn answer(context: Context, part: &mut Part, wanted: &Wanted) -> Result<Vec<Table>> {
    let mut run = Run::start(context, part, wanted)?;
    if let Some(jump) = Jump::plan(part, wanted, context.store)
        && !settles_soon(&mut run, jump.from)?
        && jump.attempt(context, part)
    {
        drop(run);
        run = Run::start(context, part, wanted)?;
    }
    run.finish()
}

fn settles_soon(run: &mut Run, input_end: Instant) -> Result<bool> {
    run.advance(input_end.saturating_add(1), |_, _| {})?;
    for _ in 0..PATIENCE {
        let Some(step) = run.next_step() else { break };
        run.advance(step.saturating_add(PATIENCE), |_, _| {})?;
    }
    Ok(run.next_step().is_none())
}

struct Jump {
    /// Relations that would have to be carried through all the instants.
    carried: Vec<RelationId>,
    /// Wanted relations, each with the length of a long stretch over which it is wanted.
    reported: Vec<(RelationId, u64)>,
    /// Where their input ends.
    from: Instant,
    /// The last instant at which they are needed.
    to: Instant,
}

impl Jump {
    fn plan(part: &Part, wanted: &Wanted, store: &Store) -> Option<Self> {
        let needed = needed(&part.program, store, wanted);
        let longest = |instants: &Instants| instants.intervals().iter().map(|range| range.end - range.start).max();
        let is_long = |id: RelationId| longest(&needed[id.0]).is_some_and(|length| length >= FAR);
        let need_end = |id: RelationId| needed[id.0].hull().map_or(0, |hull| hull.end);
        let repeats = |id: RelationId| is_long(id) && part.lasso(id).is_some_and(|lasso| lasso.shape().period > 1);

        let spans_long = |definition: &Definition| match definition {
            Definition::Until { within, .. } => *within >= FAR,
            _ => wide_window(definition).is_some_and(|(_, of, _)| is_long(of)),
        };

        let (mut carried, mut windows) = (Vec::new(), Vec::new());
        let strata = strata(&part.program);
        for stratum in &strata {
            if stratum.iter().any(|&id| is_long(id)) && has_own_rhythm(part, stratum, store) {
                carried.extend(stratum);
            } else if spans_long(part.definition(stratum[0])) {
                windows.extend(stratum.iter().filter(|id| !needed[id.0].is_empty()));
            }
        }
        let reads_clock = |id| is_long(id) && cycles_with_clock(part.definition(id), store);
        if carried.is_empty() && !part.program.ids().any(|id| repeats(id) || reads_clock(id)) {
            return None;
        }

        let input_ends = input_ends(part, &strata, &needed);
        let farthest = |id| part.definition(id).reads().into_iter().chain([id]).map(need_end).max().unwrap_or(0);
        let is_far = |id: RelationId| farthest(id).saturating_sub(input_ends[id.0]) >= FAR;
        carried.append(&mut windows);
        carried.retain(|&id| is_far(id));
        let lengths = wanted.iter().filter_map(|(id, instants)| Some((*id, longest(instants)?)));
        let reported: Vec<_> = lengths.filter(|&(id, length)| length >= FAR && is_far(id)).collect();
        let targets = || carried.iter().copied().chain(reported.iter().map(|(id, _)| *id));
        let (from, to) = (targets().map(|id| input_ends[id.0]).max()?, targets().map(farthest).max()?);
        Some(Self { carried, reported, from, to })
    }

    /// Whether a lasso was found. A fault on the way is no error: the instants that are wanted may not depend on it.
    fn attempt(&self, context: Context, part: &mut Part) -> bool {
        let targets: Vec<RelationId> =
            self.carried.iter().copied().chain(self.reported.iter().map(|(id, _)| *id)).collect();
        let found = |part: &Part| targets.iter().filter(|&&id| part.lasso(id).is_some()).count();
        let found_before = found(part);
        let share = (self.to - self.from) / SHARE;
        let budget = Budget { from: self.from, changes: share, updates: MOST_UPDATES, until: self.from + share };
        let (strata, needed) = (strata(&part.program), needed_throughout(part, &targets, context.store));
        let mut survey = Survey::new(context, part, needed, budget, Purpose::Jump);
        for stratum in strata {
            if survey.visit(&stratum).is_err() {
                survey.give_up(&stratum);
            }
        }
        for &(id, length) in &self.reported {
            let shape = survey.shape(id);
            if shape.period > 1 && shape.lap_end() <= length / 4 && survey.lasso(id).is_err() {
                survey.give_up(&[id]);
            }
        }
        found(part) > found_before
    }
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
