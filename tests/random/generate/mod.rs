//! Seeded random programs that are safe, stratified and finite at each instant by construction.

mod body;
mod clock;
mod division;
mod facts;
mod frames;
mod functions;
mod head;
mod improving;
mod literal;
mod plans;
mod term;
mod text;

use std::collections::BTreeSet;

use fastrand::Rng;

use self::body::Place;
use self::term::whole;
use crate::ast::*;

/// The input that holds instants for the clock to be compared with.
const DUE: &str = "due";

/// Which programs to make.
#[derive(Clone, Copy, Debug)]
pub struct Family {
    pub time: Time,
    /// No negation, aggregates, windows, clock, conditions in heads, pattern functions or on-demand predicates.
    pub horn: bool,
    /// No number has a fraction, and there are no built-ins on text.
    pub whole: bool,
    /// Frames, rankings, recursive `min` and `max`, `ever`, implication, and functions that are called by name.
    pub events: bool,
    /// See [`Program::dated`].
    pub dated: bool,
    pub focus: Option<Focus>,
}

/// A part of the product that programs would seldom reach by chance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Focus {
    /// Most uses of an input test a column against a constant, so that rows can be dropped as they are read.
    RowFilter,
    /// The horizon is far, and the model repeats but seldom settles.
    Jumps,
    /// The case has a [`Hazard`].
    Errors,
    /// The rules have shapes that the planner treats specially.
    Plans,
}

impl Family {
    pub const fn full(time: Time) -> Self {
        Self { time, horn: false, whole: false, events: false, dated: false, focus: None }
    }

    pub const fn horn(time: Time) -> Self {
        Self { horn: true, ..Self::full(time) }
    }

    pub const fn whole(time: Time) -> Self {
        Self { whole: true, ..Self::full(time) }
    }

    pub const fn events(time: Time) -> Self {
        Self { events: true, ..Self::full(time) }
    }

    pub const fn dated(time: Time) -> Self {
        Self { dated: true, ..Self::events(time) }
    }

    pub const fn focused(focus: Focus, time: Time) -> Self {
        Self { focus: Some(focus), ..Self::full(time) }
    }

    /// Whether the model must repeat, since the reference can only describe it by a lasso.
    fn must_repeat(self) -> bool {
        self.time == Time::Endless || self.focus == Some(Focus::Jumps)
    }

    fn is_tree(self) -> bool {
        matches!(self.time, Time::Tree(_))
    }
}

pub fn case(family: Family, seed: u64) -> Case {
    let program = Program {
        time: family.time,
        predicates: Vec::new(),
        layers: Vec::new(),
        clauses: Vec::new(),
        cut: None,
        dated: family.dated,
    };
    let mut generator = Generator { random: Rng::with_seed(seed), family, program, group: None, kinds: Vec::new() };
    generator.declare_inputs();
    if generator.chance(25) {
        generator.add_layer(Recursion::Rigid, Role::Output);
    }
    if family.must_repeat() && generator.chance(if family.focus == Some(Focus::Jumps) { 80 } else { 50 }) {
        generator.add_oscillator();
    }
    if family.events && generator.chance(25) {
        generator.add_improving_layer();
    }
    for _ in 0..generator.random.usize(1..=2) {
        if family.focus == Some(Focus::Plans) {
            generator.add_planned_layer();
            continue;
        }
        if !family.horn && generator.chance(20) {
            generator.add_layer(Recursion::Forward, Role::OnDemand);
        }
        let both_ways = matches!(family.time, Time::Endless | Time::Tree(_)) && generator.chance(40);
        generator.add_layer(if both_ways { Recursion::BothWays } else { Recursion::Forward }, Role::Output);
    }
    let (goal, hazard) = match family.focus {
        Some(Focus::Errors) => generator.goal_with_hazard(),
        _ => (generator.goal(), None),
    };
    let mut goals = vec![goal];
    let commits = generator.commits();
    let horizon = match family.time {
        _ if family.focus == Some(Focus::Jumps) => generator.random.usize(24_000..26_000),
        Time::Tree(_) => generator.random.usize(2..=4),
        Time::Endless if generator.chance(15) => 70,
        _ => facts::LAST_INSTANT - 3,
    };
    drop_uncalled(&mut generator.program, &goals);
    let mut without_goals = generator.program.clone();
    drop_uncalled(&mut without_goals, &[]);
    if aggregates(&without_goals) < aggregates(&generator.program) {
        // The program is compiled before its goal is known, and an aggregate whose group no call gives is refused.
        generator.program = without_goals;
        goals.clear();
    }
    // A goal cannot make a bag of an input that `live` keeps as a set.
    let program = &generator.program;
    let is_set = |&at: &usize| program.predicates[at].role == Role::Input && !program.is_bag(at);
    if goals.iter().any(|goal| goal.body.counted().iter().any(is_set)) {
        goals.clear();
        drop_uncalled(&mut generator.program, &[]);
    }
    Case { program: generator.program, goals, commits, horizon, hazard }
}

/// Without a caller to give its argument, an on-demand clause may be an error.
fn drop_uncalled(program: &mut Program, goals: &[Goal]) {
    let mut used: BTreeSet<_> = goals.iter().flat_map(|goal| goal.body.predicates()).chain(program.outputs()).collect();
    let is_used = |used: &BTreeSet<_>, clause: &Clause| clause.head.predicates().iter().any(|it| used.contains(it));
    for _ in 0..program.predicates.len() {
        let formulas = program.clauses.iter().filter(|clause| is_used(&used, clause)).flat_map(Clause::formulas);
        let read: Vec<_> = formulas.flat_map(Formula::predicates).collect();
        used.extend(read);
    }
    program.clauses.retain(|clause| is_used(&used, clause));
}

fn aggregates(program: &Program) -> usize {
    let formulas = program.clauses.iter().flat_map(Clause::formulas).flat_map(Formula::subformulas);
    formulas.filter(|formula| matches!(formula, Formula::Aggregate { .. })).count()
}

struct Generator {
    random: Rng,
    family: Family,
    program: Program,
    /// The group of the last layer whose clauses are being made.
    group: Option<usize>,
    /// The kind of each variable of the clause being made.
    kinds: Vec<Kind>,
}

impl Generator {
    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(0..100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn weighted<T: Clone>(&mut self, choices: &[(usize, T)]) -> T {
        let tickets: Vec<&T> = choices.iter().flat_map(|(weight, choice)| vec![choice; *weight]).collect();
        self.pick(&tickets).clone()
    }

    fn kind(&mut self) -> Kind {
        let wide = if self.family.events { 9 } else { 3 };
        self.weighted(&[(12, Kind::Small), (2, Kind::Reading), (wide, Kind::Wide), (1, Kind::Shape), (1, Kind::Word)])
    }

    fn variable(&mut self, kind: Kind, local: bool) -> Variable {
        self.kinds.push(kind);
        Variable { id: self.kinds.len() - 1, local }
    }

    fn declare(&mut self, name: &str, columns: &[Kind], role: Role, rigid: bool) -> usize {
        self.program.predicates.push(Predicate { name: name.into(), columns: columns.into(), role, rigid });
        self.program.predicates.len() - 1
    }

    fn declare_inputs(&mut self) {
        use Kind::{Reading, Shape, Small, Wide, Word};
        let timed: [(&str, &[Kind]); 7] = [
            ("e", &[]),
            ("a", &[Small]),
            ("b", &[Small]),
            ("link", &[Small, Small]),
            ("temp", &[Small, Reading]),
            ("tag", &[Shape]),
            ("word", &[Word]),
        ];
        for (name, columns) in timed {
            self.declare(name, columns, Role::Input, false);
        }
        self.declare("arc", &[Small, Small], Role::Input, true);
        self.declare("limit", &[Reading], Role::Input, true);
        self.declare(DUE, &[Wide], Role::Input, true);
        if self.family.is_tree() && !self.family.horn && self.chance(35) {
            self.program.cut = Some(self.declare("cut", &[], Role::Input, false));
        }
    }

    fn declare_derived(&mut self, role: Role, rigid: bool) -> usize {
        let arity = self.weighted(&[(2, 0), (5, 1), (3, 2)]);
        let mut columns: Vec<Kind> = (0..arity).map(|_| self.kind()).collect();
        let function = role == Role::Output && !self.family.horn && arity > 0 && self.chance(12);
        let role = if function { Role::Function } else { role };
        if role == Role::OnDemand {
            columns.truncate(1);
            columns.insert(0, Kind::Small);
        }
        let number = self.program.predicates.iter().filter(|predicate| predicate.role != Role::Input).count();
        self.declare(&format!("p{number}"), &columns, role, rigid)
    }

    fn add_layer(&mut self, recursion: Recursion, role: Role) {
        let sizes: &[usize] = match recursion {
            Recursion::Forward if role == Role::Output => self.pick(&[&[1][..], &[1], &[2], &[1, 1], &[1, 2]]),
            // A clause with two heads could leave one of them uncalled, with an aggregate that nothing gives its group.
            _ if role == Role::OnDemand && self.family.events => &[1],
            _ => self.pick(&[&[1][..], &[1], &[2]]),
        };
        let rigid = recursion == Recursion::Rigid;
        let groups: Vec<Vec<usize>> =
            sizes.iter().map(|&size| (0..size).map(|_| self.declare_derived(role, rigid)).collect()).collect();
        self.program.layers.push(Layer { recursion, groups: groups.clone() });
        for (index, group) in groups.iter().enumerate() {
            self.group = Some(index);
            for &predicate in group {
                // A first clause that is not recursive gives the recursion something to start from.
                for recursive in [false, true, true].into_iter().take(self.weighted(&[(2, 1), (5, 2), (1, 3)])) {
                    let clause = self.clause(predicate, recursive);
                    self.program.clauses.push(clause);
                }
            }
        }
        self.group = None;
    }

    /// A predicate that goes round the small numbers for ever. Left to chance, nearly every model would settle.
    fn add_oscillator(&mut self) {
        let predicate = self.declare("phase", &[Kind::Small], Role::Output, false);
        self.program.layers.push(Layer { recursion: Recursion::Forward, groups: vec![vec![predicate]] });
        let phase = |argument| Atom { predicate, arguments: vec![argument] };
        let clause = |form, head, body| Clause { form, head, body, given: None, spelling: 0 };
        let variable = Variable { id: 0, local: false };
        let sum = Term::Arithmetic(Operator::Add, vec![Term::Known(variable), whole(1)]);
        let following = phase(Term::Arithmetic(Operator::Modulo, vec![sum, whole(self.pick(&[2, SMALL]))]));
        let step = Head::Next(self.pick(&[1, 1, 2]), Box::new(Head::Atom(following)));
        self.program.clauses.extend([
            clause(Form::FirstHead, Head::Atom(phase(whole(0))), Formula::True),
            clause(Form::Permanent, step, Formula::Atom(phase(Term::Binding(variable)))),
        ]);
    }

    fn goal(&mut self) -> Goal {
        self.kinds.clear();
        let kinds: Vec<Kind> = (0..self.random.usize(0..=2)).map(|_| self.kind()).collect();
        let answers: Vec<Variable> = kinds.into_iter().map(|kind| self.variable(kind, false)).collect();
        let place = Place { only_locals: true, ..Place::new(self.random.usize(0..=2), Vec::new()) };
        Goal { body: self.formula(&place, &answers), answers }
    }
}
