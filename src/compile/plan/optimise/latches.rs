//! Finds the recursions through time that only carry rows on, and gives them a kernel in place of a loop.
//!
//! `after` and `since` come to such a recursion, and so does `next open(R) <- open(R), not closed(R)`.

use super::{Optimiser, distinct_variables};
use crate::compile::normal::{Definition, Literal, RelationId};
use crate::compile::plan::placement::reads_any;
use crate::data::Window;
use crate::language::Operator;

impl Optimiser<'_> {
    pub(super) fn find_latches(&mut self) {
        for members in self.uses().strata {
            if let [one, other] = members[..] {
                _ = self.make_latch(one, other).or_else(|| self.make_latch(other, one));
            }
        }
    }

    /// `earlier` must be the rows of `id` an instant ago, which one of its rules passes on under at most one condition.
    fn make_latch(&mut self, id: RelationId, earlier: RelationId) -> Option<()> {
        matches!(self.definition(earlier), Definition::Temporal(Operator::Prev(1), of) if *of == id).then_some(())?;
        let is_member = |read| read == id || read == earlier;
        let rules = self.definition(id).rules().iter().cloned();
        let (carrying, setting): (Vec<_>, Vec<_>) = rules.partition(|rule| reads_any(rule, is_member));
        let [rule] = &carrying[..] else { return None };
        let (row, carried) = (distinct_variables(&rule.head)?, Literal::Atom(earlier, rule.head.clone()));
        let conditions: Vec<_> = rule.body.iter().filter(|literal| **literal != carried).collect();
        let condition = match conditions[..] {
            [] => None,
            [literal] => {
                let read = literal.relation().filter(|&read| !is_member(read) && !self.definition(read).may_fault())?;
                let column = |variable| row.iter().position(|&own| own == variable);
                let key = distinct_variables(literal.terms())?.into_iter().map(column).collect::<Option<_>>()?;
                Some((read, key, matches!(literal, Literal::Not(..))))
            }
            _ => return None,
        };
        let set = self.helper(id, row.len(), Definition::Rules(setting));
        let for_ever = Definition::Temporal(Operator::Once(Window::UNBOUNDED), set);
        self.program.define(
            id,
            condition.map_or(for_ever, |(condition, key, negated)| Definition::Latch { set, condition, key, negated }),
        );
        Some(())
    }
}
