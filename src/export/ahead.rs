//! Makes unbounded look-ahead finite and exact, or refuses it.
//!
//! Once what is looked at is known to repeat, a window that spans the prefix and a lap sees all that will ever happen,
//! and a recursion through `next` can go round the lap.

use super::Target;
use super::windows::Stepped;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::evaluate::{Inspection, Period};
use crate::normal::{Definition, Literal, Operator, Program, RelationId};
use crate::plan::timing::{Reach, lags_within, needed, strata};
use crate::time::{Instants, Window};
use crate::value::Store;

/// Rewrites every operator that the wanted relations depend on. Without an inspection, nothing is known to repeat.
pub(super) fn bound(
    stepped: &mut Stepped,
    store: &Store,
    wanted: &[(RelationId, Instants)],
    inspection: Option<&Inspection>,
    target: Target,
) -> Result<()> {
    let program = &stepped.program.clone();
    let needed = needed(program, store, wanted);
    for stratum in strata(program) {
        if stratum.iter().all(|id| needed[id.0].is_empty()) {
            stratum.iter().for_each(|id| stepped.program.relations[id.0].definition = Definition::Rules(Vec::new()));
            continue;
        }
        let mut lap = None;
        if lags_within(program, &stratum, |_| 0).is_none() {
            let period = repetition(program, &stratum, inspection, target)?;
            stratum.iter().for_each(|id| close_window(&mut stepped.program.relations[id.0].definition, period));
            let (owner, Period { prefix, period: length }) = (&program.relation(stratum[0]).owner, period);
            stepped
                .notes
                .push(format!("What {owner} looks ahead to repeats from instant {prefix}, with period {length}."));
            lap = (stratum.len() > 1).then_some(period);
        }
        stratum.iter().for_each(|&id| stepped.rewrite(id, lap));
    }
    Ok(())
}

fn close_window(definition: &mut Definition, Period { prefix, period }: Period) {
    if let Definition::Temporal(Operator::Eventually(window) | Operator::Always(window), _) = definition {
        let enough = window.near.max(prefix).saturating_add(period - 1);
        *window = Window::new(window.near, window.far.map_or(enough, |far| far.min(enough)));
    }
}

/// How a stratum repeats together with all that it reads.
fn repetition(
    program: &Program,
    stratum: &[RelationId],
    inspection: Option<&Inspection>,
    target: Target,
) -> Result<Period> {
    let definition = |id: &RelationId| &program.relation(*id).definition;
    let looks_furthest = stratum.iter().max_by_key(|id| Reach::of(definition(id)).latest.unwrap_or(i64::MAX));
    let culprit = &program.relation(*looks_furthest.unwrap_or(&stratum[0])).span;
    let refuse = |what: &str| -> Diagnostic {
        let refusal = target.refusal(format_args!("unbounded look-ahead {what}"), culprit);
        refusal.hint("bound it with a window, as in `eventually[0, 100]`")
    };
    if let Some((place, what)) = stratum.iter().find_map(|&id| obstacle(program, id)) {
        return Err(refuse(&format!("in a recursion that also {what}")).label(place, format!("this {what}")).into());
    }
    let inspection = inspection.ok_or_else(|| refuse("under `--choose`"))?;
    let mut involved: Vec<_> = stratum.iter().flat_map(|id| definition(id).reads()).collect();
    involved.sort_unstable();
    involved.dedup();
    Ok(inspection.period(&involved)?.ok_or_else(|| refuse("at what neither settles nor repeats"))?)
}

/// What in a relation could tell one lap from another.
fn obstacle(program: &Program, id: RelationId) -> Option<(&Span, &'static str)> {
    let relation = program.relation(id);
    match &relation.definition {
        Definition::Rules(rules) => {
            let clocked = rules.iter().find(|rule| rule.body.iter().any(|literal| matches!(literal, Literal::Now(_))));
            clocked.map(|rule| (&rule.span, "depends on the instant"))
        }
        other => Reach::of(other).earliest.is_none_or(|offset| offset < 0).then_some((&relation.span, "looks back")),
    }
}
