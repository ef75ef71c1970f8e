//! The automaton in words, to be drawn.

use super::graph::Edge;
use super::inputs::open;
use crate::compile::normal::RelationId;
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::job::{Context, Job};
use crate::language::PredicateId;

/// State 0 is the start. No two states have the same future.
pub(crate) struct Diagram {
    pub states: usize,
    pub transitions: Vec<Transition>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Transition {
    pub from: usize,
    pub to: usize,
    /// The facts that hold, spelt.
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
}

/// With the outputs that change. The job must have no goals, and its inputs open.
pub(crate) fn diagram(job: &Job) -> Result<Diagram> {
    Ok(job.in_context(|context| draw(context, job))?.0)
}

fn draw(context: Context, job: &Job) -> Result<Diagram> {
    if job.queries.is_empty() {
        return Err(Diagnostic::fault("the program has no outputs, so there is no automaton to draw").into());
    }
    let mut opened = open(context, job, false)?;
    let automaton = &mut opened.automaton;
    let outputs =
        job.queries.iter().zip(&opened.lowered.answers).filter_map(|(query, &id)| Some((query.predicate?, id)));
    let outputs: Vec<_> = outputs.filter(|(_, id)| automaton.rigid[id.0] == Default::default()).collect();
    let shown: Vec<_> = opened.inputs.iter().chain(&outputs).map(|(_, id)| *id).collect();
    let pending = automaton.pending(&opened.graph.decided, &[&shown[..], &opened.choices].concat());
    if let Some(&id) = pending.iter().find(|&&id| automaton.looks_ahead(id)) {
        let relation = automaton.program.relation(id);
        let refusal = Diagnostic::fault(format!(
            "`{}` looks ahead to an input or a choice, and so cannot be exported to DOT",
            relation.owner
        ));
        return Err(refusal
            .at(&relation.span)
            .hint("an automaton reads one instant after the other; report later, as with a `next` head")
            .into());
    }
    let graph = automaton.extend(&opened.graph, &opened.choices, &shown)?;
    let mut graph = automaton.extend(&graph, &shown, &[])?;
    automaton.check_faults(&graph)?;
    for Edge { label, .. } in graph.edges.iter_mut().flatten() {
        let sets: Vec<_> = shown.iter().map(|&id| (id, automaton.set(*label, id))).collect();
        *label = automaton.space.label(sets, None);
    }
    let graph = graph.merged();
    let facts = |label, relations: &[(PredicateId, RelationId)]| {
        let mut facts = Vec::new();
        for &(predicate, id) in relations {
            let (predicate, mut rows) = (job.program.predicate(predicate), automaton.rows(label, id).to_vec());
            rows.sort_by(|a, b| context.store.compare_rows(a, b));
            facts.extend(rows.iter().map(|row| context.store.spell_atom(&predicate.name, &row[..predicate.arity])));
        }
        facts
    };
    let edges = graph.edges.iter().enumerate().flat_map(|(from, edges)| edges.iter().map(move |edge| (from, edge)));
    let transition = |(from, edge): (usize, &Edge)| Transition {
        from,
        to: edge.to,
        inputs: facts(edge.label, &opened.inputs),
        outputs: facts(edge.label, &outputs),
    };
    let mut transitions: Vec<_> = edges.map(transition).collect();
    transitions.sort();
    Ok(Diagram { states: graph.edges.len(), transitions })
}
