//! Finds the values of the open domains by trial.
//!
//! An operator over an open domain is right for the values in it. So if the model asks it about no others, that model
//! is the program's. Otherwise the new values are added and the program is evaluated again.

use std::collections::HashSet;
use std::sync::Arc;

use super::part::{Part, Source};

use super::job::{Context, Job, Wanted};
use super::lassos::endless_from;
use super::{future, jump};
use crate::compile::lower::{LookAhead, Lowered, OpenDomain};
use crate::compile::normal::RelationId;
use crate::compile::plan::timing::needed;
use crate::data::{Instants, Interval, Table};
use crate::diagnostic::Result;

/// A recursion that still finds new values after this many trials is taken to have no end of them.
const MOST_TRIALS: usize = 40;

/// The job in the form that repeats most readily: over open domains, if it gains from them and they can be filled.
pub(super) fn repeating(
    context: Context,
    job: &Job,
    part_of: impl Fn(&Lowered) -> Part,
    wanted_of: impl Fn(&Lowered) -> Vec<(RelationId, Instants)>,
) -> Result<(Arc<Lowered>, Part)> {
    let plain = job.lowered(LookAhead::Unbounded)?;
    // A trial could change what is chosen, and a tree is evaluated within one instant.
    let gains = plain.misses_open_domains && job.program.choices.is_empty() && job.program.tree.is_none();
    let open = gains.then(|| job.lowered(LookAhead::OpenDomains).ok()).flatten().and_then(|open| {
        let part = filled(context, part_of(&open), &open.open_domains, &wanted_of(&open))?;
        Some((open, part))
    });
    Ok(open.unwrap_or_else(|| (Arc::clone(&plain), part_of(&plain))))
}

/// The part with every open domain filled; `None` if their values were not found to be finitely many. A fault counts
/// as that too, since it may stem from a trial with too few values.
fn filled(context: Context, mut part: Part, domains: &[OpenDomain], wanted: &Wanted) -> Option<Part> {
    if domains.is_empty() {
        return Some(part);
    }
    let needed = needed(&part.program, context.store, wanted);
    let question = |domain: &OpenDomain| match &needed[domain.reader.0] {
        instants if endless_from(instants).is_some() => (domain.ever_asked, Interval::at(0).into()),
        instants => (domain.asked, instants.clone()),
    };
    let questions: Vec<(RelationId, Instants)> = domains.iter().map(question).collect();
    let mut values: Vec<_> = domains.iter().map(|it| Table::new(part.program.relation(it.values).arity)).collect();
    let mut seen = HashSet::new();
    for _ in 0..MOST_TRIALS {
        for (domain, values) in domains.iter().zip(&values) {
            part.sources.insert(domain.values, Source::Table(Arc::new(values.clone())));
        }
        let mut trial = part.clone();
        let ((), cut) = future::resolve(context, &mut trial, &questions, |_| Ok(())).ok()?;
        if domains.iter().any(|domain| cut.contains(&domain.ever_asked)) {
            return None;
        }
        let asked = jump::approach(context, &mut trial, &questions).ok()?.answers().ok()?;
        let known = seen.len();
        for (position, asked) in asked.iter().enumerate() {
            let new = asked.iter().filter(|(row, _)| seen.insert((position, row.to_vec())));
            new.for_each(|(row, _)| values[position].push(row, Interval::ALWAYS));
        }
        if seen.len() == known {
            return Some(part);
        }
    }
    None
}
