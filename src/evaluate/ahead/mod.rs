//! The lassos of one stratum that looks ahead without bound, given the lassos of what it reads.
//!
//! Such a stratum is positive, so its model over a finite stretch of time is a lower bound. If two parts of that model
//! agree, each as long as any operator's reach and a whole number of input laps apart, then repeating what lies between
//! gives something closed under the rules, which is an upper bound. So up to there the lower bound is exact, and the
//! true model repeats from there as well.

mod columns;
mod passes;
mod prepare;
mod total;

use std::sync::Arc;

use super::lasso::{Lasso, Quantifier};
use super::part::{Part, Source};
use super::period_detector::{PeriodDetector, memory};
use super::periodicity::{Budget, Periodicity};
use super::report::name_of;
use super::timeline::changes_of;
use crate::compile::normal::{Definition, Literal, RelationId};
use crate::compile::plan::clock::irregular_rules;
use crate::data::{Interval, LAST_INSTANT, Store, Table, Window};
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::job::{Context, Settings};
use crate::evaluate::periodicity::CLOCK_GAP;
use crate::language::Operator;
use crate::language::core::Frame;

pub(super) use prepare::{prepare, without_clock};

/// How often recursion through an unbounded `always` may find more before time is cut.
const MOST_ROUNDS: u64 = 200;
/// The stretch after the inputs' prefix is at first this many laps long. Its far part is spoilt by its end.
const LAPS: u64 = 8;

/// `part` holds the stratum, after [`prepare`], and the lassos of its inputs, which together repeat as `inputs` says.
pub(super) fn solve(
    context: Context,
    mut part: Part,
    stratum: &[RelationId],
    inputs: Periodicity,
    budget: Budget,
) -> Result<Vec<Lasso>> {
    if let [id] = *stratum {
        return single_operator(context, &part, id).map(|lasso| vec![lasso]);
    }
    // Unrolled laps look like a large input, but each instant of them is too little to share among threads.
    let settings = Settings { workers: context.settings.workers.max(1), ..context.settings.clone() };
    let context = Context { settings: &settings, ..context };
    // No finite stretch shows that something holds for ever, so each `always` is fed from the round before.
    let always: Vec<_> = stratum.iter().filter_map(|&id| Some((id, unbounded_always(part.definition(id))?))).collect();
    let others: Vec<_> =
        stratum.iter().copied().filter(|&id| unbounded_always(part.definition(id)).is_none()).collect();
    let nothing = |id| Lasso::settled(&Table::new(part.program.relation(id).arity));
    let mut assumed: Vec<Lasso> = always.iter().map(|(id, _)| nothing(*id)).collect();
    let mut rounds = 0;
    loop {
        let mut inputs = inputs;
        for ((id, _), lasso) in always.iter().zip(&assumed) {
            inputs = inputs.join(lasso.periodicity());
            part.supply(*id, Source::Lasso(Arc::new(lasso.clone())));
        }
        let lassos = solve_by_stretches(context, &part, &others, inputs, budget)?;
        let lasso_of = |id: RelationId| &lassos[others.partition_point(|&other| other < id)];
        let found: Vec<Lasso> =
            always.iter().map(|&(_, (near, of))| lasso_of(of).ahead(Quantifier::Every, near)).collect();
        rounds += 1;
        let complete = found == assumed;
        if complete || rounds == MOST_ROUNDS {
            let ids = others.iter().copied().chain(always.iter().map(|(id, _)| *id));
            let mut all: Vec<_> = ids.zip(lassos.into_iter().chain(found)).collect();
            all.sort_by_key(|(id, _)| *id);
            let end = if complete { inputs.end } else { inputs.prefix.max(budget.from) + 1 };
            return Ok(all.into_iter().map(|(_, lasso)| lasso.ending(end)).collect());
        }
        assumed = found;
    }
}

fn unbounded_always(definition: &Definition) -> Option<(u64, RelationId)> {
    match *definition {
        Definition::Temporal(Operator::Always(Window { near, far: None }), of) => Some((near, of)),
        _ => None,
    }
}

fn single_operator(context: Context, part: &Part, id: RelationId) -> Result<Lasso> {
    let relation = part.program.relation(id);
    let operand = relation.definition.reads().first().and_then(|&of| part.lasso(of));
    match (&relation.definition, operand) {
        (Definition::Temporal(Operator::Eventually(Window { near, far: None }), _), Some(operand)) => {
            Ok(operand.ahead(Quantifier::Some, *near))
        }
        (Definition::Temporal(Operator::Always(Window { near, far: None }), _), Some(operand)) => {
            Ok(operand.ahead(Quantifier::Every, *near))
        }
        (Definition::Frame { framing, .. }, Some(operand)) if framing.frame == Frame::All => {
            total::over_all(relation, framing, operand, context.store)
        }
        _ => {
            let cause = format!("{} looks more than {LAST_INSTANT} instants ahead", name_of(relation));
            Err(Diagnostic::limit(cause).at(&relation.span).into())
        }
    }
}

/// Tries ever longer stretches of time, until one shows a repeat or the budget is spent.
fn solve_by_stretches(
    context: Context,
    part: &Part,
    members: &[RelationId],
    inputs: Periodicity,
    budget: Budget,
) -> Result<Vec<Lasso>> {
    let reads_clock = members.iter().any(|&id| irregular_rules(part.definition(id), context.store).next().is_some());
    let pace = Periodicity { gap: if reads_clock { inputs.gap.min(CLOCK_GAP) } else { inputs.gap }, ..inputs };
    let generous = Budget { changes: budget.changes.saturating_mul(LAPS), ..budget };
    let last_end = generous.end_for(pace).min(2 * LAST_INSTANT);
    let memory = memory(&part.program, members);
    let mut length = inputs.period.saturating_add(memory).saturating_mul(LAPS).max(LAPS * LAPS);
    loop {
        let end = if inputs.is_cut() { last_end } else { inputs.prefix.saturating_add(length).min(last_end) };
        let passes::LowerBound { tables, closed } = passes::lower_bound(context, part, members, end)?;
        let mut detector = PeriodDetector::new(inputs.prefix.min(budget.from), memory);
        tables.iter().enumerate().for_each(|(member, facts)| detector.record(member, &changes_of(facts)));
        if closed && !inputs.is_cut() {
            let mut repeats = [2, 4, 8].into_iter().filter_map(|share| {
                let until = inputs.prefix + end.saturating_sub(inputs.prefix) / share;
                detector.propose(inputs, until.min(end.saturating_sub(memory)))?.confirm(&tables)
            });
            if let Some(lassos) = repeats.find(|lassos| clock_falls_silent(part, members, lassos, context.store)) {
                return Ok(lassos);
            }
        }
        let changes = detector.count(Interval { start: budget.from + 1, end });
        if !closed || end == last_end || changes > budget.changes.saturating_mul(2) {
            return Ok(tables.iter().map(|facts| Lasso::cut(facts, end)).collect());
        }
        length = length.saturating_mul(2);
    }
}

/// Whether every rule that reads the clock freely has an atom that never holds after the prefix.
fn clock_falls_silent(part: &Part, members: &[RelationId], lassos: &[Lasso], store: &Store) -> bool {
    let dies_out = |literal: &Literal| match literal {
        Literal::Atom(id, _) => match members.binary_search(id) {
            Ok(position) => lassos[position].dies_out(),
            Err(_) => part.lasso(*id).is_some_and(|lasso| lasso.dies_out()),
        },
        _ => false,
    };
    members
        .iter()
        .flat_map(|&id| irregular_rules(part.definition(id), store))
        .all(|rule| rule.body.iter().any(dies_out))
}
