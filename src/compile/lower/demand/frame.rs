//! An aggregate over a frame, told when and for which groups its result is read.
//!
//! The time that a state has lasted changes at every instant, so a kernel that reported every result would cost per
//! instant. In `ask(K), N = count { up(K) } over last 1h` it reports only while `ask(K)` holds.

use super::context::Context;
use crate::compile::frames::Framed;
use crate::compile::lower::clock::{is_bare_clock, is_clock};
use crate::compile::lower::formula::{Aggregate, Formula, Source, Traits};
use crate::compile::lower::state::{Conjunction, Content, Lowering};
use crate::compile::lower::traits::Risk;
use crate::compile::normal::{Definition, Framing, RelationId};
use crate::diagnostic::Result;
use crate::language::Reduction;
use crate::language::core::{Bound, Frame, PredicateId, Term};

impl<'a> Lowering<'a> {
    /// What the atom stands for, if that is an aggregate over a frame.
    pub fn framed(&self, atom: &Formula) -> Option<(PredicateId, &'a Framed)> {
        atom.predicate().and_then(|id| Some((id, self.task.framed?.get(&id)?)))
    }

    /// Whether this is the sum that stands for a frame's result or 0, and the kernel can be told of every group.
    pub fn is_frame_or_zero(&self, aggregate: &Aggregate, rule: &Conjunction) -> bool {
        let is_asked =
            || self.asker(&aggregate.body, rule, true).bound.is_superset(&aggregate.group().into_iter().collect());
        let sums_the_result = || {
            let result = aggregate.body.terms().pop();
            let is_only_local =
                matches!((result, &aggregate.locals[..]), (Some(Term::Variable(it)), [local]) if it == local);
            aggregate.reduction == Reduction::Sum
                && aggregate.counts_nothing()
                && is_only_local
                && aggregate.tuple.iter().eq(result)
        };
        let is_total =
            |Framed { framing, .. }: &Framed| framing.frame != Frame::All && framing.reduction.entry().starts_at_zero;
        self.framed(&aggregate.body).is_some_and(|(_, framed)| is_total(framed)) && sums_the_result() && is_asked()
    }

    /// The literals that say when the atom is read. They cannot fail for values that the rule rules out, and are all
    /// there before the kernel runs.
    fn asker(&self, atom: &Formula, rule: &Conjunction, for_every_group: bool) -> Context {
        let terms = atom.terms();
        let group: Vec<_> = terms[..terms.len() - 1].iter().flat_map(|term| term.variables()).collect();
        let clocks: Bound = rule.placed.iter().filter(|it| is_clock(it)).flat_map(Formula::free).copied().collect();
        let admits = |literal: &Formula| {
            let is_frame = |id| matches!(self.program.relation(id).definition, Definition::Frame { .. });
            let tolerance = if literal.free().iter().all(|it| clocks.contains(it)) { Risk::Slight } else { Risk::None };
            self.risk(literal) <= tolerance && !self.is_recursive(literal) && !literal.relation().is_some_and(is_frame)
        };
        let mut pieces = self.context(rule, &group, true, admits).pieces;
        pieces.retain(|piece| !(self.is_streaming() && is_bare_clock(piece)));
        // A product of pieces could be far larger than the groups that have rows.
        let mut shown = 0;
        pieces.retain(|piece| {
            shown += usize::from(!piece.free().is_empty());
            for_every_group || shown <= 1 || piece.free().is_empty()
        });
        Context { bound: pieces.iter().flat_map(Formula::free).copied().collect(), pieces }
    }

    /// The atom over a kernel of its own.
    pub fn frame_results(&mut self, atom: &Formula, rule: &Conjunction, gives_zero: bool) -> Result<Formula> {
        let Some((id, Framed { framing, occurrences, resets })) = self.framed(atom) else { return Ok(atom.clone()) };
        let arguments: Vec<Term> = atom.terms().into_iter().cloned().collect();
        let asker = if framing.frame == Frame::All { Context::default() } else { self.asker(atom, rule, gives_zero) };
        let is_given = |column: &usize| arguments[*column].is_ground(&asker.bound);
        let (given, open): (Vec<_>, Vec<_>) = (0..arguments.len() - 1).partition(is_given);
        let (order, asked) = ([&given[..], &open].concat(), Formula::and(asker.pieces.clone()));
        let picked = |columns: &[usize]| columns.iter().map(|&column| arguments[column].clone()).collect::<Vec<_>>();
        let is_asked = gives_zero || !given.is_empty() || !asked.is_true();
        let asked = is_asked.then(|| self.relation_for(&picked(&given), &asked)).transpose()?;

        let content = Content::Frame(id, order.clone(), asked, gives_zero);
        let relation = match self.known.get(&content) {
            Some(&known) => known,
            None => {
                let site = self.site_of(id, &self.predicate(id).span);
                let reader = std::mem::replace(&mut self.site, site);
                let (of, resets) =
                    (self.reordered(*occurrences, &order)?, resets.map(|it| self.reordered(it, &order)).transpose()?);
                let framing = Framing { gives_zero, ..framing.clone() };
                let relation = self.add_relation(
                    arguments.len(),
                    Definition::Frame { framing, of, resets, asked, beside: Vec::new() },
                );
                self.known.insert(content, relation);
                self.site = reader;
                relation
            }
        };
        let row = [picked(&order), picked(&[arguments.len() - 1])].concat();
        Ok(Formula::atom(Source::Relation(relation, Traits { timed: true, ..self.traits(atom) }), row))
    }

    /// The relation of a predicate, with its first columns in this order.
    fn reordered(&mut self, id: PredicateId, order: &[usize]) -> Result<RelationId> {
        let row = self.variables.several(self.predicate(id).arity);
        let head: Vec<_> =
            order.iter().copied().chain(order.len()..row.len()).map(|column| row[column].clone()).collect();
        self.relation_for(&head, &Formula::atom(Source::Predicate(id), row))
    }
}
