//! Formulas: the bodies of rules and goals.

use super::aggregate::{Aggregate, Frame};
use super::program::Predicate;
use super::{Derived, Operator, PredicateId, Term, Variable};
use crate::data::{Window, Word};
use crate::diagnostic::Span;
use crate::language::Builtin;

/// An atom of an input may have one argument more than its predicate. It then reads the input's rows, equal ones
/// included, and that argument is the number of the row.
#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub predicate: PredicateId,
    pub arguments: Vec<Term>,
}

#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub kind: FormulaKind,
    pub span: Span,
    pub notation: Notation,
}

/// How a formula stands to the program's text. Its meaning does not depend on this.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    /// The user wrote it as it is.
    Plain,
    /// It is the meaning of this operator.
    Derived(Derived),
    /// The checker added it, for an operator in a head or within the meaning of a derived one.
    Added,
}

#[derive(Clone, Debug)]
pub(crate) enum FormulaKind {
    Atom(Atom),
    Builtin(Builtin, Vec<Term>),
    Now(Term),
    /// `true` if empty.
    And(Vec<Formula>),
    /// `false` if empty.
    Or(Vec<Formula>),
    Not(Box<Formula>),
    /// Binds local variables, which occur nowhere else in the clause. All other variables belong to the whole clause.
    Exists(Vec<Variable>, Box<Formula>),
    Aggregate(Box<Aggregate>),
    Unary(Operator, Box<Formula>),
    Since(Window, Box<Formula>, Box<Formula>),
    After(Box<Formula>, Box<Formula>),
    Until(Window, Box<Formula>, Box<Formula>),
    /// In a tree, the path to this moment ends with these steps. A head such as `next1 p` gives rise to it.
    Via(Steps),
    /// Steps down a tree, outermost first: `next0 next[I] F`.
    Branch(Vec<Term>, Box<Formula>),
    Path(Quantifier, PathOperator, Box<Formula>),
    /// `!`, which only `trace` runs.
    Cut,
    /// `F & G`: a conjunction that `trace` interleaves.
    Parallel(Vec<Formula>),
}

/// A run of steps down a tree, or on a line ahead.
#[derive(Clone, Debug)]
pub(crate) enum Steps {
    /// That many along branch 0.
    Next(u64),
    /// Outermost first.
    Branch(Vec<Term>),
}

impl Steps {
    pub fn count(&self) -> u64 {
        match self {
            Self::Next(count) => *count,
            Self::Branch(steps) => steps.len() as u64,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Some,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PathOperator {
    Next,
    Eventually,
    Always,
    /// Its operand is an `until` without a window.
    Until,
}

impl Formula {
    pub fn new(kind: FormulaKind, span: &Span) -> Self {
        Self { kind, span: span.clone(), notation: Notation::Plain }
    }

    pub fn added(kind: FormulaKind, span: &Span) -> Self {
        Self { notation: Notation::Added, ..Self::new(kind, span) }
    }

    pub fn is_added(&self) -> bool {
        self.notation == Notation::Added
    }

    pub fn derived(&self) -> Option<Derived> {
        if let Notation::Derived(derived) = self.notation { Some(derived) } else { None }
    }

    /// The conjunction of the parts, or the part itself if there is just one.
    pub fn all(parts: Vec<Self>, span: &Span) -> Self {
        match <[Self; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) => Self::new(FormulaKind::And(parts), span),
        }
    }

    /// Whether this is the literal `true`, as the body of a fact is.
    pub fn is_true(&self) -> bool {
        matches!(&self.kind, FormulaKind::And(parts) if parts.is_empty())
    }

    /// Whether this formula's own operator reads the clock or another moment.
    pub fn is_temporal(&self) -> bool {
        use FormulaKind::*;
        match &self.kind {
            Aggregate(aggregate) => aggregate.frame().is_some_and(|frame| frame != Frame::Now),
            kind => !matches!(kind, Atom(_) | Builtin(..) | And(_) | Or(_) | Not(_) | Exists(..) | Cut | Parallel(_)),
        }
    }

    /// Whether it reads all of time, and so is the same at every instant: `ever`, or an aggregate `over all`.
    pub fn spans_all_time(&self) -> bool {
        self.derived() == Some(Derived::Ever) || self.aggregate().and_then(Aggregate::frame) == Some(Frame::All)
    }

    /// Whether it is the same at every moment.
    pub fn is_timeless(&self, predicates: &[Predicate]) -> bool {
        match &self.kind {
            FormulaKind::Atom(atom) => predicates[atom.predicate.0].rigid,
            _ if self.spans_all_time() => true,
            _ => !self.is_temporal() && self.operands().into_iter().all(|operand| operand.is_timeless(predicates)),
        }
    }

    pub fn aggregate(&self) -> Option<&Aggregate> {
        if let FormulaKind::Aggregate(aggregate) = &self.kind { Some(aggregate) } else { None }
    }

    pub fn has_recursive_aggregate(&self) -> bool {
        self.any(&|part| part.aggregate().is_some_and(|aggregate| aggregate.recursive))
    }

    /// The literals of a conjunction, however it is nested and whatever locals it has.
    pub fn conjuncts(&self) -> Vec<&Self> {
        match &self.kind {
            FormulaKind::And(_) | FormulaKind::Exists(..) => {
                self.operands().into_iter().flat_map(Self::conjuncts).collect()
            }
            _ => vec![self],
        }
    }

    /// Whether the test accepts this formula or one below it.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.operands().into_iter().any(|operand| operand.any(test))
    }

    /// Visits this formula and all below it, children first.
    pub fn visit_mut(&mut self, visit: &mut impl FnMut(&mut Self)) {
        self.operands_mut().into_iter().for_each(|operand| operand.visit_mut(visit));
        visit(self);
    }

    /// Whether its own operator is `prev`, `next` or a run of steps down a tree.
    pub fn is_step(&self) -> bool {
        matches!(self.kind, FormulaKind::Unary(Operator::Prev(_) | Operator::Next(_), _) | FormulaKind::Branch(..))
    }

    /// The direct subformulas, left to right.
    pub fn operands(&self) -> Vec<&Self> {
        use FormulaKind::*;
        match &self.kind {
            Atom(_) | Builtin(..) | Now(_) | Via(_) | Cut => Vec::new(),
            And(parts) | Or(parts) | Parallel(parts) => parts.iter().collect(),
            Aggregate(aggregate) => std::iter::once(&aggregate.body).chain(aggregate.start()).collect(),
            Not(only) | Exists(_, only) | Unary(_, only) | Branch(_, only) | Path(_, _, only) => vec![only],
            Since(_, left, right) | After(left, right) | Until(_, left, right) => vec![left, right],
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Self> {
        use FormulaKind::*;
        match &mut self.kind {
            Atom(_) | Builtin(..) | Now(_) | Via(_) | Cut => Vec::new(),
            And(parts) | Or(parts) | Parallel(parts) => parts.iter_mut().collect(),
            Aggregate(aggregate) => {
                let start = aggregate.over.as_mut().and_then(|over| over.start.as_mut());
                std::iter::once(&mut aggregate.body).chain(start).collect()
            }
            Not(only) | Exists(_, only) | Unary(_, only) | Branch(_, only) | Path(_, _, only) => vec![only],
            Since(_, left, right) | After(left, right) | Until(_, left, right) => vec![left, right],
        }
    }

    /// The terms that stand in this formula itself, not in an operand.
    pub fn terms(&self) -> Vec<&Term> {
        match &self.kind {
            FormulaKind::Atom(Atom { arguments: terms, .. })
            | FormulaKind::Builtin(_, terms)
            | FormulaKind::Via(Steps::Branch(terms))
            | FormulaKind::Branch(terms, _) => terms.iter().collect(),
            FormulaKind::Now(term) => vec![term],
            FormulaKind::Aggregate(aggregate) => {
                std::iter::once(&aggregate.result).chain(aggregate.members()).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn terms_mut(&mut self) -> Vec<&mut Term> {
        match &mut self.kind {
            FormulaKind::Atom(Atom { arguments: terms, .. })
            | FormulaKind::Builtin(_, terms)
            | FormulaKind::Via(Steps::Branch(terms))
            | FormulaKind::Branch(terms, _) => terms.iter_mut().collect(),
            FormulaKind::Now(term) => vec![term],
            FormulaKind::Aggregate(aggregate) => {
                let ways = aggregate.over.iter_mut().flat_map(|over| &mut over.ways);
                std::iter::once(&mut aggregate.result).chain(&mut aggregate.tuple).chain(ways).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Visits every occurrence of a variable in a term of this formula or one below it.
    pub fn visit_variables(&self, visit: &mut impl FnMut(Variable)) {
        self.visit(&mut |formula| formula.terms().into_iter().for_each(|term| term.visit_variables(visit)));
    }

    /// Replaces the variables in every term of this formula and those below it. Lists of locals stay as they are.
    pub fn substitute(&mut self, replace: &mut impl FnMut(Variable) -> Term) {
        self.terms_mut().into_iter().for_each(|term| *term = term.substitute(replace));
        self.operands_mut().into_iter().for_each(|operand| operand.substitute(replace));
    }

    /// Visits this formula and all below it, parents first.
    pub fn visit<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.operands().into_iter().for_each(|operand| operand.visit(visit));
    }

    /// The atoms in it, negated or not.
    pub fn atoms(&self) -> Vec<&Atom> {
        let mut atoms = Vec::new();
        self.visit(&mut |part| {
            if let FormulaKind::Atom(atom) = &part.kind {
                atoms.push(atom);
            }
        });
        atoms
    }

    /// The branches of a tree that its own operator names. A variable may stand for one.
    pub fn branches(&self) -> &[Term] {
        const LEFTMOST: &[Term] = &[Term::Constant(Word::small(0))];
        match &self.kind {
            FormulaKind::Unary(Operator::Next(1..), _) | FormulaKind::Via(Steps::Next(_)) => LEFTMOST,
            FormulaKind::Branch(steps, _) | FormulaKind::Via(Steps::Branch(steps)) => steps,
            _ => &[],
        }
    }

    /// The variables that nothing in the formula binds, in order of appearance.
    pub fn free_variables(&self) -> Vec<Variable> {
        let mut seen = std::collections::HashSet::new();
        let mut free = Vec::new();
        self.visit(&mut |formula| {
            match &formula.kind {
                FormulaKind::Exists(locals, _) => seen.extend(locals.iter().copied()),
                FormulaKind::Aggregate(aggregate) => seen.extend(aggregate.locals.iter().copied()),
                _ => {}
            }
            for term in formula.terms() {
                term.visit_variables(&mut |variable| free.extend(seen.insert(variable).then_some(variable)));
            }
        });
        free
    }
}
