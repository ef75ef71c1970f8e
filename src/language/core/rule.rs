//! Rules: one atom, and a formula that holds exactly where the atom is asserted.
//!
//! The checker has turned each operator of a clause's head into its mirror image around the body, so that
//! `next p <- q` is `p <- prev q`. The formulas added for this form a chain, from the rule's body down to the body that
//! was written. `check/head.rs` has the table of them.

use std::sync::Arc;

use super::{Atom, Formula, FormulaKind, Operator, Steps, Term};
use crate::data::{FOREVER, Interval, Store, Word, path};
use crate::diagnostic::Span;

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub head: Atom,
    pub head_span: Span,
    pub body: Formula,
    /// A clause that asserts several atoms gives a rule for each.
    pub clause: Arc<Clause>,
}

/// What the rules of one written clause share.
#[derive(Debug)]
pub(crate) struct Clause {
    /// The name of each [`Variable`](super::Variable).
    pub variables: Vec<String>,
    pub span: Span,
}

/// Where a fact holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FactTime {
    /// No operator limits it: the whole line or tree.
    Everywhere,
    During(Interval),
    Moment(Word),
}

impl Rule {
    /// The body as it was written, without what the head added.
    pub fn written_body(&self) -> &Formula {
        self.body.head_chain().last().unwrap_or(&self.body)
    }

    /// The row and its time, if the rule is a ground fact that a table can hold. `tree` is where to keep moments,
    /// if time branches.
    pub fn as_fact(&self, tree: Option<&Store>) -> Option<(Vec<Word>, FactTime)> {
        Some((self.head.arguments.iter().map(Term::as_constant).collect::<Option<_>>()?, fact_time(&self.body, tree)?))
    }
}

fn fact_time(body: &Formula, tree: Option<&Store>) -> Option<FactTime> {
    /// A longer way down stays a rule, so that the horizon can cut it short.
    const LONGEST_PATH: u64 = 1000;
    let Some(inner) = body.before_head_operator() else { return body.is_true().then_some(FactTime::Everywhere) };
    let earlier = fact_time(inner, tree)?;
    match (&body.kind, tree, earlier) {
        (_, None, _) if body.is_initial() => Some(FactTime::During(Interval::at(0))),
        (_, Some(_), _) if body.is_initial() => Some(FactTime::Moment(path::ROOT)),
        (FormulaKind::Unary(Operator::Eventually(_), _), ..) => Some(FactTime::Everywhere),
        (FormulaKind::Unary(..), None, _) => Some(FactTime::During(body.possible_instants())),
        (_, Some(store), FactTime::Moment(moment)) => {
            let branches: Vec<u32> = match body.head_steps()? {
                Steps::Next(count) => vec![0; (*count <= LONGEST_PATH).then_some(*count as usize)?],
                Steps::Branch(steps) => steps.iter().map(Term::as_branch).collect::<Option<_>>()?,
            };
            Some(FactTime::Moment(branches.into_iter().fold(moment, |above, branch| path::child(store, above, branch))))
        }
        _ => None,
    }
}

/// The links of the chain that a head adds.
impl Formula {
    /// If this formula was added for an operator of a head: what holds where that operator stands.
    pub fn before_head_operator(&self) -> Option<&Self> {
        match &self.kind {
            _ if !self.is_added() => None,
            FormulaKind::And(parts) if self.is_initial() => Some(&parts[1]),
            FormulaKind::And(parts) if self.head_steps().is_some() => parts[1].operands().pop(),
            FormulaKind::Since(_, _, start) => Some(start),
            _ => self.operands().into_iter().next(),
        }
    }

    /// This formula, and each that comes before an operator of the head.
    pub fn head_chain(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |formula| formula.before_head_operator())
    }

    /// Whether this is an added `now(0), F`.
    pub fn is_initial(&self) -> bool {
        matches!(self.added_test(), Some(FormulaKind::Now(_)))
    }

    /// The steps, if this was added for a head that leads down a tree.
    pub fn head_steps(&self) -> Option<&Steps> {
        if let FormulaKind::Via(steps) = self.added_test()? { Some(steps) } else { None }
    }

    fn added_test(&self) -> Option<&FormulaKind> {
        let FormulaKind::And(parts) = &self.kind else { return None };
        parts.first().filter(|test| self.is_added() && test.is_added()).map(|test| &test.kind)
    }

    /// The instants, or depths, to which the operators of the head can lead.
    pub fn possible_instants(&self) -> Interval {
        let Some(inner) = self.before_head_operator() else { return Interval::ALWAYS };
        match &self.kind {
            _ if self.is_initial() => Interval::at(0),
            FormulaKind::Unary(operator, _) => operator.offsets().mirrored().around(inner.possible_instants()),
            FormulaKind::And(_) => inner.possible_instants().delayed(self.head_steps().map_or(0, Steps::count)),
            _ => Interval { end: FOREVER, ..inner.possible_instants() },
        }
    }
}
