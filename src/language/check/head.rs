//! Clauses as they are written, with operators in their heads, and the rules that they stand for.
//!
//! An operator in a head becomes its mirror image around the body (Sakuragawa's 5.1, step 1):
//!
//! | Clause | Rule |
//! |---|---|
//! | `first (R <- B)` | `R <- now(0), B` |
//! | `first R <- B` | `R <- now(0), eventually B` |
//! | `next^n R <- B` | `R <- prev^n B`; in a tree, also a test of the branches that led here |
//! | `always[a,b] R <- B` | `R <- once[a,b] B` |
//! | `(C => R) <- B` | `R <- B, C` |
//! | `R until C <- B` | `R <- not C since B` |
//! | `R atnext C <- B` | `R <- B after prev C, C` |

use std::sync::Arc;

use crate::data::{Window, Word};
use crate::diagnostic::Span;
use crate::language::{Atom, Clause, Formula, FormulaKind, Operator, Rule, Steps, Term, Variable};

pub(super) struct WrittenClause {
    /// It holds at instant 0 only.
    pub initial: bool,
    pub head: Head,
    /// `true` for a fact.
    pub body: Formula,
    pub clause: Clause,
}

pub(super) enum Head {
    Atom(Atom, Span),
    And(Vec<Head>),
    Under(HeadOperator, Box<Head>),
}

pub(super) enum HeadOperator {
    First,
    Ahead(Steps),
    Always(Window),
    If(Formula),
    Until(Formula),
    AtNext(Formula),
}

impl Head {
    pub fn under(self, operator: HeadOperator) -> Self {
        Self::Under(operator, Box::new(self))
    }

    /// The variables in its atoms and steps, but not in its conditions.
    pub fn variables(&self) -> Vec<Variable> {
        let of_terms = |terms: &[Term]| terms.iter().flat_map(Term::variables).collect::<Vec<_>>();
        match self {
            Self::Atom(atom, _) => of_terms(&atom.arguments),
            Self::And(parts) => parts.iter().flat_map(Self::variables).collect(),
            Self::Under(HeadOperator::Ahead(Steps::Branch(steps)), rest) => {
                [of_terms(steps), rest.variables()].concat()
            }
            Self::Under(_, rest) => rest.variables(),
        }
    }

    /// Its operators, outermost first.
    pub fn operators(&mut self) -> Vec<&mut HeadOperator> {
        match self {
            Self::Atom(..) => Vec::new(),
            Self::And(parts) => parts.iter_mut().flat_map(Self::operators).collect(),
            Self::Under(operator, rest) => std::iter::once(operator).chain(rest.operators()).collect(),
        }
    }
}

impl WrittenClause {
    /// A rule for each atom of the head, left to right.
    pub fn rules(self, branching: bool) -> Vec<Rule> {
        let mut maker = RuleMaker { clause: Arc::new(self.clause), branching, rules: Vec::new() };
        maker.assert(self.head, if self.initial { maker.initially(self.body) } else { self.body });
        maker.rules
    }
}

struct RuleMaker {
    clause: Arc<Clause>,
    branching: bool,
    rules: Vec<Rule>,
}

impl RuleMaker {
    /// Adds the rules that assert the head wherever the body holds.
    fn assert(&mut self, head: Head, body: Formula) {
        match head {
            Head::Atom(head, head_span) => self.rules.push(Rule { head, head_span, body, clause: self.clause.clone() }),
            Head::And(parts) => parts.into_iter().for_each(|part| self.assert(part, body.clone())),
            Head::Under(operator, rest) => self.assert(*rest, self.mirror(operator, body)),
        }
    }

    fn mirror(&self, operator: HeadOperator, body: Formula) -> Formula {
        match operator {
            HeadOperator::First => self.initially(self.unary(Operator::Eventually(Window::UNBOUNDED), body)),
            HeadOperator::Ahead(steps) => {
                let earlier = self.unary(Operator::Prev(steps.count()), body);
                if self.branching { self.both(self.added(FormulaKind::Via(steps)), earlier) } else { earlier }
            }
            HeadOperator::Always(window) => self.unary(Operator::Once(window), body),
            HeadOperator::If(condition) => self.both(body, condition),
            HeadOperator::Until(condition) => {
                let not_yet = Formula::new(FormulaKind::Not(Box::new(condition.clone())), &condition.span);
                self.added(FormulaKind::Since(Window::UNBOUNDED, Box::new(not_yet), Box::new(body)))
            }
            HeadOperator::AtNext(condition) => {
                let met = self.unary(Operator::Prev(1), condition.clone());
                self.both(self.added(FormulaKind::After(Box::new(body), Box::new(met))), condition)
            }
        }
    }

    fn initially(&self, body: Formula) -> Formula {
        self.both(self.added(FormulaKind::Now(Term::Constant(Word::small(0)))), body)
    }

    fn unary(&self, operator: Operator, operand: Formula) -> Formula {
        self.added(FormulaKind::Unary(operator, Box::new(operand)))
    }

    fn both(&self, one: Formula, other: Formula) -> Formula {
        self.added(FormulaKind::And(vec![one, other]))
    }

    fn added(&self, kind: FormulaKind) -> Formula {
        Formula::added(kind, &self.clause.span)
    }
}
