//! Sakuragawa's automaton for Graphviz. A transition is one instant, and is labelled `inputs / outputs`.

use std::fmt::Write;

use crate::diagnostic::Result;
use crate::evaluate::{self, Diagram, Job};

pub(super) fn draw(job: &Job) -> Result<String> {
    let mut job = job.asking(job.queries.iter().filter(|query| query.predicate.is_some()).cloned().collect());
    job.settings.survey.all_inputs = true;
    let Diagram { states, transitions } = evaluate::diagram(&job)?;
    let mut text = "digraph automaton {\n  rankdir=LR;\n  node [shape=circle];\n  start [shape=point];\n".to_owned();
    (0..states).for_each(|state| _ = writeln!(text, "  s{state};"));
    text += "  start -> s0;\n";
    let list = |facts: &[String]| {
        if facts.is_empty() { "-".to_owned() } else { facts.join(", ").replace('\\', "\\\\").replace('"', "\\\"") }
    };
    for parallel in transitions.chunk_by(|a, b| (a.from, a.to) == (b.from, b.to)) {
        let lines: Vec<_> = parallel.iter().map(|it| format!("{} / {}", list(&it.inputs), list(&it.outputs))).collect();
        _ = writeln!(text, "  s{} -> s{} [label=\"{}\"];", parallel[0].from, parallel[0].to, lines.join("\\n"));
    }
    Ok(text + "}\n")
}
