//! The model of a program whose files change.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::api::{Compiler, Database, Loader, Model, Options, Program};
use crate::data::{Instant, Interval};
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::{Answers, Job};
use crate::io::Folder;
use crate::io::input::{GrowingFile, default_horizon};
use crate::live::{Edit, Horizon, Outcome, Session, Sign, Time, same_predicates};

/// Keeps a model up to date as its program, its facts and its horizon change.
#[derive(Default)]
pub struct Watch {
    program: Option<Program>,
    /// For that program, as of the last facts that were good.
    current: Option<Current>,
    /// Its files, if those facts are what they held when they were last read; and the last instant that they name.
    growing: Option<(Vec<GrowingFile>, Option<Instant>)>,
    /// Those of the database that was loaded last.
    just_read: RefCell<Vec<GrowingFile>>,
}

struct Current {
    /// Its horizon may be later than the one that is reported.
    session: Session,
    /// Without its facts.
    reported: Job,
    files: Arc<[PathBuf]>,
}

/// What new facts did.
pub struct Update {
    /// Whether the model may differ.
    pub changed: bool,
    /// How it was reached; `None` if no fact had changed.
    pub how: Option<&'static str>,
}

impl Watch {
    /// Reads the program again. Adds its files to `files`, also if it is faulty, and the input files that it names.
    ///
    /// A program that is as before is given as it was compiled then, since only its store knows the dataflow's values.
    pub fn compile(&mut self, compiler: &Compiler, path: &Path, files: &mut [Vec<PathBuf>; 2]) -> Result<Program> {
        let folder = compiler.folder_for(path)?;
        let new = compiler.compile(folder.source(path)?, Some(&folder));
        files[0] = folder.program_files();
        let new = new?;
        // A pattern stands for itself too, so that its folder is watched.
        let named = new.named_files().into_iter().filter(|named| !named.is_standard_input());
        files[1] = named.flat_map(|named| [named.files().unwrap_or_default(), vec![named.path]]).flatten().collect();
        let texts = |program: &Program| program.folder().as_ref().map(Folder::texts);
        if self
            .program
            .take_if(|old| texts(old) != texts(&new) || !same_predicates(old.checked(), new.checked()))
            .is_some()
        {
            self.current = None;
        }
        Ok(self.program.get_or_insert(new).clone())
    }

    /// Takes in the rows that have been appended to the files. `None` if that is not all that has happened, so that
    /// they must be loaded again.
    pub fn follow_appended(&mut self, loader: &Loader, options: &Options) -> Option<Update> {
        let (mut files, mut last_named) = self.growing.take()?;
        let (program, current) = self.program.as_ref().zip(self.current.as_mut())?;
        let (folder, checked) = (loader.folder_for(program).ok()?, program.checked());
        let (mut calendar, mut edits) = (current.reported.calendar.clone(), Vec::new());
        for file in &mut files {
            let (rows, named) = file.read_on(checked, &folder, &mut calendar)?;
            let (predicate, timed) = (file.id, checked.predicate(file.id).input.as_ref()?.timed);
            edits.extend(rows.iter().map(|(row, held)| Edit {
                sign: Sign::Plus,
                predicate,
                row: row.into(),
                time: Time::of_row(checked, timed, row, held).1,
            }));
            last_named = last_named.max(named);
        }
        let mut reported = current.reported.dated(&calendar);
        if calendar.last_instant().is_none() {
            let given = options.given_horizon(&calendar).ok()?;
            reported.settings.horizon = given.unwrap_or_else(|| default_horizon(checked, last_named));
        }
        let fits = covers(&current.session, &reported)
            && current.session.facts.len() + edits.len() <= reported.settings.limits.facts;
        let outcome = fits.then(|| current.session.append(&edits, &reported).ok())??;
        self.growing = Some((files, last_named));
        Some(current.take(&outcome, reported))
    }

    /// Reads all the files of the program that was compiled last.
    pub fn load(&self, loader: &Loader, program: &Program) -> Result<Database> {
        self.just_read.take();
        loader.load_among(None, Some(&self.just_read), program)
    }

    /// Brings the model in line with the database that was loaded last. After an error it is as it was.
    pub fn update(&mut self, database: &Database, options: &Options) -> Result<Update> {
        let update = self.replace(database, options)?;
        self.growing = Some((self.just_read.take(), database.last_named));
        Ok(update)
    }

    fn replace(&mut self, database: &Database, options: &Options) -> Result<Update> {
        let (job, files) = (database.job(options)?, Arc::clone(&database.files));
        let reported = Job { inputs: [].into(), ..job.clone() };
        let is_usable = |it: &&mut Current| covers(&it.session, &job) && it.session.job.calendar == job.calendar;
        if let Some(current) = self.current.as_mut().filter(is_usable) {
            match current.session.replace_facts(&job.inputs, &reported) {
                Ok(outcome) => {
                    current.files = files;
                    return Ok(current.take(&outcome, reported));
                }
                Err(error) if current.session.job.settings.horizon <= job.settings.horizon => return Err(error),
                // The trouble may lie past the horizon, where it does not count.
                Err(_) => {}
            }
        }
        let horizon = if job.settings.given_horizon.is_none() { Horizon::Told } else { Horizon::Fixed };
        self.current = Some(Current { session: Session::start(job, horizon)?, reported, files });
        Ok(Update { changed: true, how: Some("evaluated") })
    }

    /// The warnings that stand against the model.
    pub fn warnings(&self) -> &[Diagnostic] {
        self.current.as_ref().map_or(&[], |current| current.session.warnings())
    }

    /// A copy of the model as of the last update that succeeded, unless the program has changed since.
    pub fn model(&mut self) -> Option<Model> {
        let (program, Current { session, reported, files }) = self.program.as_ref().zip(self.current.as_mut())?;
        Some(Model::of(program, files, Answers { costs: session.costs(), ..session.snapshot(reported) }, reported))
    }
}

impl Current {
    /// Tells what a commit did to the model of the job that is now reported.
    fn take(&mut self, outcome: &Outcome, reported: Job) -> Update {
        let horizon = reported.settings.horizon;
        let moved = std::mem::replace(&mut self.reported, reported).settings.horizon != horizon;
        let mut sets = outcome.deltas.iter().flat_map(|delta| [&delta.gained, &delta.lost]);
        let changed = moved || sets.any(|set| !set.table(Interval::inclusive(0, horizon)).is_empty());
        let how = if self.session.is_maintained() { "updated from the changed rows" } else { "evaluated" };
        Update { changed, how: (!outcome.deltas.is_empty()).then_some(how) }
    }
}

/// Whether the session can give a job's answers.
fn covers(session: &Session, job: &Job) -> bool {
    // In a tree, and where time may be taken to end, the horizon has a say in the answers.
    let clips = job.program.tree.is_none() && session.is_maintained();
    clips || session.job.settings.horizon <= job.settings.horizon
}
