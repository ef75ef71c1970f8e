//! What each rule has cost, as the table that `--profile` prints.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use crate::diagnostic::Span;

/// How many characters of a rule are shown.
const EXCERPT: usize = 60;

/// The work done for one source rule.
#[derive(Clone, Debug)]
pub(crate) struct Cost {
    pub span: Span,
    pub time: Duration,
    pub updates: u64,
}

/// The time and the updates that each rule took. `Display` gives a table for people to read, the slowest rule first.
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
