//! Builds the nodes of one stratum: its T_P operator.

use std::collections::{BTreeMap, HashMap};

use super::builder::{Builder, Entry};
use super::clock::{clock_range, ticks};
use super::describe::unlinked;
use super::placement::{self, Spread};
use super::rule::Setting;
use super::shape::{Block, Stratum, is_window};
use super::{Item, Kernel, NodeId, OnFault, Operation, Pipeline, Route, Step, UnitId};
use crate::compile::normal::{Definition, Literal, RelationId, Rule};
use crate::diagnostic::{Diagnostic, Result};
use crate::language::{Operator, Term, Variable};

/// Where a relation is computed.
struct Place {
    /// The unit that collects its rows.
    home: UnitId,
    /// How its rows, and those of an operator's operand, get there.
    route: Route,
    rules: Vec<(UnitId, Spread)>,
}

/// The heads of the loop being built, each with its kernel.
type Heads = HashMap<RelationId, NodeId>;

/// A unit that several strata share.
pub(super) struct OpenUnit {
    unit: UnitId,
    /// See [`Builder::is_idle_without_input`].
    is_idle: bool,
}

/// Each step looks at every scheduled node of its unit, so a unit takes in no more strata once it has this many.
const LARGEST_SHARED_UNIT: usize = 48;

struct Layout<'a> {
    stratum: &'a Stratum,
    number: usize,
    places: BTreeMap<RelationId, Place>,
}

impl Builder<'_> {
    pub fn stratum(&mut self, stratum: &Stratum) -> Result<()> {
        let mut layout = Layout { stratum, number: self.new_stratum(), places: BTreeMap::new() };
        let first_unit = self.plan.units.len();
        self.passes_events = !self.plan.revisable && !stratum.recursive;
        self.place(&mut layout);
        let is_constant = self.shapes[stratum.members[0]].constant;
        self.plan.units[first_unit..].iter_mut().for_each(|unit| unit.is_constant = is_constant);
        for (&id, place) in &layout.places {
            self.charge_to(id, &self.shapes.program.relation(id).span);
            let width = self.shapes.program.relation(id).arity + usize::from(self.shapes.may_fault(id));
            let outlet = self.node(Operation::Tap, width, place.home);
            self.outlets.insert(id, outlet);
        }
        stratum.blocks.iter().try_for_each(|block| self.block(block, &layout))
    }

    /// The node that gives a relation to a reader that has no way to put off its faults.
    pub fn outlet(&mut self, id: RelationId) -> NodeId {
        let (outlet, relation) = (self.outlets[&id], self.shapes.program.relation(id));
        if !self.shapes.may_fault(id) {
            return outlet;
        }
        let steps = vec![Step::TakeFault(Variable(relation.arity))];
        let projection = Pipeline::projection(relation.arity + 1, 0..relation.arity);
        self.pipeline(outlet, Pipeline { steps, on_fault: OnFault::Raise, ..projection })
    }

    fn rules_of(&self, id: RelationId) -> Vec<Rule> {
        let relation = self.shapes.program.relation(id);
        match &relation.definition {
            Definition::Rules(rules) => rules.clone(),
            // A shift is a copy whose operand arrives late, and the head of its loop picks the values that improve.
            Definition::Temporal(Operator::First | Operator::Prev(_) | Operator::Next(_), of)
            | Definition::Improving { of, .. } => {
                let (head, row) = (relation.columns(), self.shapes.program.relation(*of).columns());
                vec![Rule::unnamed(head, vec![Literal::Atom(*of, row)], &relation.span)]
            }
            _ => Vec::new(),
        }
    }

    fn place(&mut self, layout: &mut Layout) {
        let stratum = layout.stratum;
        let together =
            |shapes| placement::pivots(shapes, &stratum.members).is_some() || !placement::is_wide(shapes, stratum);
        if self.plan.workers == 1 || (stratum.recursive && together(self.shapes)) {
            return self.place_together(&stratum.members, layout);
        }
        let first_unit = self.plan.units.len();
        let constant = self.shapes[stratum.members[0]].constant;
        for block in &stratum.blocks {
            match block {
                Block::Loop { .. } if !constant => self.place_together(&block.members(), layout),
                _ => block.members().into_iter().for_each(|id| self.place_apart(id, layout)),
            }
        }
        self.plan.units[first_unit..].iter_mut().for_each(|unit| unit.eager = constant && stratum.recursive);
    }

    fn own_unit(&mut self, rule: &Rule, layout: &Layout) -> (UnitId, Spread) {
        (self.unit(layout.number, layout.stratum.end), placement::spread(self.shapes, rule))
    }

    /// The unit for a stratum that stays together. On one worker the strata that change share units, since passing a
    /// row or two from unit to unit at every step costs more than working on them.
    fn home(&mut self, layout: &Layout) -> UnitId {
        let (Stratum { members, end, .. }, is_idle) = (layout.stratum, self.is_idle_without_input(layout.stratum));
        if self.plan.workers > 1 || self.plan.revisable || self.shapes[members[0]].constant {
            return self.unit(layout.number, *end);
        }
        // One that starts late is sent only the sum of what came before, if it has a unit of its own.
        let mut rules = members.iter().flat_map(|&id| self.shapes.definition(id).rules());
        let starts_late = rules.any(|rule| clock_range(rule, self.store).start > 0);
        if let Some(open) = self.open_unit.as_mut().filter(|_| !starts_late) {
            let unit = &mut self.plan.units[open.unit.0];
            let fits = (is_idle || *end >= unit.end) && (open.is_idle || *end <= unit.end);
            if fits && unit.schedule.len() < LARGEST_SHARED_UNIT {
                (unit.end, open.is_idle) = (unit.end.max(*end), open.is_idle && is_idle);
                return open.unit;
            }
        }
        let unit = self.unit(layout.number, *end);
        self.open_unit = Some(OpenUnit { unit, is_idle });
        unit
    }

    /// Whether the stratum works only on what it is sent, so that running it past its end costs little.
    fn is_idle_without_input(&self, stratum: &Stratum) -> bool {
        let is_idle = |&id: &RelationId| match self.shapes.definition(id) {
            Definition::Rules(rules) => !rules.iter().any(|rule| ticks(rule, self.store)),
            Definition::Frame { asked, .. } => asked.is_some_and(|asked| self.shapes.estimates[asked].is_momentary()),
            other => !matches!(other, Definition::Choice(_)),
        };
        !stratum.recursive && stratum.members.iter().all(is_idle)
    }

    /// Puts relations in one unit, divided by their pivot or else on one worker.
    fn place_together(&mut self, members: &[RelationId], layout: &mut Layout) {
        let shared = self.plan.workers > 1;
        let pivots = placement::pivots(self.shapes, members).filter(|_| shared);
        // Rules that read no member go first, into units of their own, where all workers share them.
        let mut outside = HashMap::new();
        for &id in members.iter().filter(|_| shared) {
            for (position, rule) in self.rules_of(id).iter().enumerate() {
                if !placement::reads_any(rule, |read| members.contains(&read)) {
                    outside.insert((id, position), self.own_unit(rule, layout));
                }
            }
        }
        let home = self.home(layout);
        for &id in members {
            let column = pivots.as_ref().map(|pivots| pivots[&id]);
            let inside = |rule: &Rule| match column.map(|column| &rule.head[column]) {
                Some(Term::Variable(pivot)) => (home, Spread::Pivot(*pivot)),
                _ => (home, Spread::Single),
            };
            let rules = self.rules_of(id);
            let rules = (0..).zip(&rules).map(|(at, rule)| outside.remove(&(id, at)).unwrap_or_else(|| inside(rule)));
            let route = column.map_or(Route::First, |column| Route::By(vec![column]));
            layout.places.insert(id, Place { home, route, rules: rules.collect() });
        }
    }

    /// Gives each rule a unit, and the relation one more.
    fn place_apart(&mut self, id: RelationId, layout: &mut Layout) {
        let rules = self.rules_of(id).iter().map(|rule| self.own_unit(rule, layout)).collect();
        let arity = self.shapes.program.relation(id).arity;
        let route = match self.shapes.definition(id) {
            Definition::Latch { key, .. } => Route::By((0..key.len()).collect()),
            Definition::Aggregate { .. }
            | Definition::Frame { .. }
            | Definition::Until { .. }
            | Definition::Ranged { .. } => Route::By((0..self.shapes.program.key_width(id)).collect()),
            Definition::Choice(_) => Route::First,
            other if self.shapes[id].deduplicated || is_window(other) => Route::By((0..arity).collect()),
            _ => Route::Stay,
        };
        layout.places.insert(id, Place { home: self.unit(layout.number, layout.stratum.end), route, rules });
    }

    fn block(&mut self, block: &Block, layout: &Layout) -> Result<()> {
        let (members, inner) = match block {
            Block::Once(id) => {
                let mut rows = self.derive(*id, &Heads::new(), layout)?;
                if self.shapes[*id].deduplicated {
                    rows = self.distinct(rows, self.shapes[*id].constant);
                }
                self.link(rows, self.outlets[id]);
                return Ok(());
            }
            Block::Loop { heads, inner } => (heads, inner),
        };
        let unit = layout.places[&members[0]].home;
        let before = self.plan.units[unit.0].schedule.len();
        let heads: Heads = members.iter().map(|&id| (id, self.head(id, layout))).collect();
        inner.iter().try_for_each(|block| self.block(block, layout))?;
        for &id in members {
            self.ensure_monotone(id, &heads)?;
            let rows = self.derive(id, &heads, layout)?;
            self.link(rows, heads[&id]);
        }
        if self.plan.units[unit.0].eager {
            for id in members {
                self.plan.units[layout.places[id].home.0].schedule.push(Item::Run(heads[id]));
            }
        } else {
            let builds_values = placement::builds_values(self.shapes, &block.members());
            let schedule = &mut self.plan.units[unit.0].schedule;
            let body = schedule.split_off(before);
            schedule.push(Item::Loop { heads: members.iter().map(|id| heads[id]).collect(), body, builds_values });
        }
        Ok(())
    }

    fn head(&mut self, id: RelationId, layout: &Layout) -> NodeId {
        let relation = self.shapes.program.relation(id);
        let ranked = !self.shapes[id].constant;
        self.charge_to(id, &relation.span);
        let kernel = Operation::Kernel(match relation.definition {
            Definition::Improving { reduction, .. } if ranked => Kernel::Improve(reduction),
            Definition::Improving { reduction, .. } => Kernel::Best(reduction),
            _ if ranked => Kernel::Rank { keeps_ranks: !self.plan.revisable },
            _ => Kernel::Accumulate,
        });
        let head = self.node(kernel, relation.arity + usize::from(ranked), layout.places[&id].home);
        let rows = self.pipeline(head, Pipeline::projection(self.width(head), 0..relation.arity));
        self.link(rows, self.outlets[&id]);
        head
    }

    /// A loop that is not monotone has no least fixed point, and iterating it would give a wrong answer in silence.
    fn ensure_monotone(&self, id: RelationId, heads: &Heads) -> Result<()> {
        let negates = |literal: &Literal| matches!(literal, Literal::Not(read, _) if heads.contains_key(read) && self.shapes.slack(id, *read) == 0);
        let relation = self.shapes.program.relation(id);
        let rules = self.rules_of(id);
        if rules.is_empty() || rules.iter().flat_map(|rule| &rule.body).any(negates) {
            let cause = format!("`{}` depends on itself through negation or an aggregate", relation.owner);
            return Err(Diagnostic::fault(cause).at(&relation.span).into());
        }
        Ok(())
    }

    /// A node in the relation's home that gives its rows, perhaps with duplicates.
    fn derive(&mut self, id: RelationId, heads: &Heads, layout: &Layout) -> Result<NodeId> {
        let (relation, place) = (self.shapes.program.relation(id), &layout.places[&id]);
        let entry = Entry { unit: place.home, route: place.route.clone(), delay: 0 };
        self.charge_to(id, &relation.span);
        match &relation.definition {
            Definition::Input { .. } => {
                let (rows, channel) = self.inlet(place.home, relation.arity, entry.route);
                self.plan.inputs.push((id, channel));
                Ok(rows)
            }
            Definition::Facts(table) => {
                let (rows, channel) = self.inlet(place.home, relation.arity, entry.route);
                self.plan.facts.push((channel, table.clone().into()));
                Ok(rows)
            }
            Definition::Aggregate { reduction, of } => {
                let columns = relation.arity - usize::from(!reduction.reads_values());
                let rows = self.outlet(*of);
                let rows = self.pipeline(rows, Pipeline::projection(self.width(rows), 0..columns));
                let rows = self.enter(rows, Entry { delay: self.shapes.slack(id, *of), ..entry });
                let kernel = Kernel::Aggregate { reduction: *reduction, only_grows: self.shapes[id].constant };
                Ok(self.then(rows, Operation::Kernel(kernel), self.width(self.outlets[&id])))
            }
            Definition::Choice(of) => {
                let rows = self.enter(self.outlets[of], Entry { delay: self.shapes.slack(id, *of), ..entry });
                Ok(self.then(rows, Operation::Kernel(Kernel::Choice), self.width(self.outlets[&id])))
            }
            Definition::Frame { .. } => Ok(self.frame(id, &entry)),
            Definition::Latch { .. } => Ok(self.latch(id, &entry)),
            Definition::Ranged { .. } => Ok(self.ranged(id, &entry)),
            definition if is_window(definition) => Ok(self.window(id, entry, layout.stratum.recursive)),
            _ => {
                let ranked = heads.contains_key(&id) && !self.shapes[id].constant;
                let union = self.node(Operation::Tap, relation.arity + usize::from(ranked), place.home);
                for (rule, &(unit, spread)) in self.rules_of(id).iter().zip(&place.rules) {
                    self.charge_to(id, &rule.span);
                    self.plan.sites[self.site].unlinked = unlinked(rule);
                    let ranks = ranked.then_some(heads);
                    let mut rows = self.rule(rule, &Setting { id, unit, spread, stratum: layout.stratum, ranks })?;
                    let is_member =
                        |literal: &&Literal| literal.relation().is_some_and(|read| heads.contains_key(&read));
                    if self.plan.units[unit.0].eager && rule.body.iter().filter(is_member).count() > 1 {
                        // It derives each row many times, and would send all the copies to other workers.
                        rows = self.distinct(rows, true);
                    }
                    let rows = self.enter(rows, entry.clone());
                    self.link(rows, union);
                }
                self.charge_to(id, &relation.span);
                Ok(union)
            }
        }
    }
}
