//! The facts and the answers of a program, changed together by commits that apply whole or not at all.

use super::maintained::{Maintained, Outcome};
use super::{Delta, Edit, FactSet, Facts, goal};
use crate::data::Calendar;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::Cost;
use crate::evaluate::{Answers, Inputs, Job, evaluate};
use crate::language::{PredicateId, Query};

pub(crate) struct Session {
    /// Its facts are left out, since they change.
    pub job: Job,
    facts: Facts,
    answers: Vec<FactSet>,
    warnings: Vec<Diagnostic>,
    /// Absent if the answers have to be evaluated afresh after each commit.
    maintained: Option<Maintained>,
}

/// A job that has been evaluated once.
struct Started {
    answers: Vec<FactSet>,
    warnings: Vec<Diagnostic>,
    maintained: Option<Maintained>,
}

impl Started {
    fn new(job: &Job, facts: &Facts) -> Result<Self> {
        let Some(mut maintained) = Maintained::start(&Job { inputs: facts.numbered_tables(), ..job.clone() })? else {
            return evaluate_afresh(job, facts).map(|(answers, warnings)| Self { answers, warnings, maintained: None });
        };
        let Outcome { deltas, warnings } = maintained.revise(job, &[])?;
        maintained.keep();
        Ok(Self {
            answers: deltas.into_iter().map(|delta| delta.gained).collect(),
            warnings,
            maintained: Some(maintained),
        })
    }
}

impl Session {
    /// Starts from the job's facts.
    pub fn start(job: Job) -> Result<Self> {
        Self::resume(Facts::new(&job.program, &job.inputs), job)
    }

    /// Starts from these facts, in place of the job's.
    pub fn resume(facts: Facts, mut job: Job) -> Result<Self> {
        job.inputs.clear();
        let Started { answers, warnings, maintained } = Started::new(&job, &facts)?;
        Ok(Self { job, facts, answers, warnings, maintained })
    }

    /// The answer to each query, up to the horizon.
    pub fn answers(&self) -> &[FactSet] {
        &self.answers
    }

    /// A copy of the answers up to the horizon of a job, which must not lie beyond the session's own.
    pub fn snapshot(&self, job: &Job) -> Answers {
        let tables = self.answers.iter().zip(&job.queries).map(|(facts, query)| facts.table(job.reported_range(query)));
        Answers { tables: tables.collect(), warnings: self.warnings.clone(), costs: Vec::new() }
    }

    /// The warnings that stand against the answers.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The job with the facts of the last commit.
    pub fn current_job(&self) -> Job {
        Job { inputs: self.facts.tables(), ..self.job.clone() }
    }

    pub fn is_maintained(&self) -> bool {
        self.maintained.is_some()
    }

    /// The work done so far for each rule, if the settings ask for a profile.
    pub fn costs(&mut self) -> Vec<Cost> {
        self.maintained.as_mut().map(Maintained::costs).unwrap_or_default()
    }

    /// Makes the edits in order, under the calendar that their dates have led to. `confirm` has the last word, once they
    /// are known to be good. After an error everything is as it was.
    pub fn commit(
        &mut self,
        edits: &[Edit],
        calendar: &Calendar,
        confirm: impl FnOnce() -> Result<()>,
    ) -> Result<Outcome> {
        let changes = self.facts.edit(edits);
        if *calendar == self.job.calendar {
            return self.follow(&changes, confirm);
        }
        // The dates in the rules now mean other instants, or time has grown longer, so the dataflow starts again.
        let job = self.job.dated(calendar);
        let started = Started::new(&job, &self.facts).and_then(|started| confirm().map(|()| started));
        let Started { answers, mut warnings, maintained } = started.inspect_err(|_| self.facts.undo(&changes))?;
        let deltas = self.answers.iter().zip(&answers).map(|(old, new)| Delta::between(old, new)).collect();
        let before = std::mem::replace(&mut self.warnings, warnings.clone());
        warnings.retain(|warning| before.iter().all(|old| old.message != warning.message));
        (self.job, self.answers, self.maintained) = (job, answers, maintained);
        Ok(Outcome { deltas, warnings })
    }

    /// Commits whatever turns the present facts into these.
    pub fn replace_facts(&mut self, inputs: &Inputs) -> Result<Outcome> {
        let changes = self.facts.replace(inputs);
        self.follow(&changes, || Ok(()))
    }

    /// Brings the answers in line with changes that the facts have had, or else takes those back.
    fn follow(&mut self, changes: &[(PredicateId, Delta)], confirm: impl FnOnce() -> Result<()>) -> Result<Outcome> {
        if changes.is_empty() {
            return confirm().map(|()| Outcome { deltas: Vec::new(), warnings: Vec::new() });
        }
        let revised = match &mut self.maintained {
            Some(maintained) => maintained.revise(&self.job, changes),
            None => evaluate_afresh(&self.job, &self.facts).map(|(answers, warnings)| {
                let deltas = self.answers.iter().zip(&answers).map(|(old, new)| Delta::between(old, new)).collect();
                Outcome { deltas, warnings }
            }),
        };
        let mut outcome = revised.and_then(|outcome| confirm().map(|()| outcome)).inspect_err(|_| {
            self.maintained.iter_mut().for_each(Maintained::discard);
            self.facts.undo(changes);
        })?;
        self.maintained.iter_mut().for_each(Maintained::keep);
        for (answer, Delta { gained, lost }) in self.answers.iter_mut().zip(&outcome.deltas) {
            answer.change(gained, lost);
        }
        let before = std::mem::replace(&mut self.warnings, outcome.warnings.clone());
        outcome.warnings.retain(|warning| before.iter().all(|old| old.message != warning.message));
        Ok(outcome)
    }

    /// Answers a goal as of the last commit, with one table.
    pub fn ask(&self, goal: &Query) -> Result<Answers> {
        match goal::look_up(&self.job, &self.answers, goal) {
            Some(table) => Ok(Answers { tables: vec![table], warnings: self.warnings.clone(), costs: Vec::new() }),
            None => evaluate(&self.current_job().asking(vec![goal.clone()])),
        }
    }
}

fn evaluate_afresh(job: &Job, facts: &Facts) -> Result<(Vec<FactSet>, Vec<Diagnostic>)> {
    let Answers { tables, warnings, .. } = evaluate(&Job { inputs: facts.tables(), ..job.clone() })?;
    Ok((tables.iter().map(|table| FactSet::index(table).0).collect(), warnings))
}
