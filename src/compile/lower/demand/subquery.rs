//! Negations, aggregates and disjunctions: questions about the same instant, which a relation of their own answers.
//!
//! One that needs its context reads a demand, which is a relation of the bindings that it is asked about.

use super::context::{Context, Supply, Timing};
use crate::compile::lower::clock::is_bare_clock;
use crate::compile::lower::state::{Conjunction, Lowering, Step, Subquery};

use crate::compile::lower::finish::readers_of;
use crate::compile::lower::formula::{Aggregate, Formula, Kind, Source, as_terms, integer};
use crate::compile::lower::traits::Risk;
use crate::compile::normal::RelationId;
use crate::diagnostic::Result;
use crate::language::{Term, Variable};

/// The atoms that bring a context into a subquery.
struct Demand {
    atoms: Formula,
    /// Those of their relations that may depend on the rule. Nothing else reads them.
    recursive: Vec<RelationId>,
}

impl Lowering<'_> {
    pub fn negation(&mut self, operand: &Formula, rule: &Conjunction) -> Result<Step> {
        let context = self.subquery_context(operand, operand.free(), rule);
        let demand = self.demand(operand, operand.free(), context, rule)?;
        let answer = self.atom_for(&Formula::and([demand.atoms.clone(), operand.clone()]))?;
        self.note_subquery(demand, &answer);
        Ok(Step::Literal(answer.negated()))
    }

    pub fn disjunction(&mut self, formula: &Formula, rule: &Conjunction) -> Result<Formula> {
        let context = self.subquery_context(formula, formula.free(), rule);
        let demand = self.demand(formula, formula.free(), context, rule)?;
        let guards = self.waiting_guards(rule, formula, formula.free());
        if demand.atoms.is_true() && guards.is_true() {
            return self.atom_for(formula);
        }
        self.atom_for(&formula.map(|branch| Formula::and([demand.atoms.clone(), guards.clone(), branch.clone()])))
    }

    pub fn aggregate(&mut self, aggregate: &Aggregate, rule: &Conjunction) -> Result<Step> {
        let (group, result) = (aggregate.group(), &aggregate.result);
        let may_be_zero = aggregate.counts_nothing() && !Formula::equal(result.clone(), integer(0)).is_false();
        let whole = Formula::verbatim(Kind::Aggregate(Aggregate { inhabited: true, ..aggregate.clone() }));
        let mut context = self.subquery_context(&whole, &group, rule);
        if may_be_zero && self.is_recursive(&Formula::and(self.seeds(&whole, rule, &group).pieces)) {
            context = self.supply(rule, &group, Timing::Whole.with_guards(Risk::Grave));
        }
        let demand = self.demand(&whole, &group, context, rule)?;

        let body = Formula::and([demand.atoms.clone(), aggregate.body.clone()]);
        let rows = self.relation_for(&[as_terms(&group), aggregate.tuple.clone()].concat(), &body)?;
        let source = Source::Relation(self.reduced(aggregate.reduction, rows, group.len() + 1), self.traits(&body));
        let value = self.variables.fresh();
        let reduced =
            |result: &Term| Formula::atom(source, as_terms(&group).into_iter().chain([result.clone()]).collect());
        if !may_be_zero {
            self.note_subquery(demand, &reduced(result));
            return Ok(Step::Rewritten(reduced(result)));
        }
        let inhabited = self.atom_for(&reduced(&Term::Variable(value)).hiding(&[value]))?;
        let total = |result: &Term, asked: &Formula| {
            let zero = [asked.clone(), Formula::equal(result.clone(), integer(0)), inhabited.negated()];
            Formula::or([reduced(result), Formula::and(zero)])
        };
        if demand.recursive.is_empty() {
            // An aggregate that may fail must be read by the rule itself, whose other literals decide if that counts.
            let groups = self
                .groups_beside_other_totals(&group, rule)
                .filter(|_| !aggregate.reduction.reads_values() || self.is_unguarded(rule));
            let Some(groups) = groups else {
                return Ok(Step::Rewritten(total(result, &Formula::and([]))));
            };
            let total = self.atom_for(&Formula::and([groups, total(&Term::Variable(value), &Formula::and([]))]))?;
            self.totals.extend(total.relation());
            return Ok(Step::Rewritten(
                total.substitute(&mut |v| if v == value { result.clone() } else { Term::Variable(v) }),
            ));
        }
        // A group is known to be empty only once it has been asked about, so the zeros belong to the subquery too.
        let total = self.atom_for(&total(&Term::Variable(value), &demand.atoms))?;
        self.note_subquery(demand, &total);
        Ok(Step::Rewritten(total.substitute(&mut |v| if v == value { result.clone() } else { Term::Variable(v) })))
    }

    /// The groups that the rule asks about, if it has several aggregates that may be 0. Each is a result or a 0, and a
    /// rule for each combination would be exponential. So each gets a relation of its own, over these groups.
    fn groups_beside_other_totals(&self, group: &[Variable], rule: &Conjunction) -> Option<Formula> {
        let is_total = |literal: &Formula| literal.relation().is_some_and(|relation| self.totals.contains(&relation));
        let will_be_total = |part: &Formula| matches!(part.kind(), Kind::Aggregate(other) if other.counts_nothing());
        (rule.placed.iter().any(is_total) || rule.pending.iter().any(will_be_total)).then_some(())?;
        let admits =
            |literal: &Formula| !is_total(literal) && !self.is_recursive(literal) && self.risk(literal) == Risk::None;
        let Context { pieces, bound } = self.context(rule, group, false, admits);
        (pieces.len() <= 1 && group.iter().all(|variable| bound.contains(variable))).then(|| Formula::and(pieces))
    }

    /// Whether the rule is nothing but one atom and aggregates.
    fn is_unguarded(&self, rule: &Conjunction) -> bool {
        let is_total = |literal: &&Formula| literal.relation().is_some_and(|relation| self.totals.contains(&relation));
        let is_aggregate = |part: &&Formula| matches!(part.kind(), Kind::Aggregate(_));
        rule.placed.iter().chain(&rule.pending).filter(|part| !is_total(part) && !is_aggregate(part)).count() <= 1
    }

    /// The smallest context that suffices, and guards what needs it. One that depends on the rule comes last.
    fn subquery_context(&self, formula: &Formula, about: &[Variable], rule: &Conjunction) -> Context {
        let (risk, is_self_sufficient) = (self.risk(formula), self.is_self_sufficient(formula));
        let present = [Timing::Present.up_to(Risk::None), Timing::Present.up_to(Risk::Slight)];
        let supplies: &[Supply] = match (risk, is_self_sufficient) {
            (Risk::Grave, _) => &[],
            (_, true) if self.is_streaming() && is_bare_clock(formula) => &[Timing::Present.with_guards(Risk::None)],
            (Risk::None, true) => return Context::default(),
            // An operator inside can use a rigid context at any instant.
            (_, false) if self.reads_other_instants(formula) => {
                &[Timing::RigidAndIndependent.up_to(Risk::None), present[0], present[1]]
            }
            _ => &present,
        };
        let cheapest = self.cheapest(rule, about, supplies, |bound| self.is_ready(formula, bound));
        cheapest.unwrap_or_else(|| self.supply(rule, about, Timing::Whole.with_guards(Risk::Grave)))
    }

    fn demand(&mut self, asked: &Formula, about: &[Variable], context: Context, rule: &Conjunction) -> Result<Demand> {
        let seeds = self.seeds(asked, rule, about);
        let mut pieces = context.pieces;
        if self.reads_other_instants(asked) && !self.is_self_sufficient(asked) {
            // Kept apart from the timed literals, the rigid ones can be used at those instants too.
            let rigid = self.supply(rule, about, Timing::Rigid.up_to(Risk::None)).pieces;
            pieces.retain(|piece| !rigid.contains(piece));
            pieces.extend(rigid);
        }
        let others = pieces.iter().filter(|piece| !seeds.pieces.contains(piece));
        let (mut atoms, mut recursive) = (Vec::new(), Vec::new());
        for (piece, seed) in seeds.pieces.iter().map(|piece| (piece, true)).chain(others.map(|piece| (piece, false))) {
            let (mut traits, columns) = (self.traits(piece), as_terms(piece.free()));
            traits.seed = seed;
            let relation = if traits.recursive {
                let relation = self.unshared_relation_for(&columns, piece)?;
                self.demands.push(relation);
                recursive.push(relation);
                relation
            } else {
                self.relation_for(&columns, piece)?
            };
            atoms.push(Formula::atom(Source::Relation(relation, traits), columns));
        }
        Ok(Demand { atoms: Formula::and(atoms), recursive })
    }

    fn reads_other_instants(&self, formula: &Formula) -> bool {
        let group = |part: &Formula| self.predicate(part.predicate()?).group;
        formula.any(&|part| part.is_temporal() || group(part).is_some_and(|group| group.through_time))
    }

    fn note_subquery(&mut self, demand: Demand, answer: &Formula) {
        if let Some(answer) = answer.relation().filter(|_| !demand.recursive.is_empty()) {
            let members = readers_of(&self.program, demand.recursive.clone(), demand.recursive[0]);
            self.subqueries.push(Subquery { demands: demand.recursive, answer, members });
        }
    }
}
