//! Takes a stream's checkpoint, and goes on from one.

use std::collections::BTreeMap;

use super::checkpoint::{Checkpoint, Dictionary, Rows};
use super::{Manner, Stream};
use crate::data::{Instant, Interval, Table, Word};
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::Job;
use crate::language::{Predicate, PredicateId};

/// The past is not condensed while it has had fewer changes than this.
const FEW_CHANGES: usize = 1 << 14;

pub(super) fn misfit() -> Diagnostic {
    Diagnostic::fault("the checkpoint does not fit this program")
}

fn label(Predicate { name, arity, .. }: &Predicate) -> String {
    format!("{name}/{arity}")
}

impl Stream {
    /// The first instant that some relation has yet to decide.
    fn cut(&self) -> Instant {
        self.step.saturating_sub(self.longest_lag).max(self.first_cut)
    }

    /// Forgets what a checkpoint would not need, once that may be as much as the rest.
    pub(super) fn tidy(&mut self, at_once: bool) {
        let (cut, facts) = (self.cut(), self.inlets.iter().flatten().map(|inlet| inlet.recorded()).sum::<usize>());
        let Some(memory) = self.memory.as_mut().filter(|_| at_once || self.recorded + facts > self.tidy_at) else {
            return;
        };
        let kept: usize =
            self.inlets.iter_mut().flatten().filter_map(|inlet| inlet.facts_from(cut).map(Table::len)).sum();
        (self.recorded, self.tidy_at) = (0, FEW_CHANGES + 2 * kept + memory.condense(cut, &self.job.program.store));
    }

    /// Its state, if it was started to be resumed. All events so far must have been taken.
    pub fn checkpoint(&mut self) -> Option<Checkpoint> {
        self.tidy(true);
        let (cut, program, calendar) = (self.cut(), &self.job.program, &self.job.calendar);
        let (mut dictionary, mut inputs) = (Dictionary::new(&program.store), BTreeMap::new());
        for (predicate, inlet) in program.predicates.iter().zip(&mut self.inlets) {
            let Some(inlet) = inlet else { continue };
            inputs.insert(label(predicate), (dictionary.rows(inlet.facts_from(cut)?), inlet.last_number));
        }
        let mut slices = Vec::new();
        for outlet in &self.outlets {
            let mut slice = Table::new(outlet.owed.width());
            outlet.slice.iter().flatten().for_each(|row| slice.push(row, Interval::ALWAYS));
            slices.push(dictionary.rows(&slice));
        }
        let pasts = self.memory.as_ref()?.before(cut).into_iter();
        let pasts = pasts.map(|(name, tables)| (name, tables.iter().map(|it| dictionary.rows(it)).collect())).collect();
        let (start, times, is_numbered) = (calendar.start, calendar.times.iter().collect(), calendar.is_numbered);
        let (open, last, step, values) = (self.open, self.last, self.step, dictionary.values);
        Some(Checkpoint { start, times, is_numbered, open, last, step, cut, values, inputs, slices, pasts })
    }

    /// Goes on where a checkpoint was taken. The job must have its calendar.
    pub fn resume(job: Job, manner: Manner, saved: &Checkpoint) -> Result<Self> {
        let words = saved.words(&job.program.store).ok_or_else(misfit)?;
        let tables = |all: &Vec<Rows>| all.iter().map(|rows| rows.table(&words)).collect::<Option<Vec<_>>>();
        let pasts = saved.pasts.iter().map(|(name, rows)| Some((name.clone(), tables(rows)?))).collect::<Option<_>>();
        let mut stream = Self::start_at(job, manner, saved.cut, &pasts.ok_or_else(misfit)?)?;
        stream.restore_inputs(saved, &words).ok_or_else(misfit)?;
        (stream.open, stream.last) = (saved.open, stream.last.max(saved.last));

        // The steps up to the checkpoint are taken again. What they give has been reported, if the files are as they were.
        let changes = stream.advance(saved.step)?.0;
        let slices = tables(&saved.slices).filter(|slices| slices.len() == changes.len()).ok_or_else(misfit)?;
        for ((outlet, changes), slice) in stream.outlets.iter_mut().zip(changes).zip(slices) {
            let next = saved.step.saturating_sub(outlet.lag);
            (slice.width() == changes.width()).then_some(()).ok_or_else(misfit)?;
            changes.iter().for_each(|(row, _, diff)| outlet.owed.push(row, next, diff));
            slice.iter().for_each(|(row, _)| outlet.owed.push(row, next, -1));
            outlet.slice = Some(slice.iter().map(|(row, _)| row.into()).collect());
        }
        Ok(stream)
    }

    fn restore_inputs(&mut self, saved: &Checkpoint, words: &[Word]) -> Option<()> {
        for (position, inlet) in self.inlets.iter_mut().enumerate() {
            let Some(inlet) = inlet else { continue };
            let (rows, last_number) = saved.inputs.get(&label(self.job.program.predicate(PredicateId(position))))?;
            let facts =
                rows.table(words).filter(|facts| Some(facts.width()) == inlet.facts_from(0).map(Table::width))?;
            inlet.last_number = inlet.last_number.max(*last_number);
            inlet.restore(&facts);
        }
        Some(())
    }
}
