//! Replaces every stratum that looks ahead without bound by its lassos, so that the rest can run forward.

use std::collections::BTreeSet;

use super::part::Part;
use super::report::name_of;
use super::{ahead, jump};

use super::job::{Context, FAR, Wanted};
use super::lassos::{LassoFinder, Purpose, endless_from};
use super::periodicity::Budget;
use crate::compile::normal::{Definition, Program, Relation, RelationId};
use crate::compile::plan::timing::{lags, needed, strata};
use crate::data::{FOREVER, Instant, Instants, Interval, LAST_INSTANT, Store, Table};
use crate::diagnostic::{Diagnostic, Result};
use crate::language::Operator;

/// Why a program cannot run as one forward dataflow, with the place of the construct; `None` if it can.
pub(crate) fn unbounded_look_ahead(program: &Program) -> Option<Diagnostic> {
    let stratum = lags(program).err()?;
    let members = || stratum.iter().map(|&id| program.relation(id));
    let culprit = members().max_by_key(|member| member.definition.offsets().latest.unwrap_or(i64::MAX))?;
    let how = match culprit.definition.offsets().latest {
        None => "looks ahead without bound",
        Some(_) if stratum.len() > 1 => "looks ahead without bound, since it depends on itself at a later instant",
        Some(_) => "looks further ahead than instants can be counted",
    };
    Some(Diagnostic::fault(format!("{} {how}", name_of(culprit))).at(&culprit.span))
}

/// Makes inputs of the operators that keep the program from running forward, and gives each as it was.
pub(crate) fn set_look_ahead_apart(program: &mut Program) -> Vec<Relation> {
    let mut apart = Vec::new();
    for id in looking_ahead(program) {
        let relation = &mut program.relations[id.0];
        if relation.definition.offsets().looks_ahead() {
            apart.push(relation.clone());
            relation.definition = Definition::input(true);
        }
    }
    apart
}

/// Solves what the wanted relations look ahead to, and hands the finder to `then`. Gives the relations that looked
/// ahead to a time that was cut.
pub(super) fn resolve<T>(
    context: Context,
    part: &mut Part,
    wanted: &Wanted,
    then: impl FnOnce(&mut LassoFinder) -> Result<T>,
) -> Result<(T, Vec<RelationId>)> {
    let mut needed = needed_in_whole_strata(&part.program, context.store, wanted);
    let in_use = strata(&part.program).into_iter().filter(|stratum| stratum.iter().any(|id| !needed[id.0].is_empty()));
    let in_use: BTreeSet<RelationId> = in_use.flatten().collect();
    *part = part.only(|id| in_use.contains(&id));

    let unbounded = looking_ahead(&part.program);
    let budget = budget(context, part, wanted, &needed, &unbounded);
    for stratum in strata(&part.program).iter().filter(|stratum| unbounded.contains(&stratum[0])) {
        ahead::prepare(&mut part.program, stratum, &mut needed);
    }

    let (strata, unbounded) = (strata(&part.program), looking_ahead(&part.program));
    let mut finder = LassoFinder::new(context, part, needed, budget, Purpose::LookAhead(jump::approach));
    let mut cut = Vec::new();
    for stratum in strata {
        if unbounded.contains(&stratum[0]) {
            finder.visit_ahead(&stratum)?;
            cut.extend(stratum.iter().filter(|&&id| finder.periodicity(id).is_cut()));
        } else {
            finder.visit(&stratum)?;
        }
    }
    Ok((then(&mut finder)?, cut))
}

/// A recursion that looks ahead is solved from instant 0 on. Inputs that were right only from a far instant would have
/// a prefix that long, so those of such a stratum are needed throughout.
fn needed_in_whole_strata(program: &Program, store: &Store, wanted: &Wanted) -> Vec<Instants> {
    let (exactly, unbounded) = (needed(program, store, wanted), looking_ahead(program));
    let recursive = strata(program).into_iter().filter(|stratum| stratum.len() > 1 && unbounded.contains(&stratum[0]));
    let far = recursive.flatten().filter(|id| exactly[id.0].intervals().last().is_some_and(|last| last.start >= FAR));
    let wanted: Vec<_> = far.map(|id| (id, Interval::ALWAYS.into())).chain(wanted.iter().cloned()).collect();
    needed(program, store, &wanted)
}

/// The members of the strata that no lag lets run forward.
pub(crate) fn looking_ahead(program: &Program) -> BTreeSet<RelationId> {
    let mut members = BTreeSet::new();
    let mut rest = program.clone();
    while let Err(stratum) = lags(&rest) {
        stratum.iter().for_each(|&id| rest.define(id, Definition::Facts(Table::default())));
        members.extend(stratum);
    }
    members
}

/// The search is free up to the last instant that is read without unbounded look-ahead, and to the input's end. So a
/// cut never changes an answer that looks only a bounded way ahead.
fn budget(
    context: Context,
    part: &Part,
    wanted: &Wanted,
    needed: &[Instants],
    unbounded: &BTreeSet<RelationId>,
) -> Budget {
    let farthest = farthest_read(part, wanted);
    let searched = part.program.ids().filter(|id| unbounded.contains(id) || endless_from(&needed[id.0]).is_some());
    let from = searched.map(|id| farthest[id.0].max(part.input_end(id))).max().unwrap_or(0);
    let settings = context.settings;
    Budget { from, changes: settings.lookahead, updates: settings.limits.facts / 4, until: FOREVER }
}

/// For each relation, the last instant at which it would be read if unbounded look-ahead stopped at once.
fn farthest_read(part: &Part, wanted: &Wanted) -> Vec<Instant> {
    let mut farthest = vec![0; part.program.relations.len()];
    for (id, instants) in wanted {
        let last = instants.hull().filter(|hull| hull.end != FOREVER).map_or(0, |hull| hull.end - 1);
        farthest[id.0] = last.max(farthest[id.0]);
    }
    for stratum in strata(&part.program).into_iter().rev() {
        let reaches = stratum.iter().map(|&id| part.definition(id).offsets());
        let ahead = reaches.filter_map(|reach| reach.latest.or(reach.earliest)).map(|by| by.max(0).unsigned_abs());
        let own = stratum.iter().map(|id| farthest[id.0]).max().unwrap_or(0);
        let read = ahead.fold(own, u64::saturating_add).min(LAST_INSTANT + LAST_INSTANT / 2);
        match stratum[..] {
            [id] if matches!(part.definition(id), Definition::Temporal(Operator::First, _)) => continue,
            [_] => {}
            _ => stratum.iter().for_each(|id| farthest[id.0] = read),
        }
        part.inputs_of(&stratum).iter().for_each(|id| farthest[id.0] = read.max(farthest[id.0]));
    }
    farthest
}

/// The warning for a time that was cut, if any was.
pub(super) fn cut_warning(
    program: &Program,
    cut: &[RelationId],
    reported: &[RelationId],
    lookahead: u64,
) -> Option<Diagnostic> {
    let names = affected(program, cut, reported)?;
    let culprit =
        cut.iter().filter_map(|id| program.relations.get(id.0)).find(|found| found.definition.offsets().looks_ahead());
    let cause =
        format!("what this looks at neither settled nor repeated within {lookahead} further instants with changes");
    let warning = Diagnostic::warning(format!("time was taken to end, so {names} may not be exact"));
    let warning = culprit.into_iter().fold(warning, |warning, culprit| warning.label(&culprit.span, &cause));
    Some(warning.hint("raise --lookahead, or bound the look-ahead with a window"))
}

/// The names of the predicates that were cut and of the reported ones that depend on them; `None` if nothing was cut.
pub(super) fn affected(program: &Program, cut: &[RelationId], reported: &[RelationId]) -> Option<String> {
    // Relations that were added later share a stratum and an owner with one of the program's own.
    let cut = || cut.iter().filter(|id| id.0 < program.relations.len());
    let mut reached: BTreeSet<RelationId> = cut().copied().collect();
    for stratum in strata(program) {
        if stratum.iter().flat_map(|&id| program.relation(id).definition.reads()).any(|read| reached.contains(&read)) {
            reached.extend(stratum);
        }
    }
    let named = cut().chain(reported.iter().filter(|id| reached.contains(id)));
    let names: BTreeSet<String> = named.map(|&id| name_of(program.relation(id))).collect();
    (!names.is_empty()).then(|| Vec::from_iter(names).join(", "))
}
