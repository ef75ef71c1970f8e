//! The model of a program whose files change.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::api::{Compiler, Database, Model, Options, Program};
use crate::data::{Interval, LAST_INSTANT};
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::{Answers, Job};
use crate::io::Folder;
use crate::live::{self, Session, same_predicates};

/// The fewest instants that a dataflow covers beyond a horizon that may move.
const LEAST_HEADROOM: u64 = 8;

/// Keeps a model up to date as its program, its facts and its horizon change.
#[derive(Default)]
pub struct Watch {
    program: Option<Program>,
    /// For that program, as of the last facts that were good.
    current: Option<Current>,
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

    /// Brings the model in line with a database of the program that was compiled last. After an error it is as it was.
    ///
    /// A horizon that follows the facts moves with each appended row. The dataflow therefore runs some way past it,
    /// and starts again only when that room is used up.
    pub fn update(&mut self, database: &Database, options: &Options) -> Result<Update> {
        let job = database.job(options)?;
        let (horizon, reported) = (job.settings.horizon, Job { inputs: [].into(), ..job.clone() });
        if let Some(current) = self.current.as_mut().filter(|current| covers(&current.session, &job)) {
            match current.session.replace_facts(&job.inputs) {
                Ok(outcome) => {
                    let mut sets = outcome.deltas.iter().flat_map(|delta| [&delta.gained, &delta.lost]);
                    let moved = current.reported.settings.horizon != horizon;
                    (current.reported, current.files) = (reported, Arc::clone(&database.files));
                    let changed = moved || sets.any(|set| !set.table(Interval::inclusive(0, horizon)).is_empty());
                    let how =
                        if current.session.is_maintained() { "updated from the changed rows" } else { "evaluated" };
                    return Ok(Update { changed, how: (!outcome.deltas.is_empty()).then_some(how) });
                }
                Err(error) if current.session.job.settings.horizon == horizon => return Err(error),
                // The trouble may lie past the horizon, where it does not count.
                Err(_) => {}
            }
        }
        let mut roomy = job.clone();
        roomy.settings.horizon = LAST_INSTANT.min(horizon + headroom(&job));
        let moves = options.given_horizon(&job.calendar)?.is_none();
        let with_room = moves && roomy.settings.horizon > horizon && live::forward(&roomy).is_some();
        let session =
            with_room.then(|| Session::start(roomy).ok()).flatten().map_or_else(|| Session::start(job), Ok)?;
        self.current = Some(Current { session, reported, files: Arc::clone(&database.files) });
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

fn covers(session: &Session, job: &Job) -> bool {
    let (own, asked) = (session.job.settings.horizon, job.settings.horizon);
    // In a tree, and where time may be taken to end, the horizon has a say in the answers.
    let clips = job.program.tree.is_none() && session.is_maintained();
    (own == asked || clips && own > asked) && session.job.calendar == job.calendar
}

/// Half the time that the facts span, so that starting again costs a constant factor in all.
fn headroom(job: &Job) -> u64 {
    let intervals = job.inputs.values().flat_map(|table| table.iter().map(|(_, interval)| interval));
    let first = intervals.filter(|&interval| interval != Interval::ALWAYS).map(|interval| interval.start).min();
    first.map_or(0, |first| LEAST_HEADROOM.max(job.settings.horizon.saturating_sub(first) / 2))
}
