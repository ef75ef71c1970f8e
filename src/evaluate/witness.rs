//! A plain yes or no about the future is settled by its first witness, so a fault after that does not count.

use std::sync::Arc;

use super::job::{Context, Wanted};
use super::part::{Part, Source};
use super::run::Run;
use crate::compile::normal::{Definition, RelationId};
use crate::compile::plan::timing::{lags, needed};
use crate::data::{Changes, FOREVER, Instant, Interval, Table, Window};
use crate::diagnostic::Result;
use crate::language::Operator;

/// Feeds in each unbounded `eventually` and `always` without columns that has a witness for all the instants at which
/// it is needed. Tells whether there was one.
pub(super) fn settle(context: Context, part: &mut Part, wanted: &Wanted) -> bool {
    let mut settled = false;
    for (id, needed) in part.program.ids().zip(needed(&part.program, context.store, wanted)) {
        let (of, near, holds) = match *part.definition(id) {
            Definition::Temporal(Operator::Eventually(Window { near, far: None }), of) => (of, near, true),
            Definition::Temporal(Operator::Always(Window { near, far: None }), of) => (of, near, false),
            _ => continue,
        };
        let Some(Interval { end, .. }) = needed.hull().filter(|hull| hull.end != FOREVER) else { continue };
        if part.program.relation(id).arity == 0 && comes_to(context, part, of, holds, end - 1 + near).unwrap_or(false) {
            let mut facts = Table::new(0);
            facts.push(&[], Interval { start: 0, end: if holds { end } else { 0 } });
            part.supply(id, Source::Table(Arc::new(facts)));
            settled = true;
        }
    }
    settled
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
