//! Turns the steps of an execution into facts, and enforces its limits.
//!
//! An instant is one step. Or it is a state of the paper, where only matching takes time: a return, a cut, an answer and
//! the final failure share their instant with what comes beside them.

use std::collections::BTreeMap;

use super::files::{Relation, Trace};
use super::machine::Call;
use crate::data::{FOREVER, Instant, Interval, Word};
use crate::diagnostic::{Diagnostic, Result};
use crate::language::PredicateId;
use crate::tools::prove::LIMIT_HINT;
use crate::tools::prove::horn::{Database, Image, Kind, Literal, Question, Speller, Term, Terms, Variable};

/// A trace spells out the current call at every step, so a term that keeps growing would fill the disk.
/// The terms may take this much for each step of the limit.
const CHARACTERS_PER_STEP: u64 = 200;

/// A point of the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Label {
    /// Clauses count from 1. All input rows share the next number, and the one after the last means that none is left.
    Clause(PredicateId, usize),
    Builtin,
    Cut,
}

impl Label {
    /// The label of the clause at this position, or of running out of clauses.
    pub fn of(database: &Database<'_>, predicate: PredicateId, position: Option<usize>) -> Self {
        let stated = database.procedure(predicate).stated;
        let has_rows = database.program.predicate(predicate).input.is_some();
        Self::Clause(predicate, 1 + position.map_or(stated + usize::from(has_rows), |position| position.min(stated)))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Port {
    At,
    After,
}

/// How an execution stops.
pub(super) enum Ending {
    /// With the values of its last answer.
    Succeeded(Vec<Term>),
    Failed,
    /// At a limit or an error.
    Unfinished,
}

/// What holds of one of the goal's variables, and since when.
struct Shown {
    name: Word,
    value: Term,
    word: Option<Word>,
    since: Instant,
}

/// How many successes of a clause have not been backtracked over, and since when there has been one.
#[derive(Default)]
struct Standing {
    successes: usize,
    since: Instant,
}

pub(super) struct Recorder<'a> {
    database: &'a Database<'a>,
    trace: Trace,
    pub joins_steps: bool,
    now: Instant,
    max_steps: u64,
    steps: u64,
    characters: usize,
    labels: BTreeMap<Label, Word>,
    shown: Vec<Shown>,
    /// The successes that stand, oldest first.
    ended: Vec<Word>,
    standing: BTreeMap<Word, Standing>,
}

fn variable_name(variable: Variable) -> String {
    format!("_{variable}")
}

impl<'a> Recorder<'a> {
    pub fn new(database: &'a Database<'a>, question: &Question, max_steps: u64, joins_steps: bool) -> Self {
        let unbound = |(name, &value): (&String, &Term)| Shown {
            name: database.program.store.text(name),
            value,
            word: None,
            since: 0,
        };
        let mut trace = Trace::default();
        trace.add(Relation::Init, &[], Interval::at(0));
        let mut recorder = Self {
            database,
            trace,
            joins_steps,
            now: 0,
            max_steps,
            steps: 0,
            characters: 0,
            labels: BTreeMap::new(),
            shown: question.reported_names.iter().zip(&question.reported).map(unbound).collect(),
            ended: Vec::new(),
            standing: BTreeMap::new(),
        };
        if joins_steps {
            recorder.note_clauses(question);
        }
        recorder
    }

    /// Notes what may follow what in the goal and in each clause, which the paper's rules speak of.
    fn note_clauses(&mut self, question: &Question) {
        let database = self.database;
        let mut bodies = vec![(database.program.store.text("goal"), &question.goal[..])];
        for id in database.program.ids() {
            let procedure = database.procedure(id);
            for (position, clause) in procedure.clauses.iter().enumerate().take(procedure.stated + 1) {
                bodies.push((self.label(Label::of(database, id, Some(position))), &clause.body));
            }
        }
        for (label, body) in bodies {
            for last in self.note_body(label, body, vec![Word::NIL]) {
                self.trace.add(Relation::Follows, &[label, last, Word::NIL], Interval::ALWAYS);
            }
        }
    }

    /// Gives the predicates that the body may end with, after those that may come `before` it.
    fn note_body(&mut self, label: Word, body: &[Literal], before: Vec<Word>) -> Vec<Word> {
        body.iter().fold(before, |before, literal| {
            let name = match &literal.kind {
                Kind::Atom(atom) => self.name(atom.predicate),
                Kind::Builtin(_) => "builtin".to_owned(),
                Kind::Or(none) if none.is_empty() => "builtin".to_owned(),
                Kind::Or(sides) | Kind::Parallel(sides) => {
                    return sides.iter().flat_map(|side| self.note_body(label, side, before.clone())).collect();
                }
                _ => return before,
            };
            let name = self.database.program.store.text(&name);
            before
                .into_iter()
                .for_each(|before| self.trace.add(Relation::Follows, &[label, before, name], Interval::ALWAYS));
            vec![name]
        })
    }

    pub fn speller<'s>(&self, terms: &'s Terms) -> Speller<'s>
    where
        'a: 's,
    {
        Speller { database: self.database, terms, name: &variable_name }
    }

    /// Counts a step against the limit.
    pub fn spend(&mut self) -> Result<()> {
        self.steps += 1;
        let most_characters = self.max_steps.saturating_mul(CHARACTERS_PER_STEP);
        let message = if self.steps > self.max_steps {
            format!("the execution reached its step limit of {}", self.max_steps)
        } else if self.characters as u64 > most_characters {
            format!("the terms in the trace reached the {most_characters} characters that the step limit allows")
        } else {
            return Ok(());
        };
        let limit = Diagnostic::limit(message).hint(LIMIT_HINT);
        Err(limit.into())
    }

    /// `literal` is the call with the current bindings applied.
    pub fn step(
        &mut self,
        port: Port,
        label: Label,
        call: &Call,
        literal: &Literal,
        values: &[Term],
        terms: &mut Terms,
    ) -> Result<()> {
        self.spend()?;
        let takes_time = !self.joins_steps || port == Port::At && label != Label::Cut;
        let (label, goal) = (self.label(label), self.goal(literal, terms)?);
        self.show(values, terms)?;
        let now = Interval::at(self.now);
        let (point, current) = match port {
            Port::At => (Relation::At, Relation::Call),
            Port::After => (Relation::After, Relation::Exit),
        };
        self.trace.add(point, &[label], now);
        self.trace.add(current, &[goal], now);
        self.trace.add(Relation::Invocation, &[call.number, call.depth].map(|n| terms.store.integer(n as i64)), now);
        if port == Port::After {
            let standing = self.standing.entry(label).or_default();
            standing.since = if standing.successes == 0 { self.now } else { standing.since };
            standing.successes += 1;
            self.ended.push(label);
        }
        self.now += u64::from(takes_time);
        Ok(())
    }

    pub fn answer(&mut self, number: u64, values: &[Term], terms: &mut Terms) -> Result<()> {
        self.spend()?;
        self.show(values, terms)?;
        // The line of the answer is held until the files are written.
        for &value in values {
            self.characters += self.speller(terms).term(value)?.len();
        }
        self.trace.add(Relation::Answer, &[terms.store.integer(number as i64)], Interval::at(self.now));
        self.trace.add(Relation::End, &[], Interval::at(self.now));
        self.now += 1;
        Ok(())
    }

    /// How many successes stand.
    pub fn ended(&self) -> usize {
        self.ended.len()
    }

    /// Backtracks over all successes but the oldest `count`.
    pub fn take_back(&mut self, count: usize) {
        for label in self.ended.drain(count..) {
            let standing = self.standing.entry(label).or_default();
            standing.successes -= 1;
            if standing.successes == 0 {
                self.trace.add(Relation::Ended, &[label], Interval { start: standing.since, end: self.now });
            }
        }
    }

    pub fn finish(mut self, ending: Ending, terms: &mut Terms) -> Result<Trace> {
        self.take_back(0);
        let (lasting, bindings_end) = match ending {
            Ending::Succeeded(values) => self.show(&values, terms).map(|()| (Relation::End, FOREVER))?,
            Ending::Failed => (Relation::Fail, self.now),
            Ending::Unfinished => (Relation::Unfinished, self.now),
        };
        let start = self.now.saturating_sub((self.joins_steps && lasting == Relation::Fail).into());
        self.trace.add(lasting, &[], Interval { start, end: FOREVER });
        self.shown.iter().for_each(|shown| shown.close(bindings_end, &mut self.trace));
        Ok(self.trace)
    }

    fn show(&mut self, values: &[Term], terms: &mut Terms) -> Result<()> {
        for (position, &value) in values.iter().enumerate() {
            if value != self.shown[position].value {
                let word = if let Term::Variable(_) = value { None } else { Some(self.word(value, terms)?) };
                let shown = &mut self.shown[position];
                shown.close(self.now, &mut self.trace);
                *shown = Shown { value, word, since: self.now, ..*shown };
            }
        }
        Ok(())
    }

    /// Facts are ground, so a free variable becomes its name, as text.
    fn word(&mut self, term: Term, terms: &mut Terms) -> Result<Word> {
        self.characters += self.speller(terms).term(term)?.len();
        let store = &self.database.program.store;
        let name = &mut |variable| Image::Final(Term::Ground(store.text(&variable_name(variable))));
        Ok(terms.substitute(term, name).word().unwrap_or(Word::MISSING))
    }

    /// An atom as a term, and anything else as its text.
    fn goal(&mut self, literal: &Literal, terms: &mut Terms) -> Result<Word> {
        let program = self.database.program;
        let Kind::Atom(atom) = &literal.kind else {
            let text = self.speller(terms).goal(std::slice::from_ref(literal))?;
            self.characters += text.len();
            return Ok(program.store.text(&text));
        };
        let name = program.store.text(&program.predicate(atom.predicate).name);
        let term = if atom.arguments.is_empty() { Term::Ground(name) } else { terms.compound(name, &atom.arguments) };
        self.word(term, terms)
    }

    /// `fact`; or `fact/3` where the name has several arities.
    fn name(&self, predicate: PredicateId) -> String {
        let (program, own) = (self.database.program, self.database.program.predicate(predicate));
        let shared = program.predicates.iter().any(|other| other.name == own.name && other.arity != own.arity);
        if shared { format!("{}/{}", own.name, own.arity) } else { own.name.clone() }
    }

    /// `fact_2`.
    fn label(&mut self, label: Label) -> Word {
        if let Some(&known) = self.labels.get(&label) {
            return known;
        }
        let program = self.database.program;
        let word = match label {
            Label::Builtin => program.store.text("builtin"),
            Label::Cut => program.store.text("cut"),
            Label::Clause(predicate, number) => {
                let name = self.name(predicate);
                let row = [format!("{name}_{number}"), name].map(|text| program.store.text(&text));
                self.trace.add(
                    Relation::Label,
                    &[row[0], row[1], program.store.integer(number as i64)],
                    Interval::ALWAYS,
                );
                row[0]
            }
        };
        *self.labels.entry(label).or_insert(word)
    }
}

impl Shown {
    fn close(&self, end: Instant, trace: &mut Trace) {
        if let Some(word) = self.word {
            trace.add(Relation::Binding, &[self.name, word], Interval { start: self.since, end });
        }
    }
}
