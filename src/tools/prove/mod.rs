//! Top-down answers by SLD, TSLD or BSLD resolution.

mod agenda;
mod canonical;
pub(crate) mod horn;
mod refutation;
mod resolve;
mod resolvent;
mod search;
mod settled;

use std::cell::RefCell;

use hashbrown::{HashMap, HashSet};

use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::Inputs;
use crate::language::{Program, Query};
use horn::{Database, Fragment, Kind, Question, Speller, Term, Terms, Verdict};
use refutation::Replay;
use resolve::{Resolver, Strategy};
use resolvent::Resolvent;
use search::{Search, State};
use settled::Settled;

/// How many steps the symbolic search takes alone. Its proofs are those of the papers, so it should win short races.
const HEAD_START: u64 = 20_000;

/// After that, the enumerating search gets one step in this many.
const SHARE: u64 = 4;

/// How many parts of terms and goals may be visited for the price of a step.
const PARTS_PER_STEP: u64 = 16;

const CHARACTERS_PER_STEP: usize = 64;

pub(crate) const LIMIT_HINT: &str = "raise it with `--max-steps`, or stop after the first answers with `--limit`";

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// Stop after this many answers.
    pub limit: Option<u64>,
    pub max_steps: u64,
    /// Show the refutation before each answer.
    pub show_steps: bool,
}

/// Gives `show` each line of the result as soon as it is known, and `note` the moment of each answer to an open goal.
pub(crate) fn prove<'s>(
    program: &Program,
    query: &Query,
    inputs: &Inputs,
    settings: Settings,
    show: &'s mut dyn FnMut(&str) -> Result<()>,
    note: Option<&'s mut dyn FnMut(&str)>,
) -> Result<()> {
    let mut terms = Terms::new(&program.store);
    let (database, question) = Database::new(program, query, inputs, Fragment::Temporal, &mut terms)?;
    terms.work = 0;
    let settled = Settled::new(&database, &terms);
    let resolver = Resolver { database, terms };
    Prover { resolver, settled, question, settings, show, note, answers: HashSet::new(), undecided: None, steps: 0 }
        .run()
}

/// `X = a, Y = [b|_1]`, with the free variables numbered as they appear; or `yes`.
pub(crate) fn spell_answer(
    database: &Database<'_>,
    terms: &Terms,
    question: &Question,
    values: &[Term],
) -> Result<String> {
    if values.is_empty() {
        return Ok("yes".to_owned());
    }
    let pairs: Vec<_> = question.reported_names.iter().cloned().zip(values.iter().copied()).collect();
    Speller { database, terms, name: &numbering() }.substitution(&pairs)
}

/// Names variables `_1`, `_2` and so on, in the order in which it is asked.
fn numbering() -> impl Fn(horn::Variable) -> String {
    let numbers = RefCell::new(HashMap::new());
    move |variable| {
        let next = numbers.borrow().len() + 1;
        format!("_{}", numbers.borrow_mut().entry(variable).or_insert(next))
    }
}

struct Prover<'a, 's> {
    resolver: Resolver<'a>,
    settled: Settled,
    question: Question,
    settings: Settings,
    show: &'s mut dyn FnMut(&str) -> Result<()>,
    note: Option<&'s mut dyn FnMut(&str)>,
    answers: HashSet<Vec<Term>>,
    /// The first built-in that stayed unbound to the end of a derivation. There may be answers that it hides.
    undecided: Option<Diagnostic>,
    steps: u64,
}

impl Prover<'_, '_> {
    fn run(mut self) -> Result<()> {
        let question = Resolvent { values: self.question.reported.clone(), goal: self.question.goal.clone() };
        let mut searches = [Strategy::Symbolic, Strategy::Enumerating]
            .map(|strategy| Search::new(question.clone(), strategy, &mut self.resolver, &self.settled));
        for turn in 0.. {
            let search = &mut searches[usize::from(turn >= HEAD_START && turn % SHARE == 0)];
            search.step(&mut self.resolver, &self.settled);
            while let Some(answer) = search.take_answer() {
                if self.report(&answer, search)? {
                    return Ok(());
                }
            }
            if search.is_over() {
                break;
            }
            self.steps += 1;
            if self.steps + self.resolver.terms.work / PARTS_PER_STEP > self.settings.max_steps {
                return Err(self.out_of_steps());
            }
        }
        match self.undecided {
            Some(fault) => Err(fault.into()),
            None if self.answers.is_empty() => (self.show)("no"),
            None => Ok(()),
        }
    }

    /// Shows an answer if it is new, and says whether it is the last that is wanted.
    fn report(&mut self, answer: &State, search: &Search) -> Result<bool> {
        let Resolvent { values, goal } = &*answer.resolvent;
        if !goal.is_empty() {
            return self.note_undecided(answer).map(|()| false);
        }
        if !self.answers.insert(values.clone()) {
            return Ok(false);
        }
        if self.settings.show_steps {
            self.show_refutation(answer, search)?;
        }
        let line = spell_answer(&self.resolver.database, &self.resolver.terms, &self.question, values)?;
        self.steps += (line.len() / CHARACTERS_PER_STEP) as u64;
        (self.show)(&line)?;
        if let Some(moment) =
            self.question.moment.filter(|_| self.note.is_some()).and_then(|moment| self.moment_of(values, moment))
        {
            self.note.iter_mut().for_each(|note| note(&format!("{line} at {moment}")));
        }
        Ok(answer.resolvent.is_most_general() || self.settings.limit == Some(self.answers.len() as u64))
    }

    /// A moment at which an answer holds. It takes a search of its own, since the first one ends only because it does not
    /// tell answers apart by their moments.
    fn moment_of(&mut self, values: &[Term], moment: Term) -> Option<String> {
        let (mut goal, terms) = (self.question.goal.clone(), &mut self.resolver.terms);
        let (work, fresh, mut bindings) = (terms.work, self.question.variables.len(), horn::Bindings::default());
        for (&variable, &value) in self.question.reported.iter().zip(values) {
            let value = terms.rename(value, fresh);
            bindings.unify(terms, variable, value);
        }
        terms.map(&mut goal, &mut |terms, term| bindings.resolve(terms, term));
        let question = Resolvent { values: vec![moment], goal };
        let mut searches = [Strategy::Symbolic, Strategy::Enumerating]
            .map(|it| Search::new(question.clone(), it, &mut self.resolver, &self.settled));
        let found = (0..self.settings.max_steps.min(HEAD_START + 4 * self.steps)).find_map(|turn| {
            let search = &mut searches[turn as usize % 2];
            (!search.is_over()).then(|| search.step(&mut self.resolver, &self.settled));
            std::iter::from_fn(|| search.take_answer()).find(|answer| answer.resolvent.goal.is_empty())
        });
        self.resolver.terms.work = work;
        Some(self.resolver.terms.spell_moment(found?.resolvent.values[0]))
    }

    fn show_refutation(&mut self, answer: &State, search: &Search) -> Result<()> {
        let max_steps = self.settings.max_steps;
        Replay::new(&self.question, &mut self.resolver).show(&search.proofs, answer.proof, &mut |line| {
            self.steps += 1 + (line.len() / CHARACTERS_PER_STEP) as u64;
            if self.steps > max_steps {
                let limit = Diagnostic::limit(format!("the refutation is longer than the step limit of {max_steps}"));
                return Err(limit.hint("raise it with `--max-steps`, or leave out `--steps`").into());
            }
            (self.show)(line)
        })
    }

    /// Every other literal of the derivation holds, so an arithmetic error counts now.
    fn note_undecided(&mut self, answer: &State) -> Result<()> {
        let Resolver { database, terms } = &mut self.resolver;
        for literal in &answer.resolvent.goal {
            let Kind::Builtin(call) = &literal.kind else { continue };
            let verdict = call.solve(terms);
            let speller = Speller { database, terms, name: &numbering() };
            match verdict {
                Verdict::Faulty(failure) => return Err(speller.fault(call, Some(failure))?.into()),
                _ if self.undecided.is_none() => self.undecided = Some(speller.fault(call, None)?),
                _ => {}
            }
        }
        Ok(())
    }

    fn out_of_steps(&self) -> crate::Error {
        let outcome =
            if self.answers.is_empty() { "the goal is neither proved nor disproved" } else { "more answers may exist" };
        let message = format!("the search reached its step limit of {}: {outcome}", self.settings.max_steps);
        Diagnostic::limit(message).hint(LIMIT_HINT).into()
    }
}
