//! What can be settled only once all relations exist: which subqueries lie on a cycle, and what nothing reads.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::lowered::OpenDomain;
use super::state::Subquery;
use crate::compile::normal::{Definition, Program, Relation, RelationId};
use crate::graph::{components, reachable};
use crate::language::Reduction;

/// The sources, and those relations from `first` on that depend on them through such relations.
pub(super) fn readers_of(program: &Program, sources: Vec<RelationId>, first: RelationId) -> BTreeSet<RelationId> {
    let mut readers: HashMap<_, Vec<_>> = HashMap::new();
    for id in (first.0..program.relations.len()).map(RelationId) {
        program.relation(id).definition.reads().into_iter().for_each(|read| readers.entry(read).or_default().push(id));
    }
    reachable(sources, |id| readers.remove(&id).unwrap_or_default())
}

/// The sets of relations that depend on each other within an instant. One that is on no cycle stands alone.
fn cycles_within_an_instant(program: &Program) -> Vec<Vec<RelationId>> {
    let definition = |id| &program.relation(id).definition;
    let within = |component: Vec<RelationId>| {
        // A step back leaves the instant for good, unless another step leads forward again.
        let returns = component.iter().any(|&id| definition(id).offsets().looks_ahead());
        let only_looks_back = |id| definition(id).offsets().latest.is_some_and(|latest| latest < 0);
        components(component, |id| if !returns && only_looks_back(id) { Vec::new() } else { definition(id).reads() })
    };
    components(program.ids(), |id| definition(id).reads()).into_iter().flat_map(within).collect()
}

/// Takes each recursive `min` and `max` off its cycle.
///
/// A copy of the cycle keeps every result that was the best so far, which makes it an ordinary recursion that only
/// adds rows. The aggregate then reads that copy, so the original relations hold what follows from final results alone.
pub(super) fn copy_improving_cycles(program: &mut Program) {
    for cycle in cycles_within_an_instant(program).into_iter().filter(|cycle| cycle.len() > 1) {
        let outermost = cycle.iter().map(|&id| program.relation(id).depth).min();
        let extreme = |&id: &RelationId| match program.relation(id) {
            &Relation {
                definition: Definition::Aggregate { reduction: reduction @ (Reduction::Min | Reduction::Max), of },
                depth,
                ..
            } if Some(depth) == outermost => Some((id, reduction, of)),
            _ => None,
        };
        let extremes: Vec<_> = cycle.iter().filter_map(extreme).collect();
        let originals = cycle.iter().filter(|_| !extremes.is_empty());
        let copies: BTreeMap<_, _> = originals.map(|&id| (id, program.add(program.relation(id).clone()))).collect();
        for copy in copies.values() {
            program.relations[copy.0]
                .definition
                .reads_mut()
                .into_iter()
                .for_each(|read| *read = *copies.get(read).unwrap_or(read));
        }
        for (id, reduction, of) in extremes {
            program.define(copies[&id], Definition::Improving { reduction, of: copies[&of] });
            program.define(id, Definition::Aggregate { reduction, of: copies[&of] });
        }
    }
}

/// Deepens each subquery whose demand depends on its answers within one instant.
pub(super) fn set_depths(program: &mut Program, subqueries: &[Subquery]) {
    if subqueries.is_empty() {
        return;
    }
    let mut cycle_of = HashMap::new();
    for cycle in cycles_within_an_instant(program) {
        cycle_of.extend(cycle.iter().map(|&member| (member, cycle[0])));
    }
    for Subquery { demands, answer, members } in subqueries {
        if demands.iter().any(|demand| cycle_of[demand] == cycle_of[answer]) {
            members.iter().for_each(|member| program.relations[member.0].depth += 1);
        }
    }
}

/// Drops what the roots do not depend on, and gives the new id of each relation that stays.
pub(super) fn prune(
    program: &mut Program,
    roots: Vec<RelationId>,
    domains: &mut Vec<OpenDomain>,
) -> HashMap<RelationId, RelationId> {
    let kept = reachable(roots, |id| {
        let filled_from = domains.iter().filter(|domain| domain.values == id).map(|domain| domain.ever_asked);
        program.relation(id).definition.reads().into_iter().chain(filled_from).collect::<Vec<_>>()
    });
    let new_ids: HashMap<_, _> = kept.iter().copied().zip(program.ids()).collect();
    domains.retain(|domain| kept.contains(&domain.reader) && kept.contains(&domain.values));
    for OpenDomain { values, reader, asked, ever_asked } in domains {
        [values, reader, asked, ever_asked].into_iter().for_each(|id| *id = new_ids[id]);
    }
    let mut old_ids = program.ids();
    program.relations.retain(|_| old_ids.next().is_some_and(|id| kept.contains(&id)));
    for relation in &mut program.relations {
        relation.definition.reads_mut().into_iter().for_each(|read| *read = new_ids[read]);
    }
    new_ids
}
