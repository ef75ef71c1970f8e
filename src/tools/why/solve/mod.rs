//! Reads the user's formulas against the model: for which values, and when, does one hold?
//!
//! Answers are sets of intervals, so the cost follows changes and not instants.

mod aggregates;
mod atoms;
mod builtins;
mod frames;
mod guess;
mod join;
mod tree;
mod windows;

use std::rc::Rc;

use foldhash::HashMap;
use smallvec::SmallVec;

pub(super) use self::atoms::Framing;
pub(super) use self::join::{Conjunct, Wanted};
use super::bindings::{Bindings, Row};
use super::model::Model;
use super::moments::{self, Line, only};
use super::rules::Rules;
use crate::data::{Instant, Instants, Interval, Store, Word, path};
use crate::diagnostic::{Diagnostic, Result};
use crate::language::{Formula, FormulaKind, Modes, Operator, Program, Variable};

/// Distinct bindings, each with the moments at which it makes a formula true.
pub(super) type Solutions = Vec<(Bindings, Instants)>;

/// Solutions in the making.
#[derive(Default)]
struct Found(Vec<(Bindings, Interval)>);

impl Found {
    fn add(&mut self, bindings: &Bindings, when: &Instants) {
        self.0.extend(when.intervals().iter().map(|&range| (bindings.clone(), range)));
    }

    fn extend(&mut self, solutions: Solutions) {
        solutions.iter().for_each(|(bindings, when)| self.add(bindings, when));
    }

    fn merged(mut self) -> Solutions {
        self.0.sort_unstable();
        let groups = self.0.chunk_by(|one, other| one.0 == other.0);
        groups.map(|group| (group[0].0.clone(), group.iter().map(|found| found.1).collect())).collect()
    }
}

/// What is worth remembering about a formula.
pub(super) struct Summary {
    pub free: Vec<Variable>,
    pub timeless: bool,
    /// It has an atom that rules may derive.
    pub derived: bool,
    on_demand: bool,
}

pub(super) struct Solver<'a> {
    pub program: &'a Program,
    pub store: &'a Store,
    pub rules: &'a Rules<'a>,
    pub model: Model<'a>,
    modes: Modes<'a>,
    summaries: HashMap<*const Formula, Rc<Summary>>,
    /// By which of the formula's free variables have a value.
    readiness: HashMap<(*const Formula, SmallVec<[bool; 16]>), bool>,
    memory: atoms::Memory,
    branches: Option<Rc<[u32]>>,
    /// Formulas solved and rows read, which says when to stop comparing proofs.
    pub effort: u64,
    pub steps: u64,
    pub max_steps: u64,
}

impl<'a> Solver<'a> {
    pub fn new(program: &'a Program, rules: &'a Rules<'a>, model: Model<'a>, max_steps: u64) -> Self {
        let (summaries, readiness, memory, branches) = Default::default();
        let (store, modes) = (&*program.store, Modes::new(program));
        Self {
            program,
            store,
            rules,
            model,
            modes,
            summaries,
            readiness,
            memory,
            branches,
            effort: 0,
            steps: 0,
            max_steps,
        }
    }

    /// Counts work that could go on without end.
    pub fn spend(&mut self, steps: u64) -> Result<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps <= self.max_steps {
            return Ok(());
        }
        let refusal = Diagnostic::limit(format!("the explanation needs more than {} steps", self.max_steps));
        Err(refusal.hint("ask about an earlier instant or a simpler fact, or raise --max-steps").into())
    }

    pub fn is_tree(&self) -> bool {
        self.program.tree.is_some()
    }

    /// Instant 0, or the root.
    pub fn origin(&self) -> Instant {
        if self.is_tree() { path::ROOT.0 } else { 0 }
    }

    /// The line that leads to a moment.
    pub fn line(&self, moment: Instant) -> Line {
        if self.is_tree() { Line::down_to(self.store, moment) } else { Line::Time }
    }

    /// The instant itself, or the moment's depth.
    pub fn position(&self, moment: Instant) -> Instant {
        if self.is_tree() { path::depth(self.store, Word(moment)).into() } else { moment }
    }

    pub fn summary(&mut self, formula: &'a Formula) -> Rc<Summary> {
        Rc::clone(self.summaries.entry(formula).or_insert_with(|| {
            let read: Vec<_> = formula.atoms().into_iter().map(|atom| atom.predicate).collect();
            Rc::new(Summary {
                free: formula.free_variables(),
                timeless: formula.is_timeless(&self.program.predicates),
                derived: read.iter().any(|&id| !self.rules.of(id).is_empty()),
                on_demand: read.iter().any(|&id| self.program.predicate(id).on_demand),
            })
        }))
    }

    /// Whether every free variable of the formula has a value.
    pub fn is_closed(&mut self, formula: &'a Formula, known: &Bindings) -> bool {
        self.summary(formula).free.iter().all(|&variable| known.has(variable))
    }

    /// Whether enough is known to solve the formula.
    pub fn is_ready(&mut self, formula: &'a Formula, known: &Bindings) -> bool {
        let given = self.summary(formula).free.iter().map(|&variable| known.has(variable)).collect();
        // Here the moment is known, so the way to it gives values to the branches in a head.
        let entry = self.readiness.entry((formula, given));
        *entry.or_insert_with(|| {
            matches!(formula.kind, FormulaKind::Via(_)) || self.modes.unbound(formula, known.bound()).is_none()
        })
    }

    /// The moments of `within` at which the formula holds for some values.
    pub fn when(&mut self, formula: &'a Formula, known: &Bindings, within: &Instants) -> Result<Instants> {
        Ok(at_all(&self.solve(formula, known, within)?))
    }

    pub fn holds(&mut self, formula: &'a Formula, known: &Bindings, moment: Instant) -> Result<bool> {
        Ok(!self.solve(formula, known, &only(moment))?.is_empty())
    }

    /// Solves a formula that is ready, at finitely many moments.
    pub fn solve(&mut self, formula: &'a Formula, known: &Bindings, within: &Instants) -> Result<Solutions> {
        use FormulaKind::*;
        if within.is_empty() {
            return Ok(Vec::new());
        }
        self.effort += 1;
        let mut found = Found::default();
        match &formula.kind {
            Atom(atom) => return self.atom(atom, known, within),
            Builtin(builtin, terms) => return self.builtin(*builtin, terms, known, within),
            Now(term) => return self.clock(term, known, within),
            Aggregate(aggregate) => return self.aggregate(formula, aggregate, known, within),
            And(_) | Parallel(_) | Cut => return self.join(&[Conjunct::here(formula)], known, within, Wanted::ALL),
            Or(branches) => {
                for branch in branches {
                    found.extend(self.solve(branch, known, within)?);
                }
            }
            Not(operand) => found.add(known, &moments::without(within, &self.when(operand, known, within)?)),
            Exists(locals, operand) => {
                let wanted = Wanted { except: locals, ..Wanted::ALL };
                for (mut bindings, when) in self.join(&[Conjunct::here(operand)], known, within, wanted)? {
                    bindings.take_from(known, locals);
                    found.add(&bindings, &when);
                }
            }
            Unary(Operator::First, operand) => {
                let solutions = self.solve(operand, known, &only(self.origin()))?;
                solutions.iter().for_each(|(bindings, _)| found.add(bindings, within));
            }
            _ if self.is_tree() => {
                for moment in moments::each(within) {
                    let solutions = self.in_tree(formula, known, moment)?;
                    solutions.iter().for_each(|bindings| found.add(bindings, &only(moment)));
                }
            }
            _ if formula.is_step() => return self.join(&[Conjunct::here(formula)], known, within, Wanted::ALL),
            _ => return self.along(&Line::Time, formula, known, within),
        }
        Ok(found.merged())
    }

    /// Puts bindings of the same variables in the order of output, so that an explanation is the same on every run.
    pub fn sorted(&self, solutions: Solutions) -> Vec<Bindings> {
        let mut all: Vec<Bindings> = solutions.into_iter().map(|(bindings, _)| bindings).collect();
        all.sort_by(|one, other| self.compare(one, other));
        all
    }

    fn compare(&self, one: &Bindings, other: &Bindings) -> std::cmp::Ordering {
        let values = |bindings: &Bindings| -> Row {
            bindings.words().iter().map(|&word| if word == Word::UNDEFINED { Word::MISSING } else { word }).collect()
        };
        self.store.compare_rows(&values(one), &values(other))
    }
}

/// The moments of all the solutions together.
pub(super) fn at_all(solutions: &Solutions) -> Instants {
    solutions.iter().flat_map(|(_, when)| when.intervals()).copied().collect()
}

/// Calls on demand and walks down a tree nest as deeply as their data.
fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(1 << 20, 16 << 20, work)
}
