//! Explains a fact in the user's own clauses: a shortest proof if it holds, and else where each rule fails.
//!
//! The engine says what is true ([`model`]). [`solve`] reads the formulas of the [`rules`] against that, [`search`]
//! goes down from the fact through the instances that hold, and [`show`] lays the result out. Evaluation itself keeps
//! no provenance.

mod bindings;
mod excerpt;
mod fold;
mod model;
mod moments;
mod origins;
mod question;
mod relation;
mod relevance;
mod rules;
mod search;
mod show;
mod solve;

use self::bindings::exactly;
use self::excerpt::RowNumbers;
pub(crate) use self::excerpt::{ask, explain_in};
use self::model::Model;
pub(crate) use self::origins::Origins;
pub(crate) use self::question::Question;
use self::rules::Rules;
use self::search::Fact;
use self::show::Page;
use self::solve::Solver;
use crate::data::{FOREVER, Instant, LAST_INSTANT};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::Profile;
use crate::evaluate::Job;

/// A program with its facts, and where those were written.
pub(crate) struct Subject<'a> {
    pub job: &'a Job,
    pub origins: &'a Origins,
    /// The inputs may no longer be what the files say.
    pub edited: bool,
    /// If the job has only some rows of a bag: their numbers among all.
    pub row_numbers: RowNumbers,
    /// If it has only some facts: an instant that all facts lie before.
    pub last_edited: Option<Instant>,
}

/// How much is shown, and how long it is sought.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub max_lines: usize,
    /// Of the tuples of an aggregate, the instants of a window, or the values that reach a literal.
    pub max_items: usize,
    pub max_steps: u64,
}

/// Why a fact holds, or why it does not.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// Whether it holds.
    pub holds: bool,
    /// The lines that `tidelog why` prints.
    pub text: String,
    /// Why the verdict may be approximate, or the proof not the shortest.
    pub warnings: Vec<Diagnostic>,
    /// What evaluating cost, if the options ask for that.
    pub profile: Profile,
}

pub(crate) fn explain(subject: &Subject<'_>, question: &Question, limits: Limits) -> Result<Explanation> {
    let program = &*subject.job.program;
    let rules = Rules::new(program);
    let relevant = relevance::relevant(program, &rules, question.predicate, exactly(&question.row));
    let changes = relevant.keys().filter_map(|id| subject.job.inputs.get(id)).flat_map(|facts| facts.iter());
    let last_input =
        changes.map(|(_, held)| if held.end == FOREVER { held.start } else { held.end }).max().max(subject.last_edited);
    let look_ahead = relevance::look_ahead(&rules, &relevant);

    let horizon = if program.tree.is_some() { subject.job.settings.horizon } else { question.at };
    let mut model = Model::new(subject, &rules, relevant, horizon);
    let fold = fold::fold(subject, &model, question);
    fold.iter().for_each(|fold| model.move_to(fold.near));
    let at = fold.map_or(question.at, |fold| fold.near);
    let reach = at.max(last_input.unwrap_or(0)).saturating_add(look_ahead).min(LAST_INSTANT);

    let mut solver = Solver::new(program, &rules, model, limits.max_steps);
    if solver.is_tree() {
        question.check_moment(&mut solver)?;
    }
    let at = if program.predicate(question.predicate).rigid { solver.origin() } else { at };
    let fact = Fact { predicate: question.predicate, row: question.row.as_slice().into(), at };
    let holds = holds(&mut solver, &fact)?;

    let mut page = Page::new(&mut solver, subject, limits, reach);
    let text = page.explain(fact, holds, fold)?;
    let narrowed = page.prover.narrowed.then(|| {
        Diagnostic::warning("there are too many proofs to compare, so this one may not be the shortest")
            .hint("a higher --max-steps lets the search go on")
    });
    let Model { mut warnings, costs, .. } = solver.model;
    warnings.extend(narrowed);
    Ok(Explanation { holds, text, warnings, profile: Profile(costs) })
}

/// The engine has the first word, so that its errors and warnings are those of a query for the fact.
fn holds(solver: &mut Solver<'_>, &Fact { predicate, ref row, at }: &Fact) -> Result<bool> {
    let row = exactly(row);
    let relation = match solver.table(predicate, at) {
        Some(table) => table,
        None => solver.model.ask(solver.model.call(predicate, &row, solver.is_tree().then_some(at)))?,
    };
    Ok(relation.longest(&row, at).is_some())
}
