//! Runs a goal in Prolog's order: left to right, top to bottom, back to the latest choice.
//!
//! The branches of `&` share one stack of choices, as in Yonezaki's section 5.2, so backtracking undoes the steps of
//! all of them in reverse order.

use std::rc::Rc;

use super::record::{Label, Port, Recorder};
use super::schedule::Schedule;
use super::threads::{self, Scope, Task, ThreadId, Threads};
use crate::diagnostic::Result;
use crate::language::Builtin;
use crate::tools::prove::horn::{
    Bindings, Computed, Database, Goal, Kind, Literal, Question, Range, Solutions, Term, Terms, Variable, Verdict,
};

/// One execution of a literal.
#[derive(Clone)]
pub(super) struct Call {
    /// As it stood when it was reached.
    pub literal: Rc<Literal>,
    pub number: u64,
    pub depth: u64,
}

enum Alternatives {
    /// Each clause of the program whether it matches or not, then the input rows that may.
    Clauses {
        stated: usize,
        rows: Vec<usize>,
    },
    Branches(Vec<Goal>, Scope),
    Solutions(Solutions),
}

struct ChoicePoint {
    call: Call,
    thread: ThreadId,
    alternatives: Alternatives,
    /// How many have been tried; `None` once a cut has removed the rest.
    tried: Option<usize>,
    threads: threads::Mark,
    bindings: usize,
    ended: usize,
    values: Vec<Term>,
}

pub(super) struct Machine<'a> {
    pub database: &'a Database<'a>,
    pub terms: Terms,
    pub recorder: Recorder<'a>,
    /// The values of the goal's variables.
    pub values: Vec<Term>,
    bindings: Bindings,
    threads: Threads,
    choices: Vec<ChoicePoint>,
    pub schedule: Schedule,
    fresh: Variable,
    calls: u64,
    /// The next step is to take an alternative of the latest choice.
    retrying: bool,
}

impl<'a> Machine<'a> {
    pub fn new(
        database: &'a Database<'a>,
        question: &Question,
        terms: Terms,
        recorder: Recorder<'a>,
        schedule: Schedule,
    ) -> Self {
        Self {
            database,
            terms,
            recorder,
            values: question.reported.clone(),
            bindings: Bindings::default(),
            threads: Threads::new(question.goal.clone()),
            choices: Vec::new(),
            schedule,
            fresh: question.variables.len(),
            calls: 0,
            retrying: false,
        }
    }

    /// Runs to the next answer, which it leaves in [`Self::values`]. False if there is none.
    pub fn next_answer(&mut self) -> Result<bool> {
        loop {
            if self.retrying {
                let Some(choice) = self.choices.pop() else { return Ok(false) };
                self.retry(choice)?;
                continue;
            }
            let thread = self.next_thread();
            match self.threads.pop(thread) {
                Some(Task::Solve(literal, scope)) => self.solve(literal, scope, thread)?,
                Some(Task::Exit(call, label)) => self.record(Port::After, label, &call)?,
                None if self.threads.finish(thread) => {
                    self.retrying = true;
                    return Ok(true);
                }
                None => {}
            }
        }
    }

    /// A thread whose built-in lacks a value waits while another can go on.
    fn next_thread(&mut self) -> ThreadId {
        let count = self.threads.ready().len();
        if count == 1 {
            return self.threads.ready()[0];
        }
        // A state of the paper has a return together with what follows it, so that is no point to change threads.
        let is_returning = |thread: &&ThreadId| matches!(self.threads.peek(**thread), None | Some(Task::Exit(..)));
        if let Some(&thread) = self.threads.ready().iter().find(is_returning).filter(|_| self.recorder.joins_steps) {
            return thread;
        }
        let free: Vec<_> = (0..count).filter(|&slot| !self.is_blocked(self.threads.ready()[slot])).collect();
        self.threads.ready()[self.schedule.next(count, &free)]
    }

    fn is_blocked(&mut self, thread: ThreadId) -> bool {
        let Some(Task::Solve(literal @ Literal { kind: Kind::Builtin(_), .. }, _)) = self.threads.peek(thread) else {
            return false;
        };
        let Kind::Builtin(call) = self.resolved(literal.clone()).kind else { return false };
        matches!(call.solve(&mut self.terms), Verdict::Waiting)
    }

    fn resolved(&mut self, mut literal: Literal) -> Literal {
        self.terms.map(std::slice::from_mut(&mut literal), &mut |terms, term| self.bindings.resolve(terms, term));
        literal
    }

    fn record(&mut self, port: Port, label: Label, call: &Call) -> Result<()> {
        let literal = self.resolved(Literal::clone(&call.literal));
        self.recorder.step(port, label, call, &literal, &self.values, &mut self.terms)
    }

    fn solve(&mut self, literal: Literal, scope: Scope, thread: ThreadId) -> Result<()> {
        if let Kind::Parallel(branches) = literal.kind {
            self.threads.fork(thread, branches, scope);
            return Ok(());
        }
        self.calls += 1;
        let call = Call { literal: Rc::new(self.resolved(literal)), number: self.calls, depth: scope.depth };
        let alternatives = match &call.literal.kind {
            Kind::Atom(atom) => {
                let procedure = self.database.procedure(atom.predicate);
                let mut rows = procedure.candidates(&atom.arguments, Range::point(0), &mut self.terms);
                rows.retain(|&position| position >= procedure.stated);
                Alternatives::Clauses { stated: procedure.stated, rows }
            }
            Kind::Builtin(computed) => {
                self.record(Port::At, Label::Builtin, &call)?;
                Alternatives::Solutions(self.solutions(computed)?)
            }
            Kind::Or(branches) => {
                // In the paper, every failure is an attempt.
                if branches.is_empty() && self.recorder.joins_steps {
                    self.record(Port::At, Label::Builtin, &call)?;
                }
                Alternatives::Branches(branches.clone(), scope)
            }
            _ => {
                self.cut(scope);
                return self.record(Port::At, Label::Cut, &call);
            }
        };
        self.choices.push(ChoicePoint {
            call,
            thread,
            alternatives,
            tried: Some(0),
            threads: self.threads.mark(),
            bindings: self.bindings.bound().len(),
            ended: self.recorder.ended(),
            values: self.values.clone(),
        });
        self.retrying = true;
        Ok(())
    }

    /// As in Prolog, nothing is delayed: `!=` fails if its sides unify, and another unbound built-in is an error.
    fn solutions(&mut self, call: &Computed) -> Result<Solutions> {
        let arithmetic = call.arguments.iter().any(|&term| self.terms.is_arithmetic(term));
        let failure = match call.solve(&mut self.terms) {
            Verdict::Solved(solutions) => return Ok(solutions),
            Verdict::Waiting if call.builtin == Builtin::NotEqual && !arithmetic => {
                return Ok(Solutions::test(false));
            }
            Verdict::Waiting => None,
            Verdict::Faulty(failure) => Some(failure),
        };
        Err(self.recorder.speller(&self.terms).fault(call, failure)?.into())
    }

    /// Removes the choices made for the clause so far, but not those of threads that run beside it. The clause's own
    /// call stays, with nothing left to try, so that its failure is a step.
    fn cut(&mut self, scope: Scope) {
        let first = self.choices.partition_point(|choice| choice.call.number < scope.call);
        let mut kept = self.choices.split_off(first);
        kept.retain(|choice| choice.call.number == scope.call || !self.threads.descends(choice.thread, scope.thread));
        if let Some(own) = kept.first_mut().filter(|choice| choice.call.number == scope.call) {
            own.tried = None;
        }
        self.choices.append(&mut kept);
    }

    fn retry(&mut self, mut choice: ChoicePoint) -> Result<()> {
        self.threads.restore(choice.threads);
        self.bindings.truncate(choice.bindings);
        self.recorder.take_back(choice.ended);
        self.values.clone_from(&choice.values);
        let succeeded = match (&choice.alternatives, choice.tried) {
            (Alternatives::Clauses { stated, rows }, tried) => {
                let next = tried.and_then(|n| if n < *stated { Some(n) } else { rows.get(n - stated).copied() });
                let Some(succeeded) = self.try_clause(&choice, next)? else { return Ok(()) };
                succeeded
            }
            (Alternatives::Branches(branches, scope), Some(tried)) if tried < branches.len() => {
                self.recorder.spend()?;
                self.threads.push_goal(choice.thread, branches[tried].clone(), *scope);
                true
            }
            (Alternatives::Solutions(solutions), Some(tried)) if (tried as u64) < solutions.count() => {
                self.threads.push(choice.thread, Task::Exit(choice.call.clone(), Label::Builtin));
                solutions.bind(tried as u64, &mut self.terms, &mut self.bindings)
            }
            _ => return Ok(()),
        };
        if succeeded {
            self.values.iter_mut().for_each(|value| *value = self.bindings.resolve(&mut self.terms, *value));
        }
        self.retrying = !succeeded;
        choice.tried = choice.tried.map(|tried| tried + 1);
        self.choices.push(choice);
        Ok(())
    }

    /// Whether the head of the clause matches; `None` if no clause was left.
    fn try_clause(&mut self, choice: &ChoicePoint, position: Option<usize>) -> Result<Option<bool>> {
        let Kind::Atom(atom) = &choice.call.literal.kind else { return Ok(None) };
        let label = Label::of(self.database, atom.predicate, position);
        self.record(Port::At, label, &choice.call)?;
        let Some(position) = position else { return Ok(None) };
        let clause = &self.database.procedure(atom.predicate).clauses[position];
        let Some(body) = clause.enter(&atom.arguments, self.fresh, &mut self.terms, &mut self.bindings) else {
            return Ok(Some(false));
        };
        self.fresh += clause.variables.len();
        let scope = Scope { call: choice.call.number, depth: choice.call.depth + 1, thread: choice.thread };
        self.threads.push(choice.thread, Task::Exit(choice.call.clone(), label));
        self.threads.push_goal(choice.thread, body, scope);
        Ok(Some(true))
    }
}
