//! Proofs as the search records them, and their replay as a linear refutation without tables.

use super::canonical::canonical;
use super::horn::{Bindings, Database, Goal, Kind, Literal, Question, Speller, Term, Variable};
use super::resolve::{Choice, Place, Resolver, rule};
use crate::diagnostic::{Diagnostic, Result};

/// A sequence of events, kept in [`Proofs`].
#[derive(Clone, Copy)]
pub(super) struct Proof(Option<usize>);

impl Proof {
    pub const EMPTY: Self = Self(None);
}

#[derive(Clone, Copy)]
pub(super) enum Event {
    Chose(Place, Choice),
    /// The literal at this position was solved, on its own, by that proof.
    Called(usize, Proof),
}

/// Each event with the proof that led to it.
#[derive(Default)]
pub(super) struct Proofs(Vec<(Proof, Event)>);

impl Proofs {
    pub fn extend(&mut self, proof: Proof, event: Event) -> Proof {
        self.0.push((proof, event));
        Proof(Some(self.0.len() - 1))
    }

    fn backwards(&self, proof: Proof) -> Vec<Event> {
        let links = std::iter::successors(proof.0, |&link| self.0[link].0.0);
        links.map(|link| self.0[link].1).collect()
    }
}

/// A goal that waits while one of its literals, taken out at `position`, is solved.
struct Caller {
    goal: Goal,
    position: usize,
    events: Vec<Event>,
}

pub(super) struct Replay<'r, 'a> {
    resolver: &'r mut Resolver<'a>,
    callers: Vec<Caller>,
    goal: Goal,
    bindings: Bindings,
    /// The name of each variable. That of a clause ends in the number of the step that brought it in.
    names: Vec<String>,
    steps: usize,
}

impl<'r, 'a> Replay<'r, 'a> {
    pub fn new(question: &Question, resolver: &'r mut Resolver<'a>) -> Self {
        let (goal, names) = (question.goal.clone(), question.variables.clone());
        Self { resolver, callers: Vec::new(), goal, bindings: Bindings::default(), names, steps: 0 }
    }

    /// Shows each goal, and between two goals the step that leads from one to the other.
    pub fn show(mut self, proofs: &Proofs, proof: Proof, show: &mut dyn FnMut(&str) -> Result<()>) -> Result<()> {
        let mut events = proofs.backwards(proof);
        self.goal = self.settle(self.goal.clone())?;
        show(&self.whole_goal()?)?;
        loop {
            match events.pop() {
                Some(Event::Chose(place, choice)) => {
                    show(&self.step(place, choice)?)?;
                    show(&self.whole_goal()?)?;
                }
                Some(Event::Called(position, inner)) => {
                    let call = vec![self.goal.remove(position)];
                    let goal = std::mem::replace(&mut self.goal, call);
                    let events = std::mem::replace(&mut events, proofs.backwards(inner));
                    self.callers.push(Caller { goal, position, events });
                }
                None => {
                    let Some(mut caller) = self.callers.pop() else { return Ok(()) };
                    caller.goal.splice(caller.position..caller.position, self.goal.drain(..));
                    self.goal = self.settle(caller.goal)?;
                    events = caller.events;
                }
            }
        }
    }

    fn resolved(&mut self, mut goal: Goal) -> Goal {
        self.resolver.terms.map(&mut goal, &mut |terms, term| self.bindings.resolve(terms, term));
        goal
    }

    fn settle(&mut self, goal: Goal) -> Result<Goal> {
        canonical(self.resolved(goal), &self.resolver.terms.store).ok_or_else(broken)
    }

    fn whole_goal(&mut self) -> Result<String> {
        let before = self.callers.iter().flat_map(|caller| &caller.goal[..caller.position]);
        let after = self.callers.iter().rev().flat_map(|caller| &caller.goal[caller.position..]);
        let whole = before.chain(&self.goal).chain(after).cloned().collect();
        let whole = self.settle(whole)?;
        self.spell(|speller| Ok(format!("?- {}.", speller.goal(&whole)?)))
    }

    fn spell(&self, write: impl FnOnce(&Speller<'_>) -> Result<String>) -> Result<String> {
        let Resolver { database, terms, .. } = &*self.resolver;
        write(&Speller { database, terms, name: &|variable| self.names[variable].clone() })
    }

    /// Takes a step and describes it.
    fn step(&mut self, place: Place, choice: Choice) -> Result<String> {
        self.steps += 1;
        let (fresh, known) = (self.names.len(), self.bindings.bound().len());
        let reason = self.reason(place, choice)?;
        let next = self.resolver.step(&self.goal, place, choice, fresh, &mut self.bindings).ok_or_else(broken)?;
        self.goal = self.settle(next)?;
        let mut unifier = Vec::new();
        for &variable in &self.bindings.bound()[known..] {
            if !self.names[variable].starts_with(Database::MOMENT) {
                let value = self.bindings.resolve(&mut self.resolver.terms, Term::Variable(variable));
                unifier.push((self.names[variable].clone(), value));
            }
        }
        self.spell(|speller| Ok(format!("   {reason}  {{{}}}", speller.substitution(&unifier)?)))
    }

    fn reason(&mut self, place: Place, choice: Choice) -> Result<String> {
        let (literal, instants) = place.of(&self.goal);
        let database = &self.resolver.database;
        let (atom, clause) = match (&literal.kind, choice) {
            (Kind::Atom(atom), Choice::Clause(position)) => {
                (atom, &database.procedure(atom.predicate).clauses[position])
            }
            (_, Choice::Branch(branch)) => return Ok(format!("alternative {}", branch + 1)),
            (Kind::Sometime(starts, _), Choice::Delay(delay)) => return Ok(format!("instant {}", starts.low + delay)),
            _ => return self.spell(|speller| Ok(format!("built-in {}", speller.goal(std::slice::from_ref(literal))?))),
        };
        let names = clause.variables.iter().enumerate();
        self.names.extend(names.map(|(variable, name)| renamed(name, variable, &clause.variables, self.steps)));
        let method = match atom.timed {
            true => format!("rule {}", rule(instants, clause.timing)),
            false if database.has_moment(atom.predicate) => "BSLD".to_owned(),
            false => "SLD".to_owned(),
        };
        if let Some(span) = &clause.span {
            let text: Vec<&str> = span.text().lines().map(str::trim).collect();
            return Ok(format!("{method}, {}:{}: {}", span.source.name, span.line_and_column().0, text.join(" ")));
        }
        let mut row = atom.clone();
        row.arguments.clone_from(&clause.head);
        if let Some(moment @ Term::Variable(_)) = row.arguments.last_mut() {
            *moment = Term::Variable(self.names.len() - 1);
        }
        let row = Literal { at: clause.timing.instants().low, kind: Kind::Atom(row) };
        self.spell(|speller| Ok(format!("{method}, input: {}.", speller.goal(&[row])?)))
    }
}

/// `X` becomes `X_3` in step 3. Namesakes within a clause, such as each `_`, are told apart by their number.
fn renamed(name: &str, variable: Variable, all: &[String], step: usize) -> String {
    let stem = name.trim_end_matches('_');
    if all[..variable].iter().any(|other| other == name) {
        format!("{stem}_{step}_{variable}")
    } else {
        format!("{stem}_{step}")
    }
}

fn broken() -> crate::Error {
    Diagnostic::fault("the proof that was found cannot be replayed").hint("this is a fault in Tidelog").into()
}
