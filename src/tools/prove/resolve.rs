//! One step of resolution: which literal is selected, what can be done with it, and the goal that results.
//!
//! | Selected `next^i A` | `next^j A' <- B` | `always next^j A' <- B` | `always (next^j A' <- B)` |
//! |---|---|---|---|
//! | outside `eventually` | rule 1 | rule 2 | rule 3 |
//! | inside, j ≥ i | rule 4 | rule 5 | rule 7 |
//! | inside, i > j | | rule 6 | rule 8 |
//!
//! These are the rules of Baudinet's Table 1. Each narrows the instants at which the atom's group may start to those
//! that suit the head, and adds the body: at instant 0 for an initial clause, else j instants before the atom. The
//! canonical form does the rest. SLD and BSLD resolution are the case in which every offset is 0.

use super::horn::{
    Atom, Bindings, Database, Goal, Kind, Literal, Offset, Range, Solutions, Term, Terms, Timing, Variable, Verdict,
    shifted,
};

/// A built-in with more solutions than this waits for whatever else may bind its arguments.
const FEW_SOLUTIONS: u64 = 1000;

/// How to select literals. Either finds every answer, but they run out of steps on different goals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Strategy {
    /// Left to right, resolving inside `eventually`.
    Symbolic,
    /// Facts before rules and shallow calls before deep ones, trying each instant of an `eventually` in turn.
    Enumerating,
}

/// A literal of a goal, or of one of its groups.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub position: usize,
    pub inner: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Choice {
    Clause(usize),
    Branch(usize),
    Solution(u64),
    /// A group starts this long after the first instant that it may.
    Delay(Offset),
}

pub(super) type Choices = Box<dyn Iterator<Item = Choice>>;

impl Place {
    /// The literal, and the instants at which it may be read.
    pub fn of(self, goal: &[Literal]) -> (&Literal, Range) {
        match (&goal[self.position], self.inner) {
            (Literal { kind: Kind::Sometime(starts, group), .. }, Some(inner)) => {
                (&group[inner], starts.shift(group[inner].at))
            }
            (literal, _) => (literal, Range::point(literal.at)),
        }
    }
}

/// The number of the rule that resolves an atom at these instants with a clause.
pub(super) fn rule(instants: Range, timing: Timing) -> u8 {
    let head_is_later = timing.instants().low >= instants.low;
    match (instants.is_point(), timing) {
        (true, Timing::Initial(head)) if head.is_point() => 1,
        (true, Timing::Initial(_)) => 2,
        (true, Timing::Permanent(_)) => 3,
        (false, Timing::Initial(head)) if head.is_point() => 4,
        (false, Timing::Initial(_)) if head_is_later => 5,
        (false, Timing::Initial(_)) => 6,
        (false, Timing::Permanent(_)) if head_is_later => 7,
        (false, Timing::Permanent(_)) => 8,
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    Determinate,
    Facts,
    InTurn,
    Postponed,
}

pub(super) struct Resolver<'a> {
    pub database: Database<'a>,
    pub terms: Terms,
}

impl Resolver<'_> {
    /// The position of the literal to solve next; `None` if only built-ins that cannot be decided are left.
    pub fn select(&mut self, goal: &[Literal], strategy: Strategy) -> Option<usize> {
        let ranked = goal.iter().enumerate();
        let ranked = ranked.filter_map(|(position, literal)| Some((self.urgency(literal, strategy)?, position)));
        ranked.min().map(|(_, position)| position)
    }

    fn urgency(&mut self, literal: &Literal, strategy: Strategy) -> Option<Urgency> {
        Some(match &literal.kind {
            Kind::Builtin(_) | Kind::Now(_) => match self.solutions(literal)?.count() {
                0 | 1 => Urgency::Determinate,
                2..=FEW_SOLUTIONS => Urgency::InTurn,
                _ => Urgency::Postponed,
            },
            Kind::Or(branches) if branches.is_empty() => Urgency::Determinate,
            Kind::Atom(atom) if self.lacks_arguments(atom) => Urgency::Postponed,
            Kind::Atom(atom) if strategy == Strategy::Enumerating => {
                if self.database.procedure(atom.predicate).only_facts { Urgency::Facts } else { Urgency::InTurn }
            }
            _ => Urgency::InTurn,
        })
    }

    fn lacks_arguments(&self, atom: &Atom) -> bool {
        let predicate = self.database.program.predicate(atom.predicate);
        predicate.on_demand && atom.arguments[..predicate.arity].iter().all(|term| matches!(term, Term::Variable(_)))
    }

    fn solutions(&mut self, literal: &Literal) -> Option<Solutions> {
        match &literal.kind {
            Kind::Builtin(call) => match call.solve(&mut self.terms) {
                Verdict::Solved(solutions) => Some(solutions),
                Verdict::Waiting | Verdict::Faulty(_) => None,
            },
            Kind::Now(term) => Some(match i64::try_from(literal.at) {
                Ok(instant) => Solutions::Equation(*term, Term::Ground(self.terms.store.integer(instant))),
                Err(_) => Solutions::test(false),
            }),
            _ => None,
        }
    }

    /// Every way to go on from the selected literal.
    pub fn choices(&mut self, goal: &[Literal], position: usize, strategy: Strategy) -> (Place, Choices) {
        let inner = match &goal[position].kind {
            Kind::Sometime(_, group) if strategy == Strategy::Symbolic => self.candidate(group),
            _ => None,
        };
        let place = Place { position, inner };
        let (literal, instants) = place.of(goal);
        let choices: Choices = match &literal.kind {
            Kind::Atom(atom) => {
                let procedure = self.database.procedure(atom.predicate);
                Box::new(
                    procedure.candidates(&atom.arguments, instants, &mut self.terms).into_iter().map(Choice::Clause),
                )
            }
            Kind::Or(branches) => Box::new((0..branches.len()).map(Choice::Branch)),
            Kind::Sometime(starts, _) => Box::new((0..=starts.high - starts.low).map(Choice::Delay)),
            _ => Box::new((0..self.solutions(literal).map_or(0, |all| all.count())).map(Choice::Solution)),
        };
        (place, choices)
    }

    /// The literal to select in a group. An atom that adds nothing to the group comes first, and then the latest,
    /// which keeps the group short.
    fn candidate(&self, group: &[Literal]) -> Option<usize> {
        let ranked = group.iter().enumerate().filter_map(|(position, literal)| {
            let grows = match &literal.kind {
                Kind::Atom(atom) => {
                    let procedure = self.database.procedure(atom.predicate);
                    !procedure.only_facts && !procedure.only_initial
                }
                Kind::Or(_) => true,
                _ => return None,
            };
            Some((grows, -literal.at, position))
        });
        ranked.min().map(|(.., position)| position)
    }

    /// The next goal, before its unifier is applied. A clause's variables are numbered from `fresh`.
    pub fn step(
        &mut self,
        goal: &[Literal],
        place: Place,
        choice: Choice,
        fresh: Variable,
        unifier: &mut Bindings,
    ) -> Option<Goal> {
        let (literal, _) = place.of(goal);
        let replacement: Goal = match (&literal.kind, choice) {
            (Kind::Atom(atom), Choice::Clause(position)) => {
                let clause = &self.database.procedure(atom.predicate).clauses[position];
                let body = clause.enter(&atom.arguments, fresh, &mut self.terms, unifier)?;
                let mut replacement = vec![Kind::Clock(clause.timing.instants()).into()];
                match clause.timing {
                    Timing::Initial(_) => replacement.push(Kind::First(body).into()),
                    Timing::Permanent(lead) => replacement.extend(shifted(body, -lead)),
                }
                replacement
            }
            (Kind::Or(branches), Choice::Branch(branch)) => branches[branch].clone(),
            (Kind::Sometime(starts, group), Choice::Delay(delay)) => {
                shifted(group.clone(), starts.low + delay).collect()
            }
            (_, Choice::Solution(number)) => {
                self.solutions(literal)?.bind(number, &mut self.terms, unifier).then(Goal::new)?
            }
            _ => return None,
        };
        let replacement = shifted(replacement, literal.at);
        let mut next = goal.to_vec();
        match (&mut next[place.position].kind, place.inner) {
            (Kind::Sometime(_, group), Some(inner)) => drop(group.splice(inner..=inner, replacement)),
            _ => drop(next.splice(place.position..=place.position, replacement)),
        }
        Some(next)
    }
}
