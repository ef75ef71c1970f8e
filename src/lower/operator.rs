//! A temporal operator among the conjuncts of a rule.
//!
//! Its operand is read at other instants, where the rest of the rule need not hold. If it needs variables from there,
//! it gets a domain: a relation that has their values at every instant at which the operand is read.

use super::Lowering;
use super::conjunction::{Conjunction, Step};
use super::context::Context;
use super::formula::{Binary, Connective, Formula, Kind};
use super::loosen::Loosener;
use super::traits::Risk;
use crate::diagnostic::Result;
use crate::normal::Operator;
use crate::time::Window;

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
        if let Some(widened) = self.widened(formula) {
            return Ok(Step::Rewritten(widened));
        }
        let choices = [(Origin::Shifted, tolerance), (Origin::Rigid, Risk::Grave), (Origin::Shifted, Risk::Grave)];
        match choices.into_iter().find_map(|(origin, most)| sufficient(self, origin, most)) {
            Some(domain) => self.over_domain(formula, domain, rule),
            None => self.dated(formula).map(Step::Rewritten),
        }
    }

    /// An equivalent whose operators have more columns and need no context, if there is one.
    pub fn widened(&self, formula: &Formula) -> Option<Formula> {
        let widened = Loosener { lowering: self, guarded: false, widen: true }.loosen(formula);
        (!self.has_needy_operator(&widened)).then_some(widened)
    }

    fn has_needy_operator(&self, formula: &Formula) -> bool {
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
                Operator::Once(Window { far: None, .. }) => !traits.restless || restless_operand,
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
        let seeds = if self.has_directable(formula) { self.seeds(rule, formula.free()) } else { Context::default() };
        let mut parts = vec![self.waiting_guards(rule, formula, formula.free())];
        for piece in &seeds.pieces {
            parts.push(self.atom_for(piece)?.as_seed());
        }
        for piece in domain.pieces.iter().filter(|piece| !seeds.pieces.contains(piece)) {
            parts.push(self.atom_for(piece)?);
        }
        let within = |operand: &Formula| Formula::and(parts.iter().chain([operand]).cloned());
        let supplied = match formula.kind() {
            Kind::Binary(Binary { connective, along, anchor }) if self.is_plain_literal(along) => {
                Formula::binary(*connective, along.clone(), within(anchor))
            }
            _ => formula.map(within),
        };
        self.atom_for(&supplied).map(Step::Literal)
    }
}

/// The operator that leads from every instant that the formula reads to the one at which it is read.
fn opposite(formula: &Formula) -> Operator {
    use Operator::*;
    match formula.kind() {
        Kind::Unary(Prev(steps), _) => Eventually(Window::new(*steps, *steps)),
        Kind::Unary(Next(steps), _) => Prev(*steps),
        Kind::Unary(Once(window) | Historically(window), _) => Eventually(*window),
        Kind::Unary(Eventually(window) | Always(window), _) => Once(*window),
        Kind::Binary(Binary { connective: Connective::Since(window), .. }) => Eventually(Window { near: 0, ..*window }),
        Kind::Binary(Binary { connective: Connective::Until(window), .. }) => Once(Window { near: 0, ..*window }),
        _ => Eventually(Window::UNBOUNDED),
    }
}
