//! The pieces from which a plan is put together: nodes, units, and the connections between them.

use std::collections::HashMap;

use super::rule::View;
use super::shape::Shapes;
use super::stratum::OpenUnit;
use super::{Channel, Destination, Item, Kernel, Node, NodeId, Operation, Pipeline, Plan, Route, Site, Unit, UnitId};
use crate::compile::normal::RelationId;
use crate::data::{FOREVER, Instant, Instants, Interval, Store, Table};
use crate::diagnostic::Span;

/// The way from a node into a unit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Entry {
    pub unit: UnitId,
    /// Ignored if the node is in the unit already, where the placement ensures that rows are on the right worker.
    pub route: Route,
    pub delay: u64,
}

pub(super) struct Builder<'a> {
    pub shapes: &'a Shapes<'a>,
    pub store: &'a Store,
    pub plan: Plan,
    /// The node that gives each relation.
    pub outlets: HashMap<RelationId, NodeId>,
    /// The indexes built so far. Lookups belong to no one unit.
    pub indexes: HashMap<(View, Option<UnitId>), NodeId>,
    /// The site that new nodes are charged to.
    pub site: usize,
    /// Their [`Node::estimate`] and [`Node::passes_events`].
    pub estimate: f64,
    pub passes_events: bool,
    strata: usize,
    /// The latest unit that a stratum has to itself and that later ones may join.
    pub open_unit: Option<OpenUnit>,
}

impl<'a> Builder<'a> {
    pub fn new(shapes: &'a Shapes<'a>, store: &'a Store, workers: usize) -> Self {
        let plan = Plan {
            workers,
            revisable: shapes.revisable,
            nodes: Vec::new(),
            units: Vec::new(),
            unit_order: Vec::new(),
            channels: Vec::new(),
            sites: Vec::new(),
            inputs: Vec::new(),
            facts: Vec::new(),
            answers: Vec::new(),
            clock_ranges_end: 0,
        };
        Self {
            shapes,
            store,
            plan,
            outlets: HashMap::new(),
            indexes: HashMap::new(),
            site: 0,
            estimate: 0.0,
            passes_events: false,
            strata: 0,
            open_unit: None,
        }
    }

    /// Charges the nodes that follow to a piece of a relation's source.
    pub fn charge_to(&mut self, id: RelationId, span: &Span) {
        self.site = self.add_site(id, span);
        self.expect(self.shapes.estimates[id].starts());
    }

    pub fn add_site(&mut self, id: RelationId, span: &Span) -> usize {
        let (owner, shape) = (self.shapes.program.relation(id).owner.clone(), &self.shapes[id]);
        self.plan.sites.push(Site {
            owner,
            span: span.clone(),
            rule: self.rule_behind(id, span).clone(),
            lag: shape.lag,
            needed: shape.needed.clone(),
            unlinked: None,
        });
        self.plan.sites.len() - 1
    }

    fn rule_behind<'s>(&'s self, id: RelationId, span: &'s Span) -> &'s Span {
        let program = self.shapes.program;
        let is_own = |read: &RelationId| program.relation(*read).owner == program.relation(id).owner;
        let reported =
            Some(program.relation(id).definition.reads()).filter(|_| span.text() == program.relation(id).owner);
        let Some(read) = reported.into_iter().flatten().find(is_own).map(|read| program.relation(read)) else {
            return span;
        };
        read.definition.rules().last().map_or(&read.span, |rule| &rule.span)
    }

    /// The nodes that follow are expected to give so many new rows at each instant.
    pub fn expect(&mut self, starts: f64) {
        self.estimate = starts * self.shapes.estimates.instants;
    }

    pub fn new_stratum(&mut self) -> usize {
        self.strata += 1;
        self.strata
    }

    pub fn unit(&mut self, stratum: usize, end: Instant) -> UnitId {
        self.plan.units.push(Unit {
            schedule: Vec::new(),
            stratum,
            end,
            eager: false,
            is_constant: false,
            lookups: Vec::new(),
        });
        UnitId(self.plan.units.len() - 1)
    }

    /// A unit outside every cycle, for what is complete at step 0.
    pub fn side_unit(&mut self) -> UnitId {
        let stratum = self.new_stratum();
        let unit = self.unit(stratum, 1);
        self.plan.units[unit.0].is_constant = true;
        unit
    }

    /// Adds a node that is not scheduled.
    pub fn node(&mut self, operation: Operation, width: usize, unit: UnitId) -> NodeId {
        let Self { site, estimate, passes_events, .. } = *self;
        self.plan.nodes.push(Node { operation, width, unit, targets: Vec::new(), site, estimate, passes_events });
        NodeId(self.plan.nodes.len() - 1)
    }

    pub fn link(&mut self, from: NodeId, to: NodeId) {
        debug_assert_eq!(self.plan.node(from).unit, self.plan.node(to).unit);
        self.plan.nodes[from.0].targets.push(to);
    }

    pub fn width(&self, node: NodeId) -> usize {
        self.plan.node(node).width
    }

    /// Adds a node that reads another, in the same unit.
    pub fn then(&mut self, from: NodeId, operation: Operation, width: usize) -> NodeId {
        let unit = self.plan.node(from).unit;
        let scheduled = matches!(operation, Operation::Kernel(_) | Operation::Arrange { .. });
        let node = self.node(operation, width, unit);
        self.link(from, node);
        self.plan.units[unit.0].schedule.extend(scheduled.then_some(Item::Run(node)));
        node
    }

    pub fn pipeline(&mut self, from: NodeId, pipeline: Pipeline) -> NodeId {
        let width = pipeline.output.len();
        if pipeline.is_identity() { from } else { self.then(from, Operation::Pipeline(pipeline), width) }
    }

    /// Adds a kernel whose rows are as wide as those that it reads.
    pub fn kernel(&mut self, from: NodeId, kernel: Kernel) -> NodeId {
        self.then(from, Operation::Kernel(kernel), self.width(from))
    }

    pub fn distinct(&mut self, from: NodeId, only_grows: bool) -> NodeId {
        self.kernel(from, if only_grows { Kernel::Accumulate } else { Kernel::Distinct })
    }

    pub fn clip(&mut self, from: NodeId, steps: Interval) -> NodeId {
        self.name_step(if steps.end == FOREVER { steps.start } else { steps.end });
        if steps == Interval::ALWAYS { from } else { self.kernel(from, Kernel::Clip(steps)) }
    }

    /// Records that the program treats the steps before this one specially.
    pub fn name_step(&mut self, step: Instant) {
        self.plan.clock_ranges_end = self.plan.clock_ranges_end.max(step);
    }

    fn channel(&mut self, from: Option<UnitId>, to: Destination, width: usize, route: Route, delay: u64) -> usize {
        let route = if self.plan.workers == 1 { Route::Stay } else { route };
        self.plan.channels.push(Channel { from, to, route, width, delay });
        self.plan.channels.len() - 1
    }

    fn export(&mut self, from: NodeId, to: Destination, route: Route, delay: u64) {
        let channel = self.channel(Some(self.plan.node(from).unit), to, self.width(from), route, delay);
        self.then(from, Operation::Export(channel), 0);
    }

    /// A node in the entry's unit that gives the rows of `from`.
    pub fn enter(&mut self, from: NodeId, entry: Entry) -> NodeId {
        if self.plan.node(from).unit != entry.unit {
            let import = self.node(Operation::Import, self.width(from), entry.unit);
            self.plan.nodes[import.0].estimate = self.plan.node(from).estimate;
            self.export(from, Destination::Import(import), entry.route, entry.delay);
            import
        } else if entry.delay > 0 {
            self.kernel(from, Kernel::Delay(entry.delay))
        } else {
            from
        }
    }

    /// A node that gives facts from outside, and the channel that takes them.
    pub fn inlet(&mut self, unit: UnitId, width: usize, route: Route) -> (NodeId, usize) {
        let import = self.node(Operation::Import, width, unit);
        (import, self.channel(None, Destination::Import(import), width, route, 0))
    }

    /// A node that gives the empty row once, to drive a rule that has no atom.
    pub fn truth(&mut self, unit: UnitId) -> NodeId {
        let (node, channel) = self.inlet(unit, 0, Route::First);
        let mut table = Table::new(0);
        table.push(&[], Interval::ALWAYS);
        self.plan.facts.push((channel, table.into()));
        node
    }

    pub fn finish(mut self, wanted: &[(RelationId, Instants)], results: Route) -> Plan {
        for (position, &(id, _)) in wanted.iter().enumerate() {
            self.charge_to(id, &self.shapes.program.relation(id).span);
            let mut outlet = self.outlet(id);
            if !self.plan.revisable && !self.shapes[id].constant {
                outlet = self.kernel(outlet, Kernel::Expire);
            }
            self.export(outlet, Destination::Answer(position), results.clone(), 0);
            self.plan.answers.push((id, self.width(outlet), self.shapes[id].lag));
        }
        for unit in 0..self.plan.units.len() {
            self.channel(Some(UnitId(unit)), Destination::Faults, 1, results.clone(), 0);
        }
        self.plan.finished()
    }
}
