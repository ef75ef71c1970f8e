//! The exports, run by SWI-Prolog and clingo.

use std::process::Command;

use tidelog::When;

use crate::ast::*;
use crate::common::{Outcome, Scratch};
use crate::product::{Judge, load, options};
use crate::reference::{Facts, expect};
use crate::search::Fault;
use crate::value::joined;

/// A folder with the program, and a file for each input.
fn written(case: &Case) -> Scratch {
    let scratch = Scratch::with_program(&case.source());
    let inputs = case.program.predicates.iter().enumerate().filter(|(_, predicate)| predicate.role == Role::Input);
    for (position, predicate) in inputs {
        let times: &[&str] = match case.program.time {
            _ if predicate.rigid => &[],
            Time::Tree(_) => &["path"],
            _ => &["start", "end"],
        };
        let columns = (0..predicate.columns.len()).map(|column| format!("c{column}"));
        let mut file = csv::Writer::from_path(scratch.path(&format!("{}.csv", predicate.name))).unwrap();
        file.write_record(["row"].iter().chain(times).map(|name| name.to_string()).chain(columns)).unwrap();
        for (row, edit) in case.commits[0].iter().enumerate().filter(|(_, edit)| edit.predicate == position) {
            let mut cells = vec![row.to_string()];
            match (&edit.during, times.len()) {
                (During::Instants(Window { from, to }), _) => cells.extend([from.to_string(), joined(to, "")]),
                (During::Path(path), _) => cells.push(format!("/{}", joined(path, "/"))),
                (During::Always, 0) => {}
                (During::Always, _) => cells.extend(["0".to_owned(), String::new()]),
            }
            file.write_record(cells.into_iter().chain(edit.arguments.iter().map(ToString::to_string))).unwrap();
        }
    }
    scratch
}

fn run(scratch: &Scratch, case: &Case, command: &str) -> Result<Outcome, Fault> {
    let outcome = scratch.run(&format!("{command} p.tl --horizon {} --lookahead 500", case.horizon));
    // The first line tells one failure from another while a case is shrunk.
    let error = outcome.stderr.lines().find(|line| line.starts_with("error")).unwrap_or_default().to_owned();
    match outcome.status {
        Some(0) => Ok(outcome),
        Some(1) if error.contains("cannot be exported") => Err(Fault::Declined(error)),
        Some(3) if !error.contains("did not finish") => Err(Fault::Declined(error)),
        _ => Err(Fault::Failed(format!("{error}\n{}{}", outcome.stdout, outcome.stderr))),
    }
}

pub fn prolog(case: &Case) -> Result<(), Fault> {
    let (judge, scratch) = (Judge { case, expected: &expect(case, 1)? }, written(case));
    run(&scratch, case, "export --to prolog --out p.pl")?;
    let output = Command::new("swipl").arg(scratch.path("p.pl")).output().unwrap();
    if !output.status.success() || !output.stderr.is_empty() {
        return Err(Fault::Failed(format!("swipl complained\n{}", String::from_utf8_lossy(&output.stderr))));
    }
    let mut facts = Facts::new();
    for line in String::from_utf8_lossy(&output.stdout).lines() {
        let (fact, when) = line.split_once(" @ ").unwrap_or((line, ""));
        let when = match (when.strip_prefix('/'), when.parse()) {
            (Some(steps), _) => When::Path(steps.split_terminator('/').map(|step| step.parse().unwrap()).collect()),
            (_, Ok(instant)) => When::During(instant..=instant),
            _ => When::Always,
        };
        facts.extend(judge.spread(fact, &when)?);
    }
    judge.compare("SWI-Prolog", &facts, &judge.expected.outputs)
}

/// `bench` compares clingo's model with the product's, which is compared with the reference here.
pub fn clingo(case: &Case) -> Result<(), Fault> {
    let judge = Judge { case, expected: &expect(case, 1)? };
    judge.model("run", &load(case, &case.source())?.evaluate(&options(case, 1))?)?;
    let outcome = run(&written(case), case, "bench --against clingo --timeout 30")?;
    if outcome.stderr.contains("clingo said") {
        Err(Fault::Failed(format!("clingo complained\n{}", outcome.stderr)))
    } else {
        Ok(())
    }
}
