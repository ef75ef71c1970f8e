//! The part of a program that a goal reaches, as Horn clauses.

use std::collections::{BTreeMap, BTreeSet};

use super::bodies::Translator;
use super::{Clause, Goal, Kind, Procedure, Term, Terms, Timing};
use crate::data::{Table, Word, path};
use crate::diagnostic::{Result, Span};
use crate::evaluate::Inputs;
use crate::language::{PredicateId, Program, Query, core};

/// What is allowed beyond plain Horn clauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fragment {
    /// Time. `&` is a plain conjunction.
    Temporal,
    /// Cut and `&`.
    Prolog,
}

pub(crate) struct Question {
    pub goal: Goal,
    /// The name of each variable.
    pub variables: Vec<String>,
    /// The variables that an answer reports.
    pub reported: Vec<Term>,
    pub reported_names: Vec<String>,
    /// In a tree, the variable for the moment, if the goal leaves that open.
    pub moment: Option<Term>,
}

pub(crate) struct Database<'a> {
    pub program: &'a Program,
    pub(super) fragment: Fragment,
    /// The branches that `next[I]` ranges over; `None` if rules compute branches, so that any may exist.
    pub(super) branches: Option<BTreeSet<Word>>,
    /// One for each predicate. It is empty if the goal does not reach it.
    pub procedures: Vec<Procedure>,
    /// Where each built-in is written.
    pub places: Vec<Span>,
}

impl<'a> Database<'a> {
    /// Fails if the goal reaches anything outside the fragment.
    pub fn new(
        program: &'a Program,
        query: &Query,
        inputs: &Inputs,
        fragment: Fragment,
        terms: &mut Terms,
    ) -> Result<(Self, Question)> {
        let procedures = program.predicates.iter().map(|_| Procedure::default()).collect();
        let branches = program.tree.as_ref().and_then(|_| named_branches(program, query, inputs));
        let mut database = Self { program, fragment, branches, procedures, places: Vec::new() };
        let question = Translator::new(&mut database, terms, &query.variables).question(query)?;

        let mut sources: BTreeMap<PredicateId, Vec<_>> = BTreeMap::new();
        program.rules.iter().for_each(|rule| sources.entry(rule.head.predicate).or_default().push(rule));
        let mut pending = called(&question.goal);
        let mut reached = BTreeSet::new();
        while let Some(predicate) = pending.pop() {
            if reached.insert(predicate) {
                let mut clauses = Vec::new();
                for rule in sources.get(&predicate).into_iter().flatten() {
                    clauses.push(Translator::new(&mut database, terms, &rule.clause.variables).clause(rule)?);
                }
                pending.extend(clauses.iter().flat_map(|clause| called(&clause.body)));
                if let Some(table) = inputs.get(&predicate) {
                    database.add_rows(predicate, table, &mut clauses);
                }
                database.procedures[predicate.0] = Procedure::new(clauses);
            }
        }
        Ok((database, question))
    }

    pub fn procedure(&self, predicate: PredicateId) -> &Procedure {
        &self.procedures[predicate.0]
    }

    pub fn is_branching(&self) -> bool {
        self.fragment == Fragment::Temporal && self.program.tree.is_some()
    }

    /// Whether the predicate's atoms have their moment as a last argument.
    pub fn has_moment(&self, predicate: PredicateId) -> bool {
        self.is_branching() && !self.program.predicate(predicate).rigid
    }

    fn add_rows(&self, predicate: PredicateId, table: &Table, clauses: &mut Vec<Clause>) {
        let store = &self.program.store;
        let arity = self.program.predicate(predicate).arity;
        for (row, interval) in table.iter() {
            let (moment, arguments) = row.split_at(row.len() - arity);
            let mut head: Vec<Term> = arguments.iter().copied().map(Term::Ground).collect();
            let mut variables = Vec::new();
            if let [moment] = *moment {
                let upwards: Vec<Word> = path::branches(store, moment).into_iter().rev().map(Word::small).collect();
                head.push(Term::Ground(store.list(&upwards, Word::NIL)));
            } else if self.has_moment(predicate) {
                head.push(Term::Variable(0));
                variables.push(Self::MOMENT.to_owned());
            }
            let timing = Timing::Initial(interval.into());
            clauses.push(Clause { head, timing, body: Goal::new(), variables, span: None });
        }
    }

    /// The name of the variables that stand for moments. No program can write it.
    pub const MOMENT: &'static str = "@M";
}

fn called(goal: &Goal) -> Vec<PredicateId> {
    let mut predicates = Vec::new();
    for literal in goal {
        literal.visit(&mut |inner| {
            if let Kind::Atom(atom) = &inner.kind {
                predicates.push(atom.predicate);
            }
        });
    }
    predicates
}

fn named_branches(program: &Program, query: &Query, inputs: &Inputs) -> Option<BTreeSet<Word>> {
    let (mut branches, mut computed) = (BTreeSet::new(), false);
    for body in program.rules.iter().map(|rule| &rule.body).chain([&query.body]) {
        body.visit(&mut |part| {
            branches.extend(part.branches().iter().filter_map(core::Term::as_constant));
            computed |= part.is_added() && part.branches().iter().any(|step| step.as_constant().is_none());
        });
    }
    for (_, table) in inputs.iter().filter(|(predicate, table)| table.width() > program.predicate(**predicate).arity) {
        branches.extend(table.iter().flat_map(|(row, _)| path::branches(&program.store, row[0])).map(Word::small));
    }
    (!computed).then_some(branches)
}
