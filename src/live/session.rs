//! The facts and the answers of a program, changed together by commits that apply whole or not at all.

use std::sync::Arc;

use super::maintained::Maintained;
use super::{Delta, Edit, FactSet, Facts, goal};
use crate::compile::lower::Lowered;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Cost, Dataflow, Request};
use crate::evaluate::{self, Answers, Inputs};
use crate::io::Calendar;
use crate::language::core::{PredicateId, Program, Query};

/// What to keep up to date.
#[derive(Clone, Debug)]
pub(crate) struct Setup {
    pub program: Arc<Program>,
    pub queries: Vec<Query>,
    pub settings: evaluate::Settings,
    /// Spells the instants in messages.
    pub calendar: Calendar,
}

impl Setup {
    /// A dataflow that has been fed the facts.
    pub(super) fn dataflow(&self, lowered: &Lowered, request: &Request, facts: &Inputs) -> Result<Dataflow> {
        let mut dataflow = Dataflow::start(&lowered.program, &self.program.store, request)?;
        for (predicate, input) in &lowered.inputs {
            facts.get(predicate).into_iter().for_each(|facts| dataflow.feed_table(*input, Arc::clone(facts)));
        }
        Ok(dataflow)
    }

    pub fn evaluate(&self, queries: &[Query], inputs: &Inputs) -> Result<Answers> {
        evaluate::evaluate(&self.program, queries, inputs, &self.settings, &|instant| self.calendar.spell(instant))
    }
}

/// What a commit did.
#[derive(Debug)]
pub(crate) struct Outcome {
    /// For each query, what its answer gained and lost up to the horizon.
    pub deltas: Vec<Delta>,
    /// The warnings that it gave rise to, without those that stood before.
    pub warnings: Vec<Diagnostic>,
}

pub(crate) struct Session {
    pub setup: Setup,
    facts: Facts,
    answers: Vec<FactSet>,
    warnings: Vec<Diagnostic>,
    /// Absent if the answers have to be evaluated afresh after each commit.
    maintained: Option<Maintained>,
}

impl Session {
    pub fn start(setup: Setup, facts: Facts) -> Result<Self> {
        let mut maintained = Maintained::start(&setup, &facts.tables())?;
        let (answers, warnings) = if let Some(maintained) = &mut maintained {
            let Outcome { deltas, warnings } = maintained.revise(&setup, &[])?;
            maintained.keep();
            (deltas.into_iter().map(|delta| delta.gained).collect(), warnings)
        } else {
            evaluate_afresh(&setup, &facts)?
        };
        Ok(Self { setup, facts, answers, warnings, maintained })
    }

    /// The answer to each query, up to the horizon.
    pub fn answers(&self) -> &[FactSet] {
        &self.answers
    }

    /// The warnings that stand against the answers.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    pub fn inputs(&self) -> Inputs {
        self.facts.tables()
    }

    pub fn is_maintained(&self) -> bool {
        self.maintained.is_some()
    }

    /// The work done so far for each rule, if the settings ask for a profile.
    pub fn costs(&mut self) -> Vec<Cost> {
        self.maintained.as_mut().map(Maintained::costs).unwrap_or_default()
    }

    /// Makes the edits in order. `confirm` has the last word, once they are known to be good. After an error
    /// everything is as it was.
    pub fn commit(&mut self, edits: &[Edit], confirm: impl FnOnce() -> Result<()>) -> Result<Outcome> {
        let changes = self.facts.edit(edits);
        self.follow(&changes, confirm)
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
            Some(maintained) => maintained.revise(&self.setup, changes),
            None => evaluate_afresh(&self.setup, &self.facts).map(|(answers, warnings)| {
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
        match goal::look_up(&self.setup, &self.answers, goal) {
            Some(table) => Ok(Answers { tables: vec![table], warnings: self.warnings.clone(), costs: Vec::new() }),
            None => self.setup.evaluate(std::slice::from_ref(goal), &self.inputs()),
        }
    }
}

fn evaluate_afresh(setup: &Setup, facts: &Facts) -> Result<(Vec<FactSet>, Vec<Diagnostic>)> {
    let Answers { tables, warnings, .. } = setup.evaluate(&setup.queries, &facts.tables())?;
    Ok((tables.iter().map(|table| FactSet::index(table).0).collect(), warnings))
}
