//! A program and its facts for another system, with time as the first argument (Sakuragawa's 6.1).
//!
//! The normal form loses its temporal operators to steps of time ([`ahead`]) and becomes plain rules
//! ([`flatten`]). A [`census`] shows what [`kinds`] of values each column holds, which decides whether a target's own
//! arithmetic gives the same results. Each target then [`order`]s the rules, [`names`] the relations and writes them.

mod ahead;
mod census;
mod clause;
mod clingo;
mod flat;
mod flatten;
mod kinds;
mod names;
mod narrow;
mod notation;
mod order;
mod prolog;
mod prolog_only;
mod scope;
mod souffle;
mod unfold;

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::flat::{Flat, Report};
use crate::Staging;
use crate::compile::Compiled;
use crate::compile::lower::{self, Lowered};
use crate::data::{Store, Table, Word};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::evaluate::{Answers, Job, evaluate};
use crate::language::Program;
use crate::tools::export::lower::LookAhead;

/// A system that a program can be exported to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Target {
    /// SWI-Prolog, with tabling
    Prolog,
    /// Answer set programming
    Clingo,
    /// Soufflé's Datalog
    Souffle,
}

impl Target {
    /// Its name, as its makers write it.
    pub fn title(self) -> &'static str {
        match self {
            Self::Prolog => "SWI-Prolog",
            Self::Clingo => "clingo",
            Self::Souffle => "Soufflé",
        }
    }

    /// Says what the target cannot express, and where.
    fn refusal(self, what: impl std::fmt::Display, place: &Span) -> Diagnostic {
        let refusal = Diagnostic::fault(format!("{what} cannot be exported to {}", self.title())).at(place);
        if self == Self::Prolog { refusal } else { refusal.hint("`--to prolog` takes nearly every program") }
    }
}

/// A file of facts that the exported program reads.
pub(crate) struct FactFile {
    pub path: PathBuf,
    pub content: String,
}

/// A program in a target's language, which nothing can refuse any longer.
trait Encoding {
    fn flat(&self) -> &Flat;

    fn write(&self, out: &mut dyn Write) -> io::Result<()>;

    fn fact_files(&self) -> Vec<FactFile> {
        Vec::new()
    }

    /// What the user should know before running it.
    fn warning(&self) -> Option<Diagnostic> {
        None
    }

    /// The line that the target prints for a row, which starts with its instant if the relation is timed.
    fn line(&self, report: &Report, row: &[Word]) -> String;

    /// The lines of the model in what the target printed, or wrote into the folder.
    fn lines(&self, printed: &str, folder: &Path) -> Result<BTreeSet<String>>;
}

/// A program and its facts in another system's language, ready to be written.
pub struct Export<'a> {
    encoding: Box<dyn Encoding + 'a>,
    store: &'a Store,
    /// For each query, our own answer; none if the program has choices.
    answers: Option<Vec<Table>>,
    warnings: Vec<Diagnostic>,
}

impl<'a> Export<'a> {
    /// Evaluates the job, whose store this must be, and so fails as `run` would. A target that reads facts from files
    /// will look for them in `fact_folder`, an absolute path. Without one, the program holds its facts.
    pub(crate) fn new(job: &Job, store: &'a Store, target: Target, fact_folder: Option<&Path>) -> Result<Self> {
        let (written, job) = (job, &Job { compiled: job.compiled.without_frames(), ..job.clone() });
        let (program, lowered) = (&job.program, lower_without_choices(job, target)?);
        if target != Target::Prolog {
            prolog_only::refuse(written, &lowered, target)?;
        }
        let Answers { tables, mut warnings, .. } = evaluate(written)?;
        // On a line, the only warning is that time was cut.
        let is_the_model = program.choices.is_empty() && (program.tree.is_some() || warnings.is_empty());
        let answers = is_the_model.then_some(tables);

        let bounded = ahead::bound(job, &lowered, answers.as_deref(), target)?;
        let mut flat = flatten::flatten(job, &bounded, target)?;
        match &bounded.tables {
            Some(tables) => census::observe(&mut flat, tables, store),
            None => census::infer(&mut flat, store),
        }
        let encoding: Box<dyn Encoding> = match target {
            Target::Prolog => Box::new(prolog::Prolog::new(flat, store, &job.calendar)?),
            Target::Clingo => Box::new(clingo::Clingo::new(flat, store)?),
            Target::Souffle => Box::new(souffle::Souffle::new(flat, store, bounded.tables.as_deref(), fact_folder)?),
        };
        warnings.extend(encoding.warning());
        Ok(Self { encoding, store, answers, warnings })
    }

    /// What the user should know before running it.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Writes the program, but not the files of facts that it may need.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.encoding.write(out)
    }

    /// Writes the program to `path`, and its files of facts.
    pub fn save(&self, path: &Path, mut staging: Staging) -> Result<()> {
        for file in self.encoding.fact_files() {
            staging.write(&file.path, |out| out.write_all(file.content.as_bytes()))?;
        }
        staging.write(path, |out| self.write(out))?;
        staging.commit()
    }

    /// How many facts our own model has, each counted at every instant.
    pub(crate) fn fact_count(&self) -> u64 {
        self.answers.iter().flatten().flat_map(Table::iter).map(|(_, during)| during.end - during.start).sum()
    }

    /// Our own model, in the lines that the target should print. A program with choices has no one model.
    pub(crate) fn expected(&self) -> Option<BTreeSet<String>> {
        let (flat, mut lines) = (self.encoding.flat(), BTreeSet::new());
        for (report, table) in flat.reports.iter().zip(self.answers.as_ref()?) {
            for (row, during) in table.iter() {
                let instants = (during.start..during.end).map(|instant| self.store.integer(instant as i64));
                let dated = |instant| [&[instant][..usize::from(flat[report.relation].timed)], row].concat();
                for printed in instants.map(|instant| self.encoding.line(report, &dated(instant))) {
                    lines.extend(printed.split('\n').map(str::to_owned));
                }
            }
        }
        Some(lines)
    }

    /// The target's model, in the lines of [`Self::expected`].
    pub(crate) fn found(&self, printed: &str, folder: &Path) -> Result<BTreeSet<String>> {
        self.encoding.lines(printed, folder)
    }
}

/// Negative cycles stay as they are, since choosing among their models is what clingo does.
fn lower_without_choices(job: &Job, target: Target) -> Result<Arc<Lowered>> {
    let program = &*job.program;
    let Some(&chosen) = program.choices.first() else { return job.lowered(LookAhead::Unbounded) };
    if target != Target::Clingo {
        let predicate = program.predicate(chosen);
        let refusal = target.refusal(format_args!("the choice of `{}`", predicate.name), &predicate.span);
        return Err(refusal.hint("only `--to clingo` can choose among models").into());
    }
    let open = Arc::new(Program { choices: Vec::new(), ..program.clone() });
    Compiled::new(&open, job.queries.clone()).lowered(job.settings.horizon, LookAhead::Unbounded)
}
