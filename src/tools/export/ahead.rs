//! Gives the program an end of time that changes none of its answers, or refuses it.
//!
//! Unbounded look-ahead is cut short after some *reach*. The reach doubles until the cut program, run here on the same
//! facts, has exactly the answers of the whole one. A window that no target could go through is cut in the same way.

use std::collections::HashSet;

use super::Target;
use crate::compile::lower::Lowered;
use crate::compile::normal::{Definition, Program, RelationId};
use crate::compile::plan::timing::{lags_within, needed, strata};
use crate::compile::steps::into_steps;
use crate::data::{Instants, Interval, Offsets, Store, Table, Window, Word};
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::{self, Job, unbounded_look_ahead};
use crate::language::Operator;

const FIRST_REACH: u64 = 16;
/// The targets go through a window instant by instant, so one that looks ahead over more than this is cut.
const LONGEST_WINDOW: u64 = 1 << 24;

/// A program whose only operators are steps and short windows, and that ends.
pub(super) struct Bounded {
    pub lowered: Lowered,
    /// The instants at which each relation matters.
    pub needed: Vec<Instants>,
    /// How far it looks where the source looks without bound or through too long a window, if the source does.
    pub reach: Option<u64>,
    /// The rows of each relation, unless the program has choices.
    pub tables: Option<Vec<Table>>,
}

/// `answers` are those of the source, unless it has choices.
pub(super) fn bound(job: &Job, lowered: &Lowered, answers: Option<&[Table]>, target: Target) -> Result<Bounded> {
    let (program, settings) = (&job.program, &job.settings);
    let ranges: Vec<_> = job.queries.iter().map(|query| job.reported_range(query)).collect();
    let wanted: Vec<_> = lowered.answers.iter().zip(&ranges).map(|(&id, &range)| (id, range.into())).collect();
    let unbounded = unbounded_look_ahead(&lowered.program).map(|it| ("unbounded look-ahead", it.labels[0].0.clone()));
    let too_long = || {
        let relation = lowered.program.relations.iter().find(|it| answers.is_some() && is_too_long(&it.definition))?;
        Some(("a very long window", relation.span.clone()))
    };
    let Some((what, place)) = unbounded.or_else(too_long) else {
        let mut bounded = cut(lowered, &wanted, None, &program.store);
        bounded.tables = answers.map_or(Ok(None), |_| bounded.evaluate(job))?;
        return Ok(bounded);
    };
    let refusal = |why: &str| -> Diagnostic {
        let refusal = target.refusal(format_args!("{what} {why}"), &place);
        refusal.hint("bound it with a window, as in `eventually[0, 100]`")
    };
    let answers = answers.ok_or_else(|| refusal("whose answer is not certain"))?;
    let mut reach = FIRST_REACH.min(settings.lookahead);
    loop {
        let mut bounded = cut(lowered, &wanted, Some(reach), &program.store);
        // A fault, too, may come from looking too short a way.
        bounded.tables = bounded.evaluate(job).ok().flatten();
        let agrees = |tables: &Vec<Table>| {
            let mut all = lowered.answers.iter().zip(answers).zip(&ranges);
            all.all(|((id, answer), &range)| rows_within(&tables[id.0], range) == rows_within(answer, range))
        };
        if bounded.tables.as_ref().is_some_and(agrees) {
            return Ok(bounded);
        }
        if reach == settings.lookahead {
            let refusal = refusal(&format!("that is not decided within {reach} instants"));
            return Err(refusal.hint("raise --lookahead, or look ahead through a short window").into());
        }
        reach = reach.saturating_mul(2).min(settings.lookahead);
    }
}

impl Bounded {
    fn evaluate(&self, job: &Job) -> Result<Option<Vec<Table>>> {
        let all: Vec<_> = self.lowered.program.ids().zip(self.needed.iter().cloned()).collect();
        evaluate::inspect(job, &self.lowered, &all)
    }
}

fn rows_within(table: &Table, range: Interval) -> HashSet<(&[Word], Interval)> {
    table.iter().map(|(row, during)| (row, during.intersect(range))).filter(|(_, during)| !during.is_empty()).collect()
}

/// Works from the answers down, so that each stratum reaches past the last instant that its readers need.
fn cut(lowered: &Lowered, wanted: &[(RelationId, Instants)], reach: Option<u64>, store: &Store) -> Bounded {
    let (mut program, mut wanted, by) = (lowered.program.clone(), wanted.to_vec(), reach.unwrap_or(0));
    let mut halves = Vec::new();
    for stratum in strata(&lowered.program).into_iter().rev() {
        if let Some(reach) = reach {
            stratum.iter().for_each(|id| shorten(&mut program.relations[id.0].definition, reach));
        }
        let is_endless = lags_within(&program, &stratum, |_| 0).is_none();
        let end = is_endless
            .then(|| needed_until(without_gaps(&program, &halves), &stratum, &wanted, store).saturating_add(by));
        for &id in &stratum {
            let leads_on = program.relation(id).definition.offsets().latest > Some(0);
            let end = end.filter(|_| leads_on);
            halves.extend(into_steps(
                &mut program,
                id,
                end.map(|end| store.integer(end.try_into().unwrap_or(i64::MAX))),
            ));
            // Left to find that out step by step, `needed` would take the recursion for endless.
            wanted.extend(end.map(|end| (id, Interval { start: 0, end }.into())));
        }
    }
    let needed = needed(&without_gaps(&program, &halves), store, &wanted);
    Bounded { lowered: Lowered { program, ..lowered.clone() }, needed, reach, tables: None }
}

fn is_too_long(definition: &Definition) -> bool {
    let Offsets { earliest, latest } = definition.offsets();
    earliest.zip(latest).is_some_and(|(near, far)| far > 0 && near.abs_diff(far) > LONGEST_WINDOW)
}

/// Ends an unbounded or too long window after `reach` instants.
fn shorten(definition: &mut Definition, reach: u64) {
    let is_too_long = is_too_long(definition);
    match definition {
        Definition::Temporal(Operator::Eventually(window) | Operator::Always(window), _)
            if is_too_long || window.far.is_none() =>
        {
            window.far = Some(window.near.saturating_add(reach).min(window.far.unwrap_or(u64::MAX)));
        }
        Definition::Until { within, .. } if is_too_long => *within = reach.min(*within),
        _ => {}
    }
}

/// The end of the instants at which anything outside a stratum reads it.
fn needed_until(mut above: Program, stratum: &[RelationId], wanted: &[(RelationId, Instants)], store: &Store) -> u64 {
    stratum.iter().for_each(|id| above.relations[id.0].definition = Definition::Rules(Vec::new()));
    let needed = needed(&above, store, wanted);
    stratum.iter().filter_map(|id| needed[id.0].hull()).map(|hull| hull.end).max().unwrap_or(0)
}

/// The program from which to work out the instants that are needed. Each halving of a window would double the number of
/// separate stretches among them, so here the farther half also reads all the instants on its way.
fn without_gaps(program: &Program, halves: &[RelationId]) -> Program {
    let mut program = program.clone();
    for id in halves {
        if let Definition::Temporal(step, _) = &mut program.relations[id.0].definition {
            let on_the_way = Window::new(0, step.distances().near);
            *step = if step.is_future() { Operator::Eventually(on_the_way) } else { Operator::Once(on_the_way) };
        }
    }
    program
}
