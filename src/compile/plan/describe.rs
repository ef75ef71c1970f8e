//! A plan in words, for `check --plan` and `--profile`.

use std::fmt::{self, Write};

use super::{Destination, Kernel, NodeId, Operation, Plan, Probe, Route, Step};
use crate::compile::normal::{Literal, Rule};
use crate::data::FOREVER;
use crate::language::{Bound, Builtin, variables_of};

impl Plan {
    fn describe_kernel(kernel: &Kernel) -> String {
        match kernel {
            Kernel::Distinct => "distinct".to_owned(),
            Kernel::Accumulate => "distinct, growing only".to_owned(),
            Kernel::Rank { .. } => "distinct, by round".to_owned(),
            Kernel::Latch { .. } => "set and reset".to_owned(),
            Kernel::Ranged { ranging, .. } => format!("{} up to a limit, in order", ranging.reduction),
            Kernel::Multijoin(cycle) => format!("join {} atoms at once", cycle.atoms.len()),
            Kernel::Expire => "end events".to_owned(),
            Kernel::Edges(_) | Kernel::Within(_) => "window".to_owned(),
            Kernel::Until { within, .. } => format!("until, within {within}"),
            Kernel::Aggregate { reduction, .. } => reduction.to_string(),
            Kernel::Frame { measures, asked, .. } => {
                let each = measures.iter().map(|(framing, _)| format!("{} over {}", framing.reduction, framing.frame));
                each.chain(asked.map(|_| "when asked".to_owned())).collect::<Vec<_>>().join(", ")
            }
            Kernel::Improve(reduction) | Kernel::Best(reduction) => format!("{reduction}, best first"),
            Kernel::Choice => "choose a model".to_owned(),
            Kernel::Delay(steps) => format!("delay by {steps}"),
            Kernel::Hold => "hold until due".to_owned(),
            Kernel::Clock { .. } => "test the clock".to_owned(),
            Kernel::Clip(steps) if steps.end == FOREVER => format!("from step {}", steps.start),
            Kernel::Clip(steps) => format!("from step {} until {}", steps.start, steps.end),
            Kernel::Now { .. } => "read the clock".to_owned(),
        }
    }

    fn describe_step(step: &Step) -> Option<String> {
        match step {
            Step::Probe(Probe { index, range: Some(_), .. }) => Some(format!("search #{}", index.0)),
            Step::Probe(Probe { index, key, .. }) if key.is_empty() => Some(format!("cross with #{}", index.0)),
            Step::Probe(Probe { index, negate: false, .. }) => Some(format!("join #{}", index.0)),
            Step::Probe(Probe { index, .. }) | Step::Absent { index, .. } => Some(format!("antijoin #{}", index.0)),
            Step::Test { builtin, .. } | Step::Solve { builtin, .. } => Some(builtin.name().to_owned()),
            Step::Intersect { lookups, .. } => {
                Some(lookups.iter().fold("intersect".to_owned(), |text, (index, _)| format!("{text} #{}", index.0)))
            }
            Step::Assign { .. } | Step::ComputeKey { .. } => Some("compute".to_owned()),
            Step::Freeze(_) => Some("first".to_owned()),
            Step::TryKeys { .. } | Step::SaveFault(_) | Step::TakeFault(_) => None,
        }
    }

    /// A node's line: what it does, the rows that it is expected to give, and those that it gave.
    pub fn describe(&self, id: NodeId, actual: Option<u64>) -> Option<String> {
        let (text, estimate) = (self.describe_node(id)?, format!("~{}", rounded(self.node(id).estimate)));
        let actual = actual.map(|rows| format!(", {rows} in fact")).unwrap_or_default();
        Some(format!("  {:<5} {text:<52} {estimate:>10} rows{actual}", format!("#{}", id.0)))
    }

    fn describe_node(&self, id: NodeId) -> Option<String> {
        let node = self.node(id);
        let mut text = match &node.operation {
            Operation::Tap | Operation::Export(_) => return None,
            Operation::Restate { from, .. } => format!("restate at step {from}"),
            Operation::Import => "receive".to_owned(),
            Operation::Kernel(kernel) => Self::describe_kernel(kernel),
            Operation::Arrange { key, .. } => format!("arrange by {key} of {} columns", node.width),
            Operation::Lookup { key } => format!("index once by {key} of {} columns", node.width),
            Operation::Pipeline(pipeline) => {
                let steps: Vec<_> = pipeline.steps.iter().filter_map(Self::describe_step).collect();
                if steps.is_empty() { "select".to_owned() } else { steps.join(", ") }
            }
        };
        for (position, &target) in node.targets.iter().enumerate() {
            text += if position == 0 { " -> " } else { ", " };
            text += &self.describe_target(target);
        }
        Some(text)
    }

    fn describe_target(&self, target: NodeId) -> String {
        let Operation::Export(channel) = self.node(target).operation else { return format!("#{}", target.0) };
        let channel = &self.channels[channel];
        let Destination::Import(import) = channel.to else { return "output".to_owned() };
        let mut text = format!("#{}", import.0);
        match &channel.route {
            Route::Stay => {}
            Route::By(_) => text += " (exchanged)",
            Route::All => text += " (broadcast)",
            Route::First => text += " (to one worker)",
        }
        if channel.delay > 0 {
            _ = write!(text, " (delayed by {})", channel.delay);
        }
        text
    }
}

/// To two digits, which is more than an estimate deserves.
fn rounded(rows: f64) -> String {
    let unit = 10_f64.powf((rows.log10().floor() - 1.0).max(0.0));
    if rows < 1e10 { format!("{:.0}", (rows / unit).round() * unit) } else { format!("{rows:.1e}") }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut members = vec![Vec::new(); self.units.len()];
        self.nodes.iter().enumerate().for_each(|(id, node)| members[node.unit.0].push(NodeId(id)));
        for (number, unit) in (1..).zip(&self.unit_order) {
            let mut owners: Vec<_> = members[unit.0].iter().map(|&id| &self.sites[self.node(id).site].owner).collect();
            owners.sort_unstable();
            owners.dedup();
            let owners: Vec<_> = owners.into_iter().map(String::as_str).collect();
            let is_index =
                members[unit.0].iter().any(|&id| matches!(self.node(id).operation, Operation::Lookup { .. }));
            writeln!(f, "{} {number}: {}", if is_index { "index" } else { "stratum" }, owners.join(", "))?;
            for &id in &members[unit.0] {
                if let Some(line) = self.describe(id, None) {
                    writeln!(f, "{line}  {}", self.sites[self.node(id).site].span)?;
                }
            }
        }
        Ok(())
    }
}

/// The variables of a rule's atoms in groups, such as "`X`, `Y` with `Z`", if no atom or equation links the groups.
pub(super) fn unlinked(rule: &Rule) -> Option<String> {
    let links = |literal: &&Literal| matches!(literal, Literal::Atom(..) | Literal::Builtin(Builtin::Equal, _));
    let (mut groups, mut of_atoms) = (Vec::<Bound>::new(), Bound::new());
    for literal in rule.body.iter().filter(links) {
        let mut group = variables_of(literal.terms());
        of_atoms.extend(group.iter().filter(|_| matches!(literal, Literal::Atom(..))));
        let (linked, others): (Vec<_>, _) = groups.into_iter().partition(|other| !other.is_disjoint(&group));
        group.extend(linked.into_iter().flatten());
        groups = others;
        groups.push(group);
    }
    let spell = |group: &Bound| {
        let names = group.intersection(&of_atoms).map(|variable| &rule.variables[variable.0]);
        names.filter(|name| !name.is_empty()).map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
    };
    let spelled: Vec<_> = groups.iter().map(spell).filter(|names| !names.is_empty()).collect();
    (spelled.len() > 1).then(|| spelled.join(" with "))
}
