//! How many rows each relation will have, how often they change, and what that costs.
//!
//! The estimates start from [samples](Sample) of the inputs, and take columns to be independent.

use super::body::Body;
use super::order::{Flow, best_flow, keeping};
use super::sample::{Nature, Sample, Statistics};
use super::timing::strata;
use crate::compile::normal::{Definition, Program, RelationId, Rule};
use crate::language::Operator;
use crate::language::core::Frame;

/// What is assumed of facts that are yet to come: so many instants, with an event at each; so many rows of any other
/// kind; and so many values in a column.
const ASSUMED_INSTANTS: f64 = 100_000.0;
const ASSUMED_SIZE: f64 = 1000.0;
/// A recursion within an instant is taken to multiply its rows by this.
const RECURSION_GROWTH: f64 = 10.0;
/// A relation whose rows last less than about an instant and a tenth is taken to hold events.
pub(super) const MOMENTARY: f64 = 0.9;

#[derive(Clone, Debug, Default)]
pub(super) struct Estimate {
    /// How many rows it has at an instant, on average. For rare events that is far below 1.
    pub rows: f64,
    /// The share of them that are new at each instant: 1 for events, and one over all the instants if it is rigid.
    pub turnover: f64,
    /// See [`Sample::values`].
    pub values: Vec<f64>,
}

impl Estimate {
    /// How many rows begin at each instant. Work is proportional to this.
    pub fn starts(&self) -> f64 {
        self.rows * self.turnover
    }

    pub fn is_momentary(&self) -> bool {
        self.turnover > MOMENTARY
    }

    pub fn values_of(&self, column: usize) -> f64 {
        self.values.get(column).map_or(1.0, |values| values.max(1.0))
    }

    /// With no more rows than its columns can tell apart. Rows that merge last longer.
    fn merged(self, instants: f64) -> Self {
        let most: f64 = (0..self.values.len()).map(|column| self.values_of(column)).product();
        if self.rows <= most {
            return self;
        }
        Self { rows: most, turnover: (self.turnover * most / self.rows).max(1.0 / instants), ..self }
    }

    /// If each row stays so many instants longer.
    fn lasting(&self, longer: f64, instants: f64) -> Self {
        let rows = self.rows + self.starts() * longer.min(instants / 2.0);
        let turnover = if rows > 0.0 { (self.starts() / rows).max(1.0 / instants) } else { self.turnover };
        Self { rows, turnover, values: self.values.clone() }.merged(instants)
    }

    /// With one row for each value of the first columns, and a result that changes with any of their rows.
    fn grouped(&self, columns: usize) -> Self {
        let mut values: Vec<_> = (0..columns).map(|column| self.values_of(column)).collect();
        let rows = self.rows.min(values.iter().product());
        values.push(rows.max(self.values_of(columns)));
        Self { rows, turnover: if rows > 0.0 { (self.starts() / rows).min(1.0) } else { self.turnover }, values }
    }

    fn add(&mut self, other: &Self) {
        let rows = self.rows + other.rows;
        self.turnover =
            if rows > 0.0 { (self.starts() + other.starts()) / rows } else { self.turnover.max(other.turnover) };
        self.rows = rows;
        self.values.resize(other.values.len(), 1.0);
        self.values.iter_mut().zip(&other.values).for_each(|(own, other)| *own = own.max(*other));
    }
}

pub(super) struct Estimates {
    /// How many instants the facts span.
    pub instants: f64,
    relations: Vec<Estimate>,
    /// What each relation costs at an instant, in rows handled.
    costs: Vec<f64>,
    timed: Vec<bool>,
}

impl std::ops::Index<RelationId> for Estimates {
    type Output = Estimate;

    fn index(&self, id: RelationId) -> &Estimate {
        &self.relations[id.0]
    }
}

impl Estimates {
    pub fn new(program: &Program, statistics: &Statistics) -> Self {
        let extents = statistics.values().filter_map(|sample| sample.extent);
        let extent = extents.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).map(|(first, last)| (last - first + 1) as f64);
        let (count, timed) = (program.relations.len(), program.timed());
        let is_open = statistics.values().any(|sample| sample.expected.is_some_and(|nature| nature != Nature::Rigid));
        let least = if is_open || extent.is_none() && timed.contains(&true) { ASSUMED_INSTANTS } else { 1.0 };
        let instants = extent.unwrap_or(1.0).max(least).max(2.0);
        let mut all = Self { instants, relations: vec![Estimate::default(); count], costs: vec![0.0; count], timed };
        for stratum in strata(program) {
            let is_recursive =
                stratum.len() > 1 || program.relation(stratum[0]).definition.reads().contains(&stratum[0]);
            // A few passes give each member of a cycle something to go by, and one more costs the rules at full size.
            for _ in 0..if is_recursive { 3 } else { 1 } {
                stratum
                    .iter()
                    .for_each(|&id| (all.relations[id.0], all.costs[id.0]) = all.relation(program, id, statistics));
            }
            if is_recursive {
                all.grow(program, &stratum);
                stratum.iter().for_each(|&id| all.costs[id.0] = all.relation(program, id, statistics).1);
            }
        }
        all
    }

    pub fn is_timed(&self, id: RelationId) -> bool {
        self.timed[id.0]
    }

    pub fn cost(&self, id: RelationId) -> f64 {
        self.costs[id.0]
    }

    fn grow(&mut self, program: &Program, stratum: &[RelationId]) {
        let through_time = stratum.iter().any(|&id| program.relation(id).definition.reads_other_instants());
        for id in stratum {
            let estimate = &mut self.relations[id.0];
            *estimate = match through_time {
                true => estimate.lasting(f64::MAX, self.instants),
                false => Estimate { rows: estimate.rows * RECURSION_GROWTH, ..estimate.clone() }.merged(self.instants),
            };
        }
    }

    fn given(&self, sample: &Sample, arity: usize) -> Estimate {
        let (rows, duration) = match sample.expected {
            Some(Nature::Events) => (1.0, 1.0),
            Some(Nature::States) => (ASSUMED_SIZE, ASSUMED_SIZE),
            Some(Nature::Rigid) => (ASSUMED_SIZE, self.instants),
            None => {
                let duration = sample.duration.clamp(1.0, self.instants);
                (sample.count as f64 * duration / self.instants, duration)
            }
        };
        let values = (0..arity).map(|column| match sample.values.get(column) {
            Some(&values) => values,
            None if sample.expected.is_some() => ASSUMED_SIZE,
            // The number of the row.
            None => sample.count as f64,
        });
        Estimate { rows, turnover: 1.0 / duration, values: values.collect() }
    }

    /// The estimate and the cost.
    fn relation(&self, program: &Program, id: RelationId, statistics: &Statistics) -> (Estimate, f64) {
        let (relation, instants) = (program.relation(id), self.instants);
        let estimate = match &relation.definition {
            Definition::Input { timed, .. } => {
                let expected = Some(if *timed { Nature::States } else { Nature::Rigid });
                self.given(statistics.get(&id).unwrap_or(&Sample { expected, ..Sample::default() }), relation.arity)
            }
            Definition::Facts(table) => self.given(&Sample::of(table), relation.arity),
            Definition::Rules(rules) => {
                let (mut all, mut cost) = (Estimate { turnover: 1.0 / instants, ..Estimate::default() }, 0.0);
                for (estimate, own) in rules.iter().map(|rule| self.rule(program, rule)) {
                    all.add(&estimate);
                    cost += own;
                }
                return (all.merged(instants), cost);
            }
            Definition::Temporal(Operator::First, of) => Estimate { turnover: 1.0 / instants, ..self[*of].clone() },
            Definition::Temporal(operator, of) if operator.is_universal() => self[*of].clone(),
            Definition::Temporal(operator, of) => {
                self[*of].lasting(operator.distances().width().map_or(f64::MAX, |width| width as f64), instants)
            }
            Definition::Until { goal, within, .. } => self[*goal].lasting(*within as f64, instants),
            Definition::Latch { set, condition, key, negated } => {
                let keys: f64 = (0..key.len()).map(|column| self[*condition].values_of(column)).product();
                let lifetime =
                    if *negated { keys / self[*condition].starts() } else { 1.0 / self[*condition].turnover };
                self[*set].lasting(lifetime, instants)
            }
            Definition::Aggregate { of, .. } | Definition::Improving { of, .. } => {
                self[*of].grouped(relation.arity - 1)
            }
            Definition::Ranged { limits, .. } => self[*limits].grouped(relation.arity - 1),
            Definition::Frame { framing, of, asked, beside, .. } => {
                let group = relation.arity - beside.len() - 1;
                let width =
                    if let Frame::Last(width) | Frame::Next(width) = framing.frame { width as f64 } else { f64::MAX };
                let all = self[*of].lasting(width, instants).grouped(group);
                asked.map_or(all.clone(), |asked| {
                    let open = (program.relation(asked).arity..group).map(|column| all.values_of(column));
                    let rows = self[asked].rows * open.product::<f64>().min(all.rows.max(1.0));
                    Estimate { rows, turnover: self[asked].turnover.max(all.turnover), ..all }
                })
            }
            Definition::Choice(of) => self[*of].clone(),
        };
        let read: f64 = relation.definition.reads().iter().map(|&read| self[read].starts()).sum();
        let cost = super::order::STORE_COST * (read + estimate.starts());
        (estimate, cost)
    }

    fn rule(&self, program: &Program, rule: &Rule) -> (Estimate, f64) {
        let body = Body::new(rule, |read| program.relation(read).definition.may_fault());
        let flow: Flow = best_flow(self, &body);
        let values = body.head.iter().map(|variable| flow.values_of(*variable)).collect();
        let cost = flow.cost + keeping(flow.starts(), flow.turnover);
        (Estimate { rows: flow.rows, turnover: flow.turnover, values }.merged(self.instants), cost)
    }
}
