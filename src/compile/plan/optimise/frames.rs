//! Gives one kernel to the frames of a rule that are asked for the same groups, which spares joining their results.

use super::{Optimiser, Uses};
use crate::compile::normal::{Beside, Definition, Literal, RelationId};
use crate::language::Term;

impl Optimiser<'_> {
    pub(super) fn merge_frames(&mut self) {
        let uses = self.uses();
        for id in uses.needed().filter(|id| !uses.is_recursive[id.0]) {
            for position in 0..self.definition(id).rules().len() {
                let mut merged: Vec<Literal> = Vec::new();
                for literal in std::mem::take(&mut self.rules_mut(id)[position].body) {
                    let asking = self.asking(&literal, &uses);
                    match merged.iter_mut().find(|earlier| asking.is_some() && self.asking(earlier, &uses) == asking) {
                        Some(earlier) => self.put_beside(earlier, &literal),
                        None => merged.push(literal),
                    }
                }
                self.rules_mut(id)[position].body = merged;
            }
        }
    }

    /// What asks for the frame that the literal reads, and its group; if it has one result and can share a kernel.
    fn asking(&self, literal: &Literal, uses: &Uses) -> Option<(RelationId, Vec<Term>)> {
        let Literal::Atom(read, terms) = literal else { return None };
        let Definition::Frame { framing, resets: None, asked: Some(asked), beside, .. } = self.definition(*read) else {
            return None;
        };
        let group = &terms[..terms.len() - beside.len() - 1];
        let is_plain = !framing.reduction.is_ranking() && !framing.frame.offsets().looks_ahead() && framing.order == 0;
        (is_plain && uses.is_private(*read) && self.program.relation(*asked).arity == group.len())
            .then(|| (*asked, group.to_vec()))
    }

    fn put_beside(&mut self, first: &mut Literal, other: &Literal) {
        let (Literal::Atom(first, terms), Literal::Atom(other, others)) = (first, other) else { return };
        let other = self.program.relation(*other).clone();
        let relation = &mut self.program.relations[first.0];
        if let (Definition::Frame { beside, .. }, Definition::Frame { framing, of, .. }) =
            (&mut relation.definition, other.definition)
        {
            beside.push(Beside { framing, of, span: other.span });
            relation.arity += 1;
            terms.extend(others.last().cloned());
        }
    }
}
