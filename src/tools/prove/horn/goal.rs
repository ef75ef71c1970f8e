//! Goals: conjunctions of literals, with every `next` and `prev` pushed into an offset.
//!
//! In a tree, time is instead one more argument of each atom that is not rigid, and every offset is 0.

use super::{Term, Terms};
use crate::data::{FOREVER, Interval, Window};
use crate::language::{Builtin, PredicateId};

/// An instant, or a distance between two. It is so wide that no derivation can overflow it.
pub(crate) type Offset = i128;

const INFINITY: Offset = 1 << 100;

/// The offsets from `low` to `high`, inclusive. Either end may be infinite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Range {
    pub low: Offset,
    pub high: Offset,
}

impl Range {
    pub const FUTURE: Self = Self::onwards(0);

    pub const fn onwards(low: Offset) -> Self {
        Self { low, high: INFINITY }
    }

    pub fn point(at: Offset) -> Self {
        Self { low: at, high: at }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn is_point(self) -> bool {
        self.low == self.high
    }

    pub fn is_endless(self) -> bool {
        self.high == INFINITY
    }

    pub fn contains(self, at: Offset) -> bool {
        (self.low..=self.high).contains(&at)
    }

    pub fn intersect(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    /// All sums of a member of each.
    pub fn plus(self, other: Self) -> Self {
        let sum = |a: Offset, b: Offset| [a, b].into_iter().find(|end| end.abs() == INFINITY).unwrap_or(a + b);
        Self { low: sum(self.low, other.low), high: sum(self.high, other.high) }
    }

    pub fn shift(self, by: Offset) -> Self {
        self.plus(Self::point(by))
    }

    pub fn mirrored(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }
}

impl From<Window> for Range {
    fn from(window: Window) -> Self {
        Self { low: window.near.into(), high: window.far.map_or(INFINITY, Offset::from) }
    }
}

impl From<Interval> for Range {
    fn from(Interval { start, end }: Interval) -> Self {
        Window { near: start, far: (end != FOREVER).then(|| end - 1) }.into()
    }
}

pub(crate) type Goal = Vec<Literal>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Literal {
    /// How many instants after the enclosing formula it is read.
    pub at: Offset,
    pub kind: Kind,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Atom(Atom),
    Builtin(Computed),
    Now(Term),
    /// The instant lies in this range. It guards everything that looks back.
    Clock(Range),
    Or(Vec<Goal>),
    First(Goal),
    /// The goal holds at some instant at one of these distances: `eventually`, or backwards `once`.
    Sometime(Range, Goal),
    Cut,
    Parallel(Vec<Goal>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Atom {
    pub predicate: PredicateId,
    pub arguments: Vec<Term>,
    /// Its truth depends on its offset.
    pub timed: bool,
}

/// A call of a built-in. Arithmetic stands only here, and never inside a compound term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Computed {
    pub builtin: Builtin,
    pub arguments: Vec<Term>,
    /// A position in [`super::Database::places`].
    pub place: usize,
}

impl From<Kind> for Literal {
    fn from(kind: Kind) -> Self {
        Self { at: 0, kind }
    }
}

pub(crate) fn shifted(goal: Goal, by: Offset) -> impl Iterator<Item = Literal> {
    goal.into_iter().map(move |literal| Literal { at: literal.at + by, ..literal })
}

impl Literal {
    /// The goals directly inside it.
    pub fn operands(&self) -> &[Goal] {
        match &self.kind {
            Kind::Or(goals) | Kind::Parallel(goals) => goals,
            Kind::First(goal) | Kind::Sometime(_, goal) => std::slice::from_ref(goal),
            _ => &[],
        }
    }

    /// Visits this literal and all inside it.
    pub fn visit<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.operands().iter().flatten().for_each(|inner| inner.visit(visit));
    }

    /// The terms that stand in this literal itself, not in an operand.
    pub fn terms(&self) -> &[Term] {
        match &self.kind {
            Kind::Atom(Atom { arguments, .. }) | Kind::Builtin(Computed { arguments, .. }) => arguments,
            Kind::Now(term) => std::slice::from_ref(term),
            _ => &[],
        }
    }

    /// Whether it means the same at every instant.
    pub fn is_timeless(&self) -> bool {
        match &self.kind {
            Kind::Atom(atom) => !atom.timed,
            Kind::Builtin(_) | Kind::First(_) | Kind::Cut => true,
            Kind::Or(goals) | Kind::Parallel(goals) => goals.iter().flatten().all(Self::is_timeless),
            Kind::Now(_) | Kind::Clock(_) | Kind::Sometime(..) => false,
        }
    }

    /// Whether it is an `eventually` without end, which only gets harder to meet as time goes on.
    pub fn is_eventually(&self) -> bool {
        matches!(self.kind, Kind::Sometime(window, _) if window.is_endless())
    }
}

impl Terms {
    /// Replaces each term of a goal, left to right.
    pub fn map(&mut self, goal: &mut [Literal], replace: &mut impl FnMut(&mut Self, Term) -> Term) {
        for literal in goal {
            self.work += 1;
            match &mut literal.kind {
                Kind::Atom(Atom { arguments, .. }) | Kind::Builtin(Computed { arguments, .. }) => {
                    arguments.iter_mut().for_each(|term| *term = replace(self, *term));
                }
                Kind::Now(term) => *term = replace(self, *term),
                Kind::Or(goals) | Kind::Parallel(goals) => goals.iter_mut().for_each(|goal| self.map(goal, replace)),
                Kind::First(goal) | Kind::Sometime(_, goal) => self.map(goal, replace),
                Kind::Clock(_) | Kind::Cut => {}
            }
        }
    }
}
