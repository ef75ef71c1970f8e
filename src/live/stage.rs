//! A program as stages, each of which turns differences into differences.
//!
//! One that looks a bounded way ahead is a single revisable dataflow. Otherwise a dataflow gives the whole future of what
//! is looked at, the stage that looks ahead follows, and its result is an input of the dataflows after it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::Delta;
use super::ahead::Ahead;
use crate::compile::normal::{Definition, Literal, Program, RelationId};
use crate::compile::plan::timing::{needed, strata};
use crate::compile::plan::{Nature, Sample};
use crate::data::{FOREVER, Instant, Instants, Interval, LAST_INSTANT, Store};
use crate::diagnostic::Result;
use crate::engine::{Dataflow, Request};
use crate::evaluate::looking_ahead;
use crate::graph::reachable;

/// In mirrored time, step 0 is this instant. That lies so far past all facts that it stands for the end of time.
const MIRROR: Instant = 2 * LAST_INSTANT;
/// A mirrored model has so many steps to settle, before it comes to the instants that count.
const RUN_UP: Instant = LAST_INSTANT / 2;

pub(super) enum Stage {
    Flow(Box<Flow>),
    Ahead { id: RelationId, of: RelationId, operator: Ahead },
}

pub(super) struct Flow {
    pub dataflow: Dataflow,
    /// What it gives, and at which of its steps.
    pub wanted: Vec<(RelationId, Interval)>,
    /// It is a recursion that only looks ahead, as `until` is, and runs from the end of time back to instant 0.
    pub is_mirrored: bool,
    pub may_keep_changing: bool,
}

impl Flow {
    fn start(program: &Program, store: &Arc<Store>, request: &Request, is_mirrored: bool) -> Result<Stage> {
        let wanted: Vec<_> =
            request.wanted.iter().map(|(id, at)| (*id, at.hull().unwrap_or(Interval::at(0)))).collect();
        let may_keep_changing = may_keep_changing(program, wanted.iter().map(|(id, _)| *id).collect());
        let dataflow = Dataflow::start(program, store, request)?;
        Ok(Stage::Flow(Self { dataflow, wanted, is_mirrored, may_keep_changing }.into()))
    }

    /// The steps for some instants.
    pub fn steps(&self, instants: Interval) -> Interval {
        let Interval { start, end } = instants;
        if self.is_mirrored { Interval { start: MIRROR.saturating_sub(end), end: MIRROR - start } } else { instants }
    }

    /// A difference in its steps, as one in instants.
    pub fn in_instants(&self, delta: Delta) -> Delta {
        let end = |step| if step == RUN_UP { FOREVER } else { MIRROR - step };
        if self.is_mirrored { delta.map(|it| Interval { start: MIRROR - it.end, end: end(it.start) }) } else { delta }
    }
}

/// The stages in order, of which the last gives what the request wants. `None` if a recursion looks both ways in time,
/// or ahead in a way that cannot be mirrored.
pub(super) fn stages(program: &Program, store: &Arc<Store>, request: &Request) -> Result<Option<Vec<Stage>>> {
    let (ahead, needs) = (looking_ahead(program), needed(program, store, &request.wanted));
    let (mut forward, mut request) = (program.clone(), request.clone());
    for &id in &ahead {
        forward.define(id, Definition::input(true));
        request.statistics.entry(id).or_insert_with(Sample::default).expect_more(Nature::States);
    }
    let levels = levels(program, &ahead, &needs);
    if levels.values().flatten().any(|stratum| !can_be_kept_up(program, stratum)) {
        return Ok(None);
    }
    let mut stages = Vec::new();
    for level in levels.values() {
        let operands: BTreeSet<_> = level.iter().flat_map(|stratum| operands(program, stratum)).collect();
        let future = |id: RelationId| Interval { start: needs[id.0].hull().map_or(0, |it| it.start), end: FOREVER };
        let wanted = operands.iter().filter(|id| !ahead.contains(id)).map(|&id| (id, future(id).into())).collect();
        stages.push(Flow::start(&forward, store, &Request { wanted, ..request.clone() }, false)?);
        for stratum in level {
            let first = program.relation(stratum[0]);
            stages.push(match Ahead::of(&first.definition, first.arity) {
                Some((operator, of)) => Stage::Ahead { id: stratum[0], of, operator },
                None => mirrored(program, stratum, store, &request)?,
            });
        }
    }
    stages.push(Flow::start(&forward, store, &request, false)?);
    Ok(Some(stages))
}

/// The strata that look ahead and are needed, by how many others lie below each.
fn levels(
    program: &Program,
    ahead: &BTreeSet<RelationId>,
    needs: &[Instants],
) -> BTreeMap<usize, Vec<Vec<RelationId>>> {
    let (mut depth, mut levels) = (vec![0; program.relations.len()], BTreeMap::<_, Vec<_>>::new());
    for stratum in strata(program) {
        let (below, is_ahead) = (operands(program, &stratum).map(|id| depth[id.0]).max(), ahead.contains(&stratum[0]));
        stratum.iter().for_each(|id| depth[id.0] = below.unwrap_or(0) + usize::from(is_ahead));
        if is_ahead && stratum.iter().any(|id| !needs[id.0].is_empty()) {
            levels.entry(depth[stratum[0].0]).or_default().push(stratum);
        }
    }
    levels
}

fn operands(program: &Program, stratum: &[RelationId]) -> impl Iterator<Item = RelationId> {
    stratum.iter().flat_map(|&id| program.relation(id).definition.reads()).filter(|read| !stratum.contains(read))
}

fn can_be_kept_up(program: &Program, stratum: &[RelationId]) -> bool {
    let can_be_mirrored = |&id: &RelationId| match &program.relation(id).definition {
        Definition::Temporal(operator, _) => {
            operator.is_future() && operator.distances().far < Some(RUN_UP) && operator.distances().far.is_some()
        }
        definition => matches!(definition, Definition::Rules(_)) && !reads_clock(definition),
    };
    match *stratum {
        [id] => Ahead::of(&program.relation(id).definition, program.relation(id).arity).is_some(),
        _ => stratum.iter().all(can_be_mirrored),
    }
}

fn mirrored(program: &Program, stratum: &[RelationId], store: &Arc<Store>, request: &Request) -> Result<Stage> {
    let (mut image, mut request) = (program.clone(), request.clone());
    for id in program.ids() {
        match program.relation(id).definition {
            _ if !stratum.contains(&id) => image.define(id, Definition::input(true)),
            Definition::Temporal(operator, of) => image.define(id, Definition::Temporal(operator.mirrored(), of)),
            _ => {}
        }
    }
    for id in operands(program, stratum) {
        request.statistics.entry(id).or_insert_with(Sample::default).expect_more(Nature::States);
    }
    let read: BTreeSet<_> = program
        .ids()
        .filter(|id| !stratum.contains(id))
        .flat_map(|id| program.relation(id).definition.reads())
        .collect();
    let given = stratum.iter().filter(|id| read.contains(id) || request.wanted.iter().any(|(wanted, _)| wanted == *id));
    let wanted = given.map(|&id| (id, Interval { start: RUN_UP, end: MIRROR }.into())).collect();
    Flow::start(&image, store, &Request { wanted, ..request }, true)
}

fn reads_clock(definition: &Definition) -> bool {
    definition.rules().iter().flat_map(|rule| &rule.body).any(|literal| matches!(literal, Literal::Now(_)))
}

/// Whether some relations could go on changing with no change of the facts to cause it: by the clock, as the totals of
/// a frame, or in a recursion through time.
pub(super) fn may_keep_changing(program: &Program, relations: Vec<RelationId>) -> bool {
    let (definition, strata) = (|id| &program.relation(id).definition, strata(program));
    let cone = reachable(relations, |id| definition(id).reads());
    strata.iter().filter(|stratum| cone.contains(&stratum[0])).any(|stratum| {
        stratum.iter().map(|&id| definition(id)).any(|own| match own {
            Definition::Frame { framing, .. } => framing.frame != crate::language::core::Frame::All,
            _ => reads_clock(own) || stratum.len() > 1 && own.reads_other_instants(),
        })
    })
}
