//! In which direction the cut at the horizon can change a formula. A witness above the cut stays one below it.

use crate::language::{Formula, FormulaKind, Operator, PathOperator, Program, Quantifier, Query, Steps};

/// How what holds in the cut tree may differ from what holds in the infinite one.
#[derive(Clone, Copy, Default, PartialEq)]
struct Bias {
    has_less: bool,
    has_more: bool,
}

impl Bias {
    fn or(self, other: Self) -> Self {
        Self { has_less: self.has_less || other.has_less, has_more: self.has_more || other.has_more }
    }

    fn negated(self) -> Self {
        Self { has_less: self.has_more, has_more: self.has_less }
    }

    fn either_way(self) -> Self {
        self.or(self.negated())
    }
}

/// Whether a goal's plain yes or no in the cut tree is also its answer in the infinite one.
pub(crate) fn is_decided(program: &Program, query: &Query, holds: bool) -> bool {
    let names_branches = |part: &Formula| matches!(&part.kind, FormulaKind::Via(Steps::Branch(steps)) if steps.iter().any(|it| it.as_constant().is_none()));
    let may_gain_branches = program.rules.iter().any(|rule| rule.body.any(&names_branches));
    let mut judge = Judge { program, may_gain_branches, known: vec![Bias::default(); program.predicates.len()] };
    loop {
        let before = judge.known.clone();
        for rule in &program.rules {
            judge.known[rule.head.predicate.0] = judge.known[rule.head.predicate.0].or(judge.bias(&rule.body));
        }
        if judge.known == before {
            let Bias { has_less, has_more } = judge.bias(&query.body);
            return !query.timed && query.columns.is_empty() && !if holds { has_more } else { has_less };
        }
    }
}

struct Judge<'a> {
    program: &'a Program,
    /// A head `next[I]` may name a branch only below the cut.
    may_gain_branches: bool,
    known: Vec<Bias>,
}

impl Judge<'_> {
    fn bias(&self, formula: &Formula) -> Bias {
        use FormulaKind::*;
        const LESS: Bias = Bias { has_less: true, has_more: false };
        let each: Vec<_> = formula.operands().into_iter().map(|operand| self.bias(operand)).collect();
        let inner = each.iter().copied().fold(Bias::default(), Bias::or);
        match &formula.kind {
            Atom(atom) => self.known[atom.predicate.0],
            Not(_) => inner.negated(),
            Aggregate(_) => inner.either_way(),
            After(..) => each[0].or(each[1].negated()),
            Unary(Operator::Eventually(_), operand) if operand.is_timeless(&self.program.predicates) => inner,
            Unary(Operator::Next(_) | Operator::Eventually(_), _) | Branch(..) => inner.or(LESS),
            Path(quantifier, operator, _) => {
                let own = if *operator == PathOperator::Always { LESS.negated() } else { LESS };
                // A further branch helps `some` and harms `all`.
                let of_branches = if *quantifier == Quantifier::Some { LESS } else { LESS.negated() };
                let tree = self.program.tree.as_ref().and_then(|tree| tree.moments);
                let of_tree = tree.map_or(Bias::default(), |tree| self.known[tree.0].either_way());
                inner.or(own).or(of_tree).or(if self.may_gain_branches { of_branches } else { own })
            }
            _ => inner,
        }
    }
}
