//! Answers queries over a program and its facts, up to a horizon.
//!
//! A program that looks a bounded way ahead is one dataflow. Otherwise each relation that is looked at gets a *lasso*,
//! its whole future as a prefix and a lap, and the strata that look ahead are solved on those. Rules are only ever
//! evaluated by dataflows; this module cuts, mirrors, unrolls and compares what they give.

mod ahead;
mod domains;
mod future;
mod inspect;
mod jump;
mod lasso;
mod part;
mod pulse;
mod report;
mod run;
mod search;
mod shape;
mod support;
mod survey;
mod timeline;
mod together;
mod witness;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use crate::compile::lower::{self, Lowered};
use crate::compile::normal::RelationId;
use crate::compile::plan::timing::lags;
use crate::compile::plan::{Screen, screens};
use crate::data::facts::Table;
use crate::data::time::{FOREVER, Instant, Instants, Interval};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Cost, Gauge, Limits};
use crate::evaluate::lower::LookAhead;
use crate::language::core::{PredicateId, Program, Query};
use part::{Part, Source};
use run::Context;
use shape::Shape;

pub(crate) use future::{set_look_ahead_apart, unbounded_look_ahead};
pub(crate) use inspect::inspect;
pub(crate) use report::{dated, raised_alerts, reported_range, request};
pub(crate) use together::evaluate_together;

/// The facts of each input predicate. One that is absent has none.
pub(crate) type Inputs = BTreeMap<PredicateId, Arc<Table>>;

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub horizon: Instant,
    /// Threads; 0 lets the work decide.
    pub workers: usize,
    /// How many further instants with changes to search for a repeat.
    pub lookahead: u64,
    /// An answer that may be approximate is an error.
    pub exact: bool,
    pub seed: u64,
    pub limits: Limits,
    /// The most intervals to spell out of an answer that repeats, if not as many as `limits` allows facts.
    pub most_repeats: Option<usize>,
    pub profile: bool,
    pub gauge: Option<Arc<Gauge>>,
}

#[derive(Debug)]
pub(crate) struct Answers {
    /// For each query, its rows with their maximal intervals, clipped at the horizon and in no order. An untimed
    /// query, and any query in a tree, has its rows at instant 0.
    pub tables: Vec<Table>,
    pub warnings: Vec<Diagnostic>,
    pub costs: Vec<Cost>,
}

/// `spell_instant` writes an instant for a message, as a date if the program has a tick.
pub(crate) fn evaluate(
    program: &Program,
    queries: &[Query],
    inputs: &Inputs,
    settings: &Settings,
    spell_instant: &dyn Fn(Instant) -> String,
) -> Result<Answers> {
    let costs = RefCell::default();
    let context = Context { store: &program.store, settings, spell_instant, costs: &costs };
    let wanted_of = |lowered: &Lowered| request(program, queries, lowered, inputs, settings).wanted;
    let mut lowered = lower_for(program, queries, settings)?;
    let mut part = whole(&lowered, inputs);
    if lags(&part.program).is_err()
        && lowered.misses_open_domains
        && let Some(repeating) = over_open_domains(context, program, queries, inputs, wanted_of)
    {
        (lowered, part) = repeating;
    }
    let wanted = wanted_of(&lowered);
    let mut alerts = Vec::new();
    if lags(&part.program).is_err() {
        let mut unresolved = part.clone();
        let ((), cut) = future::resolve(context, &mut part, &wanted, |_| Ok(())).or_else(|error| {
            if !witness::settle(context, &mut unresolved, &wanted) {
                return Err(error);
            }
            part = unresolved;
            future::resolve(context, &mut part, &wanted, |_| Ok(()))
        })?;
        let warning = future::cut_warning(&lowered.program, &cut, &lowered.answers, settings.lookahead);
        alerts = raised_alerts(warning, settings.exact)?;
    }
    let tables = jump::approach(context, &mut part, &wanted)?.answers()?;
    conclude(lowered, tables, alerts, costs.take(), settings)
}

fn lower_for(program: &Program, queries: &[Query], settings: &Settings) -> Result<Lowered> {
    lower::lower(program, queries, settings.horizon, LookAhead::Unbounded)
}

/// The program lowered so that it repeats more readily, if its open domains can be filled.
fn over_open_domains(
    context: Context,
    program: &Program,
    queries: &[Query],
    inputs: &Inputs,
    wanted_of: impl Fn(&Lowered) -> Vec<(RelationId, Instants)>,
) -> Option<(Lowered, Part)> {
    // A trial could change what is chosen, and a tree is evaluated within one instant.
    if !program.choices.is_empty() || program.tree.is_some() {
        return None;
    }
    let lowered = lower::lower(program, queries, 0, LookAhead::OpenDomains).ok()?;
    let part = domains::filled(context, whole(&lowered, inputs), &lowered.open_domains, &wanted_of(&lowered))?;
    Some((lowered, part))
}

/// Tells the tables of the answers from those of the alerts.
fn conclude(
    lowered: Lowered,
    mut tables: Vec<Table>,
    mut alerts: Vec<Diagnostic>,
    costs: Vec<Cost>,
    settings: &Settings,
) -> Result<Answers> {
    let raised =
        tables.split_off(lowered.answers.len()).into_iter().zip(lowered.alerts).filter(|(rows, _)| !rows.is_empty());
    alerts.extend(raised.map(|(_, (_, alert))| alert));
    Ok(Answers { tables, warnings: raised_alerts(alerts, settings.exact)?, costs })
}

/// For the inputs that have one, a test that passes every row on which the queries' answers depend.
pub(crate) fn input_screens(program: &Program, queries: &[Query]) -> Vec<(PredicateId, Screen)> {
    // Every fact in a tree names a moment. And a program that cannot be lowered fails later, when it is evaluated.
    let worthwhile = program.tree.is_none() && program.predicates.iter().any(|predicate| predicate.input.is_some());
    let lowered = worthwhile.then(|| lower::lower(program, queries, 0, LookAhead::Unbounded).ok()).flatten();
    let Some(lowered) = lowered else { return Vec::new() };
    let mut screens = screens(&lowered.program, &lowered.answers);
    lowered.inputs.iter().filter_map(|(predicate, input)| Some((*predicate, screens.remove(input)?))).collect()
}

/// The least numbers such that the slice at `t` equals that at `t + period` for every `t` from `prefix` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Period {
    pub prefix: Instant,
    pub period: u64,
}

/// How the program's outputs repeat together. Fails with a limit if they are not found to.
pub(crate) fn period(
    program: &Program,
    inputs: &Inputs,
    settings: &Settings,
    spell_instant: &dyn Fn(Instant) -> String,
) -> Result<Period> {
    if program.tree.is_some() {
        let refusal = Diagnostic::fault("this program's time branches, and only a line of instants has a period");
        return Err(refusal.hint("`tidelog run` shows the tree down to --horizon").into());
    }
    let context = Context { store: &program.store, settings, spell_instant, costs: &RefCell::default() };
    let wanted_of = |lowered: &Lowered| -> Vec<_> {
        let timed = lowered.answers.iter().zip(&program.outputs).filter(|(_, query)| query.timed);
        timed.map(|(&id, _)| (id, Interval::ALWAYS.into())).collect()
    };
    let lowered = lower_for(program, &program.outputs, settings)?;
    let plain = whole(&lowered, inputs);
    let (lowered, mut part) =
        over_open_domains(context, program, &program.outputs, inputs, wanted_of).unwrap_or((lowered, plain));
    let wanted = wanted_of(&lowered);
    let (shapes, cut) = future::resolve(context, &mut part, &wanted, |survey| {
        wanted.iter().map(|(id, _)| Ok(survey.lasso(*id)?.shape())).collect::<Result<Vec<Shape>>>()
    })?;

    let unknown = wanted.iter().zip(&shapes).filter(|(_, shape)| shape.is_cut()).map(|((id, _), _)| *id).chain(cut);
    if let Some(names) = future::affected(&lowered.program, &unknown.collect::<Vec<_>>(), &lowered.answers) {
        let within = format!("within {} instants with changes", settings.lookahead);
        let refusal = Diagnostic::limit(format!("no period was found: {names} neither settled nor repeated {within}"));
        return Err(refusal.hint("raise --lookahead, or leave what never repeats out of `#output`").into());
    }
    match shapes.into_iter().fold(Shape::RIGID, Shape::join) {
        Shape { period: FOREVER, .. } => {
            Err(Diagnostic::limit("no period was found: each output repeats, but their common period exceeds 64 bits")
                .into())
        }
        Shape { prefix, period, .. } => Ok(Period { prefix, period }),
    }
}

fn whole(lowered: &Lowered, inputs: &Inputs) -> Part {
    let source = |&(predicate, input)| {
        let none = || Arc::new(Table::new(lowered.program.relation(input).arity));
        (input, Source::Table(inputs.get(&predicate).map_or_else(none, Arc::clone)))
    };
    Part { program: lowered.program.clone(), sources: lowered.inputs.iter().map(source).collect() }
}
