//! An aggregate `over all`, from the whole future of its occurrences.

use std::sync::Arc;

use foldhash::HashMap;

use crate::compile::normal::{Framing, Relation};
use crate::data::{FOREVER, Interval, Store, Table, Word};
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::lasso::Lasso;
use crate::evaluate::timeline::merged;
use crate::language::{Accumulator, Failure};

pub(super) fn over_all(
    relation: &Relation,
    framing: &Framing,
    occurrences: &Lasso,
    store: &Arc<Store>,
) -> Result<Lasso> {
    let (reduction, key, periodicity) = (framing.reduction, relation.arity - 1, occurrences.periodicity());
    let mut groups: HashMap<&[Word], Accumulator> = HashMap::default();
    for (row, held) in occurrences.first_lap().iter() {
        let end = if held.end > periodicity.prefix { periodicity.end } else { held.end };
        if end == FOREVER {
            let message = format!(
                "`{}` over all time has no result: `{}` holds at infinitely many instants",
                reduction.name(),
                framing.spell_fact(row, store)
            );
            let hint =
                "count up to some instant with `over past`, or count distinct values with `count { X : ever p(X) }`";
            return Err(Diagnostic::fault(message).at(&relation.span).hint(hint).into());
        }
        let weight = end.saturating_sub(held.start).into();
        groups.entry(&row[..key]).or_default().add_weighted(reduction, row[key], weight, store);
    }
    let (mut groups, mut results) = (Vec::from_iter(groups), Table::new(relation.arity));
    // Of several faults, the same one is always reported.
    groups.sort_unstable_by(|a, b| store.compare_rows(a.0, b.0));
    for (group, values) in groups.iter().filter(|(_, values)| values.is_inhabited()) {
        match values.results(reduction, store) {
            Ok(found) => found
                .iter()
                .for_each(|result| results.push(&[*group, std::slice::from_ref(result)].concat(), Interval::ALWAYS)),
            Err((Failure::Missing, _)) => {}
            Err((failure, culprits)) => {
                let (cause, hint) = failure.explanation();
                return Err(Diagnostic::fault(format!("{cause}: {}", reduction.spell(&culprits, store)))
                    .at(&relation.span)
                    .hint(hint)
                    .into());
            }
        }
    }
    Ok(Lasso::settled(&merged(&results)).ending(periodicity.end))
}
