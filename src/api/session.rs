//! Outputs that follow edits at any instant.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use super::rows::{Edits, Intake};
use super::shelf::{Shelf, empty_tables};
use super::{Answer, Changes, Database, Fact, Model, Options, Program, Rows, When};
use crate::compile::Compiled;
use crate::diagnostic::{Diagnostic, Error, Source, Span};
use crate::engine::Profile;
use crate::io::input::Batch;
use crate::language::check;
use crate::live::{self, Delta, Edit, FactSet, Outcome, Sign, in_order};
use crate::tools::why::{self, Explanation, Origins, Question};

/// Keeps a program's outputs up to date while facts are inserted and retracted, however far in the past.
///
/// ```
/// use tidelog::{Database, Fact, Options, Program, When};
///
/// let program = Program::from_text("#input hot at time.  heat_wave <- hot for 3.")?;
/// let mut session = Database::new(&program)?.live(&Options::new().horizon(30))?;
/// let (hot, heat_wave) = (Fact::new("hot", []), Fact::new("heat_wave", []));
///
/// session.insert(&hot, 4..=9)?;
/// assert_eq!(session.commit()?.gained, [(heat_wave.clone(), When::During(6..=9))]);
/// session.retract(&hot, 5)?;
/// assert_eq!(session.commit()?.lost, [(heat_wave, When::During(6..=7))]);
/// # Ok::<(), tidelog::Error>(())
/// ```
pub struct Session {
    program: Program,
    files: Arc<[PathBuf]>,
    origins: Origins,
    explanation: why::Limits,
    pub(super) session: live::Session,
    staged: Vec<Staged>,
    intake: Intake,
    /// Present if nobody else uses the store, but for the results that hold a clone of this.
    lease: Option<Arc<()>>,
}

/// A part of the next commit.
enum Staged {
    Edit(Edit),
    Rows(Sign, Box<Batch>),
}

/// What a commit changed, as maximal intervals clipped at the horizon, in the order of [`Model::outputs`] and
/// [`Relation::intervals`](super::Relation::intervals).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Commit {
    /// What holds now and did not before.
    pub gained: Vec<(Fact, When)>,
    /// What held before and does not now.
    pub lost: Vec<(Fact, When)>,
    /// The warnings that are new.
    pub warnings: Vec<Diagnostic>,
}

impl Session {
    pub(super) fn new(
        database: &Database,
        options: &Options,
        session: live::Session,
        intake: Intake,
        owns_store: bool,
    ) -> Self {
        let (program, files, mut origins) =
            (database.program.clone(), database.files.clone(), database.origins.clone());
        for (&predicate, written) in &program.editing().editable.written {
            origins.add_clauses(predicate, written.table.clone(), written.clauses.clone());
        }
        origins.prepare();
        let (explanation, lease) = (options.explanation(), owns_store.then(Arc::default));
        Self { program, files, origins, explanation, session, staged: Vec::new(), intake, lease }
    }

    /// Frees the text that has been retracted, unless an edit or a result may still refer to it.
    pub(super) fn sweep(&mut self) {
        if self.staged.is_empty() && self.lease.as_ref().is_some_and(|lease| Arc::strong_count(lease) == 1) {
            self.session.sweep();
        }
    }

    /// Adds an insertion to the next commit. Inserting what is there changes nothing. An edit that is refused
    /// leaves the others as they are.
    pub fn insert(&mut self, fact: &Fact, when: impl Into<When>) -> Result<(), Error> {
        self.stage(Sign::Plus, fact, &when.into())
    }

    /// Adds a retraction to the next commit. Retracting part of an interval splits it.
    pub fn retract(&mut self, fact: &Fact, when: impl Into<When>) -> Result<(), Error> {
        self.stage(Sign::Minus, fact, &when.into())
    }

    fn stage(&mut self, sign: Sign, fact: &Fact, when: &When) -> Result<(), Error> {
        let edit = fact.edit(&self.session.job.program, &self.program.editing().names, sign, when)?;
        self.staged.push(Staged::Edit(edit));
        Ok(())
    }

    /// Adds the insertion of all rows, or else of none, to the next commit. Gives what is odd about them. The first
    /// dates that a program without `#start` gets decide its instant 0.
    pub fn insert_rows(&mut self, predicate: &str, rows: &Rows) -> Result<Vec<Diagnostic>, Error> {
        self.stage_rows(Sign::Plus, predicate, rows)
    }

    /// Likewise for their retraction. For an input with `#row`, they need a column `row`.
    pub fn retract_rows(&mut self, predicate: &str, rows: &Rows) -> Result<Vec<Diagnostic>, Error> {
        self.stage_rows(Sign::Minus, predicate, rows)
    }

    fn stage_rows(&mut self, sign: Sign, predicate: &str, rows: &Rows) -> Result<Vec<Diagnostic>, Error> {
        let job = &self.session.job;
        let batch = self.intake.read(job, sign, predicate, rows)?;
        let warnings = batch.warnings(&job.program, &job.calendar);
        self.staged.push(Staged::Rows(sign, batch.into()));
        Ok(warnings)
    }

    fn apply(&mut self) -> Result<Outcome, Error> {
        let (staged, job, mut edits) = (std::mem::take(&mut self.staged), &self.session.job, Vec::new());
        let batches =
            staged.iter().filter_map(|part| if let Staged::Rows(_, batch) = part { Some(&**batch) } else { None });
        let calendar = Batch::calendar_for(batches, &job.calendar)?;
        for part in staged {
            match part {
                Staged::Edit(edit) => edits.push(edit),
                Staged::Rows(sign, batch) => {
                    edits.append(&mut Edits::new(&job.program, sign, *batch, &calendar)?.edits)
                }
            }
        }
        self.session.commit(&edits, &calendar, || Ok(()))
    }

    /// Like [`Self::commit`], with the changes as relations.
    pub fn commit_relations(&mut self) -> Result<Changes, Error> {
        let (Outcome { deltas, warnings }, job) = (self.apply()?, &self.session.job);
        let mut shelf = Shelf::new(&job.program);
        let [gained, lost] = [Sign::Plus, Sign::Minus].map(|sign| {
            let mut tables = empty_tables(job);
            for (table, Delta { gained, lost }) in tables.iter_mut().zip(&deltas) {
                let facts = if sign == Sign::Plus { gained } else { lost };
                facts.iter().for_each(|(row, interval)| shelf.copy(row, interval, table));
            }
            shelf.relations(job, tables)
        });
        self.sweep();
        Ok(Changes { gained, lost, warnings })
    }

    /// Applies the edits in order. If they cause an arithmetic error or reach a limit, all are dropped, and the
    /// session goes on as it was.
    pub fn commit(&mut self) -> Result<Commit, Error> {
        let outcome = self.apply()?;
        let Compiled { program, queries, .. } = &*self.session.job;
        let list = |side: fn(&Delta) -> &FactSet| {
            let changes = queries.iter().zip(&outcome.deltas).flat_map(|(output, delta)| {
                in_order(program, output, &[(Sign::Plus, side(delta))])
                    .into_iter()
                    .map(move |(_, row, time)| (Fact::of_output(program, output, row), When::of(&program.store, time)))
            });
            changes.collect()
        };
        let (gained, lost) = (list(|delta| &delta.gained), list(|delta| &delta.lost));
        self.sweep();
        Ok(Commit { gained, lost, warnings: outcome.warnings })
    }

    /// Drops the edits since the last commit.
    pub fn rollback(&mut self) {
        self.staged.clear();
    }

    /// A copy of the outputs as of the last commit. The program's goals are not part of it.
    pub fn model(&self) -> Model {
        let mut model =
            Model::of(&self.program, &self.files, self.session.snapshot(&self.session.job), &self.session.job);
        model.relations.iter_mut().for_each(|relation| relation.lease.clone_from(&self.lease));
        model
    }

    /// Answers a goal as of the last commit. It costs about as much as the stored rows that it touches.
    pub fn ask(&self, goal: &str) -> Result<Answer, Error> {
        let goal = check::goal(&self.session.job.program, &Source::new("goal", goal))?;
        let answers = why::ask(&self.session, &goal)?;
        let (job, mut shelf) = (self.session.job.asking(vec![goal]), Shelf::new(&self.session.job.program));
        let mut tables = empty_tables(&job);
        answers.tables[0].iter().for_each(|(row, interval)| shelf.copy(row, interval, &mut tables[0]));
        Ok(Answer { relation: shelf.relations(&job, tables).swap_remove(0), warnings: answers.warnings })
    }

    /// Like [`Database::why`], as of the last commit.
    pub fn why(&self, fact: &str, at: Option<&str>) -> Result<Explanation, Error> {
        self.explain(&Source::new("goal", fact), at)
    }

    pub(super) fn explain(&self, fact: &Arc<Source>, at: Option<&str>) -> Result<Explanation, Error> {
        let job = &self.session.job;
        let question = Question::read(&job.program, &job.calendar, &Span::new(fact, 0..fact.text.len()), at, "@")?;
        why::explain_in(&self.session, &self.origins, &question, self.explanation)
    }

    /// Why the outputs may be approximate, as of the last commit.
    pub fn warnings(&self) -> &[Diagnostic] {
        self.session.warnings()
    }

    /// What each rule has cost so far, if the options asked for that.
    pub fn profile(&mut self) -> Profile {
        Profile(self.session.costs())
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session").field("uncommitted", &self.staged.len()).finish_non_exhaustive()
    }
}
