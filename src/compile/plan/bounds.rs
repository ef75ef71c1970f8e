//! The comparisons by which a join can search an ordered index, in place of going through all its rows.

use super::Range;
use super::body::Goal;
use crate::language::{Bound, Builtin, Comparison, Term, Variable};

/// The bounds on some variables of an operand.
pub(super) struct Bounds {
    /// The variable that the range is of; and the one that must reach its `reach`, if it has that.
    pub columns: Vec<Variable>,
    pub range: Range,
}

/// The two sides of a comparison, each with what it says of that side.
pub(super) fn sides(comparison: Comparison, terms: &[Term]) -> [(&Term, Comparison, &Term); 2] {
    [(&terms[0], comparison, &terms[1]), (&terms[1], comparison.flipped(), &terms[0])]
}

impl Bounds {
    /// The narrowest that the goals put on the `open` variables, given the `bound` ones. A constant is no bound: such a
    /// test keeps rows out of the index already.
    pub fn find(goals: &[Goal], open: &[Variable], bound: &Bound) -> Option<Self> {
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for goal in goals {
            let Goal::Call { builtin: Builtin::Compare(comparison), arguments, holds: true } = goal else { continue };
            for (side, comparison, limit) in sides(*comparison, arguments) {
                if let Term::Variable(variable) = side
                    && open.contains(variable)
                    && limit.is_ground(bound)
                    && !limit.variables().is_empty()
                {
                    if comparison.wants_more() { &mut lower } else { &mut upper }.push((*variable, limit.clone()));
                }
            }
        }
        let pairs = || lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high)));
        let (columns, [lower, upper, reach]) =
            match pairs().find(|(low, high)| low.0 == high.0).or_else(|| pairs().next()) {
                Some((low, high)) if low.0 == high.0 => (vec![low.0], [Some(low), Some(high), None]),
                Some((low, high)) => (vec![high.0, low.0], [None, Some(high), Some(low)]),
                None => (vec![lower.first().or(upper.first())?.0], [lower.first(), upper.first(), None]),
            };
        let [lower, upper, reach] = [lower, upper, reach].map(|limit| limit.map(|(_, term)| term.clone()));
        Some(Self { columns, range: Range { lower, upper, reach } })
    }

    /// Whether it closes the search on both sides.
    pub fn is_band(&self) -> bool {
        self.range.upper.is_some() && (self.range.lower.is_some() || self.range.reach.is_some())
    }

    /// Moves its variables to the front.
    pub fn lead(&self, variables: &mut [Variable]) {
        variables.sort_by_key(|variable| self.columns.iter().position(|it| it == variable).unwrap_or(usize::MAX));
    }
}
