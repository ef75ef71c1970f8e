//! A temporal operator among the conjuncts of a rule.
//!
//! Its operand is read at other instants, where the rest of the rule need not hold. If it needs variables from there,
//! it gets a domain: a relation that has their values at every instant at which the operand is read.

use super::clock::reads_clock;
use super::conjunction::{Conjunction, Step};
use super::context::Context;
use super::formula::{Binary, Connective, Formula, Kind, Source, as_terms};
use super::loosen::Loosener;
use super::traits::{Risk, Traits};
use super::{Lowering, OpenDomain};
use crate::language::core::Operator;
use crate::compile::normal::{Definition};
use crate::data::time::Window;
use crate::diagnostic::Result;

/// How far a domain may look ahead in a context that never settles, all of which must be evaluated that far.
const FURTHEST_IN_RESTLESS: u64 = 10_000;

/// Where a domain comes from.
#[derive(Clone, Copy)]
enum Origin {
    /// The rigid literals.
    Rigid,
    /// Also the timed ones, moved to the instants that the operator reads.
    Shifted,
}

impl Lowering<'_> {
    pub fn operator(&mut self, formula: &Formula, rule: &Conjunction) -> Result<Step> {
        let tolerance = self.tolerance(formula);
        if self.is_self_sufficient(formula) {
            let guards = match self.risk(formula) {
                Risk::None => Context::default(),
                Risk::Slight => self.domain(formula, rule, Origin::Rigid, tolerance),
                Risk::Grave => self.domain(formula, rule, Origin::Shifted, tolerance),
            };
            return self.over_domain(formula, guards, rule);
        }
        let sufficient = |this: &Self, origin, most| {
            Some(this.domain(formula, rule, origin, most)).filter(|domain| this.is_ready(formula, &domain.bound))
        };
        if let Some(domain) = sufficient(self, Origin::Rigid, tolerance) {
            return self.over_domain(formula, domain, rule);
        }
        let widened = self.widened(formula);
        // A column for the instant never repeats, and without a guard it costs at every instant.
        let is_dear = |it: &Formula| self.settings.open_domains && reads_clock(it) || self.has_ticking_operator(it);
        if let Some(widened) = widened.as_ref().filter(|it| !is_dear(it)) {
            return Ok(Step::Rewritten(widened.clone()));
        }
        let choices = [(Origin::Shifted, tolerance), (Origin::Rigid, Risk::Grave), (Origin::Shifted, Risk::Grave)];
        match choices.into_iter().find_map(|(origin, most)| sufficient(self, origin, most)) {
            Some(domain) => self.over_domain(formula, domain, rule),
            None if self.settings.open_domains => {
                let asked = self.context(rule, formula.free(), |_| true).pieces;
                self.over_open_domain(&asked, |this, domain| this.supplied(formula, domain, rule)).map(Step::Literal)
            }
            None => widened.map_or_else(|| self.dated(formula), Ok).map(Step::Rewritten),
        }
    }

    /// The atom that `reader` makes, given a rigid atom in place of each formula that is `asked`.
    pub fn over_open_domain(
        &mut self,
        asked: &[Formula],
        reader: impl FnOnce(&mut Self, &[Formula]) -> Result<Formula>,
    ) -> Result<Formula> {
        let stand_in = |piece: &Formula| {
            let values = self.add_relation(piece.free().len(), Definition::Input { timed: false });
            Formula::atom(Source::Relation(values, Traits::default()), as_terms(piece.free()))
        };
        let stand_ins: Vec<_> = asked.iter().map(stand_in).collect();
        let atom = reader(self, &stand_ins)?;
        for (piece, values) in asked.iter().zip(stand_ins.iter().filter_map(Formula::relation)) {
            let asked = self.relation_for(&as_terms(piece.free()), piece)?;
            let ever_asked = self.temporal(Operator::Eventually(Window::UNBOUNDED), asked);
            self.open_domains.extend(atom.relation().map(|reader| OpenDomain { values, reader, asked, ever_asked }));
        }
        Ok(atom)
    }

    /// An equivalent whose operators have more columns and need no context, if there is one.
    pub fn widened(&self, formula: &Formula) -> Option<Formula> {
        let widened = Loosener { lowering: self, guarded: false, widen: true }.loosen(formula);
        (!self.has_needy_operator(&widened)).then_some(widened)
    }

    pub fn has_needy_operator(&self, formula: &Formula) -> bool {
        if formula.is_temporal() {
            return !self.is_self_sufficient(formula);
        }
        formula.operands().into_iter().any(|operand| self.has_needy_operator(operand))
    }

    fn domain(&self, formula: &Formula, rule: &Conjunction, origin: Origin, most: Risk) -> Context {
        let shift = opposite(formula);
        let restless_operand = self.traits(formula).restless;
        let mut domain = self.context(rule, formula.free(), |literal| {
            let traits = self.traits(literal);
            let can_shift = match shift {
                Operator::Eventually(Window { far, .. }) => {
                    !self.settings.streaming && (!traits.restless || far.is_some_and(|far| far <= FURTHEST_IN_RESTLESS))
                }
                // Remembering a restless context for ever would keep an operand that settles from being exact.
                Operator::Once(Window { far: None, .. }) => {
                    !traits.restless || restless_operand && !self.settings.open_domains
                }
                _ => true,
            };
            let is_usable = !traits.timed || matches!(origin, Origin::Shifted) && !traits.recursive && can_shift;
            is_usable && self.risk(literal) <= most
        });
        for piece in domain.pieces.iter_mut().filter(|piece| !self.is_rigid(piece)) {
            *piece = piece.under(shift);
        }
        domain
    }

    fn over_domain(&mut self, formula: &Formula, domain: Context, rule: &Conjunction) -> Result<Step> {
        self.supplied(formula, &domain.pieces, rule).map(Step::Literal)
    }

    fn supplied(&mut self, formula: &Formula, domain: &[Formula], rule: &Conjunction) -> Result<Formula> {
        let seeds = if self.has_directable(formula) { self.seeds(rule, formula.free()) } else { Context::default() };
        let mut parts = vec![self.waiting_guards(rule, formula, formula.free())];
        for piece in &seeds.pieces {
            parts.push(self.atom_for(piece)?.as_seed());
        }
        for piece in domain.iter().filter(|piece| !seeds.pieces.contains(piece)) {
            parts.push(self.atom_for(piece)?);
        }
        let within = |operand: &Formula| Formula::and(parts.iter().chain([operand]).cloned());
        let supplied = match formula.kind() {
            Kind::Binary(Binary { connective, along, anchor }) if self.is_plain_literal(along) => {
                Formula::binary(*connective, along.clone(), within(anchor))
            }
            _ => formula.map(within),
        };
        self.atom_for(&supplied)
    }
}

/// The operator that leads from every instant that the formula reads to the one at which it is read.
fn opposite(formula: &Formula) -> Operator {
    use Operator::*;
    match formula.kind() {
        Kind::Unary(operator, _) if operator.is_future() => Once(operator.distances()),
        Kind::Unary(operator, _) => Eventually(operator.distances()),
        Kind::Binary(Binary { connective: Connective::Since(window), .. }) => Eventually(Window { near: 0, ..*window }),
        Kind::Binary(Binary { connective: Connective::Until(window), .. }) => Once(Window { near: 0, ..*window }),
        _ => Eventually(Window::UNBOUNDED),
    }
}
