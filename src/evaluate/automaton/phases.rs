//! What no choice and no open input can change comes from dataflows, and becomes a line of states: the *phases*.

use std::collections::{BTreeMap, BTreeSet};

use super::graph::Graph;
use super::space::{Row, Set, Space};
use crate::compile::normal::{Definition, Literal, Relation, RelationId, Rule};
use crate::compile::plan::clock::{ClockUse, clock_use};
use crate::compile::plan::timing::needed;
use crate::compile::rewrite::Rewriter;
use crate::data::{FOREVER, Instant, Instants, Interval, Table};
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::ahead::without_clock;
use crate::evaluate::job::{Context, Settings, Wanted};
use crate::evaluate::lassos::LassoFinder;
use crate::evaluate::part::Part;
use crate::evaluate::periodicity::Periodicity;
use crate::evaluate::report::name_of;
use crate::evaluate::timeline::merged;
use crate::evaluate::{future, jump};

/// The search for a repeat passes one instant with changes for so many states of the limit. That keeps a refusal quick.
const STATES_PER_CHANGE: u64 = 10;

pub(super) struct Phases {
    pub graph: Graph,
    /// For each relation, its rows if they never change. Those are in no label.
    pub rigid: Vec<Set>,
}

/// Makes the `free` relations, which are sorted, read only what the phases have. Those also have the relations that
/// are `wanted` and not free. They stop at `end` if there is one, and else they repeat.
pub(super) fn find(
    context: Context,
    space: &mut Space,
    part: &mut Part,
    free: &[RelationId],
    wanted: &Wanted,
    end: Option<Instant>,
) -> Result<Phases> {
    let needed = needed(&part.program, context.store, wanted);
    let ends: Vec<_> = needed.iter().map(|instants| instants.hull().map_or(1, |hull| hull.end)).collect();
    let (clock, mut periodicity) = take_out_clock(context, part, free, end.is_none().then_some(&ends))?;
    let mut given = BTreeSet::from_iter(part.inputs_of(free));
    given.extend(wanted.iter().map(|(id, _)| *id).filter(|id| free.binary_search(id).is_err()));
    let reads_clock = given.remove(&clock);

    // A copy of each, since the engine gives an aggregate a further column.
    let mut determined = part.only(|id| free.binary_search(&id).is_err());
    let copy = |&id: &RelationId| {
        let mut rewriter = Rewriter { program: &mut determined.program, id };
        let copy = rewriter.add(id, rewriter.any_of(&[&[id]]));
        determined.program.relations[copy.0].depth = 0;
        (copy, Interval { start: 0, end: end.or(ends.get(id.0).copied()).unwrap_or(FOREVER) }.into())
    };
    let copies: Vec<(RelationId, Instants)> = given.iter().map(copy).collect();
    let (tables, length) = match end {
        Some(end) if copies.is_empty() => (Vec::new(), end),
        Some(end) => {
            future::resolve(context, &mut determined, &copies, |_| Ok(()))?;
            (jump::approach(context, &mut determined, &copies)?.finish()?, end)
        }
        None => {
            let each =
                |finder: &mut LassoFinder| copies.iter().map(|(id, _)| finder.lasso(*id)).collect::<Result<Vec<_>>>();
            let lookahead = context.settings.lookahead.min(space.most_states as u64 / STATES_PER_CHANGE);
            let context = Context { settings: &Settings { lookahead, ..context.settings.clone() }, ..context };
            let (lassos, _) = future::resolve(context, &mut determined, &copies, each)?;
            for (&id, lasso) in given.iter().zip(&lassos) {
                periodicity = periodicity.join(lasso.periodicity());
                if periodicity.is_cut() || periodicity.lap_end() > space.most_states as u64 {
                    return Err(space.too_many("does not repeat so soon", part.program.relation(id)).into());
                }
            }
            let first_lap = Interval { start: 0, end: periodicity.lap_end() };
            (lassos.iter().map(|lasso| lasso.unrolled(first_lap)).collect(), first_lap.end)
        }
    };

    let mut labels = vec![Vec::new(); length as usize];
    let mut rigid = vec![Set::EMPTY; part.program.relations.len()];
    for (&id, table) in given.iter().zip(&tables) {
        match &stretches(space, table, length, part.program.relation(id))?[..] {
            [(_, only)] => rigid[id.0] = *only,
            many => many.iter().for_each(|(during, set)| {
                (during.start..during.end).for_each(|at| labels[at as usize].push((id, *set)))
            }),
        }
    }
    for (instant, label) in (0..).zip(&mut labels).filter(|_| reads_clock) {
        label.push((clock, space.set(vec![Row::from_slice(&[space.store.integer(instant)])])));
    }
    let labels: Vec<_> = labels.into_iter().map(|sets| space.label(sets, None)).collect();
    let decided = part.program.ids().filter(|id| free.binary_search(id).is_err()).collect();
    Ok(Phases {
        graph: Graph { decided, ..Graph::line(labels, end.is_none().then_some(periodicity.prefix as usize)) },
        rigid,
    })
}

/// Puts a relation that has the instant in place of the clock. Gives it, and how the rules' tests of it repeat,
/// if there are `ends`: for each relation, the instant from which on it does not matter.
fn take_out_clock(
    context: Context,
    part: &mut Part,
    free: &[RelationId],
    ends: Option<&Vec<Instant>>,
) -> Result<(RelationId, Periodicity)> {
    let clock =
        Relation { arity: 1, depth: 0, ..part.program.relations[0].redefined(Definition::Facts(Table::new(1))) };
    let (clock, mut periodicity) = (part.program.add(clock), Periodicity::RIGID);
    for &id in free.iter() {
        let Definition::Rules(rules) = part.definition(id).clone() else { continue };
        let rewriter = &mut Rewriter { program: &mut part.program, id };
        let take_out = |mut rule: Rule| {
            if let Some(ends) = ends {
                if clock_use(&rule, context.store) == ClockUse::Irregular {
                    rule = without_clock(rewriter, rule, free);
                }
                periodicity = periodicity.join(match clock_use(&rule, context.store) {
                    ClockUse::Until(end) => Periodicity::settled(end),
                    ClockUse::Regular(rhythm) => rhythm.into(),
                    ClockUse::Irregular => Periodicity::settled(ends[id.0]),
                });
                if periodicity.lap_end() > context.settings.most_states as u64 {
                    let message = format!(
                        "{} reads the clock in a way that does not repeat within the limit of {} states",
                        name_of(rewriter.relation()),
                        context.settings.most_states
                    );
                    let hint =
                        "use a window in place of `now(T)`, or only test `T`; for a far instant, raise --max-states";
                    return Err(Diagnostic::limit(message).at(&rule.span).hint(hint).into());
                }
            }
            for literal in rule.body.iter_mut().filter(|literal| matches!(literal, Literal::Now(_))) {
                *literal = Literal::Atom(clock, literal.terms().to_vec());
            }
            Ok(rule)
        };
        let rules = rules.into_iter().map(take_out).collect::<Result<_>>()?;
        part.program.define(id, Definition::Rules(rules));
    }
    Ok((clock, periodicity))
}

/// The instants before `end`, cut wherever the rows change.
fn stretches(space: &mut Space, table: &Table, end: Instant, relation: &Relation) -> Result<Vec<(Interval, Set)>> {
    let table = merged(&table.clipped(Interval { start: 0, end }));
    let mut from: BTreeMap<Instant, Vec<Row>> = table
        .iter()
        .flat_map(|(_, held)| [held.start, held.end])
        .chain([0, end])
        .map(|edge| (edge, Vec::new()))
        .collect();
    for (row, held) in table.iter() {
        let count = from.range_mut(held.start..held.end).map(|(_, rows)| rows.push(Row::from_slice(row))).count();
        space.spend(count, relation)?;
    }
    let ends: Vec<_> = from.keys().copied().skip(1).collect();
    Ok(from.into_iter().zip(ends).map(|((start, rows), end)| (Interval { start, end }, space.set(rows))).collect())
}
