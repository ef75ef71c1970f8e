//! Reads a relation directly, in place of one that only renames or picks its columns.

use super::{Optimiser, distinct_variables};
use crate::compile::normal::{Definition, Literal, Relation, RelationId, Rule};
use crate::language::{Term, Variable};

/// `head <- source(columns)`, where both have variables that differ.
struct Copy {
    head: Vec<Variable>,
    source: RelationId,
    columns: Vec<Variable>,
}

impl Optimiser<'_> {
    fn as_copy(&self, id: RelationId) -> Option<Copy> {
        let [Rule { head, body, .. }] = self.definition(id).rules() else { return None };
        let [Literal::Atom(source, columns)] = &body[..] else { return None };
        // A copy is where the faults of an aggregate are raised; and a subquery has its relations at their depths.
        let is_plain = !self.definition(*source).may_fault()
            && [id, *source].iter().all(|&it| self.program.relation(it).depth == 0);
        (is_plain && *source != id).then_some(())?;
        Some(Copy { head: distinct_variables(head)?, source: *source, columns: distinct_variables(columns)? })
    }

    pub(super) fn remove_copies(&mut self) {
        let uses = self.uses();
        for id in uses.needed() {
            let mut definition =
                std::mem::replace(&mut self.program.relations[id.0].definition, Definition::Rules(Vec::new()));
            let copy_at = |read: RelationId| self.as_copy(read);
            match &mut definition {
                Definition::Rules(rules) => rules.iter_mut().for_each(|rule| unfold(rule, copy_at)),
                // An operator that read itself would have no rule at which to start its loop.
                _ if uses.is_recursive[id.0] => {}
                other => {
                    for read in other.reads_mut() {
                        let same = copy_at(*read).filter(|copy| copy.head == copy.columns);
                        *read = same.map_or(*read, |copy| copy.source);
                    }
                }
            }
            self.program.define(id, definition);
        }
        self.take_over_sources();
    }

    /// A wanted relation that copies another, which nothing else reads, takes its definition.
    fn take_over_sources(&mut self) {
        let uses = self.uses();
        for &(id, _) in self.brief.wanted {
            while let Some(Copy { source, .. }) = self.as_copy(id).filter(|copy| copy.head == copy.columns)
                && uses.is_private(source)
                && matches!(self.definition(source), Definition::Rules(_))
            {
                self.program.relations[id.0] = Relation::clone(self.program.relation(source));
            }
        }
    }
}

/// Puts the sources of copies in their place. Columns that a copy drops would multiply the rows of a join, so such a
/// copy goes only where it is all that the rule reads.
fn unfold(rule: &mut Rule, copy_at: impl Fn(RelationId) -> Option<Copy>) {
    for position in 0..rule.body.len() {
        let Some(copy) = rule.body[position].relation().and_then(&copy_at) else { continue };
        if copy.head.len() < copy.columns.len() && !matches!(rule.body[..], [Literal::Atom(..)]) {
            continue;
        }
        let given = rule.body[position].terms().to_vec();
        let term = |column: &Variable| {
            copy.head.iter().position(|it| it == column).map_or_else(|| rule.fresh(), |at| given[at].clone())
        };
        let terms: Vec<Term> = copy.columns.iter().map(term).collect();
        if let Literal::Atom(read, own) | Literal::Not(read, own) = &mut rule.body[position] {
            (*read, *own) = (copy.source, terms);
        }
    }
}
