//! Faults are data: a collection beside the results, since one that is seen in passing may be retracted.
//!
//! A fault is one word, an interned term of its site and its message, so it can travel in a row like any value.

use super::Fault;
use crate::compile::plan::Plan;
use crate::data::{Changes, FOREVER, Instant, Interval, Store, Table, Word};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::language::Failure;

pub(super) const NO_FAULT: Word = Word::MISSING;

/// The names of the three kinds of term. The last two stop all work, and count at any instant.
const FAULT: Word = Word::CONS;
const LIMIT: Word = Word::NIL;
const ENDLESS: Word = Word::MISSING;

/// A value is cut to this many characters in a message.
const LONGEST_OPERATION: usize = 200;

pub(super) fn arithmetic(store: &Store, site: usize, failure: Failure, operation: &str) -> Word {
    let operation = match operation.char_indices().nth(LONGEST_OPERATION) {
        Some((end, _)) => format!("{}…", &operation[..end]),
        None => operation.to_owned(),
    };
    let (cause, hint) = failure.explanation();
    intern(store, FAULT, site, &format!("{cause}: {operation}"), hint)
}

const NO_MODEL: &str = "there is no model";

/// The error for a choice that cannot be made, without its place and its instant.
pub(crate) fn no_model(atom: &str) -> Diagnostic {
    Diagnostic::fault(format!("{NO_MODEL}: no choice satisfies the rules around `{atom}`"))
}

/// Whether evaluation has come to an instant without a model.
pub(crate) fn is_dead_end(error: &Error) -> bool {
    error.diagnostics().iter().any(|found| found.message.starts_with(NO_MODEL))
}

pub(super) fn dead_end(store: &Store, site: usize, atom: &str) -> Word {
    let hint = "a stream cannot take back a choice that it has reported, so another --seed may get further";
    intern(store, FAULT, site, &no_model(atom).message, hint)
}

pub(super) fn limit(store: &Store, site: usize, message: &str, hint: &str) -> Word {
    intern(store, LIMIT, site, message, hint)
}

pub(super) fn endless(store: &Store, site: usize, result: &str) -> Word {
    let hint = "a cycle of the data makes it better on every lap, as one of negative length does for `min`";
    intern(store, ENDLESS, site, &format!("improves for ever, and has reached {result}"), hint)
}

fn intern(store: &Store, kind: Word, site: usize, message: &str, hint: &str) -> Word {
    store.compound(kind, &[Word::small(site as u32), store.text(message), store.text(hint)])
}

/// The faults that have been raised and not retracted.
pub(super) struct Faults {
    changes: Changes,
    /// Those that mattered when the last edit was kept, and when this one ended.
    kept: Changes,
    standing: Changes,
}

impl Faults {
    pub fn new() -> Self {
        Self { changes: Changes::new(1), kept: Changes::new(1), standing: Changes::new(1) }
    }

    pub fn add(&mut self, changes: &Changes) {
        self.changes.append(changes);
    }

    pub fn words(&self) -> Vec<Word> {
        [self.changes.words(), self.kept.words()].concat()
    }

    pub fn end_edit(&mut self, keep: bool) {
        let standing = std::mem::replace(&mut self.standing, Changes::new(1));
        if keep {
            self.kept = standing;
        }
        self.changes = self.kept.clone();
    }

    /// The earliest fault that matters before step `until`. Fails if a limit was reached.
    pub fn review(&mut self, plan: &Plan, store: &Store, until: Instant) -> Result<Option<Fault>> {
        if self.changes.is_empty() {
            return Ok(None);
        }
        let mut found = Vec::new();
        for (row, steps) in Table::from_changes(&self.changes).iter() {
            let Some(term) = store.as_compound(row[0]) else { continue };
            let site = &plan.sites[term.arguments()[0].as_narrow().unwrap_or(0) as usize];
            let text = |place: usize| store.as_text(term.arguments()[place]).unwrap_or_default().to_string();
            if term.name() != FAULT {
                let message = format!("`{}` {}", site.owner, text(1));
                let severity = if term.name() == LIMIT { Diagnostic::limit } else { Diagnostic::fault };
                return Err(severity(message).at(&site.rule).hint(text(2)).into());
            }
            let decided = steps.intersect(Interval { start: site.lag, end: until });
            let instants = Interval { start: decided.start - site.lag, end: decided.end.saturating_sub(site.lag) };
            if let Some(first) = site.needed.within(instants).next() {
                found.push((first.start, site.span.range.start, text(1), text(2), &site.span));
            }
        }
        if until == FOREVER && !found.is_empty() {
            self.standing = self.changes.consolidated();
        }
        self.compact(until);
        let earliest = found.into_iter().min_by(|a, b| (a.0, a.1, &a.2).cmp(&(b.0, b.1, &b.2)));
        Ok(earliest.map(|(instant, _, message, hint, span)| Fault {
            instant,
            diagnostic: Diagnostic::fault(message).at(span).hint(hint),
        }))
    }

    /// Keeps one update for each fault that still stands, so that an endless run does not gather them.
    fn compact(&mut self, until: Instant) {
        let all = std::mem::replace(&mut self.changes, Changes::new(1));
        let mut standing: Vec<_> =
            all.iter().filter(|_| until != FOREVER).map(|(row, _, diff)| (row[0], diff)).collect();
        differential_dataflow::consolidation::consolidate(&mut standing);
        standing.into_iter().for_each(|(fault, count)| self.changes.push(&[fault], until, count));
    }
}
