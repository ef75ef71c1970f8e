//! Recursion through negation must step back in time (Sakuragawa's condition 1).

use std::collections::{HashMap, HashSet, VecDeque};

use super::dependencies::{Dependencies, Edge};
use super::extremes::Refusal;
use super::{Findings, Settings};
use crate::diagnostic::Diagnostic;
use crate::language::{PredicateId, Program};

/// How many edges of a cycle are quoted from the source.
const QUOTED_EDGES: usize = 6;

/// Reports one cycle for each set of mutually recursive predicates that breaks the condition. Returns the
/// predicates on the cycles that are left to `--choose`.
pub(super) fn check(
    program: &Program,
    dependencies: &Dependencies,
    settings: Settings,
    refusals: &[Refusal],
    findings: &mut Findings,
) -> Vec<PredicateId> {
    let component = dependencies.components(|_| true);
    let recursive = |edge: &Edge| component[edge.from.0] == component[edge.to.0];
    let mut negations = HashMap::new();
    for edge in dependencies.all().filter(|edge| edge.negative && recursive(edge)) {
        negations.entry(component[edge.from.0]).or_insert(edge);
    }

    let mut reported = HashSet::new();
    for ahead in dependencies.all().filter(|edge| edge.lead > 0 && recursive(edge)) {
        let number = component[ahead.from.0];
        if let Some(negation) = negations.get(&number).filter(|_| reported.insert(number)) {
            let negation = if ahead.negative { ahead } else { negation };
            findings.add(reads_ahead(program, ahead, &cycle(dependencies, negation, recursive)));
        }
    }

    let in_instant = dependencies.components(|edge| edge.lead >= 0);
    let within = |edge: &Edge| edge.lead >= 0 && in_instant[edge.from.0] == in_instant[edge.to.0];
    let negations = dependencies.all().filter(|edge| edge.negative && !edge.improves && within(edge));
    if settings.choose {
        let open: HashSet<_> = negations.map(|edge| in_instant[edge.from.0]).collect();
        return (0..program.predicates.len()).filter(|&id| open.contains(&in_instant[id])).map(PredicateId).collect();
    }
    for negation in negations {
        if reported.insert(component[negation.from.0]) {
            let refusal =
                refusals.iter().find(|refusal| in_instant[refusal.predicate.0] == in_instant[negation.from.0]);
            let fault = within_instant(program, &cycle(dependencies, negation, within));
            findings.add(refusal.into_iter().fold(fault, |fault, refusal| refusal.explain(fault)));
        }
    }
    Vec::new()
}

/// A shortest cycle that starts with `first` and keeps to the allowed edges.
fn cycle<'a>(dependencies: &'a Dependencies, first: &'a Edge, allowed: impl Fn(&Edge) -> bool) -> Vec<&'a Edge> {
    let mut reached_by = HashMap::from([(first.to, first)]);
    let mut pending = VecDeque::from([first.to]);
    while let Some(predicate) = pending.pop_front() {
        for edge in dependencies.from(predicate).iter().filter(|edge| allowed(edge)) {
            reached_by.entry(edge.to).or_insert_with(|| {
                pending.push_back(edge.to);
                edge
            });
        }
    }
    let earlier = |edge: &&Edge| (edge.to != first.to).then(|| reached_by[&edge.from]);
    let mut edges: Vec<&Edge> = std::iter::successors(Some(reached_by[&first.from]), earlier).collect();
    edges.reverse();
    edges
}

/// `left -> not right -> not left`.
fn spell(program: &Program, cycle: &[&Edge]) -> String {
    let step =
        |edge: &&Edge| format!(" -> {}{}", if edge.negative { "not " } else { "" }, program.predicate(edge.to).name);
    program.predicate(cycle[0].from).name.clone() + &cycle.iter().map(step).collect::<String>()
}

fn quote<'a>(program: &Program, diagnostic: Diagnostic, edges: impl Iterator<Item = &'a Edge>) -> Diagnostic {
    edges.take(QUOTED_EDGES).fold(diagnostic, |diagnostic, edge| {
        let (from, to) = (&program.predicate(edge.from).name, &program.predicate(edge.to).name);
        let how = if edge.negative { " negatively" } else { "" };
        diagnostic.label(&edge.span, format!("`{from}` depends{how} on `{to}`"))
    })
}

fn within_instant(program: &Program, cycle: &[&Edge]) -> Diagnostic {
    let message = format!("a cycle through negation or an aggregate within one instant: {}", spell(program, cycle));
    quote(program, Diagnostic::fault(message), cycle.iter().copied())
        .hint("let one of these rules step back in time, with `prev` or a `next` head; or pick a model with `--choose`")
}

fn reads_ahead(program: &Program, ahead: &Edge, cycle: &[&Edge]) -> Diagnostic {
    let (from, to) = (&program.predicate(ahead.from).name, &program.predicate(ahead.to).name);
    let message = format!("a cycle through negation or an aggregate looks ahead in time: {}", spell(program, cycle));
    let diagnostic = Diagnostic::fault(message).label(&ahead.span, format!("`{from}` reads `{to}` at a later instant"));
    quote(program, diagnostic, cycle.iter().copied().filter(|edge| !std::ptr::eq(*edge, ahead)))
        .hint(match program.tree {
            Some(_) => "among predicates that are recursive through negation, the rules may all look up the tree or all look down",
            None => "among predicates that are recursive through negation, no rule may read a later instant than it asserts",
        })
}
