//! One model that shows an answer of `some`, or the lack of an answer of `all`.

use std::collections::BTreeMap;

use super::graph::{Edge, Graph};
use super::inputs::{open, open_inputs};
use super::models::survey;
use super::space::Row;
use crate::compile::choice::Freedom;
use crate::data::{Instant, Instants, Interval, Table};
use crate::diagnostic::{Result, Severity};
use crate::evaluate::job::{Context, Job, Witness};
use crate::evaluate::lasso::Lasso;
use crate::evaluate::periodicity::Periodicity;
use crate::evaluate::timeline::merged;
use crate::language::{PredicateId, Quantifier, Query};

/// What is to be shown: that a row of the goal holds, or does not, at an instant.
struct Claim {
    instant: Instant,
    row: Row,
    holds: bool,
}

/// For the earliest answer of `some`, or the earliest that `all` lacks; `None` if there is none. `answer` is that to the
/// job's one query.
pub(in crate::evaluate) fn witness(
    context: Context,
    job: &Job,
    quantifier: Quantifier,
    answer: &Table,
) -> Result<Option<Witness>> {
    let Some(claim) = claim(context, job, quantifier, answer)? else { return Ok(None) };
    let program = job.compiled.with_choices(Freedom::AtEachInstant).program.clone();
    let read = program.needed(&job.queries[..1]);
    let free: Vec<_> =
        open_inputs(job).into_iter().filter(|id| read.contains(id)).chain(program.choices.iter().copied()).collect();
    let outputs: Vec<_> = program.outputs.iter().filter_map(|output| output.predicate).collect();
    let showing = |predicates: &[PredicateId]| {
        let listed = program.ids().filter(|id| predicates.contains(id) && !program.predicate(*id).on_demand);
        let timed = listed.filter(|id| !program.predicate(*id).rigid || free.contains(id));
        show(context, job, &claim, timed.map(|id| program.query_for(id, &program.predicate(id).span)).collect())
    };
    // An output that the goal does not read may have no end of states.
    showing(&[&free[..], &outputs].concat())
        .or_else(|error| if error.severity() == Severity::Limit { showing(&free) } else { Err(error) })
}

fn claim(context: Context, job: &Job, quantifier: Quantifier, answer: &Table) -> Result<Option<Claim>> {
    let (holds, mut candidates) = (quantifier == Quantifier::Some, BTreeMap::<Row, Instants>::new());
    let in_some = (!holds && answer.width() > 0).then(|| survey(context, job, Quantifier::Some)).transpose()?;
    for (row, held) in in_some.as_ref().map_or(answer, |tables| &tables[0]).iter() {
        candidates.entry(Row::from_slice(row)).or_default().insert(held);
    }
    if !holds && answer.width() == 0 {
        candidates.insert(Row::new(), job.reported_range(&job.queries[0]).into());
    }
    for (row, held) in answer.iter().filter(|_| !holds) {
        candidates.get_mut(row).into_iter().for_each(|instants| instants.remove(held));
    }
    let claims = candidates
        .into_iter()
        .filter_map(|(row, instants)| Some(Claim { instant: instants.hull()?.start, row, holds }));
    Ok(claims.min_by(|a, b| a.instant.cmp(&b.instant).then_with(|| context.store.compare_rows(&a.row, &b.row))))
}

fn show(context: Context, job: &Job, claim: &Claim, queries: Vec<Query>) -> Result<Option<Witness>> {
    let mut models = open(context, &job.asking([&job.queries[..1], &queries].concat()), false)?.with_all_choices()?;
    let (goal, shown) = (models.lowered.answers[0], models.lowered.answers[1..].to_vec());
    let graph = models.deciding(goal, None, &shown)?;
    let automaton = &mut models.automaton;
    let way =
        way_to(&graph, claim.instant, |edge| automaton.rows(edge.label, goal).contains(&claim.row) == claim.holds);
    let Some(path) = way.and_then(|way| graph.model_from(way)) else { return Ok(None) };
    let line =
        Graph { decided: graph.decided, ..Graph::line(path.edges.iter().map(|edge| edge.label), Some(path.prefix)) };
    let line = automaton.extend(&line, &shown, &[])?.trimmed();
    automaton.check_faults(&line)?;
    let Some(path) = line.model_from(Vec::new()) else { return Ok(None) };

    let lasso = |(&id, query): (_, &Query)| {
        let mut table = Table::new(query.columns.len());
        for (instant, edge) in (0..).zip(&path.edges) {
            automaton.rows(edge.label, id).iter().for_each(|row| table.push(row, Interval::at(instant)));
        }
        Lasso::new(&merged(&table), path.prefix as u64, (path.edges.len() - path.prefix) as u64)
    };
    let lassos: Vec<_> = shown.iter().zip(&queries).map(lasso).collect();
    let Periodicity { prefix, period, .. } =
        lassos.iter().map(Lasso::periodicity).fold(Periodicity::RIGID, Periodicity::join);
    let tables = lassos.iter().map(|lasso| merged(&lasso.unrolled(Interval { start: 0, end: prefix + period })));
    Ok(Some(Witness { tables: tables.collect(), queries, prefix, period }))
}

/// A way from a start whose transition at the instant is its last, and is `wanted`.
fn way_to(graph: &Graph, instant: Instant, wanted: impl Fn(&Edge) -> bool) -> Option<Vec<Edge>> {
    // For each instant, how each state can be come to.
    let mut came: Vec<BTreeMap<usize, (usize, Edge)>> = Vec::new();
    for now in 0..=instant {
        let states = came.last().map_or(graph.starts.clone(), |last| last.keys().copied().collect());
        let edges =
            states.into_iter().flat_map(|state| graph.edges[state].iter().map(move |&edge| (edge.to, (state, edge))));
        came.push(edges.filter(|(_, (_, edge))| now < instant || wanted(edge)).rev().collect());
    }
    let mut state = *came.last()?.keys().next()?;
    let mut way: Vec<_> = came.iter().rev().map(|came| (came[&state].1, state = came[&state].0).0).collect();
    way.reverse();
    Some(way)
}
