//! Components and reachability, for every dependency graph in the crate.

use std::collections::{BTreeSet, HashMap};
use std::hash::Hash;

use petgraph::graph::DiGraph;

/// The components of the graph on `nodes`, each after those that it depends on. Other nodes are ignored.
pub(crate) fn components<N, I>(nodes: impl IntoIterator<Item = N>, mut depends_on: impl FnMut(N) -> I) -> Vec<Vec<N>>
where
    N: Copy + Ord + Hash,
    I: IntoIterator<Item = N>,
{
    let mut graph = DiGraph::<N, ()>::new();
    let positions: HashMap<N, _> = nodes.into_iter().map(|node| (node, graph.add_node(node))).collect();
    for from in graph.node_indices() {
        for to in depends_on(graph[from]).into_iter().filter_map(|node| positions.get(&node)) {
            graph.add_edge(from, *to, ());
        }
    }
    // Kosaraju's algorithm does not recurse, so a long chain of rules cannot overflow the stack.
    let sorted = |component: Vec<_>| {
        let mut members: Vec<N> = component.into_iter().map(|position| graph[position]).collect();
        members.sort_unstable();
        members
    };
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(sorted).collect()
}

/// The given nodes and all that follow from them.
pub(crate) fn reachable<N: Copy + Ord>(mut pending: Vec<N>, mut next: impl FnMut(N) -> Vec<N>) -> BTreeSet<N> {
    let mut reached = BTreeSet::new();
    while let Some(node) = pending.pop() {
        if reached.insert(node) {
            pending.extend(next(node));
        }
    }
    reached
}
