//! What can be settled only once all relations exist: which subqueries lie on a cycle, and what nothing reads.

use std::collections::{BTreeSet, HashMap};

use super::lowered::OpenDomain;
use super::state::Subquery;
use crate::compile::normal::{Definition, Literal, Program, RelationId};
use crate::graph::{components, reachable};

/// The sources, and those relations from `first` on that depend on them through such relations.
pub(super) fn readers_of(program: &Program, sources: Vec<RelationId>, first: RelationId) -> BTreeSet<RelationId> {
    let mut readers: HashMap<_, Vec<_>> = HashMap::new();
    for id in (first.0..program.relations.len()).map(RelationId) {
        program.relation(id).definition.reads().into_iter().for_each(|read| readers.entry(read).or_default().push(id));
    }
    reachable(sources, |id| readers.remove(&id).unwrap_or_default())
}

/// Deepens each subquery whose demand depends on its answers within one instant.
pub(super) fn set_depths(program: &mut Program, subqueries: &[Subquery]) {
    if subqueries.is_empty() {
        return;
    }
    let definition = |id| &program.relation(id).definition;
    let mut cycle_of = HashMap::new();
    for component in components(program.ids(), |id| definition(id).reads()) {
        // A step back leaves the instant for good, unless another step leads forward again.
        let returns = component.iter().any(|&id| definition(id).offsets().looks_ahead());
        let only_looks_back = |id| definition(id).offsets().latest.is_some_and(|latest| latest < 0);
        let reads = |id| if !returns && only_looks_back(id) { Vec::new() } else { definition(id).reads() };
        for cycle in components(component.iter().copied(), reads) {
            cycle_of.extend(cycle.iter().map(|&member| (member, cycle[0])));
        }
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
        reads_mut(&mut relation.definition).into_iter().for_each(|read| *read = new_ids[read]);
    }
    new_ids
}

fn reads_mut(definition: &mut Definition) -> Vec<&mut RelationId> {
    match definition {
        Definition::Input { .. } | Definition::Facts(_) => Vec::new(),
        Definition::Temporal(_, of) | Definition::Aggregate { of, .. } | Definition::Choice(of) => vec![of],
        Definition::Until { hold, goal, .. } => vec![hold, goal],
        Definition::Rules(rules) => (rules.iter_mut().flat_map(|rule| &mut rule.body))
            .filter_map(|literal| match literal {
                Literal::Atom(relation, _) | Literal::Not(relation, _) => Some(relation),
                _ => None,
            })
            .collect(),
    }
}
