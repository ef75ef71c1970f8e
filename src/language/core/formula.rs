//! Bodies, one variant for each row of the table in `docs/language.md`.

use super::{PredicateId, Term, Variable};
use crate::data::time::Window;
use crate::diagnostic::Span;
use crate::language::builtins::{Builtin, Reduction};

#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub predicate: PredicateId,
    pub arguments: Vec<Term>,
}

#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub kind: FormulaKind,
    pub span: Span,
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
    First(Box<Formula>),
    /// In a tree, that many steps along branch 0.
    Next(u64, Box<Formula>),
    Prev(u64, Box<Formula>),
    Once(Window, Box<Formula>),
    /// Also `F for n`.
    Historically(Window, Box<Formula>),
    Since(Window, Box<Formula>, Box<Formula>),
    After(Box<Formula>, Box<Formula>),
    Eventually(Window, Box<Formula>),
    Always(Window, Box<Formula>),
    Until(Window, Box<Formula>, Box<Formula>),
    Unless(Box<Formula>, Box<Formula>),
    /// Steps down a tree, outermost first: `next0 next[I] F`.
    Branch(Vec<Term>, Box<Formula>),
    Path(Quantifier, PathOperator, Box<Formula>),
    /// `!`, which only `trace` runs.
    Cut,
    /// `F & G`: a conjunction that `trace` interleaves.
    Parallel(Vec<Formula>),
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
}

/// `result = reduction { tuple : body }`.
#[derive(Clone, Debug)]
pub(crate) struct Aggregate {
    pub result: Term,
    pub reduction: Reduction,
    pub tuple: Vec<Term>,
    pub body: Formula,
    /// The variables that the aggregate binds for its tuple and body. The other free ones form the group.
    pub locals: Vec<Variable>,
}

impl Formula {
    /// The conjunction of the parts, or the part itself if there is just one.
    pub fn all(parts: Vec<Self>, span: &Span) -> Self {
        match <[Self; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) => Self { kind: FormulaKind::And(parts), span: span.clone() },
        }
    }

    /// Whether this is the literal `true`, as the body of a fact is.
    pub fn is_true(&self) -> bool {
        matches!(&self.kind, FormulaKind::And(parts) if parts.is_empty())
    }

    /// Whether this formula's own operator reads the clock or another moment.
    pub fn is_temporal(&self) -> bool {
        use FormulaKind::*;
        !matches!(
            self.kind,
            Atom(_) | Builtin(..) | And(_) | Or(_) | Not(_) | Exists(..) | Aggregate(_) | Cut | Parallel(_)
        )
    }

    /// The direct subformulas, left to right.
    pub fn operands(&self) -> Vec<&Self> {
        use FormulaKind::*;
        match &self.kind {
            Atom(_) | Builtin(..) | Now(_) | Cut => Vec::new(),
            And(parts) | Or(parts) | Parallel(parts) => parts.iter().collect(),
            Aggregate(aggregate) => vec![&aggregate.body],
            Not(only) | Exists(_, only) | First(only) | Next(_, only) | Prev(_, only) | Once(_, only) => vec![only],
            Historically(_, only) | Eventually(_, only) | Always(_, only) | Branch(_, only) | Path(_, _, only) => {
                vec![only]
            }
            Since(_, left, right) | After(left, right) | Until(_, left, right) | Unless(left, right) => {
                vec![left, right]
            }
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Self> {
        use FormulaKind::*;
        match &mut self.kind {
            Atom(_) | Builtin(..) | Now(_) | Cut => Vec::new(),
            And(parts) | Or(parts) | Parallel(parts) => parts.iter_mut().collect(),
            Aggregate(aggregate) => vec![&mut aggregate.body],
            Not(only) | Exists(_, only) | First(only) | Next(_, only) | Prev(_, only) | Once(_, only) => vec![only],
            Historically(_, only) | Eventually(_, only) | Always(_, only) | Branch(_, only) | Path(_, _, only) => {
                vec![only]
            }
            Since(_, left, right) | After(left, right) | Until(_, left, right) | Unless(left, right) => {
                vec![left, right]
            }
        }
    }

    /// The terms that stand in this formula itself, not in an operand.
    pub fn terms(&self) -> Vec<&Term> {
        match &self.kind {
            FormulaKind::Atom(Atom { arguments: terms, .. })
            | FormulaKind::Builtin(_, terms)
            | FormulaKind::Branch(terms, _) => terms.iter().collect(),
            FormulaKind::Now(term) => vec![term],
            FormulaKind::Aggregate(aggregate) => std::iter::once(&aggregate.result).chain(&aggregate.tuple).collect(),
            _ => Vec::new(),
        }
    }

    pub fn terms_mut(&mut self) -> Vec<&mut Term> {
        match &mut self.kind {
            FormulaKind::Atom(Atom { arguments: terms, .. })
            | FormulaKind::Builtin(_, terms)
            | FormulaKind::Branch(terms, _) => terms.iter_mut().collect(),
            FormulaKind::Now(term) => vec![term],
            FormulaKind::Aggregate(aggregate) => {
                std::iter::once(&mut aggregate.result).chain(&mut aggregate.tuple).collect()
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
