//! A program and its facts for another system, with time as the first argument (Sakuragawa's 6.1).
//!
//! The normal form loses its temporal operators to steps of time ([`windows`], [`ahead`]) and becomes plain rules
//! ([`flatten`]). Running it shows what [`kinds`] of values each column holds, which decides whether a target's own
//! arithmetic gives the same results. Each target then [`order`]s the rules, [`names`] the relations and writes them.

mod ahead;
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
mod souffle;
mod unfold;
mod windows;

use std::collections::BTreeSet;
use std::io::{self, Write};

use self::flat::{Flat, Report};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::evaluate::{self, Inputs, Inspection, raised_alerts, reported_range};
use crate::facts::Table;
use crate::io::Calendar;
use crate::logic::{Program, Query};
use crate::lower::{self, Lowered};
use crate::plan::timing::needed;
use crate::time::Interval;
use crate::value::{Store, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Target {
    /// SWI-Prolog, with tabling
    Prolog,
    /// Answer set programming
    Clingo,
    /// Soufflé's Datalog
    Souffle,
}

impl Target {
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

/// What to export.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub program: &'a Program,
    pub queries: &'a [Query],
    pub inputs: &'a Inputs,
    pub settings: &'a evaluate::Settings,
    pub calendar: Calendar,
}

/// A program in a target's language, which nothing can refuse any longer.
trait Encoding {
    fn flat(&self) -> &Flat;

    fn write(&self, out: &mut dyn Write) -> io::Result<()>;

    /// The line that the target prints for a row, which starts with its instant if the relation is timed.
    fn line(&self, report: &Report, row: &[Word]) -> String;

    /// The lines of the model in what the target printed.
    fn lines(&self, printed: &str) -> BTreeSet<String>;
}

pub(crate) struct Export<'a> {
    encoding: Box<dyn Encoding + 'a>,
    store: &'a Store,
    /// For each query, our own answer; none if the program has choices.
    answers: Option<Vec<Table>>,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Export<'a> {
    /// Evaluates the program, and so fails as `run` would.
    pub fn new(subject: Subject<'a>, target: Target) -> Result<Self> {
        let Subject { program, queries, inputs, settings, calendar } = subject;
        let (store, spell_instant) = (&program.store, &|instant| calendar.spell(instant));
        let lowered = lower_without_choices(subject, target)?;
        let inspection = Inspection { lowered: &lowered, store, inputs, settings, spell_instant };
        let inspection = program.choices.is_empty().then_some(&inspection);

        let mut stepped = windows::Stepped::new(&lowered.program, store);
        let ranges: Vec<_> = queries.iter().map(|query| reported_range(program, query, settings.horizon)).collect();
        let mut wanted: Vec<_> = lowered.answers.iter().zip(&ranges).map(|(&id, &range)| (id, range.into())).collect();
        wanted.extend(lowered.alerts.iter().map(|(id, _)| (*id, Interval::at(0).into())));
        ahead::bound(&mut stepped, store, &wanted, inspection, target)?;
        let needed = needed(&stepped.program, store, &[&wanted[..], &stepped.laps].concat());
        let mut flat = flatten::flatten(subject, &lowered, &stepped, &needed, target)?;

        let (mut answers, mut warnings) = (None, Vec::new());
        if let Some(inspection) = inspection {
            let all: Vec<_> = lowered.program.ids().zip(needed.iter().cloned()).collect();
            let tables = inspection.tables(&all)?;
            kinds::observe(&mut flat, &stepped, &tables, store);
            let raised = lowered.alerts.iter().filter(|(id, _)| !tables[id.0].is_empty());
            warnings = raised_alerts(raised.map(|(_, alert)| alert.clone()), settings.exact)?;
            answers =
                Some(lowered.answers.iter().zip(ranges).map(|(id, range)| clipped(&tables[id.0], range)).collect());
        } else {
            evaluate::evaluate(program, queries, inputs, settings, spell_instant)?;
            kinds::infer(&mut flat, store);
        }
        unfold::unfold(&mut flat);

        let encoding: Box<dyn Encoding> = match target {
            Target::Prolog => Box::new(prolog::Prolog::new(flat, store)?),
            Target::Clingo => Box::new(clingo::Clingo::new(flat, store)?),
            Target::Souffle => Box::new(souffle::Souffle::new(flat, store)?),
        };
        Ok(Self { encoding, store, answers, warnings })
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.encoding.write(out)
    }

    /// Our own model, in the lines that the target should print. A program with choices has no one model.
    pub fn expected(&self) -> Option<BTreeSet<String>> {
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
    pub fn found(&self, printed: &str) -> BTreeSet<String> {
        self.encoding.lines(printed)
    }
}

/// Negative cycles stay as they are, since choosing among their models is what clingo does.
fn lower_without_choices(subject: Subject, target: Target) -> Result<Lowered> {
    let Subject { program, queries, settings, .. } = subject;
    let settings = lower::Settings { horizon: settings.horizon, ..lower::Settings::default() };
    let Some(&chosen) = program.choices.first() else { return lower::lower(program, queries, settings) };
    if target != Target::Clingo {
        let predicate = program.predicate(chosen);
        let refusal = target.refusal(format_args!("the choice of `{}`", predicate.name), &predicate.span);
        return Err(refusal.hint("only `--to clingo` can choose among models").into());
    }
    let mut lowered = lower::lower(&Program { choices: Vec::new(), ..program.clone() }, queries, settings)?;
    // The depths describe an order of evaluation, which a cycle through negation does not have.
    lowered.program.relations.iter_mut().for_each(|relation| relation.depth = 0);
    Ok(lowered)
}

fn clipped(table: &Table, range: Interval) -> Table {
    let mut kept = Table::new(table.width());
    table.iter().for_each(|(row, during)| kept.push(row, during.intersect(range)));
    kept
}
