//! Soundness and completeness of resolution: the answers of `tidelog prove` are those of the least model.

use std::collections::BTreeSet;

use crate::ast::*;
use crate::common::Scratch;
use crate::reference::{Facts, expect};
use crate::search::Fault;
use crate::value::{applied, joined};

/// Some searches have no end. Such a one must still find every answer within this many steps.
const STEPS: u32 = 150_000;

pub fn prove(case: &Case) -> Result<(), Fault> {
    let expected = expect(case, 1)?;
    let scratch = with_files(case);
    let horizon = case.horizon.min(8);
    let mut questions = Vec::new();
    for Predicate { name, columns, .. } in case.program.outputs().into_iter().map(|at| &case.program.predicates[at]) {
        let variables: Vec<_> = (0..columns.len()).map(|column| format!("X{column}")).collect();
        questions.push((applied(name, &variables), variables, name.as_str(), &expected.outputs));
    }
    for (goal, facts) in case.goals.iter().zip(&expected.answers) {
        let variables = goal.answers.iter().map(Variable::to_string).collect();
        questions.push((case.program.formula(&goal.body), variables, "answer", facts));
    }
    for (goal, variables, name, facts) in questions {
        let is_asked = |fact: &str| fact.split('(').next() == Some(name);
        let facts: Facts = facts.iter().filter(|(at, fact)| *at <= horizon && is_asked(fact)).cloned().collect();
        let fact = |answer: &Answer| applied(name, variables.iter().map(|variable| value(answer, variable)));

        let each_instant = format!("between(0, {horizon}, Now), now(Now), ({goal})");
        let Some(found) = answers(&scratch, &each_instant)? else { continue };
        let found = found.iter().map(|answer| (value(answer, "Now").parse().unwrap(), fact(answer)));
        compare(&each_instant, &found.collect(), &facts)?;

        let some_instant = format!("first eventually[0,{horizon}] ({goal})");
        let found = answers(&scratch, &some_instant)?.unwrap_or_default();
        compare(&some_instant, &found.iter().map(fact).collect(), &facts.into_iter().map(|(_, fact)| fact).collect())?;
    }
    Ok(())
}

fn compare<T: Ord + std::fmt::Debug>(goal: &str, found: &BTreeSet<T>, expected: &BTreeSet<T>) -> Result<(), Fault> {
    let Some(first) = found.symmetric_difference(expected).next() else { return Ok(()) };
    let verdict = if found.contains(first) { "wrongly proves" } else { "misses" };
    Err(Fault::Differs(format!("the goal `{goal}` {verdict} {first:?}")))
}

/// Each variable with its value.
type Answer = Vec<(String, String)>;

fn value<'a>(answer: &'a Answer, variable: &str) -> &'a str {
    &answer.iter().find(|(name, _)| name == variable).expect("every variable is reported").1
}

/// `None` if the goal reaches something that is not Horn.
fn answers(scratch: &Scratch, goal: &str) -> Result<Option<Vec<Answer>>, Fault> {
    let outcome = scratch.run(&format!("prove p.tl '{goal}' --steps --max-steps {STEPS}"));
    match outcome.status {
        Some(0 | 3) => {}
        Some(1) if outcome.stderr.contains("runs Horn clauses, but the goal reaches") => return Ok(None),
        _ => return Err(Fault::Failed(outcome.stderr)),
    }
    let pairs = |line: &str| {
        let pairs = line.split(", ").filter_map(|pair| pair.split_once(" = "));
        pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).collect()
    };
    // Each answer follows the empty goal that ends its refutation.
    Ok(Some(outcome.stdout.split("?- true.\n").skip(1).filter_map(|rest| rest.lines().next()).map(pairs).collect()))
}

/// The program, with a file for each input.
fn with_files(case: &Case) -> Scratch {
    let source = case.source();
    let scratch = Scratch::new();
    let mut lines: Vec<String> = source.lines().filter(|line| !line.starts_with("#input")).map(String::from).collect();
    for (at, input) in case.program.predicates.iter().enumerate().filter(|(_, it)| it.role == Role::Input) {
        let columns: Vec<_> = (0..input.columns.len()).map(|column| format!("c{column}")).collect();
        let declared = applied(&input.name, columns.iter().map(|column| format!("{column}: term")));
        lines.push(format!("#input {declared}{}.", if input.rigid { "" } else { " from start to stop" }));
        let mut rows = vec![joined(columns.iter().map(String::as_str).chain(["start", "stop"]), ",")];
        for edit in case.commits[0].iter().filter(|edit| edit.predicate == at) {
            let Window { from, to } = if let During::Instants(instants) = edit.during { instants } else { Window::ALL };
            let cells = edit.arguments.iter().map(|value| format!("\"{}\"", value.to_string().replace("\"\"", "")));
            rows.push(joined(cells.chain([from.to_string(), joined(to, "")]), ","));
        }
        scratch.write(&format!("{}.csv", input.name), rows.join("\n") + "\n");
    }
    scratch.write("p.tl", lines.join("\n"));
    scratch
}
