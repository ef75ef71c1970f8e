//! What each rule has cost, as the table that `--profile` prints.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use super::profile::Spent;
use crate::compile::plan::{NodeId, Operation, Plan};
use crate::diagnostic::Span;

/// How many characters of a rule are shown.
const EXCERPT: usize = 60;

/// The work done for one source rule.
#[derive(Clone, Debug)]
pub(crate) struct Cost {
    pub span: Span,
    pub time: Duration,
    pub updates: u64,
    /// A line for each of its nodes in the plan.
    nodes: Vec<String>,
}

impl Cost {
    /// Adds it to the cost of the same rule among some others, or else to their list.
    pub fn add_to(self, costs: &mut Vec<Self>) {
        let (source, range) = (&self.span.source, &self.span.range);
        match costs
            .iter_mut()
            .find(|known| std::sync::Arc::ptr_eq(&known.span.source, source) && known.span.range == *range)
        {
            Some(known) => known.add(self),
            None => costs.push(self),
        }
    }

    /// Adds the work of another dataflow for the same rule. The plan of the busier one is shown.
    pub fn add(&mut self, other: Self) {
        if other.updates > self.updates {
            self.nodes = other.nodes;
        }
        (self.time, self.updates) = (self.time + other.time, self.updates + other.updates);
    }

    fn place(&self) -> (String, usize) {
        (self.span.source.name.clone(), self.span.range.start)
    }
}

/// `by_worker` has what each worker has spent on each node.
pub(super) fn by_rule(plan: &Plan, by_worker: &[Vec<Spent>]) -> Vec<Cost> {
    let mut rules = BTreeMap::new();
    for (id, node) in plan.nodes.iter().enumerate() {
        let new =
            Cost { span: plan.sites[node.site].span.clone(), time: Duration::ZERO, updates: 0, nodes: Vec::new() };
        let (cost, mut rows) = (rules.entry(new.place()).or_insert(new), 0);
        for spent in by_worker.iter().filter_map(|spent| spent.get(id)) {
            (cost.time, cost.updates, rows) = (cost.time + spent.time, cost.updates + spent.updates, rows + spent.rows);
        }
        let gives_rows = !matches!(node.operation, Operation::Lookup { .. });
        cost.nodes.extend(plan.describe(NodeId(id), gives_rows.then_some(rows)));
    }
    rules.into_values().collect()
}

/// The time and the updates that each rule took. `Display` gives a table for people to read, the slowest rule first,
/// and then the plan of each rule with its estimated and actual rows.
#[derive(Clone, Debug, Default)]
pub struct Profile(pub(crate) Vec<Cost>);

impl std::fmt::Display for Profile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&table(&self.0))
    }
}

fn table(costs: &[Cost]) -> String {
    let mut by_rule = BTreeMap::new();
    for cost in costs {
        by_rule
            .entry(cost.place())
            .and_modify(|known: &mut Cost| known.add(cost.clone()))
            .or_insert_with(|| cost.clone());
    }
    let mut rules: Vec<Cost> = by_rule.into_values().collect();
    rules.sort_by_key(|rule| Reverse(rule.time));
    let total = rules.iter().map(|rule| rule.time).sum::<Duration>().max(Duration::from_nanos(1));
    let line = |Cost { span, time, updates, .. }: &Cost| {
        let (milliseconds, share) = (time.as_secs_f64() * 1e3, time.div_duration_f64(total) * 100.0);
        format!("\n{milliseconds:>9.1} ms {share:>4.0}% {updates:>12}  {span}  {}", one_line(span.text()))
    };
    let plan = |cost: &Cost| format!("\n\nplan of {}\n{}", cost.span, cost.nodes.join("\n"));
    let plans = rules.iter().filter(|cost| !cost.nodes.is_empty()).map(plan);
    format!(
        "{:>12} {:>5} {:>12}  rule{}",
        "time",
        "share",
        "updates",
        rules.iter().map(line).chain(plans).collect::<String>()
    )
}

fn one_line(rule: &str) -> String {
    let line = rule.split_whitespace().collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(EXCERPT) {
        Some((cut, _)) => format!("{}…", &line[..cut]),
        None => line,
    }
}
