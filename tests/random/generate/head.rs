//! Random clauses and their heads.

use super::Generator;
use super::body::Place;
use super::term::whole;
use crate::ast::*;

#[derive(Clone, Copy)]
enum Construct {
    Atom,
    And,
    Next,
    Branch,
    Always,
    If,
    Wait(Condition),
}

impl Generator {
    pub(super) fn clause(&mut self, predicate: usize, recursive: bool) -> Clause {
        self.kinds.clear();
        let Predicate { columns, role, rigid, .. } = self.program.predicates[predicate].clone();
        let given = (role == Role::OnDemand).then(|| self.variable(Kind::Small, false));
        let mut wanted = Vec::new();
        for &kind in &columns[given.iter().len()..] {
            let kind = if kind == Kind::Shape && self.chance(40) { Kind::Small } else { kind };
            wanted.extend(self.chance(92).then(|| self.variable(kind, false)));
        }
        let form = match (rigid, recursive) {
            (true, _) => Form::Permanent,
            (_, true) => self.weighted(&[(30, Form::Permanent), (1, Form::Initial), (1, Form::FirstHead)]),
            (_, false) => self.weighted(&[(8, Form::Permanent), (1, Form::Initial), (1, Form::FirstHead)]),
        };
        // A `first` head over a body that changes looks ahead without bound.
        let timeless = rigid || form == Form::FirstHead && matches!(self.family.time, Time::Past | Time::Bounded);
        let depth = self.weighted(&[(1, 0), (4, 1), (5, 2), (2, 3)]);
        let place = Place { recursive, timeless: rigid, ..Place::new(depth, Vec::from_iter(given)) };

        let nesting = if rigid { 0 } else { self.weighted(&[(4, 0), (5, 1), (2, 2)]) };
        let head = self.head(predicate, nesting, &place.knowing(&wanted), given);
        let place = if form == Form::FirstHead { place } else { before(&head, &place) };
        let body = self.formula(&Place { timeless, ..place }, &wanted);
        Clause { form, head, body, given, spelling: self.random.u8(..) }
    }

    fn head(&mut self, predicate: usize, nesting: usize, place: &Place, given: Option<Variable>) -> Head {
        let (full, tree) = (usize::from(!self.family.horn), usize::from(self.family.is_tree()));
        let construct = match nesting {
            0 => Construct::Atom,
            _ => self.weighted(&[
                (2, Construct::And),
                (10 - 9 * tree, Construct::Next),
                (10 * tree, Construct::Branch),
                (2, Construct::Always),
                (2 * full, Construct::If),
                (2 * full * (1 - tree), Construct::Wait(Condition::Until)),
                (2 * full * (1 - tree), Construct::Wait(Condition::AtNext)),
            ]),
        };
        let rest = |this: &mut Self, place: &Place| Box::new(this.head(predicate, nesting - 1, place, given));
        match construct {
            Construct::Atom => Head::Atom(self.head_atom(predicate, &place.known, given)),
            Construct::And => {
                let group = self.program.layers.last().unwrap().groups[self.group.unwrap()].clone();
                let other = self.pick(&group);
                Head::And(rest(self, place), Box::new(self.head(other, 1, place, given)))
            }
            Construct::Next => Head::Next(self.weighted(&[(6, 1), (2, 2), (1, 3)]), rest(self, place)),
            Construct::Branch if !self.family.horn && self.chance(20) => {
                let index = self.variable(Kind::Small, false);
                let branch = Head::Branch(Term::Known(index), rest(self, &place.knowing(&[index])));
                let either = Formula::Between(whole(0), whole(1), Term::Binding(index));
                Head::Conditional(Condition::If, either, Box::new(branch))
            }
            Construct::Branch => Head::Branch(whole(self.random.usize(..2)), rest(self, place)),
            Construct::Always => Head::Always(self.window(true), rest(self, place)),
            Construct::If => {
                let wanted = Vec::from_iter(self.chance(30).then(|| self.variable(Kind::Small, false)));
                let rest = rest(self, &place.knowing(&wanted));
                let condition = self.formula(&Place { depth: 1, ..before(&rest, place) }, &wanted);
                Head::Conditional(Condition::If, condition, rest)
            }
            Construct::Wait(kind) => {
                let rest = rest(self, place);
                // The condition of `atnext` is negative one instant back, which only a forward layer can bear.
                let forward = self.program.layers.last().unwrap().recursion == Recursion::Forward;
                let negative = kind == Condition::Until || !forward;
                Head::Conditional(kind, self.formula(&Place { depth: 1, negative, ..before(&rest, place) }, &[]), rest)
            }
        }
    }

    fn head_atom(&mut self, predicate: usize, known: &[Variable], given: Option<Variable>) -> Atom {
        let mut arguments = Vec::from_iter(given.map(Term::Known));
        let mut unused: Vec<Variable> = known.iter().copied().filter(|variable| Some(*variable) != given).collect();
        for kind in self.program.predicates[predicate].columns.clone().into_iter().skip(arguments.len()) {
            let term = self.term(&unused, kind);
            unused.retain(|variable| !term.variables().contains(variable));
            arguments.push(term);
        }
        Atom { predicate, arguments }
    }
}

/// The place of a formula that is read where `head` is.
fn before(head: &Head, place: &Place) -> Place {
    let lag = Some(head.reach().from as isize);
    Place { lag, lag_at_start: lag, ..place.clone() }
}
