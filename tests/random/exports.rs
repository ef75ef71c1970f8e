//! The exports, run by SWI-Prolog and clingo.

use std::process::Command;

use tidelog::When;

use crate::ast::*;
use crate::binary::written;
use crate::common::{Outcome, Scratch};
use crate::product::{Judge, load, options};
use crate::reference::{Facts, expect};
use crate::search::Fault;

fn run(scratch: &Scratch, case: &Case, command: &str) -> Result<Outcome, Fault> {
    let outcome = scratch.run(&format!("{command} p.tl --horizon {} --lookahead 500", case.horizon));
    // The first line tells one failure from another while a case is shrunk.
    let error = outcome.stderr.lines().find(|line| line.starts_with("error")).unwrap_or_default().to_owned();
    match outcome.status {
        Some(0) => Ok(outcome),
        Some(1) if error.contains("may end, cannot be exported to clingo") => Err(Fault::NotExportable),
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
