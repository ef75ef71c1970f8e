//! The program after each pass, for `check --passes`. This is for reading, and need not be a legal program.

use super::clauses::{clauses, named, names};
use crate::compile::lower::formula::{Aggregate, Binary, Connective, Formula, Kind, Source};
use crate::compile::lower::lowered::LookAhead;
use crate::compile::lower::passes::lower_in_view;
use crate::compile::lower::state::Lowering;
use crate::data::Instant;
use crate::diagnostic::Result;
use crate::language::{Printer, Program, Query};

/// A heading for each pass, and under it the rules if the pass has changed them.
pub(crate) fn show_passes(program: &Program, queries: &[Query], depth: Instant) -> Result<String> {
    let (mut text, mut before) = (String::new(), None);
    let mut show = |name: &str, lowering: &Lowering| {
        let rules: String = rules(lowering).into_iter().map(|rule| rule + "\n").collect();
        let is_new = before.replace(rules.clone()).is_none_or(|before| before != rules);
        text += &if is_new { format!("% {name}\n{rules}") } else { format!("% {name}: no change\n") };
    };
    lower_in_view(program, queries, depth, LookAhead::Unbounded, true, Some(&mut show))?;
    Ok(text)
}

/// The rules in the form that lowering has reached.
fn rules(lowering: &Lowering) -> Vec<String> {
    let (source, program) = (lowering.task.program, &lowering.program);
    if !lowering.roots.is_empty() {
        return clauses(program, source, &names(source, program, &named(lowering)), |_| true);
    }
    if lowering.predicates.is_empty() {
        return source
            .rules
            .iter()
            .map(|rule| Printer::new(source, &numbered(&rule.clause.variables)).rule(rule))
            .collect();
    }
    let variables = numbered(&lowering.variables.names());
    let (printer, mut lines) = (Printer::new(source, &variables), Vec::new());
    for predicate in &lowering.predicates {
        for clause in predicate.clauses.iter().filter(|clause| clause.body.relation().is_none()) {
            lines.push(format!(
                "{} <- {}.",
                printer.call(&predicate.name, &clause.head),
                spell(lowering, printer, &clause.body)
            ));
        }
    }
    lines
}

/// The names, with a number for each variable that the user did not write.
fn numbered(names: &[String]) -> Vec<String> {
    names.iter().enumerate().map(|(at, name)| if name.is_empty() { format!("_{at}") } else { name.clone() }).collect()
}

fn spell(lowering: &Lowering, printer: Printer, formula: &Formula) -> String {
    let operand = |operand: &Formula| match spell(lowering, printer, operand) {
        text if operand.operands().is_empty() || matches!(operand.kind(), Kind::Not(_) | Kind::Unary(..)) => text,
        text => format!("({text})"),
    };
    let joined = |parts: &[Formula], by| parts.iter().map(operand).collect::<Vec<_>>().join(by);
    match formula.kind() {
        _ if formula.is_true() || formula.is_false() => formula.is_true().to_string(),
        Kind::Atom(Source::Predicate(id), terms) => printer.call(&lowering.predicate(*id).name, terms),
        Kind::Atom(Source::Relation(id, _), terms) => printer.call(&lowering.program.relation(*id).owner, terms),
        Kind::Builtin(builtin, terms) => printer.builtin(*builtin, terms),
        Kind::Now(term) => format!("now({})", printer.term(term)),
        Kind::And(parts) => joined(parts, ", "),
        Kind::Or(parts) => joined(parts, " ; "),
        Kind::Not(only) => format!("not {}", operand(only)),
        Kind::Exists(_, only) => spell(lowering, printer, only),
        Kind::Unary(operator, only) => format!("{operator} {}", operand(only)),
        Kind::Aggregate(Aggregate { result, reduction, tuple, body, .. }) => {
            format!("{} = {} {{ {} : {} }}", printer.term(result), reduction, printer.terms(tuple), operand(body))
        }
        Kind::Binary(Binary { connective, along, anchor }) => match connective {
            Connective::Since(window) => format!("{} since{window} {}", operand(along), operand(anchor)),
            Connective::Until(window) => format!("{} until{window} {}", operand(along), operand(anchor)),
            Connective::After => format!("{} after {}", operand(anchor), operand(along)),
        },
    }
}
