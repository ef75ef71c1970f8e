//! Joins. An operand that never changes is probed in passing. One that changes cuts the pipeline: both sides are
//! arranged, and the updates of each probe the other.

use std::collections::BTreeSet;

use super::{RuleBuilder, Source, bind_all};
use crate::compile::plan::body::{Goal, Operand};
use crate::compile::plan::bounds::Bounds;
use crate::compile::plan::builder::Entry;
use crate::compile::plan::{NodeId, OnFault, Operation, Pattern, Pipeline, Probe, Route, Step, UnitId};
use crate::language::{Bound, Function, Term, Variable};

/// Some columns of some rows of a relation, with variables numbered by appearance. Equal views share an index.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::compile::plan) struct View {
    pub source: NodeId,
    pub scan: Pipeline,
    key: usize,
    pub route: Route,
    pub delay: u64,
    /// It is searched by the first column after the key.
    ordered: bool,
}

impl RuleBuilder<'_, '_> {
    pub(super) fn join(&mut self, mut operand: Operand, positive: bool) {
        let (source, rank) = self.source_of(&mut operand, positive);
        let awaited = self.awaited();
        let computed = self.computed_keys(&operand);
        let (mut key, mut values): (Vec<_>, Vec<_>) =
            operand.variables().into_iter().partition(|it| self.bound.contains(it));
        values.retain(|variable| awaited.contains(variable) || Some(*variable) == rank);
        let has_one_unknown = values.len() == 1 && operand.variables().len() == key.len() + 1 && computed.is_empty();
        key.extend(computed.iter().map(|(variable, _)| variable));
        // An index with a history has no order.
        let may_search = positive && !(self.builder.plan.revisable && self.changes(operand.relation));
        let bounds = Bounds::find(&self.body.goals, &values, &self.bound).filter(|_| may_search);
        bounds.iter().for_each(|bounds| bounds.lead(&mut values));
        let mut view = self.view(source, &operand, &computed, &key, &values);
        let probe = |index, values: &[Variable], negate, bounds: &Option<Bounds>| {
            let range = bounds.as_ref().map(|bounds| Box::new(bounds.range.clone()));
            Step::Probe(Probe { index, key: key.clone(), values: values.to_vec(), negate, range })
        };
        let onward = |index| match positive {
            true => probe(index, &values, false, &bounds),
            false => Step::Absent { index, key: key.clone() },
        };
        if self.changes(operand.relation) {
            view.ordered = bounds.is_some();
            let (own, theirs) = (self.carried(&key), key.iter().chain(&values).copied().collect());
            let back_bounds = Bounds::find(&self.body.goals, &own[key.len()..], &theirs).filter(|_| may_search);
            // The operand takes its turn first, so that events on this side need not be kept for it.
            let right = self.arrangement(view.clone());
            let (left, columns) = self.arrange_rows(&key, back_bounds.as_ref(), &view);
            for (node, partner) in [(left, right), (right, left)] {
                if let Operation::Arrange { partners, .. } = &mut self.builder.plan.nodes[node.0].operation {
                    partners.push(partner);
                }
            }
            let back = probe(left, &columns[key.len()..], !positive, &back_bounds);
            self.sources.push(Source { node: left, input: bind_all(&columns), probe: Some(onward(right)) });
            self.sources.push(Source {
                node: right,
                input: bind_all(&[&key[..], &values].concat()),
                probe: Some(back),
            });
        } else {
            let mut lookups = vec![(self.lookup(view), key.clone())];
            if has_one_unknown && bounds.is_none() {
                lookups.extend(self.other_sources_of(values[0]));
            }
            if self.entry_delay.is_some() {
                self.enter_early(&lookups.iter().flat_map(|(_, key)| key).copied().collect());
            }
            let step =
                if lookups.len() == 1 { onward(lookups[0].0) } else { Step::Intersect { lookups, value: values[0] } };
            self.steps.push(step);
        }
        self.bound.extend(values);
        if let Some(rank) = rank {
            let later = self.rank.map(|known| Term::Apply(Function::Max, [known, rank].map(Term::Variable).into()));
            self.rank = Some(later.map_or(rank, |later| self.compute(later)));
        }
    }

    /// Binds a variable for each key that the operand's index will compute. The goals stay, to run after the join.
    fn computed_keys(&mut self, operand: &Operand) -> Vec<(Variable, Term)> {
        let found = operand.computed_keys(&self.body.goals, &self.bound).into_iter();
        let found: Vec<_> = found.map(|(term, value)| (term.clone(), value)).collect();
        let bind = |(term, value)| {
            let key = self.body.fresh();
            self.bound.insert(key);
            self.steps.push(Step::TryKeys { value, key });
            (key, term)
        };
        found.into_iter().map(bind).collect()
    }

    /// Takes out the constant atoms whose only unbound variable is this one, as lookups with their keys.
    fn other_sources_of(&mut self, value: Variable) -> Vec<(NodeId, Vec<Variable>)> {
        let mut lookups = Vec::new();
        for position in (0..self.body.goals.len()).rev() {
            let Goal::Atom(operand) = self.body.goals[position].clone() else { continue };
            let (key, unbound): (Vec<_>, Vec<_>) =
                operand.variables().into_iter().partition(|it| self.bound.contains(it));
            if unbound == [value] && !self.changes(operand.relation) {
                self.body.goals.remove(position);
                let view = self.view(self.builder.outlets[&operand.relation], &operand, &[], &key, &unbound);
                lookups.push((self.lookup(view), key));
            }
        }
        lookups
    }

    /// Arranges the rows so far, and returns their columns. If they are just an atom's, the arrangement is shared,
    /// though never with the other side of the same join.
    fn arrange_rows(
        &mut self,
        key: &[Variable],
        bounds: Option<&Bounds>,
        other_side: &View,
    ) -> (NodeId, Vec<Variable>) {
        let (leading, ordered) = ([key, bounds.map_or(&[], |bounds| &bounds.columns[..1])].concat(), bounds.is_some());
        if let Some(operand) = self.driver.take().filter(|_| self.steps.is_empty() && self.entry_delay.is_some()) {
            let columns = self.carried(&leading);
            let view = self.view(self.sources[0].node, &operand, &[], key, &columns[key.len()..]);
            let view = View { route: self.route(&columns, true), ordered, ..view };
            if view != *other_side {
                (self.entry_delay, self.bound) = (None, columns.iter().copied().collect());
                self.sources.clear();
                return (self.arrangement(view), columns);
            }
        }
        let (rows, columns) = self.cut(&leading, &[]);
        let arrange =
            Operation::Arrange { key: key.len(), partners: Vec::new(), ordered, is_last: false, appends: false };
        (self.builder.then(rows, arrange, columns.len()), columns)
    }

    /// Moves into the rule's unit, where its lookups are complete and divided like its rows.
    fn enter_early(&mut self, keys: &BTreeSet<Variable>) {
        if self.entry_delay == Some(0) && self.builder.plan.node(self.sources[0].node).unit == self.setting.unit {
            self.entry_delay = None;
        } else {
            let (rows, columns) = self.cut(&Vec::from_iter(keys.iter().copied()), &[]);
            self.resume(rows, &columns);
        }
    }

    pub(super) fn view(
        &self,
        source: NodeId,
        operand: &Operand,
        computed: &[(Variable, Term)],
        key: &[Variable],
        values: &[Variable],
    ) -> View {
        let mut variables = operand.variables();
        variables.extend(computed.iter().map(|(variable, _)| variable));
        let renumber = |it: Variable| Variable(variables.iter().position(|&known| known == it).unwrap_or_default());
        let renumbered = |term: &Term| term.substitute(&mut |variable| Term::Variable(renumber(variable)));
        // Tests on the operand alone keep rows out of the index. They run again after the join, to raise their faults.
        let own: Bound = variables.iter().copied().collect();
        let filter = |goal: &Goal| match goal {
            Goal::Call { builtin, arguments, holds } if goal.is_test(&own) => Some(Step::Test {
                builtin: *builtin,
                arguments: arguments.iter().map(renumbered).collect(),
                holds: *holds,
            }),
            _ => None,
        };
        let compute =
            |(key, value): &(Variable, Term)| Step::ComputeKey { value: renumbered(value), key: renumber(*key) };
        let (columns, mut bound) = ([key, values].concat(), Bound::new());
        let scan = Pipeline {
            registers: variables.len(),
            input: operand.patterns.iter().map(|term| Pattern::new(&renumbered(term), &mut bound)).collect(),
            steps: self.body.goals.iter().filter_map(filter).chain(computed.iter().map(compute)).collect(),
            output: columns.iter().copied().map(renumber).collect(),
            on_fault: OnFault::Pass,
        };
        let delay = self.builder.shapes.slack(self.setting.id, operand.relation);
        View { source, scan, key: key.len(), route: self.route(&columns, false), delay, ordered: false }
    }

    fn scan(&mut self, view: &View, unit: UnitId) -> NodeId {
        self.builder.estimate = self.builder.plan.node(view.source).estimate;
        let rows = self.builder.pipeline(view.source, view.scan.clone());
        self.builder.enter(rows, Entry { unit, route: view.route.clone(), delay: view.delay })
    }

    fn arrangement(&mut self, view: View) -> NodeId {
        let name = (view, Some(self.setting.unit));
        if let Some(&known) = self.builder.indexes.get(&name) {
            return known;
        }
        let mut rows = self.scan(&name.0, self.setting.unit);
        if name.0.scan.output.len() < name.0.scan.registers {
            rows = self.builder.distinct(rows, self.only_grows());
        }
        let arrange = Operation::Arrange {
            key: name.0.key,
            partners: Vec::new(),
            ordered: name.0.ordered,
            is_last: false,
            appends: self.only_grows(),
        };
        let node = self.builder.then(rows, arrange, self.builder.width(rows));
        self.builder.expect(self.flow.starts());
        *self.builder.indexes.entry(name).or_insert(node)
    }

    fn lookup(&mut self, view: View) -> NodeId {
        let name = (View { delay: 0, ..view }, None);
        let node = self.builder.indexes.get(&name).copied().unwrap_or_else(|| {
            let unit = self.builder.side_unit();
            let rows = self.scan(&name.0, unit);
            let node = self.builder.then(rows, Operation::Lookup { key: name.0.key }, self.builder.width(rows));
            *self.builder.indexes.entry(name).or_insert(node)
        });
        self.builder.expect(self.flow.starts());
        let holder = self.builder.plan.node(node).unit;
        self.builder.plan.units[self.setting.unit.0].lookups.push(holder);
        node
    }
}
