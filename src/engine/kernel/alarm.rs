//! The kernel for tests of the clock. Each row sleeps until the solver says that its tests may change.

use std::collections::BTreeMap;

use super::{Context, Kernel};
use crate::data::{Batch, Diff, FOREVER, Instant, Rows, Store, Word};
use crate::engine::faults::{self, NO_FAULT};
use crate::engine::state::Counts;
use crate::language::clock::{Clock, Culprit, Passed, Reading, Rhythm};

/// In place of a fault: the row does not pass.
const SHUT: Word = Word::UNDEFINED;

pub(super) struct Alarm {
    solver: Clock,
    lag: u64,
    site: usize,
    /// How many columns pass through.
    kept: usize,
    /// By the step at which they wake. Each is an input row followed by its *verdict*: the clock's values and the
    /// fault that it was last given with. A row and its retraction wake at the same step, and so cancel here.
    asleep: BTreeMap<Instant, Counts>,
    held: usize,
    given: Batch,
    events: Batch,
    last: Answer,
}

/// The solver's last answer, which rows with the same parameters share.
#[derive(Default)]
struct Answer {
    parameters: Vec<Word>,
    verdict: Vec<Word>,
    /// It is right from the step at which it was given until this one.
    until: Instant,
}

impl Alarm {
    pub fn new(solver: Clock, width: usize, lag: u64, site: usize) -> Self {
        let (kept, asleep) = (width - solver.value_count() - 1, BTreeMap::new());
        Self {
            solver,
            lag,
            site,
            kept,
            asleep,
            held: 0,
            given: Batch::new(width),
            events: Batch::new(width),
            last: Answer::default(),
        }
    }

    fn solve(&mut self, parameters: &[Word], context: &Context) {
        let (step, store, Self { solver, last, lag, site, .. }) = (context.step.get(), &*context.store, self);
        if step < last.until && last.parameters == parameters {
            return;
        }
        let before_time = Reading { passed: None, until: 0 };
        let Reading { passed, until } =
            step.checked_sub(*lag).map_or(before_time, |now| solver.read(store, parameters, now));
        parameters.clone_into(&mut last.parameters);
        last.until = until.saturating_add(*lag);
        last.verdict.clear();
        last.verdict.extend(passed.into_iter().flat_map(|passed| verdict(passed, parameters, *site, store)));
        last.verdict.resize(solver.value_count() + 1, SHUT);

        let rhythm = solver.is_cyclic().then(|| solver.rhythm(store, Some(parameters))).flatten();
        let next_change = || (until != FOREVER && !solver.overflows_at(store, parameters, until)).then_some(until);
        if let Some(Rhythm { prefix, period }) = rhythm.or_else(|| next_change().map(Rhythm::settled)) {
            context.note_rhythm(Rhythm { prefix: prefix.saturating_add(*lag), period });
        }
    }

    /// Gives the row as it is now, in place of how it was `before`, and puts it to sleep.
    fn visit(&mut self, row: &[Word], before: &[Word], diff: Diff, context: &Context) {
        self.solve(&row[self.kept..], context);
        let Answer { verdict, until, .. } = &self.last;
        for (verdict, diff) in [(before, -diff), (verdict, diff)].into_iter().filter(|_| before != verdict) {
            if verdict.last().is_some_and(|&fault| fault != SHUT) {
                self.given.push_words(row[..self.kept].iter().chain(verdict).copied(), diff);
            }
        }
        if *until != FOREVER {
            let sleeper: smallvec::SmallVec<[Word; 8]> = row.iter().chain(verdict).copied().collect();
            let sleepers = self.asleep.entry(*until).or_insert_with(|| Counts::new(sleeper.len()));
            self.held -= sleepers.len();
            sleepers.add_row(&sleeper, diff);
            self.held += sleepers.len();
            if sleepers.len() == 0 {
                self.asleep.remove(until);
            }
        }
    }
}

/// The clock's values, and then the fault.
fn verdict(passed: Passed<'_>, parameters: &[Word], site: usize, store: &Store) -> impl Iterator<Item = Word> + use<> {
    let raise = |(failure, culprit): (_, Culprit<'_>)| {
        faults::arithmetic(store, site, failure, &culprit.spell(store, parameters))
    };
    passed.values.into_iter().chain([passed.fault.map_or(NO_FAULT, raise)])
}

impl Kernel for Alarm {
    /// An event is gone before its tests can change, so they are made for this instant alone.
    fn absorb_events(&mut self, rows: Rows<'_>, context: &Context) {
        let Some(now) = context.step.get().checked_sub(self.lag) else { return };
        for (row, diff) in rows.iter() {
            let (row, parameters) = row.split_at(self.kept);
            if let Some(passed) = self.solver.at(&context.store, parameters, now) {
                self.events.push_words(
                    row.iter().copied().chain(verdict(passed, parameters, self.site, &context.store)),
                    diff,
                );
            }
        }
        context.note_rhythm(Rhythm::settled(context.step.get() + 1));
    }

    fn emit_events(&mut self, out: &mut Batch) {
        std::mem::swap(out, &mut self.events);
    }

    fn absorb(&mut self, rows: Rows<'_>, context: &Context) {
        rows.iter().for_each(|(row, diff)| self.visit(row, &[], diff, context));
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        if let Some(due) = self.asleep.first_entry().filter(|due| *due.key() <= context.step.get()) {
            let woken = due.remove();
            self.held -= woken.len();
            for (sleeper, diff) in woken.iter() {
                let (row, before) = sleeper.split_at(self.kept + self.solver.parameters.len());
                self.visit(row, before, diff, context);
            }
        }
        std::mem::swap(out, &mut self.given);
    }

    fn due(&self) -> Instant {
        if self.given.is_empty() && self.events.is_empty() {
            self.asleep.first_key_value().map_or(FOREVER, |(due, _)| *due)
        } else {
            0
        }
    }

    fn held(&self) -> usize {
        self.held + self.given.len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(
            self.asleep.values().flat_map(Counts::words).chain(&self.last.parameters).chain(&self.last.verdict),
        );
    }
}
