//! The lines of `run --iterates`.

use crate::data::{FOREVER, Interval, path};
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::{self, Addition, Job};
use crate::io::output::sorted_rows;

/// Shows a line for each fact that one of the first iterates adds, and gives the warnings.
pub(crate) fn show(job: &Job, most: u64, show: &mut dyn FnMut(&[String]) -> Result<()>) -> Result<Vec<Diagnostic>> {
    let (is_fixed_point, warnings) = evaluate::iterates(job, most, &mut |number, added| {
        show(&Vec::from_iter(
            added.iter().flat_map(|addition| facts(job, addition)).map(|fact| format!("{number}: {fact}")),
        ))
    })?;
    is_fixed_point.then(|| show(&["fixed point".to_owned()])).transpose()?;
    evaluate::raised_alerts(warnings, job.settings.exact)
}

fn facts(job: &Job, Addition { predicate, facts, goes_on }: &Addition) -> Vec<String> {
    let (store, predicate, spell) =
        (&job.program.store, job.program.predicate(*predicate), |instant| job.calendar.spell(instant));
    let fact = |position| {
        let (row, Interval { start, end }) = facts.get(position);
        let (moment, row) = row.split_at(row.len() - predicate.arity);
        let atom = store.spell_atom(&predicate.name, row);
        match moment {
            _ if predicate.rigid => atom,
            [moment] => format!("{atom} @ {}", path::spell(store, *moment)),
            _ if end == FOREVER => format!("{atom} @ {}..", spell(start)),
            _ if end == start + 1 => format!("{atom} @ {}", spell(start)),
            _ => format!("{atom} @ {}..{}", spell(start), spell(end - 1)),
        }
    };
    let more = goes_on.then(|| format!("and more of {} after the horizon", predicate.name));
    sorted_rows(store, facts).into_iter().map(fact).chain(more).collect()
}
