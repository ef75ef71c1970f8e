//! From source text to a checked program.
//!
//! `load` gathers the statements of all files, `convert` resolves each clause and `scope` places its variables. Then
//! the program is checked as a whole. A faulty clause is left out of the later stages, so one run reports many errors.

mod convert;
mod cycles;
mod dependencies;
mod extremes;
mod frames;
mod ground;
mod head;
pub(crate) mod limits;
mod load;
mod names;
mod outputs;
mod safety;
mod scope;
#[cfg(test)]
mod tests;
mod warnings;

use std::sync::Arc;

use convert::{Context, Converter};
use dependencies::Dependencies;
pub(crate) use ground::{approach, fact, ground_term};
use load::Loaded;
use names::Names;
pub(crate) use names::{distance, heads};

use crate::Severity;
use crate::data::{Calendar, Store};
use crate::diagnostic::{Diagnostic, Error, Result, Source, Span};
use crate::language::Formula;
use crate::language::Term;
use crate::language::syntax::Dates;
use crate::language::syntax::{self};
use crate::language::{Modes, Program, Query, Tree};

/// What a program can learn about the files around it. The checker itself does no I/O.
pub(crate) trait Surroundings {
    /// The source that `#include "name"` at `from` means. One file always gets one source name.
    fn include(&self, name: &str, from: &Span) -> Result<Arc<Source>>;

    /// What was doubtful in reading the program's files.
    fn warnings(&self) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// Whether the file of an undeclared predicate is timed; `None` if there is no such file.
    fn input_is_timed(&self, name: &str, arity: usize, branching: bool) -> Result<Option<bool>>;

    /// A file that would be read for the predicate if it had no rules, unless `run` seems to have written it.
    fn unread_file(&self, _name: &str, _arity: usize) -> Option<String> {
        None
    }

    /// The predicates that have a file, for "did you mean".
    fn input_names(&self) -> Vec<String>;
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    /// Negative cycles within an instant are allowed.
    pub choose: bool,
    /// The program is run top-down, so clauses need not be safe and may cut.
    pub top_down: bool,
}

/// The errors and warnings found so far.
#[derive(Default)]
struct Findings(Vec<Diagnostic>);

impl Findings {
    fn add(&mut self, found: Diagnostic) {
        let place = |diagnostic: &Diagnostic| {
            diagnostic.labels.first().map(|(span, _)| (Arc::as_ptr(&span.source), span.range.start))
        };
        let alike = || self.0.iter().filter(|known| known.severity == found.severity);
        let repeats = alike().any(|known| place(known) == place(&found) && known.message == found.message);
        if !repeats && alike().count() < limits::DIAGNOSTICS {
            self.0.push(found);
        }
    }

    /// The value, unless there is an error to note instead.
    fn note<T>(&mut self, result: Result<T, impl Into<Error>>) -> Option<T> {
        result.map_err(|error| error.into().diagnostics().iter().for_each(|found| self.add(found.clone()))).ok()
    }

    fn has_no_error(&self) -> bool {
        self.0.iter().all(|found| found.severity == Severity::Warning)
    }

    /// The warnings, or all that was found if there is an error.
    fn finish(self) -> Result<Vec<Diagnostic>> {
        Error::unless_only_warnings(self.0)
    }
}

/// Checks a program. A goal replaces the program's own; it may name further input files and make time branch.
pub(crate) fn program(
    source: &Arc<Source>,
    goal: Option<&Arc<Source>>,
    surroundings: &dyn Surroundings,
    settings: Settings,
) -> Result<Program> {
    limits::with_enough_stack(|| {
        let mut loaded = Loaded::read(source, surroundings)?;
        let own_goals = loaded.goals.len();
        if let Some(goal) = goal {
            loaded.add_goal(&whole(goal)?)?;
        }
        let mut findings = Findings(surroundings.warnings());
        let mut program = assemble(loaded, surroundings, settings, &mut findings);
        let warnings = findings.finish()?;
        if goal.is_some() {
            program.goals.drain(..own_goals);
        }
        Ok(Program { warnings, ..program })
    })
}

/// Checks a goal against a program that is already checked.
pub(crate) fn goal(program: &Program, source: &Arc<Source>) -> Result<Query> {
    limits::with_enough_stack(|| {
        let (context, mut names) = (Context::of(program), Names::of(program));
        let expression = syntax::phrase(&whole(source)?, Dates::under(program.tick))?;
        let mut query = Converter::new(&context, &mut names).goal(expression.root())?;
        let mut findings = Findings::default();
        let predicates = names.finish(&mut findings);
        findings.finish()?;
        query.timed = dependencies::is_timed(&query.body, &predicates, program.dialect);
        let modes = Modes::new(program);
        safety::check_goal(program, &modes, &query)?;
        frames::Resolver::new(program, &modes).resolve(&mut query.body, &mut query.variables);
        Ok(query)
    })
}

fn whole(source: &Arc<Source>) -> Result<Span> {
    limits::check_size(source)?;
    Ok(Span::new(source, 0..source.text.len()))
}

/// Builds as much of the program as is right.
fn assemble(loaded: Loaded, surroundings: &dyn Surroundings, settings: Settings, findings: &mut Findings) -> Program {
    let branching = loaded.is_branching();
    let mut names = Names::new(surroundings, branching);
    let functions = names.declare(&loaded, findings);
    let (store, zone) = (Arc::<Store>::default(), loaded.zone.map(|zone| zone.0));
    let calendar = store.name_calendar(&Calendar { tick: loaded.tick, zone: zone.clone(), ..Calendar::default() });
    let context = Context { store, calendar, functions, branching, top_down: settings.top_down };
    let mut slips: Vec<_> = loaded.subtracted_dates.iter().map(warnings::subtracted_date).collect();

    let (mut rules, mut temporal) = (Vec::new(), Vec::new());
    for written in loaded.clauses {
        let converted = Converter::new(&context, &mut names).clause(&written);
        let Some(mut converted) = findings.note(converted) else { continue };
        slips.extend(warnings::lone_variables(written.expression.root()));
        converted.warnings.into_iter().for_each(|warning| findings.add(warning));
        let heads = || converted.rules.iter().map(|rule| rule.head.predicate);
        heads().filter(|_| !converted.is_fact).for_each(|predicate| names.note_rule(predicate));
        temporal.extend(heads().filter(|_| converted.lost_operator));
        rules.append(&mut converted.rules);
    }
    let mut goals = Vec::new();
    for written in &loaded.goals {
        let goal = Converter::new(&context, &mut names).goal(written.expression.root());
        goals.extend(findings.note(goal).map(|goal| (goal, written.dialect)));
    }
    let moments = loaded.tree.and_then(|tree| findings.note(names.mention(&tree.name, 0, &tree.span)));
    let chosen = outputs::choose(&loaded.outputs, &mut names, &context.functions, findings);

    let mut program = Program {
        store: context.store,
        predicates: names.finish(findings),
        functions: context.functions,
        rules,
        outputs: Vec::new(),
        goals: Vec::new(),
        tick: loaded.tick,
        tick_span: loaded.tick_span,
        zone,
        calendar_name: None,
        allowed: loaded.allowed,
        start: loaded.start,
        dialect: loaded.dialect,
        tree: branching.then_some(Tree { moments }),
        choices: Vec::new(),
        warnings: Vec::new(),
    };
    let dependencies = Dependencies::of(&program);
    dependencies.mark_rigid(&mut program.predicates, temporal);
    for (mut goal, dialect) in goals {
        goal.timed = dependencies::is_timed(&goal.body, &program.predicates, dialect);
        program.goals.push(goal);
    }
    safety::check(&mut program, &dependencies, &chosen, settings, findings);
    let refusals = if settings.choose { Vec::new() } else { extremes::mark(&mut program, &dependencies) };
    let dependencies =
        if program.bodies().any(Formula::has_recursive_aggregate) { Dependencies::of(&program) } else { dependencies };
    program.choices = cycles::check(&program, &dependencies, settings, &refusals, findings);
    let headed: Vec<_> =
        chosen.iter().filter(|output| output.headings.is_some()).map(|output| output.predicate).collect();
    program.outputs = outputs::queries(&program, chosen, context.calendar);
    let in_heads = program.rules.iter().flat_map(|rule| &rule.head.arguments).any(Term::reads_calendar);
    program.calendar_name = (in_heads || program.bodies().any(Formula::reads_calendar)).then_some(context.calendar);

    // Beside an error, a guess at what was meant is more likely to mislead.
    if findings.has_no_error() {
        slips.extend(warnings::of_program(&program));
        slips.extend(warnings::unread_files(&program, surroundings, &headed));
        program.drop_allowed(&mut slips);
        slips.into_iter().for_each(|slip| findings.add(slip));
        frames::resolve_all(&mut program);
    }
    program
}
