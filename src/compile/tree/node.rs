//! The small language that the translation works in: conditions on a moment, over steps up and down the tree. Every
//! other operator becomes recursive rules in it.

use crate::data::Word;
use crate::language::{Atom, Builtin, Comparison, PredicateId, Reduction, Term, Variable};

/// The branch of one step; `None` is any branch.
pub(super) type Step = Option<Term>;

/// A condition on the current moment.
#[derive(Clone, Debug)]
pub(super) enum Node {
    Atom(Atom),
    Builtin(Builtin, Vec<Term>),
    Depth(Term),
    /// The current moment is this one.
    Is(Word),
    And(Vec<Node>),
    Or(Vec<Node>),
    Not(Box<Node>),
    Exists(Vec<Variable>, Box<Node>),
    Aggregate(Box<Total>, Box<Node>),
    /// The operand holds at this moment, wherever the rule stands.
    At(Word, Box<Node>),
    /// The operand holds at some moment.
    Somewhere(Box<Node>),
    /// The operand holds at the end of these steps.
    Down(Vec<Step>, Box<Node>),
    /// These steps, nearest first, led here from where the operand holds.
    Up(Vec<Step>, Box<Node>),
    /// The linear clock has reached the level of the current moment, plus this delay.
    Due(Order, u64),
    /// The operand holds at another instant of the linear clock.
    Clocked(Clock, Box<Node>),
}

/// An aggregate without its body.
#[derive(Clone, Debug)]
pub(super) struct Total {
    pub result: Term,
    pub reduction: Reduction,
    pub tuple: Vec<Term>,
    pub locals: Vec<Variable>,
    pub inhabited: bool,
}

/// The order in which the linear clock goes through the levels.
#[derive(Clone, Copy, Debug)]
pub(super) enum Order {
    FromTheRoot,
    FromTheHorizon,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Clock {
    Earlier,
    At(u64),
}

impl Node {
    pub const TRUE: Self = Self::And(Vec::new());
    pub const FALSE: Self = Self::Or(Vec::new());

    pub fn is_true(&self) -> bool {
        matches!(self, Self::And(parts) if parts.is_empty())
    }

    pub fn is_false(&self) -> bool {
        match self {
            Self::Or(parts) => parts.is_empty(),
            Self::And(parts) => parts.iter().any(Self::is_false),
            _ => false,
        }
    }

    pub fn as_moment(&self) -> Option<Word> {
        if let Self::Is(moment) = self { Some(*moment) } else { None }
    }

    pub fn atom(predicate: PredicateId, variables: &[Variable]) -> Self {
        Self::Atom(Atom { predicate, arguments: variables.iter().copied().map(Term::Variable).collect() })
    }

    pub fn compare(left: Variable, comparison: Comparison, right: Term) -> Self {
        Self::Builtin(Builtin::Compare(comparison), vec![Term::Variable(left), right])
    }

    pub fn and(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat: Vec<Self> = parts.into_iter().flat_map(Self::into_conjuncts).collect();
        if flat.len() == 1 { flat.remove(0) } else { Self::And(flat) }
    }

    pub fn or(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat: Vec<Self> = parts.into_iter().flat_map(Self::into_alternatives).collect();
        if flat.len() == 1 { flat.remove(0) } else { Self::Or(flat) }
    }

    pub fn into_conjuncts(self) -> Vec<Self> {
        if let Self::And(parts) = self { parts } else { vec![self] }
    }

    pub fn into_alternatives(self) -> Vec<Self> {
        if let Self::Or(parts) = self { parts } else { vec![self] }
    }

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub fn exists(locals: Vec<Variable>, operand: Self) -> Self {
        if locals.is_empty() { operand } else { Self::Exists(locals, Box::new(operand)) }
    }

    pub fn down(steps: Vec<Step>, operand: Self) -> Self {
        match operand {
            _ if steps.is_empty() => operand,
            Self::Down(further, operand) => Self::Down([steps, further].concat(), operand),
            _ => Self::Down(steps, Box::new(operand)),
        }
    }

    pub fn up(steps: Vec<Step>, operand: Self) -> Self {
        match operand {
            _ if steps.is_empty() => operand,
            Self::Up(further, operand) => Self::Up([steps, further].concat(), operand),
            _ => Self::Up(steps, Box::new(operand)),
        }
    }

    pub fn operands(&self) -> &[Self] {
        use Node::*;
        match self {
            Atom(_) | Builtin(..) | Depth(_) | Is(_) | Due(..) => &[],
            And(parts) | Or(parts) => parts,
            Not(only) | Exists(_, only) | Aggregate(_, only) | At(_, only) | Somewhere(only) => {
                std::slice::from_ref(only)
            }
            Down(_, only) | Up(_, only) | Clocked(_, only) => std::slice::from_ref(only),
        }
    }

    pub fn operands_mut(&mut self) -> &mut [Self] {
        use Node::*;
        match self {
            Atom(_) | Builtin(..) | Depth(_) | Is(_) | Due(..) => &mut [],
            And(parts) | Or(parts) => parts,
            Not(only) | Exists(_, only) | Aggregate(_, only) | At(_, only) | Somewhere(only) => {
                std::slice::from_mut(only)
            }
            Down(_, only) | Up(_, only) | Clocked(_, only) => std::slice::from_mut(only),
        }
    }

    /// Visits this node and all below it, parents first.
    pub fn visit<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.operands().iter().for_each(|operand| operand.visit(visit));
    }
}

/// The steps, with any branch in place of each variable.
pub(super) fn generalised(steps: &[Step]) -> Vec<Step> {
    steps.iter().map(|step| step.clone().filter(|term| matches!(term, Term::Constant(_)))).collect()
}

/// The generalised steps, for going the other way.
pub(super) fn retraced(steps: &[Step]) -> Vec<Step> {
    generalised(steps).into_iter().rev().collect()
}
