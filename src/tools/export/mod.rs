//! A program and its facts for another system, with time as the first argument (Sakuragawa's 6.1).
//!
//! The normal form loses its temporal operators to steps of time ([`ahead`]) and becomes plain rules
//! ([`flatten`]). A [`census`] shows what [`kinds`] of values each column holds, which decides whether a target's own
//! arithmetic gives the same results. Each target then [`order`]s the rules, [`names`] the relations and writes them.

mod ahead;
mod census;
mod choices;
mod clause;
mod clingo;
mod flat;
mod flatten;
mod kinds;
mod names;
mod narrow;
mod notation;
mod order;
mod papers;
mod prolog;
mod prolog_only;
mod scope;
mod souffle;
mod unfold;

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use self::choices::{self_support, with_open_choices};
use self::flat::{Flat, Report};
use crate::Staging;
use crate::compile::lower::LookAhead;
use crate::data::{Store, Table, Word};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::evaluate::{Answers, Job, one_model};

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
    /// Sakuragawa's normal formulas, with only `prev` and `not` on atoms
    Normal,
    /// Baudinet's TL1: TEMPLOG with no operator but `next`
    Tl1,
    /// Sakuragawa's automaton, for Graphviz
    Dot,
}

impl Target {
    /// Its name, as its makers write it.
    pub fn title(self) -> &'static str {
        match self {
            Self::Prolog => "SWI-Prolog",
            Self::Clingo => "clingo",
            Self::Souffle => "Soufflé",
            Self::Normal => "normal formulas",
            Self::Tl1 => "TL1",
            Self::Dot => "DOT",
        }
    }

    /// Whether it is another system, which gets the facts too. The others are forms of the program alone.
    pub fn is_system(self) -> bool {
        matches!(self, Self::Prolog | Self::Clingo | Self::Souffle)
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
    content: Content<'a>,
    store: &'a Store,
    /// For each query, our own answer; none if the program has choices.
    answers: Option<Vec<Table>>,
    warnings: Vec<Diagnostic>,
}

enum Content<'a> {
    Encoded(Box<dyn Encoding + 'a>),
    Text(String),
}

impl<'a> Export<'a> {
    /// Evaluates the job, whose store this must be, unless it has choices. So it fails as `run` would. A target that reads facts from files
    /// will look for them in `fact_folder`, an absolute path. Without one, the program holds its facts.
    pub(crate) fn new(job: &Job, store: &'a Store, target: Target, fact_folder: Option<&Path>) -> Result<Self> {
        if !target.is_system() {
            return Ok(Self {
                content: Content::Text(papers::export(job, target)?),
                store,
                answers: None,
                warnings: Vec::new(),
            });
        }
        let (written, job) = (job, &with_open_choices(job, target)?);
        let lowered = job.lowered(LookAhead::Unbounded)?;
        if target != Target::Prolog {
            prolog_only::refuse(written, &lowered, target)?;
        }
        let (mut answers, mut warnings) = (None, Vec::from_iter(self_support(&written.program)));
        if written.program.choices.is_empty() {
            let Answers { tables, warnings: of_model, .. } = one_model(written)?;
            // On a line, the only warning is that time was cut.
            (answers, warnings) = ((job.program.tree.is_some() || of_model.is_empty()).then_some(tables), of_model);
        }

        let bounded = ahead::bound(job, &lowered, answers.as_deref(), target)?;
        let mut flat = flatten::flatten(job, &bounded, target)?;
        flat.unreported = flat.reports.drain(written.queries.len()..).map(|report| report.relation).collect();
        match &bounded.tables {
            Some(tables) => census::observe(&mut flat, tables, store),
            None => census::infer(&mut flat, store),
        }
        let encoding: Box<dyn Encoding> = match target {
            Target::Prolog => Box::new(prolog::Prolog::new(flat, store, &job.calendar)?),
            Target::Clingo => Box::new(clingo::Clingo::new(flat, store)?),
            _ => Box::new(souffle::Souffle::new(flat, store, bounded.tables.as_deref(), fact_folder)?),
        };
        warnings.extend(encoding.warning());
        Ok(Self { content: Content::Encoded(encoding), store, answers, warnings })
    }

    /// What the user should know before running it.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Writes the program, but not the files of facts that it may need.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        match &self.content {
            Content::Encoded(encoding) => encoding.write(out),
            Content::Text(text) => out.write_all(text.as_bytes()),
        }
    }

    fn encoding(&self) -> Option<&(dyn Encoding + 'a)> {
        if let Content::Encoded(encoding) = &self.content { Some(&**encoding) } else { None }
    }

    /// Writes the program to `path`, and its files of facts.
    pub fn save(&self, path: &Path, mut staging: Staging) -> Result<()> {
        for file in self.encoding().map(Encoding::fact_files).unwrap_or_default() {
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
        let encoding = self.encoding()?;
        let (flat, mut lines) = (encoding.flat(), BTreeSet::new());
        for (report, table) in flat.reports.iter().zip(self.answers.as_ref()?) {
            for (row, during) in table.iter() {
                let instants = (during.start..during.end).map(|instant| self.store.integer(instant as i64));
                let dated = |instant| [&[instant][..usize::from(flat[report.relation].timed)], row].concat();
                for printed in instants.map(|instant| encoding.line(report, &dated(instant))) {
                    lines.extend(printed.split('\n').map(str::to_owned));
                }
            }
        }
        Some(lines)
    }

    /// The target's model, in the lines of [`Self::expected`].
    pub(crate) fn found(&self, printed: &str, folder: &Path) -> Result<BTreeSet<String>> {
        self.encoding().map_or(Ok(BTreeSet::new()), |encoding| encoding.lines(printed, folder))
    }
}
