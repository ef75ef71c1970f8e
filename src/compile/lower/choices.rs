//! Hands the negative cycles within an instant to [`crate::compile::choice`].

use super::Lowering;
use super::relations::Content;
use crate::compile::choice::{make_choices, only_with_a_model};
use crate::compile::normal::RelationId;
use crate::diagnostic::Result;
use crate::language::core::PredicateId;

impl Lowering<'_> {
    /// The relations of those predicates that need no demand.
    pub fn wholes(&mut self, predicates: &[PredicateId]) -> Vec<RelationId> {
        let whole: Vec<_> = predicates.iter().copied().filter(|&id| self.predicate(id).group.is_none()).collect();
        whole.into_iter().map(|id| self.whole(id)).collect()
    }

    /// An instant without a model has no answers at all, so every root comes to depend on every choice.
    pub fn choose(&mut self, chosen: &[RelationId], roots: &mut [RelationId]) -> Result<()> {
        if !chosen.is_empty() {
            let named = self.known.iter().filter(|(content, _)| matches!(content, Content::Whole(_)));
            let check = make_choices(&mut self.program, self.store, chosen, &named.map(|(_, id)| *id).collect())?;
            roots.iter_mut().for_each(|root| *root = only_with_a_model(&mut self.program, *root, check));
        }
        Ok(())
    }
}
