//! `export` and `bench`. SWI-Prolog and clingo run what is exported to them; a script stands in for Soufflé.

mod bench;
#[path = "../common/mod.rs"]
mod common;
mod examples;
mod prolog;
mod refusals;
mod semantics;
mod souffle;

use std::process::{Command, Stdio};

use common::{Scratch, has_tool};

/// The targets that are installed.
fn targets() -> Vec<&'static str> {
    [("prolog", "swipl"), ("clingo", "clingo")].into_iter().filter(|it| has_tool(it.1)).map(|it| it.0).collect()
}

/// Checks that the target has our model of `p.tl`, and no complaint. Gives the number of facts.
#[track_caller]
fn agreed(scratch: &Scratch, target: &str, options: &str) -> usize {
    let outcome = scratch.run(&format!("bench --against {target} --timeout 60 {options}"));
    assert!(outcome.status == Some(0) && !outcome.stderr.contains(" said:"), "{target}: {outcome:#?}");
    let (_, count) = outcome.stdout.split_once("The models agree, on ").unwrap();
    count.split(' ').next().unwrap().parse().unwrap()
}

/// What a system prints, which must be nothing on standard error.
#[track_caller]
fn printed(scratch: &Scratch, program: &str, arguments: &[&str]) -> String {
    let mut command = Command::new(program);
    command.args(arguments).current_dir(scratch.path("")).env("LC_ALL", "C").stdin(Stdio::null());
    let output = command.output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    String::from_utf8(output.stdout).unwrap()
}
