//! A temporal operator among the conjuncts of a rule.
//!
//! Its operand is read at other instants, where the rest of the rule need not hold. If it needs variables from there,
//! it gets a domain: a relation that has their values at every instant at which the operand is read.

use super::context::{Context, Supply, Timing};
use crate::compile::lower::clock::reads_clock;
use crate::compile::lower::formula::{Binary, Connective, Formula, Kind, Source, Traits, as_terms};
use crate::compile::lower::lowered::OpenDomain;
use crate::compile::lower::state::{Conjunction, Lowering, Step};
use crate::language::{Operator, Variable};

use crate::compile::lower::hoist::Hoister;
use crate::compile::lower::traits::Risk;

use crate::compile::normal::Definition;
use crate::data::Window;
use crate::diagnostic::Result;

impl Lowering<'_> {
    pub fn operator(&mut self, formula: &Formula, rule: &Conjunction) -> Result<Step> {
        let (about, risk) = (formula.free(), self.risk(formula));
        // A literal that is copied away from its own guards may fail where the rule would not. So a context takes a
        // risky one without need only to guard against something worse.
        let tolerance = if risk == Risk::Grave { Risk::Slight } else { Risk::None };
        let shifted = Timing::Shifted { by: opposite(formula), operand_is_unsettled: self.traits(formula).unsettled };
        let cheapest =
            |supplies: &[Supply]| self.cheapest(rule, about, supplies, |bound| self.is_ready(formula, bound));
        let mut domain = match risk {
            Risk::None if self.is_self_sufficient(formula) => Some(Context::default()),
            Risk::Grave if self.is_self_sufficient(formula) => cheapest(&[shifted.up_to(tolerance)]),
            _ => cheapest(&[Timing::Rigid.up_to(tolerance)]),
        };
        // More columns are cheaper than a timed domain. But a column for the instant never repeats, and without a guard
        // it costs at every instant.
        let widened = domain.is_none().then(|| self.widened(formula)).flatten();
        let is_dear = |it: &Formula| self.has_ticking_operator(it) || reads_clock(it) && self.may_open_domain();
        if let Some(widened) = widened.as_ref().filter(|it| !is_dear(it)) {
            return Ok(Step::Rewritten(widened.clone()));
        }
        let dearer = [shifted.up_to(tolerance), Timing::Rigid.up_to(Risk::Grave), shifted.up_to(Risk::Grave)];
        domain = domain.or_else(|| cheapest(&dearer));
        let over = |this: &mut Self, domain: &[Formula]| this.supplied(formula, domain, rule);
        match domain {
            Some(domain) => over(self, &domain.pieces).map(Step::Literal),
            None if self.may_open_domain() => self.over_open_context(rule, about, over).map(Step::Literal),
            None => widened.map_or_else(|| self.dated(formula), Ok).map(Step::Rewritten),
        }
    }

    /// The atom that `reader` makes of an open domain for what the whole rule says about the variables.
    pub(super) fn over_open_context(
        &mut self,
        rule: &Conjunction,
        about: &[Variable],
        reader: impl FnOnce(&mut Self, &[Formula]) -> Result<Formula>,
    ) -> Result<Formula> {
        self.over_open_domain(&self.supply(rule, about, Timing::Whole.up_to(Risk::Grave)).pieces, reader)
    }

    /// The atom that `reader` makes, given a rigid atom in place of each formula that is `asked`.
    pub fn over_open_domain(
        &mut self,
        asked: &[Formula],
        reader: impl FnOnce(&mut Self, &[Formula]) -> Result<Formula>,
    ) -> Result<Formula> {
        let stand_in = |piece: &Formula| {
            let values = self.add_relation(piece.free().len(), Definition::input(false));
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
        let widened = Hoister { lowering: self, guarded: false, widen: true }.hoist(formula);
        (!self.has_needy_operator(&widened)).then_some(widened)
    }

    pub fn has_needy_operator(&self, formula: &Formula) -> bool {
        if formula.is_temporal() {
            return !self.is_self_sufficient(formula);
        }
        formula.operands().into_iter().any(|operand| self.has_needy_operator(operand))
    }

    fn supplied(&mut self, formula: &Formula, domain: &[Formula], rule: &Conjunction) -> Result<Formula> {
        let seeds = self.seeds(formula, rule, formula.free());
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
