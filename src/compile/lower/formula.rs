//! The formulas that lowering rewrites: immutable, cheap to copy, and simplified as they are built.

use std::rc::Rc;

use crate::compile::normal::RelationId;
use crate::data::{LAST_INSTANT, Window};
use crate::language::{Builtin, Operator, PredicateId, Reduction, Term, Variable};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Formula(Rc<Node>);

#[derive(Debug, PartialEq, Eq, Hash)]
struct Node {
    kind: Kind,
    /// In order of appearance.
    free: Vec<Variable>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Atom(Source, Vec<Term>),
    Builtin(Builtin, Vec<Term>),
    Now(Term),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Not(Formula),
    Exists(Vec<Variable>, Formula),
    Aggregate(Aggregate),
    Unary(Operator, Formula),
    Binary(Binary),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Source {
    Predicate(PredicateId),
    Relation(RelationId, Traits),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Aggregate {
    /// Free of arithmetic.
    pub result: Term,
    pub reduction: Reduction,
    pub tuple: Vec<Term>,
    pub body: Formula,
    pub locals: Vec<Variable>,
    /// It holds only for groups that have a row, and so binds the group as an atom would.
    pub inhabited: bool,
}

/// `along since anchor`, `anchor after along` or `along until anchor`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Binary {
    pub connective: Connective,
    /// Read at every instant between this one and the anchor's.
    pub along: Formula,
    /// Read at some one instant.
    pub anchor: Formula,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Connective {
    Since(Window),
    After,
    Until(Window),
}

/// What is known of the rows of a formula or a relation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Traits {
    /// It may differ between instants.
    pub timed: bool,
    /// It may go on changing after the input has ended.
    pub unsettled: bool,
    /// It may depend on the rule that is being lowered.
    pub recursive: bool,
    /// It is an atom whose values all follow from the constants of a goal.
    pub seed: bool,
}

impl Traits {
    /// The traits of something that reads both.
    pub fn with(self, other: Self) -> Self {
        Self {
            timed: self.timed || other.timed,
            unsettled: self.unsettled || other.unsettled,
            recursive: self.recursive || other.recursive,
            seed: false,
        }
    }
}

impl Aggregate {
    pub fn group(&self) -> Vec<Variable> {
        let all = self.body.free().iter().copied().chain(self.tuple.iter().flat_map(Term::variables));
        distinct(all.filter(|variable| !self.locals.contains(variable)))
    }

    /// Whether it gives 0 for a group without rows.
    pub fn counts_nothing(&self) -> bool {
        !self.inhabited && self.reduction.entry().starts_at_zero
    }
}

impl Binary {
    /// What holds at the anchor's instant.
    pub fn start(&self) -> Formula {
        match self.connective {
            Connective::After => self.anchor.clone(),
            _ => Formula::and([self.anchor.clone(), self.along.clone()]),
        }
    }
}

impl Kind {
    fn operands(&self) -> Vec<&Formula> {
        match self {
            Self::Atom(..) | Self::Builtin(..) | Self::Now(_) => Vec::new(),
            Self::And(parts) | Self::Or(parts) => parts.iter().collect(),
            Self::Not(only) | Self::Exists(_, only) | Self::Unary(_, only) => vec![only],
            Self::Aggregate(aggregate) => vec![&aggregate.body],
            Self::Binary(binary) => vec![&binary.along, &binary.anchor],
        }
    }

    fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Atom(_, terms) | Self::Builtin(_, terms) => terms.iter().collect(),
            Self::Now(term) => vec![term],
            Self::Aggregate(aggregate) => aggregate.tuple.iter().chain([&aggregate.result]).collect(),
            _ => Vec::new(),
        }
    }

    fn locals(&self) -> &[Variable] {
        match self {
            Self::Exists(locals, _) | Self::Aggregate(Aggregate { locals, .. }) => locals,
            _ => &[],
        }
    }
}

impl Formula {
    /// The formula as it stands, unsimplified.
    pub fn verbatim(kind: Kind) -> Self {
        let below = kind.operands().into_iter().flat_map(|operand| operand.free().iter().copied());
        let all = below.chain(kind.terms().into_iter().flat_map(Term::variables));
        let free = distinct(all.filter(|variable| !kind.locals().contains(variable)));
        Self(Rc::new(Node { kind, free }))
    }

    pub fn new(kind: Kind) -> Self {
        match kind {
            Kind::Builtin(Builtin::Equal, terms) => Self::equal(terms[0].clone(), terms[1].clone()),
            Kind::And(parts) => Self::and(parts),
            Kind::Or(parts) => Self::or(parts),
            Kind::Not(operand) => operand.negated(),
            Kind::Exists(locals, body) => body.hiding(&locals),
            Kind::Unary(operator, operand) => operand.under(operator),
            Kind::Aggregate(aggregate) if aggregate.body.is_false() && aggregate.counts_nothing() => {
                Self::equal(aggregate.result, integer(0))
            }
            Kind::Aggregate(aggregate) if aggregate.body.is_false() => Self::or([]),
            Kind::Binary(binary) if binary.start().is_false() => Self::or([]),
            kind => Self::verbatim(kind),
        }
    }

    pub fn atom(source: Source, arguments: Vec<Term>) -> Self {
        Self::verbatim(Kind::Atom(source, arguments))
    }

    pub fn now(term: Term) -> Self {
        Self::verbatim(Kind::Now(term))
    }

    /// Holds at the instants at which the operator would hold of `true`.
    pub fn within_time(operator: Operator) -> Self {
        Self::and([]).under(Operator::Prev(operator.first_instant()))
    }

    pub fn binary(connective: Connective, along: Self, anchor: Self) -> Self {
        Self::new(Kind::Binary(Binary { connective, along, anchor }))
    }

    pub fn equal(left: Term, right: Term) -> Self {
        match (left, right) {
            (Term::Constant(left), Term::Constant(right)) if left == right => Self::and([]),
            (Term::Constant(_), Term::Constant(_)) => Self::or([]),
            (Term::Compound(f, left), Term::Compound(g, right)) if f == g && left.len() == right.len() => {
                Self::and(left.into_iter().zip(right).map(|(left, right)| Self::equal(left, right)))
            }
            (Term::Compound(..), Term::Compound(..)) => Self::or([]),
            (left, right) => Self::verbatim(Kind::Builtin(Builtin::Equal, vec![left, right])),
        }
    }

    pub fn and(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts: Vec<Self> = parts.into_iter().flat_map(|part| part.conjuncts().to_vec()).collect();
        match &parts[..] {
            [only] => only.clone(),
            _ if parts.iter().any(Self::is_false) => Self::or([]),
            _ => Self::verbatim(Kind::And(parts)),
        }
    }

    pub fn or(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts: Vec<Self> = parts.into_iter().flat_map(|part| part.alternatives().to_vec()).collect();
        if let [only] = &parts[..] { only.clone() } else { Self::verbatim(Kind::Or(parts)) }
    }

    pub fn negated(&self) -> Self {
        match self.kind() {
            Kind::Not(operand) => operand.clone(),
            _ if self.is_true() => Self::or([]),
            _ if self.is_false() => Self::and([]),
            _ => Self::verbatim(Kind::Not(self.clone())),
        }
    }

    pub fn under(&self, operator: Operator) -> Self {
        use Operator::*;
        let fits = |a: u64, b: u64| a.saturating_add(b) <= LAST_INSTANT;
        match (operator, self.kind()) {
            _ if self.is_false() => self.clone(),
            (Prev(0) | Next(0), _) | (First, Kind::Unary(First, _)) => self.clone(),
            _ if let Some(window) = operator.window().filter(|window| window.width() == Some(0)) => {
                self.under(operator.step(window.near))
            }
            (Prev(a), Kind::Unary(Prev(b), operand)) if fits(a, *b) => operand.under(Prev(a + b)),
            (Next(a), Kind::Unary(Next(b), operand)) if fits(a, *b) => operand.under(Next(a + b)),
            (Next(a), Kind::Unary(Prev(b), operand)) => operand.under(if a >= *b { Next(a - b) } else { Prev(b - a) }),
            _ => Self::verbatim(Kind::Unary(operator, self.clone())),
        }
    }

    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    pub fn free(&self) -> &[Variable] {
        &self.0.free
    }

    pub fn is_true(&self) -> bool {
        self.conjuncts().is_empty()
    }

    pub fn is_false(&self) -> bool {
        self.alternatives().is_empty()
    }

    pub fn is_temporal(&self) -> bool {
        matches!(self.kind(), Kind::Unary(..) | Kind::Binary(_))
    }

    pub fn conjuncts(&self) -> &[Self] {
        if let Kind::And(parts) = self.kind() { parts } else { std::slice::from_ref(self) }
    }

    pub fn alternatives(&self) -> &[Self] {
        if let Kind::Or(parts) = self.kind() { parts } else { std::slice::from_ref(self) }
    }

    pub fn operands(&self) -> Vec<&Self> {
        self.kind().operands()
    }

    /// The terms that stand in this formula itself, not in an operand.
    pub fn terms(&self) -> Vec<&Term> {
        self.kind().terms()
    }

    /// The predicate that this formula is an atom of.
    pub fn predicate(&self) -> Option<PredicateId> {
        if let Kind::Atom(Source::Predicate(predicate), _) = self.kind() { Some(*predicate) } else { None }
    }

    /// Visits this formula and all below it.
    pub fn visit(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        self.operands().into_iter().for_each(|operand| operand.visit(visit));
    }

    /// Whether the test accepts this formula or one below it.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.operands().into_iter().any(|operand| operand.any(test))
    }

    /// The same node over other operands.
    pub fn map(&self, mut map: impl FnMut(&Self) -> Self) -> Self {
        Self::new(self.kind_over(&mut map))
    }

    pub fn kind_over(&self, map: &mut impl FnMut(&Self) -> Self) -> Kind {
        let mut kind = self.kind().clone();
        match &mut kind {
            Kind::Atom(..) | Kind::Builtin(..) | Kind::Now(_) => {}
            Kind::And(parts) | Kind::Or(parts) => parts.iter_mut().for_each(|part| *part = map(part)),
            Kind::Not(only) | Kind::Exists(_, only) | Kind::Unary(_, only) => *only = map(only),
            Kind::Aggregate(aggregate) => aggregate.body = map(&aggregate.body),
            Kind::Binary(Binary { along, anchor, .. }) => (*along, *anchor) = (map(along), map(anchor)),
        }
        kind
    }
}

/// The variables without repeats, in order of first appearance.
pub(super) fn distinct(variables: impl IntoIterator<Item = Variable>) -> Vec<Variable> {
    let mut seen = foldhash::HashSet::default();
    variables.into_iter().filter(|&variable| seen.insert(variable)).collect()
}

pub(super) fn as_terms(variables: &[Variable]) -> Vec<Term> {
    variables.iter().copied().map(Term::Variable).collect()
}

pub(super) fn integer(value: u32) -> Term {
    Term::Constant(crate::data::Word::small(value))
}
