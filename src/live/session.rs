//! The facts and the answers of a program, changed together by commits that apply whole or not at all.

use super::facts::Applied;
use super::maintained::{Maintained, Outcome};
use super::sweeper::Sweeper;
use super::view::View;
use super::{Arranged, Edit, FactSet, Facts};
use crate::data::{Calendar, Instant, Tick};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::Cost;
use crate::evaluate::{Answers, Inputs, Job, evaluate};

/// What moves a session's horizon.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Horizon {
    Fixed,
    /// It is the last instant that a fact has named.
    Latest,
    /// Its owner moves it.
    Told,
}

pub(crate) struct Session {
    /// Its facts are left out, since they change.
    pub job: Job,
    pub facts: Facts,
    pub horizon: Horizon,
    views: Vec<View>,
    warnings: Vec<Diagnostic>,
    /// Absent while the answers have to be evaluated afresh after each commit.
    maintained: Option<Maintained>,
    sweeper: Sweeper,
}

/// A job that has been evaluated once.
struct Started {
    answers: Vec<FactSet>,
    warnings: Vec<Diagnostic>,
    maintained: Option<Maintained>,
}

impl Started {
    fn new(job: &Job, facts: &Facts, horizon: Horizon) -> Result<Self> {
        let grows = job.program.tick == Some(Tick::Data) && !job.reads_calendar();
        let moves = (horizon != Horizon::Fixed || grows) && job.program.tree.is_none();
        for with_room in [true, false].into_iter().filter(|&with_room| moves || !with_room) {
            let Some(mut maintained) = Maintained::start(job, facts, with_room)? else { break };
            match maintained.revise(job, facts, &[]) {
                Ok(Some(Outcome { deltas, warnings })) => {
                    maintained.keep();
                    let answers = deltas.into_iter().map(|delta| delta.gained).collect();
                    return Ok(Self { answers, warnings, maintained: Some(maintained) });
                }
                Err(error) if !maintained.may_be_at_fault(job, &error) => return Err(error),
                _ => {}
            }
        }
        let Answers { tables, warnings, .. } = evaluate(&Job { inputs: facts.tables(), ..job.clone() })?;
        Ok(Self { answers: tables.iter().map(|table| FactSet::index(table).0).collect(), warnings, maintained: None })
    }
}

/// How the answers follow a commit.
enum Next {
    Revised(Outcome),
    Restarted(Started),
}

impl Session {
    /// Starts from the job's facts.
    pub fn start(job: Job, horizon: Horizon) -> Result<Self> {
        Self::resume(Facts::new(&job.program, &job.inputs), job, horizon)
    }

    /// Starts from these facts, in place of the job's.
    pub fn resume(facts: Facts, mut job: Job, horizon: Horizon) -> Result<Self> {
        job.inputs.clear();
        job.settings.horizon = following(horizon, &job, &facts);
        let Started { answers, warnings, maintained } = Started::new(&job, &facts, horizon)?;
        let each = answers.into_iter().zip(&job.queries);
        let views = each.map(|(facts, query)| View::new(&facts, job.reported_range(query).end)).collect();
        Ok(Self { sweeper: Sweeper::new(&job.program.store), job, facts, horizon, views, warnings, maintained })
    }

    /// The answer to each query, up to the horizon.
    pub fn answers(&self) -> impl Iterator<Item = &Arranged> {
        self.views.iter().map(|view| &view.shown)
    }

    /// A copy of the answers up to the horizon of a job, which must not lie beyond the session's own.
    pub fn snapshot(&self, job: &Job) -> Answers {
        let tables = self.answers().zip(&job.queries).map(|(facts, query)| facts.table(job.reported_range(query)));
        Answers { tables: tables.collect(), warnings: self.warnings.clone(), ..Answers::default() }
    }

    /// The warnings that stand against the answers.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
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
        let applied = self.facts.edit(edits);
        let mut job = if *calendar == self.job.calendar { self.job.clone() } else { self.job.dated(calendar) };
        job.settings.horizon = following(self.horizon, &job, &self.facts);
        self.follow(&applied, job, confirm)
    }

    /// Commits whatever turns the present facts into these. It takes on the calendar of a job that is like its own, and
    /// the horizon if that is later.
    pub fn replace_facts(&mut self, inputs: &Inputs, like: &Job) -> Result<Outcome> {
        let applied = self.facts.replace(inputs);
        self.follow(&applied, self.up_to(like), || Ok(()))
    }

    /// Likewise for edits.
    pub fn append(&mut self, edits: &[Edit], like: &Job) -> Result<Outcome> {
        let applied = self.facts.edit(edits);
        self.follow(&applied, self.up_to(like), || Ok(()))
    }

    fn up_to(&self, like: &Job) -> Job {
        let mut job = if like.calendar == self.job.calendar { self.job.clone() } else { like.clone() };
        job.settings.horizon = like.settings.horizon.max(self.job.settings.horizon);
        job
    }

    /// Brings the answers in line with the facts and with a job that takes the place of its own, or else takes the
    /// change of the facts back.
    fn follow(&mut self, applied: &Applied, job: Job, confirm: impl FnOnce() -> Result<()>) -> Result<Outcome> {
        let is_same_job = job.settings.horizon == self.job.settings.horizon && job.calendar == self.job.calendar;
        if applied.deltas.is_empty() && is_same_job {
            let confirmed = confirm().inspect_err(|_| self.facts.undo(applied));
            return confirmed.map(|()| Outcome { deltas: Vec::new(), warnings: Vec::new() });
        }
        let next = self.next(applied, &job).and_then(|next| confirm().map(|()| next)).inspect_err(|_| {
            self.maintained.iter_mut().for_each(|maintained| maintained.discard(&job));
            self.facts.undo(applied);
        })?;
        let views = self.views.iter_mut().zip(job.queries.iter().map(|query| job.reported_range(query).end));
        let (deltas, mut warnings) = match next {
            Next::Revised(Outcome { deltas, warnings }) => {
                self.maintained.iter_mut().for_each(Maintained::keep);
                (views.zip(&deltas).map(|((view, end), delta)| view.follow(delta, end)).collect(), warnings)
            }
            Next::Restarted(Started { answers, warnings, maintained }) => {
                self.maintained = maintained;
                if self.maintained.is_some() || job.calendar != self.job.calendar {
                    // The new rules or plans may have constants of their own.
                    self.sweeper = Sweeper::new(&job.program.store);
                }
                (views.zip(&answers).map(|((view, end), facts)| view.replace(facts, end)).collect(), warnings)
            }
        };
        self.job = job;
        let before = std::mem::replace(&mut self.warnings, warnings.clone());
        warnings.retain(|warning| before.iter().all(|old| old.message != warning.message));
        Ok(Outcome { deltas, warnings })
    }

    fn next(&mut self, applied: &Applied, job: &Job) -> Result<Next> {
        // Under a new calendar, the dates in the rules mean other instants.
        let has_same_rules = job.calendar == self.job.calendar || !job.reads_calendar();
        if let Some(maintained) =
            self.maintained.as_mut().filter(|it| has_same_rules && it.reach >= job.settings.horizon)
        {
            match maintained.revise(job, &self.facts, &applied.deltas) {
                Ok(Some(outcome)) => return Ok(Next::Revised(outcome)),
                Err(error) if !maintained.may_be_at_fault(job, &error) => return Err(error),
                _ => maintained.discard(job),
            }
        }
        Started::new(job, &self.facts, self.horizon).map(Next::Restarted)
    }

    /// Frees the values that no fact has any more, if they may be many. Nobody else may hold a word that was interned
    /// since the start.
    pub fn sweep(&mut self) {
        self.sweeper.sweep(&self.job.program.store, |words| {
            self.facts.collect_words(words);
            self.views.iter().for_each(|view| view.collect_words(words));
            self.maintained.iter_mut().for_each(|maintained| maintained.collect_words(words));
        });
    }
}

/// The horizon for a job whose facts have been edited.
fn following(horizon: Horizon, job: &Job, facts: &Facts) -> Instant {
    job.settings.horizon.max(facts.extent.edited.filter(|_| horizon == Horizon::Latest).unwrap_or(0))
}
