//! In which direction the cut at the horizon can change a formula. A witness above the cut stays one below it.

use crate::compile::Bias;
use crate::language::{Formula, FormulaKind, Operator, PathOperator, Program, Quantifier, Query, Steps};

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
            return !query.timed && query.columns.is_empty() && judge.bias(&query.body).leaves(holds);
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
        let each: Vec<_> = formula.operands().into_iter().map(|operand| self.bias(operand)).collect();
        let inner = each.iter().copied().fold(Bias::default(), Bias::or);
        match &formula.kind {
            Atom(atom) => self.known[atom.predicate.0],
            Not(_) => inner.negated(),
            Aggregate(_) => inner.either_way(),
            After(..) => each[0].or(each[1].negated()),
            Unary(Operator::Eventually(_), operand) if operand.is_timeless(&self.program.predicates) => inner,
            Unary(Operator::Next(_) | Operator::Eventually(_), _) | Branch(..) => inner.or(Bias::LESS),
            Path(quantifier, operator, _) => {
                let own = if *operator == PathOperator::Always { Bias::MORE } else { Bias::LESS };
                // A further branch helps `some` and harms `all`.
                let of_branches = if *quantifier == Quantifier::Some { Bias::LESS } else { Bias::MORE };
                let tree = self.program.tree.as_ref().and_then(|tree| tree.moments);
                let of_tree = tree.map_or(Bias::default(), |tree| self.known[tree.0].either_way());
                inner.or(own).or(of_tree).or(if self.may_gain_branches { of_branches } else { own })
            }
            _ => inner,
        }
    }
}
