//! Takes choices back, where the pick of a seed has led to an instant without a model.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;

use super::build::{Automaton, choices, for_ever};
use super::graph::Graph;
use super::layer::{Layer, Memory, Picks};
use super::space::{Numbering, Set, Space, number};
use crate::compile::choice::spell_atom;
use crate::compile::normal::{Program, RelationId};
use crate::compile::plan::timing::needed;
use crate::data::{FOREVER, Instant, Interval, Table};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::engine::{Fault, no_model};
use crate::evaluate::job::{Context, FAR, Wanted};
use crate::evaluate::lasso::Lasso;
use crate::evaluate::part::{Part, Source};
use crate::evaluate::report::dated;
use crate::evaluate::timeline::merged;
use crate::graph::reachable;

/// What each choice has picked at each instant. From `lap_start` on that repeats for ever.
struct History {
    picked: Vec<Vec<Set>>,
    lap_start: Option<usize>,
}

/// Feeds in, for each choice, what it picks in a model that lasts for as long as the wanted instants need.
pub(in crate::evaluate) fn take_choices_back(context: Context, part: &mut Part, wanted: &Wanted) -> Result<()> {
    let (chosen, needed) = (choices(&part.program), needed(&part.program, context.store, wanted));
    let end = chosen.iter().filter_map(|id| needed[id.0].hull()).map(|hull| hull.end).max().unwrap_or(1);
    let start = |last: Option<Instant>| {
        let mut space = Space::new(context);
        let nothing = Automaton::no_inputs(&mut space);
        Automaton::start(context, space, part, &nothing, &for_ever(&chosen), last)
    };
    // A lag of its own puts a choice ahead too, so this is known only after rewriting.
    let looks_ahead = |automaton: &Automaton, graph: &Graph| {
        automaton.pending(&graph.decided, &chosen).into_iter().any(|id| automaton.looks_ahead(id))
    };
    let (mut automaton, phases) = match start((end <= FAR).then_some(end)) {
        Ok((automaton, phases)) if end <= FAR && looks_ahead(&automaton, &phases) => start(None)?,
        Err(error)
            if error.severity() == Severity::Limit && (FAR..=context.settings.most_states as u64).contains(&end) =>
        {
            start(Some(end))?
        }
        started => started?,
    };
    let history = match looks_ahead(&automaton, &phases) {
        true => among_all_models(&mut automaton, &phases, &chosen)?,
        false => depth_first(&mut automaton, &phases, &chosen, end)?,
    };
    for (position, &id) in chosen.iter().enumerate() {
        let mut atoms = Table::new(1);
        for (instant, picked) in (0..).zip(&history.picked) {
            automaton.space.rows(picked[position]).iter().for_each(|atom| atoms.push(atom, Interval::at(instant)));
        }
        let (atoms, length) = (merged(&atoms), history.picked.len() as u64);
        let start = history.lap_start.map_or(length - 1, |start| start as u64);
        part.supply(id, Source::Lasso(Arc::new(Lasso::new(&atoms, start, length - start))));
    }
    Ok(())
}

/// Where a choice depends on the future of another, only the whole automaton can tell.
fn among_all_models(automaton: &mut Automaton, phases: &Graph, chosen: &[RelationId]) -> Result<History> {
    let graph = automaton.extend(phases, chosen, &[])?;
    let path = graph.model_from(Vec::new()).ok_or_else(|| none_lasts(&automaton.program, chosen))?;
    let picked = path.edges.iter().map(|edge| chosen.iter().map(|&id| automaton.set(edge.label, id)).collect());
    Ok(History { picked: picked.collect(), lap_start: Some(path.prefix) })
}

pub(super) fn none_lasts(program: &Program, chosen: &[RelationId]) -> Diagnostic {
    let relation = program.relation(chosen[chosen.len() - 1]);
    let refusal = no_model(&relation.owner).at(&relation.span);
    refusal
        .hint("every way to choose comes to an instant without a model; `check --choose --all-inputs` may tell which")
}

struct Visit {
    state: usize,
    picks: Picks,
    picked: Vec<Set>,
}

/// Tries the seed's pick first at each instant, and takes back the latest choice first.
fn depth_first(automaton: &mut Automaton, phases: &Graph, chosen: &[RelationId], end: Instant) -> Result<History> {
    let members = Vec::from_iter(automaton.pending(&phases.decided, chosen));
    let Automaton { context, program, space, rigid, .. } = automaton;
    let mut layer = Layer::new(program, &members, rigid);
    layer.puzzles.seed = Some(context.settings.seed);
    layer.settled = without_consequence(program);

    let mut states: Numbering<(usize, Memory)> = Numbering::from_iter([(0, layer.blank())]);
    let visit = |state| Visit { state, picks: Picks::default(), picked: Vec::new() };
    let (mut stack, mut on_stack) = (vec![visit(0)], HashMap::from_iter([(0, 0)]));
    // For a state, the latest instant from which it was found not to last until the end.
    let mut failed: HashMap<usize, usize> = HashMap::default();
    let mut furthest = None;
    while let Some((instant, top)) = stack.len().checked_sub(1).zip(stack.last_mut()) {
        let (phase, memory) = states[top.state].clone();
        let edge = phases.edges[phase][0];
        let is_alive = layer.next(space, edge.label, &memory, &mut top.picks)?;
        if let Some(culprit) = layer.dead_end.take().filter(|_| furthest.is_none_or(|(known, _)| known < instant)) {
            furthest = Some((instant, culprit));
        }
        if !is_alive {
            on_stack.remove(&top.state);
            failed.insert(top.state, if end == FOREVER { usize::MAX } else { instant });
            stack.pop();
            continue;
        }
        top.picked = chosen.iter().map(|id| layer.slice[id.0]).collect();
        let next = number(&mut states, (edge.to, layer.memory()));
        let lap_start = on_stack.get(&next).copied();
        if lap_start.is_some() || instant as u64 + 1 == end {
            return Ok(History { picked: stack.into_iter().map(|visit| visit.picked).collect(), lap_start });
        } else if states.len() > space.most_states {
            let culprit = layer.most_varied(states.iter().map(|(_, memory)| memory)).unwrap_or(chosen[0]);
            return Err(space
                .too_many("differs most among those in which a model was sought", program.relation(culprit))
                .into());
        } else if failed.get(&next).is_none_or(|&latest| latest <= instant) {
            on_stack.insert(next, stack.len());
            stack.push(visit(next));
        }
    }
    let Some((instant, (choice, atom))) = furthest else { return Err(none_lasts(program, chosen).into()) };
    let diagnostic = no_model(&spell_atom(context.store, atom)).at(&program.relation(choice).span);
    let diagnostic = diagnostic.hint("no choice at an earlier instant gets any further");
    Err(dated(Fault { instant: instant as u64, diagnostic }, context.spell_instant).into())
}

/// The choices on which no choice depends.
fn without_consequence(program: &Program) -> Vec<RelationId> {
    let (all, reads) = (choices(program), |id| program.relation(id).definition.reads());
    let read = reachable(all.iter().flat_map(|&id| reads(id)).collect(), reads);
    Vec::from_iter(BTreeSet::from_iter(all).difference(&read).copied())
}
