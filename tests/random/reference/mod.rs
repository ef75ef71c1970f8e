//! The naive evaluator that the product is checked against. It reads the language's tables directly, moment by
//! moment, and shares no code with the product.
//!
//! # Infinite time
//!
//! Facts are stored for a *lasso*: a prefix of instants, then a loop that stands for all later ones. Formulas are read
//! over the infinite model that the lasso describes.
//!
//! If every operator is bounded, the prefix is made longer than the horizon plus all look-ahead, so the loop cannot
//! matter and the answer is exact.
//!
//! Otherwise a lasso is accepted only if it passes two checks. First, for one more round of the loop the rules must
//! assert exactly what the loop claims. The described model is then a fixpoint of the rules, so stratum by stratum it
//! holds the least one. It could still hold too much, if a fact were derived from the loop's claim about the future
//! and then bore that claim out. So, second, a lasso with a longer prefix and a longer loop must describe the same
//! model. That is evidence, not proof; but a wrong reference shows as a failing test, unless the product is wrong in
//! just the same way. A case that fails a check is skipped, and tests bound how many are.

mod aggregates;
mod body;
mod functions;
mod head;
mod terms;
mod text;
mod time;

use std::collections::BTreeSet;
use std::ops::Range;

use foldhash::HashMap;

use self::body::Solutions;
use self::terms::Bindings;
pub use self::time::{Moment, Timeline};
use crate::ast::*;
use crate::value::{Value, applied};

/// Facts as text, each with a moment at which it holds.
pub type Facts = BTreeSet<(Moment, String)>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expected {
    /// The moments that are reported.
    pub moments: Vec<Moment>,
    pub outputs: Facts,
    /// For each goal, its answers as `answer(values…)`.
    pub answers: Vec<Facts>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unanswered {
    /// The model does not fit the lassos tried.
    NoRepeat,
    /// A variable was used before it was bound. Only shrinking makes such programs.
    Unsafe,
    /// A fact was read before it was decided. Only shrinking makes such programs.
    Unstratified,
    /// A division by zero was reached. Only shrinking makes such programs.
    Unguarded,
}

/// Whatever is expected over endless time has been found to fit this lasso.
pub const LONGEST_LASSO: Timeline = Timeline::lasso(41, 12);

/// The model after the first `commits` commits.
pub fn expect(case: &Case, commits: usize) -> Result<Expected, Unanswered> {
    let on = |time| Evaluator::new(case, commits, time).run();
    match case.program.time {
        Time::Tree(_) => on(Timeline::down_to(case.program.time, case.horizon)),
        Time::Past | Time::Bounded => {
            let goals = case.goals.iter().map(|goal| goal.body.look_ahead()).max().unwrap_or(0);
            on(Timeline::lasso(case.horizon + case.program.look_ahead() + goals + 1, 1))
        }
        Time::Endless => {
            let expected = on(Timeline::lasso(30, 6)).or_else(|_| on(Timeline::lasso(36, 12)))?;
            if expected == on(LONGEST_LASSO)? { Ok(expected) } else { Err(Unanswered::NoRepeat) }
        }
    }
}

type Rows = BTreeSet<Vec<Value>>;
type Numbered = (usize, Vec<Value>);
type Memory = HashMap<(*const Formula, Moment, Bindings), Solutions>;

struct Evaluator<'a> {
    case: &'a Case,
    time: Timeline,
    /// By predicate, then by moment.
    facts: Vec<Vec<Rows>>,
    /// The same for inputs, with equal rows kept apart. Each has the number of the edit that brought it.
    rows: Vec<Vec<Vec<Numbered>>>,
    /// For each predicate, how many moments are final.
    decided: Vec<usize>,
    /// For each predicate, how many moments are final or being decided, and so may be read positively.
    begun: Vec<usize>,
    /// How many negations the formula being solved stands within.
    negations: usize,
    /// The `_Name` variables that are local to each formula.
    scopes: HashMap<*const Formula, Vec<Variable>>,
    /// Solutions over final facts.
    remembered: Memory,
    /// Solutions that are void once another fact is derived.
    provisional: Memory,
    fault: Option<Unanswered>,
}

impl<'a> Evaluator<'a> {
    fn new(case: &'a Case, commits: usize, time: Timeline) -> Self {
        let predicates = &case.program.predicates;
        let decided: Vec<_> =
            predicates.iter().map(|it| if it.role == Role::Input { time.stored } else { 0 }).collect();
        let formulas = case.program.clauses.iter().flat_map(Clause::formulas);
        let mut evaluator = Self {
            case,
            time,
            facts: vec![vec![Rows::new(); time.stored]; predicates.len()],
            rows: vec![vec![Vec::new(); time.stored]; predicates.len()],
            begun: decided.clone(),
            decided,
            negations: 0,
            scopes: formulas.chain(case.goals.iter().map(|goal| &goal.body)).flat_map(scopes).collect(),
            remembered: Memory::default(),
            provisional: Memory::default(),
            fault: None,
        };
        case.commits[..commits].iter().flatten().enumerate().for_each(|(number, edit)| evaluator.apply(number, edit));
        evaluator
    }

    fn apply(&mut self, number: usize, edit: &Edit) {
        let is_bag = self.case.program.is_bag(edit.predicate);
        for (moment, rows) in self.rows[edit.predicate].iter_mut().enumerate() {
            let affected = match &edit.during {
                During::Always => true,
                During::Instants(instants) => instants.contains(moment),
                During::Path(path) => self.time.descend(0, path.iter().copied()) == Some(moment),
            };
            match rows.iter().rposition(|(_, row)| *row == edit.arguments) {
                latest if affected && edit.insert && (is_bag || latest.is_none()) => {
                    rows.push((number, edit.arguments.clone()))
                }
                Some(latest) if affected && !edit.insert => _ = rows.remove(latest),
                _ => {}
            }
            self.facts[edit.predicate][moment] = rows.iter().map(|(_, row)| row.clone()).collect();
        }
    }

    fn read(&mut self, predicate: usize, moment: Moment) -> &Rows {
        let moment = self.time.fold(moment);
        let readable = if self.negations == 0 { &self.begun } else { &self.decided };
        if moment >= readable[predicate] {
            self.fault = Some(Unanswered::Unstratified);
        }
        &self.facts[predicate][moment]
    }

    fn is_in_tree(&self, moment: Moment) -> bool {
        self.case.program.cut.is_none_or(|cut| self.time.past(moment).iter().all(|&at| self.facts[cut][at].is_empty()))
    }

    fn run(mut self) -> Result<Expected, Unanswered> {
        let program = &self.case.program;
        for layer in &program.layers {
            let step = if layer.recursion == Recursion::Forward { 1 } else { self.time.stored };
            for start in (0..self.time.stored).step_by(step) {
                for group in &layer.groups {
                    match layer.recursion {
                        Recursion::Improving => self.improve(group),
                        _ => self.decide(group, start..start + step),
                    }
                }
            }
            if program.time == Time::Endless && !self.repeats(&layer.groups.concat()) {
                return Err(self.fault.unwrap_or(Unanswered::NoRepeat));
            }
        }
        let expected = self.report();
        self.fault.map_or(Ok(expected), Err)
    }

    /// Applies a group's clauses at some moments until they assert nothing new.
    fn decide(&mut self, group: &[usize], moments: Range<Moment>) {
        group.iter().for_each(|&predicate| self.begun[predicate] = moments.end);
        let clauses = self.case.program.clauses_of(group);
        let mut sweep: Vec<Moment> = moments.collect();
        loop {
            let mut grown = false;
            for &moment in &sweep {
                for clause in &clauses {
                    for (predicate, row) in self.asserted_by(clause, moment) {
                        grown |= self.facts[predicate][moment].insert(row);
                    }
                }
            }
            if !grown {
                break;
            }
            self.provisional.clear();
            // Facts that flow against the sweep would need a round for each instant.
            sweep.reverse();
        }
        self.remembered.extend(self.provisional.drain());
        self.decided.clone_from(&self.begun);
    }

    /// Replaces a group's facts by what its clauses assert from them, until that changes nothing. So the facts follow
    /// from the final results of its `min` or `max` alone.
    fn improve(&mut self, group: &[usize]) {
        group.iter().for_each(|&at| (self.begun[at], self.decided[at]) = (self.time.stored, self.time.stored));
        let clauses = self.case.program.clauses_of(group);
        for moment in 0..self.time.stored {
            loop {
                let asserted: BTreeSet<_> =
                    clauses.iter().flat_map(|clause| self.asserted_by(clause, moment)).collect();
                self.provisional.clear();
                let mut changed = false;
                for &predicate in group {
                    let rows: Rows = asserted.iter().filter(|it| it.0 == predicate).map(|it| it.1.clone()).collect();
                    changed |= rows != self.facts[predicate][moment];
                    self.facts[predicate][moment] = rows;
                }
                if !changed {
                    break;
                }
            }
        }
    }

    /// Whether, for one more round of the loop, the rules assert just what the loop claims.
    fn repeats(&mut self, predicates: &[usize]) -> bool {
        let clauses = self.case.program.clauses_of(predicates);
        self.time.ahead(self.time.stored, Window::ALL).all(|instant| {
            let asserted: BTreeSet<_> = clauses.iter().flat_map(|clause| self.asserted_by(clause, instant)).collect();
            let rows = |&at: &usize| self.facts[at][self.time.fold(instant)].iter().map(move |row| (at, row.clone()));
            asserted == predicates.iter().flat_map(rows).collect()
        })
    }

    fn report(&mut self) -> Expected {
        let Case { program, goals, horizon, .. } = self.case;
        let moments = 0..Timeline::down_to(program.time, *horizon).stored;
        let moments: Vec<Moment> = moments.filter(|&moment| self.is_in_tree(moment)).collect();
        let mut outputs = Facts::new();
        for predicate in program.outputs() {
            let name = &program.predicates[predicate].name;
            for &moment in &moments {
                outputs.extend(self.read(predicate, moment).iter().map(|row| (moment, applied(name, row))));
            }
        }
        let answers = goals.iter().map(|goal| self.answer(goal, &moments)).collect();
        Expected { moments, outputs, answers }
    }

    fn answer(&mut self, goal: &Goal, moments: &[Moment]) -> Facts {
        let mut answers = Facts::new();
        for &moment in moments {
            for solution in self.solve(&goal.body, moment, &Bindings::default()) {
                match goal.answers.iter().map(|&variable| solution.get(variable)).collect::<Option<Vec<_>>>() {
                    Some(values) => _ = answers.insert((moment, applied("answer", values))),
                    None => self.fault = Some(Unanswered::Unsafe),
                }
            }
        }
        answers
    }
}

/// For each subformula, the `_Name` variables that occur nowhere outside it.
fn scopes(whole: &Formula) -> Vec<(*const Formula, Vec<Variable>)> {
    let everywhere = whole.variables();
    let count = |occurrences: &[Variable], variable| occurrences.iter().filter(|&&other| other == variable).count();
    let scope = |part: &Formula| {
        let within = part.variables();
        let enclosed =
            |&variable: &Variable| variable.local && count(&within, variable) == count(&everywhere, variable);
        (std::ptr::from_ref(part), within.iter().copied().filter(enclosed).collect())
    };
    whole.subformulas().into_iter().map(scope).collect()
}
