//! The table that `--profile` prints.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use crate::engine::Cost;

/// How many characters of a rule are shown.
const EXCERPT: usize = 60;

/// The costs summed by source rule, the slowest first.
pub(super) fn table(costs: &[Cost]) -> String {
    let mut by_rule = BTreeMap::new();
    for cost in costs {
        let sum = by_rule.entry((&cost.span.source.name, cost.span.range.start)).or_insert_with(|| Cost {
            span: cost.span.clone(),
            time: Duration::ZERO,
            updates: 0,
        });
        sum.time += cost.time;
        sum.updates += cost.updates;
    }
    let mut rules: Vec<Cost> = by_rule.into_values().collect();
    rules.sort_by_key(|rule| Reverse(rule.time));
    let total = rules.iter().map(|rule| rule.time).sum::<Duration>().max(Duration::from_nanos(1));
    let line = |Cost { span, time, updates }: &Cost| {
        let (milliseconds, share) = (time.as_secs_f64() * 1e3, time.div_duration_f64(total) * 100.0);
        format!("\n{milliseconds:>9.1} ms {share:>4.0}% {updates:>12}  {span}  {}", one_line(span.text()))
    };
    format!("{:>12} {:>5} {:>12}  rule{}", "time", "share", "updates", rules.iter().map(line).collect::<String>())
}

fn one_line(rule: &str) -> String {
    let line = rule.split_whitespace().collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(EXCERPT) {
        Some((cut, _)) => format!("{}…", &line[..cut]),
        None => line,
    }
}
