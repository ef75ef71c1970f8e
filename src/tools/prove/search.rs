//! A fair search with tabling.
//!
//! Each distinct call, an atom or a group, is resolved once, and its answers go to every goal that makes it. So left
//! recursion ends, and so does any search that meets finitely many calls and answers. All pending work takes turns on
//! one agenda, so an endless branch hides no other. A built-in that cannot be decided yet stays in the answer, for the
//! caller to decide.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::agenda::Agenda;
use super::canonical::canonical;
use super::horn::{Bindings, Image, Kind, Term, Variable};
use super::refutation::{Event, Proof, Proofs};
use super::resolve::{Choices, Place, Resolver, Strategy};
use super::resolvent::Resolvent;
use super::settled::Settled;

#[derive(Clone)]
pub(super) struct State {
    pub resolvent: Rc<Resolvent>,
    pub proof: Proof,
    /// Its variables are numbered below this.
    variables: usize,
    /// The call that it works for.
    table: usize,
}

/// A state that waits for the answers of one of its literals.
struct Consumer {
    state: State,
    position: usize,
    /// The literal's variables that matter elsewhere in the state.
    wanted: Vec<Variable>,
    callee: usize,
    /// How many answers it has had.
    fed: usize,
}

enum Task {
    Resolve(State, Place, Choices),
    Feed(Consumer),
}

impl Task {
    fn table(&self) -> usize {
        let (Self::Resolve(state, ..) | Self::Feed(Consumer { state, .. })) = self;
        state.table
    }
}

#[derive(Default)]
struct Table {
    answers: Vec<State>,
    /// Those that have had every answer so far.
    consumers: Vec<Consumer>,
    callees: Vec<usize>,
    /// How many calls lay between it and the top when it was first made.
    depth: u64,
    /// It has an answer of which all others would be instances.
    complete: bool,
}

/// The table of the goal that was asked.
const TOP: usize = 0;

/// Tables take most of the memory, so each counts against the step limit like this many parts of a term.
const PARTS_PER_TABLE: u64 = 32;

/// The enumerating search delays deep calls, so that many endless descents cannot crowd out a shallow proof.
const DELAY_PER_CALL: u64 = 256;

pub(super) struct Search {
    pub proofs: Proofs,
    strategy: Strategy,
    tables: Vec<Table>,
    calls: HashMap<Rc<Resolvent>, usize>,
    seen: HashSet<(usize, Rc<Resolvent>)>,
    agenda: Agenda<Task>,
    /// How many answers of the top table have been taken.
    taken: usize,
    steps: u64,
}

impl Search {
    pub fn new(mut question: Resolvent, strategy: Strategy, resolver: &mut Resolver<'_>, settled: &Settled) -> Self {
        let mut search = Self {
            proofs: Proofs::default(),
            strategy,
            tables: vec![Table::default()],
            calls: HashMap::new(),
            seen: HashSet::new(),
            agenda: Agenda::default(),
            taken: 0,
            steps: 0,
        };
        let variables = question.renumber(&Bindings::default(), &mut resolver.terms).len();
        search.admit(question, variables, TOP, Proof::EMPTY, resolver, settled);
        search
    }

    /// The next answer that has been found. Its goal holds the built-ins that could not be decided.
    pub fn take_answer(&mut self) -> Option<State> {
        self.tables[TOP].answers.get(self.taken).cloned().inspect(|_| self.taken += 1)
    }

    pub fn is_over(&self) -> bool {
        self.agenda.is_empty() || self.tables[TOP].complete
    }

    pub fn step(&mut self, resolver: &mut Resolver<'_>, settled: &Settled) {
        match self.agenda.pop().filter(|task| !self.tables[task.table()].complete) {
            Some(Task::Resolve(state, place, choices)) => self.resolve(state, place, choices, resolver, settled),
            Some(Task::Feed(consumer)) => self.feed(consumer, resolver, settled),
            None => {}
        }
        self.steps += 1;
        if self.steps.is_power_of_two() && !self.has_needed_work() {
            self.agenda = Agenda::default();
        }
    }

    /// A call that is complete no longer needs the calls that it made, which may go on for ever.
    fn has_needed_work(&self) -> bool {
        let mut needed = vec![false; self.tables.len()];
        let mut pending = vec![TOP];
        while let Some(table) = pending.pop() {
            if !self.tables[table].complete && !std::mem::replace(&mut needed[table], true) {
                pending.extend(&self.tables[table].callees);
            }
        }
        self.agenda.iter().any(|task| needed[task.table()])
    }

    fn resolve(
        &mut self,
        state: State,
        place: Place,
        mut rest: Choices,
        resolver: &mut Resolver<'_>,
        settled: &Settled,
    ) {
        let Some(choice) = rest.next() else { return };
        let mut unifier = Bindings::default();
        if let Some(goal) = resolver.step(&state.resolvent.goal, place, choice, state.variables, &mut unifier) {
            let mut next = Resolvent { values: state.resolvent.values.clone(), goal };
            let variables = next.renumber(&unifier, &mut resolver.terms).len();
            let proof = self.proofs.extend(state.proof, Event::Chose(place, choice));
            self.admit(next, variables, state.table, proof, resolver, settled);
        }
        if rest.size_hint().1 != Some(0) {
            self.enqueue(Task::Resolve(state, place, rest));
        }
    }

    fn feed(&mut self, mut consumer: Consumer, resolver: &mut Resolver<'_>, settled: &Settled) {
        let answer = self.tables[consumer.callee].answers[consumer.fed].clone();
        let Consumer { state, position, wanted, .. } = &consumer;
        let mut next = Resolvent::clone(&state.resolvent);
        next.goal.remove(*position);
        // The answer keeps its numbering, so that a long open list in it is not copied.
        let mut images: HashMap<Variable, Term> = wanted.iter().copied().zip(answer.resolvent.values.clone()).collect();
        let mut variables = answer.variables;
        next.substitute(&mut resolver.terms, |variable| {
            Image::Final(*images.entry(variable).or_insert_with(|| {
                variables += 1;
                Term::Variable(variables - 1)
            }))
        });
        next.goal.splice(*position..*position, answer.resolvent.goal.iter().cloned());
        let proof = self.proofs.extend(state.proof, Event::Called(*position, answer.proof));
        self.admit(next, variables, state.table, proof, resolver, settled);
        consumer.fed += 1;
        self.schedule(consumer);
    }

    fn enqueue(&mut self, task: Task) {
        let delay = match self.strategy {
            Strategy::Symbolic => 0,
            Strategy::Enumerating => self.tables[task.table()].depth * DELAY_PER_CALL,
        };
        self.agenda.push(task, delay);
    }

    fn schedule(&mut self, consumer: Consumer) {
        let callee = &mut self.tables[consumer.callee];
        if consumer.fed < callee.answers.len() {
            self.enqueue(Task::Feed(consumer));
        } else if !callee.complete {
            callee.consumers.push(consumer);
        }
    }

    fn admit(
        &mut self,
        Resolvent { values, goal }: Resolvent,
        mut variables: usize,
        table: usize,
        proof: Proof,
        resolver: &mut Resolver<'_>,
        settled: &Settled,
    ) {
        let Some(goal) = canonical(goal, &resolver.terms.store) else { return };
        let mut resolvent = Resolvent { values, goal };
        let selected = resolver.select(&resolvent.goal, self.strategy);
        if selected.is_none() {
            variables = resolvent.renumber(&Bindings::default(), &mut resolver.terms).len();
        }
        let state = State { resolvent: Rc::new(resolvent), proof, variables, table };
        if !self.seen.insert((table, Rc::clone(&state.resolvent))) {
            return;
        }
        match selected.map(|position| (position, &state.resolvent.goal[position].kind)) {
            None => self.answer(state),
            Some((position, Kind::Atom(_) | Kind::Sometime(..))) => self.call(state, position, resolver, settled),
            Some((position, _)) => self.expand(state, position, resolver),
        }
    }

    fn expand(&mut self, state: State, position: usize, resolver: &mut Resolver<'_>) {
        let (place, choices) = resolver.choices(&state.resolvent.goal, position, self.strategy);
        self.enqueue(Task::Resolve(state, place, choices));
    }

    fn answer(&mut self, answer: State) {
        let table = &mut self.tables[answer.table];
        table.complete = answer.resolvent.is_most_general();
        table.answers.push(answer);
        for consumer in std::mem::take(&mut table.consumers) {
            self.enqueue(Task::Feed(consumer));
        }
    }

    fn call(&mut self, state: State, position: usize, resolver: &mut Resolver<'_>, settled: &Settled) {
        let mut call = Resolvent { values: Vec::new(), goal: vec![state.resolvent.goal[position].clone()] };
        settled.fold(&mut call.goal[0], &resolver.database, &mut resolver.terms);
        let mut wanted = call.renumber(&Bindings::default(), &mut resolver.terms);
        let variables = wanted.len();
        let elsewhere = state.resolvent.variables_outside(position, &mut resolver.terms);
        call.values = (0..variables).filter(|&own| elsewhere.contains(&wanted[own])).map(Term::Variable).collect();
        wanted.retain(|variable| elsewhere.contains(variable));

        let (resolvent, new) = (Rc::new(call), self.tables.len());
        let callee = *self.calls.entry(Rc::clone(&resolvent)).or_insert(new);
        if callee == new {
            resolver.terms.work += PARTS_PER_TABLE;
            self.tables.push(Table { depth: self.tables[state.table].depth + 1, ..Table::default() });
            self.expand(State { resolvent, proof: Proof::EMPTY, variables, table: callee }, 0, resolver);
        }
        self.tables[state.table].callees.push(callee);
        self.schedule(Consumer { state, position, wanted, callee, fed: 0 });
    }
}
