//! From a body to rules. Its conjuncts are placed one at a time, each as one literal, and those placed so far are the
//! context from which a later one may take its variables and its guards.

use super::formula::{Formula, Kind, Source};
use super::hoist::Hoister;
use super::state::{Conjunction, Lowering, Step, with_stack};
use super::traits::Risk;
use crate::compile::normal::Rule;
use crate::diagnostic::{Diagnostic, Result};
use crate::language::{Term, Variable};

/// How many rules the disjunctions of one body may multiply into, before they become relations instead.
const MOST_VARIANTS: usize = 16;

/// Of the conjuncts that are ready, those that gain most from a large context go last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Plain,
    /// An atom that the constants of a goal narrow down, with the number of arguments that they leave open.
    Directed(usize),
    Undirected,
    Subquery,
    Alternatives,
    RiskyLiteral,
    RiskySubquery,
    /// With the number of arguments that are not given.
    Call(usize),
    /// An atom that may have no end unless it is directed.
    Growing,
}

impl Lowering<'_> {
    pub fn rules(&mut self, head: &[Term], body: &Formula) -> Result<Vec<Rule>> {
        with_stack(|| {
            let mut start = Conjunction::default();
            self.admit(&mut start, &self.with_inhabited_aggregates(head, body));
            let mut rules = Vec::new();
            self.complete(head, start, MOST_VARIANTS, &mut rules)?;
            Ok(rules)
        })
    }

    fn complete(&mut self, head: &[Term], mut rule: Conjunction, variants: usize, rules: &mut Vec<Rule>) -> Result<()> {
        while !rule.pending.is_empty() {
            let ready = self.next_ready(&rule);
            let position = ready.map_or_else(|| self.next_to_force(&rule), Ok)?;
            let conjunct = rule.pending.remove(position);
            if let Kind::Or(branches) = conjunct.kind()
                && (ready.is_none() || self.is_worth_distributing(&conjunct, &rule, variants))
            {
                let variants = if rule.pending.is_empty() { variants } else { variants / branches.len().max(1) };
                return branches.iter().try_for_each(|branch| {
                    let mut variant = rule.clone();
                    self.admit(&mut variant, branch);
                    with_stack(|| self.complete(head, variant, variants, rules))
                });
            }
            let step = if ready.is_some() { self.place(&conjunct, &rule)? } else { self.force(&conjunct)? };
            match step {
                Step::Rewritten(formula) => self.admit(&mut rule, &formula),
                Step::Gathered { placed, conjunct } => {
                    rule.bound.extend(placed.free());
                    rule.placed = vec![placed];
                    rule.pending.insert(position, conjunct);
                }
                Step::Literal(literal) => {
                    rule.bound.extend(conjunct.free());
                    rule.placed.push(literal);
                }
            }
        }
        if let Some(variable) = head.iter().flat_map(Term::variables).find(|variable| !rule.bound.contains(variable)) {
            return Err(self.unbound(variable).into());
        }
        let literals = self.with_clock_apart(head, rule.placed)?;
        rules.push(self.rule(head, &literals));
        Ok(())
    }

    /// Whether to make a rule for each alternative. With nothing pending, that multiplies nothing.
    fn is_worth_distributing(&self, disjunction: &Formula, rule: &Conjunction, variants: usize) -> bool {
        let is_whole_body = rule.placed.is_empty() && rule.pending.is_empty();
        let is_cheap = rule.pending.is_empty() || disjunction.alternatives().len() <= variants;
        is_whole_body || is_cheap && !self.stands_alone(disjunction)
    }

    fn admit(&self, rule: &mut Conjunction, formula: &Formula) {
        let mut parts = self.variables.open(formula).parts;
        self.make_clocks_tests(&mut parts, rule);
        let guarded = parts.len() + rule.placed.len() + rule.pending.len() > 1;
        let hoister = Hoister { lowering: self, guarded, widen: false };
        for part in parts {
            let part = if self.is_plain_literal(&part) { part } else { hoister.hoist(&part) };
            rule.pending.extend(self.variables.open(&part).parts);
        }
    }

    /// Whether the formula has nothing to gain from a context.
    pub fn stands_alone(&self, formula: &Formula) -> bool {
        !formula.is_false()
            && self.risk(formula) == Risk::None
            && !self.has_directable(formula)
            && !formula.any(&|part| self.framed(part).is_some())
            && self.is_self_sufficient(formula)
    }

    fn next_ready(&self, rule: &Conjunction) -> Option<usize> {
        let mut best = None;
        for (position, conjunct) in rule.pending.iter().enumerate() {
            if self.is_ready(conjunct, &rule.bound) {
                match self.turn(conjunct, rule) {
                    Turn::Plain => return Some(position),
                    turn => best = Some(best.unwrap_or((turn, position)).min((turn, position))),
                }
            }
        }
        best.map(|(_, position)| position)
    }

    fn turn(&self, conjunct: &Formula, rule: &Conjunction) -> Turn {
        let open = |given: &[bool]| given.iter().filter(|given| !**given).count();
        let is_risky = self.risk(conjunct) == Risk::Grave;
        match conjunct.kind() {
            Kind::Atom(_, arguments) if self.is_call(conjunct) => {
                Turn::Call(arguments.iter().filter(|term| !term.is_ground(&rule.bound)).count())
            }
            Kind::Atom(Source::Predicate(id), arguments) if self.can_direct(conjunct) => {
                match self.directed_arguments(*id, arguments, &self.seeded(rule).bound) {
                    given if given.contains(&true) => Turn::Directed(open(&given)),
                    _ if self.predicate(*id).growing => Turn::Growing,
                    _ => Turn::Undirected,
                }
            }
            _ if self.is_plain_literal(conjunct) && is_risky => Turn::RiskyLiteral,
            _ if self.is_plain_literal(conjunct) || conjunct.is_false() || self.stands_alone(conjunct) => Turn::Plain,
            _ if self.has_call(conjunct) => {
                Turn::Call(conjunct.free().iter().filter(|v| !rule.bound.contains(v)).count())
            }
            Kind::Or(_) => Turn::Alternatives,
            _ if is_risky => Turn::RiskySubquery,
            _ => Turn::Subquery,
        }
    }

    fn place(&mut self, conjunct: &Formula, rule: &Conjunction) -> Result<Step> {
        match conjunct.kind() {
            Kind::Atom(Source::Predicate(id), arguments) if self.is_call(conjunct) => self.call(*id, arguments, rule),
            Kind::Atom(Source::Predicate(id), arguments) if self.can_direct(conjunct) => {
                self.directed(*id, arguments, rule).map(Step::Literal)
            }
            _ if self.is_plain_literal(conjunct) => Ok(Step::Literal(self.over_whole_relations(conjunct))),
            Kind::Atom(..) => self.frame_results(conjunct, rule, false).map(Step::Literal),
            Kind::Aggregate(aggregate) if self.is_frame_or_zero(aggregate, rule) => {
                let atom = aggregate.body.substitute(&mut |it| {
                    if aggregate.locals.contains(&it) { aggregate.result.clone() } else { Term::Variable(it) }
                });
                self.frame_results(&atom, rule, true).map(Step::Literal)
            }
            Kind::Not(operand) => self.negation(operand, rule),
            Kind::Aggregate(aggregate) => self.aggregate(aggregate, rule),
            Kind::Unary(..) | Kind::Binary(_) => self.operator(conjunct, rule),
            _ => self.disjunction(conjunct, rule).map(Step::Literal),
        }
    }

    /// Where all conjuncts wait for each other: one that binds something and can be taken apart.
    fn next_to_force(&self, rule: &Conjunction) -> Result<usize> {
        let can_help = |conjunct: &Formula| {
            let has_parts = conjunct.is_temporal()
                || matches!(conjunct.kind(), Kind::Or(_))
                || conjunct.operands().is_empty() && conjunct.terms().into_iter().any(Term::has_arithmetic);
            has_parts && !self.binds(conjunct, &rule.bound).is_subset(&rule.bound)
        };
        rule.pending.iter().position(can_help).ok_or_else(|| {
            let mut mentioned = Vec::new();
            rule.pending.iter().for_each(|conjunct| conjunct.visit(&mut |part| mentioned.extend(part.free())));
            mentioned.retain(|variable| !rule.bound.contains(variable));
            let named = mentioned.iter().find(|&&variable| !self.variables.name(variable).is_empty());
            self.unbound(named.copied().unwrap_or_else(|| self.variables.fresh())).into()
        })
    }

    fn force(&mut self, conjunct: &Formula) -> Result<Step> {
        if !conjunct.is_temporal() {
            return Ok(Step::Rewritten(self.variables.set_arithmetic_apart(conjunct).close()));
        }
        self.widened(conjunct).map_or_else(|| self.dated(conjunct), Ok).map(Step::Rewritten)
    }

    fn unbound(&self, variable: Variable) -> Diagnostic {
        let name = self.variables.name(variable);
        let subject = if name.is_empty() { "an argument".to_owned() } else { format!("`{name}`") };
        Diagnostic::fault(format!("{subject} has no value in this rule"))
            .at(&self.site.span)
            .hint("bind it with a positive atom, `=`, `is`, `between` or an aggregate")
    }
}
