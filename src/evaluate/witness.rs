//! A plain yes or no about the future is settled by its first witness, though the model never repeats, and a
//! fault after that does not count.

use std::sync::Arc;

use super::job::{Context, Wanted};
use super::part::{Part, Source};
use super::run::Run;
use crate::compile::Bias;
use crate::compile::normal::{Definition, Literal, Program, RelationId};
use crate::compile::plan::timing::{lags, needed, strata};
use crate::data::{Changes, FOREVER, Instant, Instants, Interval, Table, Window};
use crate::diagnostic::Result;
use crate::language::Operator;

/// An unbounded `eventually` or `always` without columns, which is needed only for a while.
pub(super) struct Candidate {
    id: RelationId,
    of: RelationId,
    /// It is `eventually`.
    holds: bool,
    /// It is needed before `end`, and so a witness must come at `from` or later.
    end: Instant,
    from: Instant,
}

pub(super) fn candidates(context: Context, part: &Part, wanted: &Wanted) -> Vec<Candidate> {
    let candidate = |(id, needed): (RelationId, Instants)| {
        let Definition::Temporal(operator, of) = *part.definition(id) else { return None };
        let near = operator.window().filter(|window| operator.is_future() && window.far.is_none())?.near;
        let end = needed.hull().filter(|hull| hull.end != FOREVER && part.program.relation(id).arity == 0)?.end;
        Some(Candidate { id, of, holds: !operator.is_universal(), end, from: end - 1 + near })
    };
    part.program.ids().zip(needed(&part.program, context.store, wanted)).filter_map(candidate).collect()
}

/// Feeds in each candidate that has a witness for all the instants at which it is needed. Tells whether there was one.
pub(super) fn settle(context: Context, part: &mut Part, wanted: &Wanted) -> bool {
    let mut settled = false;
    for Candidate { id, of, holds, end, from } in candidates(context, part, wanted) {
        if comes_to(context, part, of, holds, from).unwrap_or(false) {
            let mut facts = Table::new(0);
            facts.push(&[], Interval { start: 0, end: if holds { end } else { 0 } });
            part.supply(id, Source::Table(Arc::new(facts)));
            settled = true;
        }
    }
    settled
}

/// For each relation, how it may be wrong if the ones that look ahead and are listed had their time `cut`.
pub(super) fn biases(program: &Program, cut: &[RelationId]) -> Vec<Bias> {
    let mut biases = vec![Bias::default(); program.relations.len()];
    for stratum in strata(program) {
        let of_cut = |id: &RelationId| match program.relation(*id).definition {
            _ if !cut.contains(id) => Bias::default(),
            Definition::Temporal(Operator::Always(Window::UNBOUNDED), _) if stratum.len() == 1 => Bias::MORE,
            Definition::Temporal(Operator::Eventually(Window::UNBOUNDED), _) => Bias::LESS,
            // What looks past its first instant may see the last slice, which a cut makes last for ever.
            Definition::Temporal(Operator::Always(Window { far: None, .. }), _) => Bias::LESS.either_way(),
            _ if stratum.len() == 1 => Bias::LESS.either_way(),
            _ => Bias::LESS,
        };
        let of_reads = |id: &RelationId| {
            let (definition, mut negated) = (&program.relation(*id).definition, Vec::new());
            negated.extend(
                definition
                    .rules()
                    .iter()
                    .flat_map(|rule| &rule.body)
                    .filter(|it| matches!(it, Literal::Not(..)))
                    .filter_map(Literal::relation),
            );
            let is_monotone =
                matches!(definition, Definition::Rules(_) | Definition::Temporal(..) | Definition::Until { .. });
            let each = definition.reads().into_iter().map(|read| {
                let bias = negated
                    .iter()
                    .position(|it| *it == read)
                    .map_or(biases[read.0], |at| biases[negated.swap_remove(at).0].negated());
                if is_monotone { bias } else { bias.either_way() }
            });
            each.fold(Bias::default(), Bias::or)
        };
        let own = stratum.iter().map(|id| of_cut(id).or(of_reads(id))).fold(Bias::default(), Bias::or);
        let negates_itself = |id: &RelationId| {
            let definition = &program.relation(*id).definition;
            let mut negations =
                definition.rules().iter().flat_map(|rule| &rule.body).filter(|it| matches!(it, Literal::Not(..)));
            !matches!(definition, Definition::Rules(_) | Definition::Temporal(..))
                || negations.any(|it| it.relation().is_some_and(|read| stratum.contains(&read)))
        };
        let own = if stratum.len() > 1 && stratum.iter().any(negates_itself) { own.either_way() } else { own };
        stratum.iter().for_each(|id| biases[id.0] = own);
    }
    biases
}

/// Whether a relation without columns is found to have this truth at `from` or later.
fn comes_to(context: Context, part: &Part, id: RelationId, truth: bool, from: Instant) -> Result<bool> {
    let wanted = [(id, Interval::ALWAYS.into())];
    if lags(&part.needed_part(&wanted).program).is_err() {
        return Ok(false);
    }
    let mut run = Run::start(context, part, &wanted)?;
    let (mut step, mut rows) = (Some(from.saturating_add(run.lag())), 0);
    for _ in 0..=context.settings.lookahead {
        let Some(last) = step else { break };
        run.advance(last.saturating_add(1), |_, new: &Changes| {
            rows += new.iter().map(|(_, _, diff)| diff).sum::<i64>()
        })?;
        if (rows > 0) == truth {
            return Ok(true);
        }
        step = run.next_step();
    }
    Ok(false)
}
