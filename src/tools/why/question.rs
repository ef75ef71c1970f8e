//! The fact and the moment that are asked about.

use super::solve::Solver;
use crate::data::{Calendar, Instant, LAST_INSTANT, Word, path};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::language::{Dialect, PredicateId, Program, check};

/// The most steps down a tree that one `next^n` before a fact may take.
const MOST_STEPS: u64 = 10_000;

pub(crate) struct Question {
    pub predicate: PredicateId,
    pub(super) row: Vec<Word>,
    /// In a tree, the bits of the moment.
    pub(super) at: Instant,
}

impl Question {
    /// `option` is what a time is given with, for messages.
    pub fn read(program: &Program, calendar: &Calendar, fact: &Span, time: Option<&str>, option: &str) -> Result<Self> {
        let (approach, atom) = check::approach(program, fact)?;
        let (predicate, mut row) = check::fact(program, &atom)?;
        let says_when = approach.is_from_start || !approach.steps.is_empty();
        crate::live::read_dates(program, predicate, &mut row, &mut calendar.clone()).map_err(|error| error.at(fact))?;
        let (name, tree) = (&program.predicate(predicate).name, program.tree.is_some());
        let at = match time.filter(|_| !approach.is_from_start).map(|time| time.trim().trim_matches(['"', '\''])) {
            Some(text) if tree => {
                let refusal =
                    || Diagnostic::usage(format!("time branches in this program, and `{text}` is not a path"));
                path::parse(&program.store, text)
                    .ok_or_else(|| refusal().hint("a path is written `/`, `/0` or `/0/1`"))?
                    .0
            }
            Some(text) => calendar.parse_option("time", text)?,
            None if says_when || program.predicate(predicate).rigid || program.dialect == Dialect::Templog => {
                if tree {
                    path::ROOT.0
                } else {
                    0
                }
            }
            None => {
                let example = if tree { "/0".to_owned() } else { calendar.spell(0) };
                let refusal = Diagnostic::usage(format!("`{name}` changes over time, so a time is needed"));
                return Err(refusal.hint(format!("say when, as in `{option} {example}`")).into());
            }
        };
        let step = |at: Instant, &(branch, count): &(u32, u64)| match tree {
            true => (count <= MOST_STEPS)
                .then(|| (0..count).fold(at, |above, _| path::child(&program.store, Word(above), branch).0)),
            false => at.checked_add(count).filter(|&at| at <= LAST_INSTANT),
        };
        let at = approach
            .steps
            .iter()
            .try_fold(at, step)
            .ok_or_else(|| Diagnostic::limit("this lies too far ahead").at(fact))?;
        Ok(Self { predicate, row, at })
    }

    /// How deep the moment lies, if time branches.
    pub fn depth(&self, program: &Program) -> Option<Instant> {
        program.tree.as_ref().map(|_| path::depth(&program.store, Word(self.at)).into())
    }

    /// Fails unless the tree has the moment.
    pub(super) fn check_moment(&self, solver: &mut Solver<'_>) -> Result<()> {
        let (store, horizon) = (solver.store, solver.model.horizon());
        let refuse =
            |cause| Diagnostic::usage(format!("there is no moment {}: {cause}", path::spell(store, Word(self.at))));
        if solver.position(self.at) > horizon {
            return Err(refuse(format!("the tree ends at depth {horizon}")).hint("raise --horizon").into());
        }
        let named = solver.branches()?;
        match path::branches(store, Word(self.at)).into_iter().find(|branch| !named.contains(branch)) {
            Some(branch) => Err(refuse(format!("neither the program nor its facts name the branch {branch}")).into()),
            None => Ok(()),
        }
    }
}
