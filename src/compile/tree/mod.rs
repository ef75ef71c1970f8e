//! Branching time as plain Datalog, with the moment as a column.
//!
//! Clauses become [`rules`] over steps up and down the tree, and the passes below rewrite those in turn. Their common
//! aim is that cost follows the moments that hold facts or that a goal asks about, never the whole tree.

mod binding;
mod branches;
mod clock;
mod cut;
mod desugar;
mod emit;
mod focus;
pub(crate) mod infinite;
mod keys;
mod listing;
mod node;
mod past;
mod paths;
mod reads;
mod relax;
mod rules;

use self::branches::Branches;
use self::desugar::Desugar;
use self::focus::Focus;
pub(super) use self::keys::key_joins_on_parents;
use self::node::Node;
use self::rules::{Moments, Rules};
use crate::data::Instant;
use crate::diagnostic::{Diagnostic, Result};
use crate::language::{PredicateId, Program, Query};

pub(super) struct Flattened {
    /// Keeps every predicate's id. A timed input has the moment as its first argument, and is no longer timed.
    pub program: Program,
    /// Untimed, one for each original query and then for each alert. A query that was timed has the moment as its
    /// first column.
    pub queries: Vec<Query>,
    /// What to say if one of the last queries has an answer.
    pub alerts: Vec<Diagnostic>,
}

pub(super) fn flatten(program: &Program, queries: &[Query], horizon: Instant) -> Result<Flattened> {
    let mut rules = Rules::new(program, horizon);
    let Some(first) = queries.first() else {
        return Ok(Flattened { program: emit::program(program, &rules, &[]), queries: Vec::new(), alerts: Vec::new() });
    };
    let mut branches = Branches::new(program, queries, &mut rules, &first.body.span);
    let answers = Desugar::program(program, queries, &mut rules, &mut branches)?;

    let mut roots = [&answers[..], &[branches.named]].concat();
    listing::classify(&mut rules, &roots);
    let focus = Focus::of(&rules, &roots);
    let alerts = cut::alerts(&mut rules, &focus, &answers);
    focus.apply(&mut rules, &roots);

    let alerts: Vec<_> = alerts.into_iter().map(|(id, warning)| (ask(&mut rules, id), warning)).collect();
    roots.extend(alerts.iter().map(|alert| alert.0));
    for id in clock::must_be_listed(&rules, &roots) {
        rules[id].moments = Moments::Listed;
    }
    listing::supply_moments(&mut rules, &mut branches, &roots)?;
    clock::schedule(&mut rules, &roots)?;

    let headings = |query: &Query| query.columns.iter().map(|column| column.0.clone()).collect::<Vec<_>>();
    let queries = answers.iter().zip(queries).map(|(&id, query)| emit::query(&rules, id, &headings(query)));
    Ok(Flattened {
        program: emit::program(program, &rules, &roots),
        queries: queries.chain(alerts.iter().map(|alert| emit::query(&rules, alert.0, &[]))).collect(),
        alerts: alerts.into_iter().map(|alert| alert.1).collect(),
    })
}

/// A predicate whose one rule asks whether a rigid predicate without arguments holds.
fn ask(rules: &mut Rules, id: PredicateId) -> PredicateId {
    let scope = rules[id].scope();
    let question = rules.declare(&scope, 0, Moments::None);
    rules.define(question, &scope, &[], Node::atom(id, &[]));
    question
}
