//! The fact and the moment that are asked about.

use super::solve::Solver;
use crate::data::{Calendar, Instant, Word, path};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::language::{Dialect, PredicateId, Program, check};

pub(crate) struct Question {
    pub predicate: PredicateId,
    pub(super) row: Vec<Word>,
    /// In a tree, the bits of the moment.
    pub(super) at: Instant,
}

impl Question {
    /// `option` is what a time is given with, for messages.
    pub fn read(program: &Program, calendar: &Calendar, fact: &Span, time: Option<&str>, option: &str) -> Result<Self> {
        let (predicate, mut row) = check::fact(program, fact)?;
        crate::live::read_dates(program, predicate, &mut row, &mut calendar.clone()).map_err(|error| error.at(fact))?;
        let (name, tree) = (&program.predicate(predicate).name, program.tree.is_some());
        let at = match time.map(|time| time.trim().trim_matches(['"', '\''])) {
            Some(text) if tree => {
                let refusal =
                    || Diagnostic::usage(format!("time branches in this program, and `{text}` is not a path"));
                path::parse(&program.store, text)
                    .ok_or_else(|| refusal().hint("a path is written `/`, `/0` or `/0/1`"))?
                    .0
            }
            Some(text) => calendar.parse_option("time", text)?,
            None if program.predicate(predicate).rigid || program.dialect == Dialect::Templog => {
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
