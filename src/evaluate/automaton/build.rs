//! Builds the automaton of a normal form, a layer at a time.

use std::collections::BTreeSet;

use super::graph::{Edge, Graph};
use super::layer::Layer;
use super::phases::{self, Phases};
use super::product::Product;
use super::single_steps;
use super::space::{Numbering, Row, Set, Space, number};
use crate::compile::normal::{Definition, Program, RelationId};
use crate::compile::plan::timing::strata;
use crate::data::{Instant, Instants, Interval};
use crate::diagnostic::Result;
use crate::engine::Fault;
use crate::evaluate::job::{Context, Wanted};
use crate::evaluate::part::Part;
use crate::evaluate::report::dated;
use crate::graph::reachable;

pub(super) struct Automaton<'a> {
    pub context: Context<'a>,
    /// With single steps, and a relation in place of the clock.
    pub program: Program,
    pub space: Space,
    pub rigid: Vec<Set>,
    strata: Vec<Vec<RelationId>>,
}

pub(super) fn choices(program: &Program) -> Vec<RelationId> {
    program.ids().filter(|&id| matches!(program.relation(id).definition, Definition::Choice(_))).collect()
}

/// Each of the relations at all instants.
pub(super) fn for_ever(relations: &[RelationId]) -> Vec<(RelationId, Instants)> {
    relations.iter().map(|&id| (id, Interval::ALWAYS.into())).collect()
}

/// The relations that depend on a choice or on one of the `open` inputs, those included.
pub(super) fn free(program: &Program, open: &BTreeSet<RelationId>) -> BTreeSet<RelationId> {
    let mut free: BTreeSet<_> = open.iter().copied().chain(choices(program)).collect();
    for stratum in strata(program) {
        let mut involved =
            stratum.iter().flat_map(|&id| program.relation(id).definition.reads().into_iter().chain([id]));
        if involved.any(|id| free.contains(&id)) {
            free.extend(stratum);
        }
    }
    free
}

impl<'a> Automaton<'a> {
    /// Makes ready to evaluate the `wanted` relations, and gives the graph to start from. `inputs` has all that the open
    /// inputs can do, which are those that it has decided. Time stops at `end`, if there is one.
    pub fn start(
        context: Context<'a>,
        mut space: Space,
        part: &Part,
        inputs: &Graph,
        wanted: &Wanted,
        end: Option<Instant>,
    ) -> Result<(Self, Graph)> {
        let mut part = part.needed_part(wanted);
        let to_rewrite = free(&part.program, &inputs.decided);
        single_steps::rewrite(&mut part.program, context.store, &to_rewrite)?;
        let free = Vec::from_iter(free(&part.program, &inputs.decided));
        let Phases { graph: phases, rigid } = phases::find(context, &mut space, &mut part, &free, wanted, end)?;
        let mut automaton = Self { context, strata: strata(&part.program), program: part.program, space, rigid };
        let graph = automaton.side_by_side(&phases, inputs)?;
        Ok((automaton, graph))
    }

    /// The graph in which nothing is open.
    pub fn no_inputs(space: &mut Space) -> Graph {
        Graph::line([space.label([], None)], Some(0))
    }

    fn side_by_side(&mut self, phases: &Graph, inputs: &Graph) -> Result<Graph> {
        let mut states: Numbering<_> = inputs.starts.iter().map(|&start| (0, start)).collect();
        let (starts, mut edges, mut transitions) = ((0..states.len()).collect(), Vec::new(), 0);
        while let Some(&(phase, state)) = states.get_index(edges.len()) {
            let pairs =
                phases.edges[phase].iter().flat_map(|own| inputs.edges[state].iter().map(move |input| (own, input)));
            let joined = |(own, input): (&Edge, &Edge)| {
                let sets = [own, input].map(|edge| self.space.labels[edge.label].sets.clone()).concat();
                Edge { label: self.space.label(sets, None), to: number(&mut states, (own.to, input.to)), kept: 0 }
            };
            transitions += edges.push_mut(Vec::from_iter(pairs.map(joined))).len();
            let is_too_large = states.len() > self.space.most_states || transitions > self.space.most_transitions();
            if let Some(&input) = inputs.decided.first().filter(|_| is_too_large) {
                return Err(self
                    .space
                    .too_many("can differ at each of many instants", self.program.relation(input))
                    .into());
            }
        }
        Ok(Graph { starts, edges, promises: 0, decided: &phases.decided | &inputs.decided })
    }

    /// The relations that a graph has yet to decide for these.
    pub fn pending(&self, decided: &BTreeSet<RelationId>, targets: &[RelationId]) -> BTreeSet<RelationId> {
        let reads = |id| if decided.contains(&id) { Vec::new() } else { self.program.relation(id).definition.reads() };
        reachable(targets.to_vec(), reads).difference(decided).copied().collect()
    }

    pub fn looks_ahead(&self, id: RelationId) -> bool {
        self.program.relation(id).definition.offsets().looks_ahead()
    }

    /// The graph with labels that tell of the `targets`, and of all that will be needed for those that come `later`.
    pub fn extend(&mut self, graph: &Graph, targets: &[RelationId], later: &[RelationId]) -> Result<Graph> {
        let (mut extended, all) = (None::<Graph>, [targets, later].concat());
        loop {
            let graph = extended.as_ref().unwrap_or(graph);
            let (pending, mut decided) = (self.pending(&graph.decided, targets), graph.decided.clone());
            let waiting = || self.strata.iter().filter(|stratum| pending.contains(&stratum[0]));
            let mut members = Vec::new();
            for stratum in waiting() {
                let mut reads = stratum.iter().flat_map(|&id| self.program.relation(id).definition.reads());
                let is_ready = reads.all(|read| decided.contains(&read) || stratum.binary_search(&read).is_ok());
                if is_ready && !stratum.iter().any(|&id| self.looks_ahead(id)) {
                    members.extend(stratum);
                    decided.extend(stratum);
                }
            }
            let is_forward = !members.is_empty();
            match waiting().next() {
                None => return Ok(graph.clone()),
                Some(ahead) if !is_forward => members.clone_from(ahead),
                Some(_) => {}
            }
            decided.extend(&members);
            let still_read =
                self.pending(&decided, &all).into_iter().flat_map(|id| self.program.relation(id).definition.reads());
            let shown: BTreeSet<_> = still_read
                .chain(all.iter().copied())
                .filter(|id| decided.contains(id) && self.rigid[id.0] == Set::EMPTY)
                .collect();
            let (program, shown) = (&self.program, &Vec::from_iter(shown));
            let layer = Layer::new(program, &members, &self.rigid);
            let product = Product { program, space: &mut self.space, layer, members: &members, shown };
            extended =
                Some(Graph { decided, ..if is_forward { product.forward(graph) } else { product.backward(graph) }? });
        }
    }

    /// Fails with the earliest arithmetic error on any transition.
    pub fn check_faults(&self, graph: &Graph) -> Result<()> {
        let fault = |edge: &Edge| self.space.labels[edge.label].fault;
        let Some(way) = graph.way(&graph.starts, |_| true, |edge| fault(edge).is_some()) else { return Ok(()) };
        let diagnostic = self.space.faults[way.last().and_then(fault).unwrap_or(0)].clone();
        Err(dated(Fault { instant: way.len() as u64 - 1, diagnostic }, self.context.spell_instant).into())
    }

    pub fn set(&self, label: usize, id: RelationId) -> Set {
        self.space.labels[label].get(id).max(self.rigid[id.0])
    }

    pub fn rows(&self, label: usize, id: RelationId) -> &[Row] {
        self.space.rows(self.set(label, id))
    }
}
