//! clingo's brave and cautious consequences of the export are the answers in some and in all models.

use std::process::Command;

use fastrand::Rng;
use tidelog::{Models, Options};

use crate::common::{Scratch, has_tool};
use crate::linear::{FOR_EVER, slice};
use crate::system::{ATOMS, System, holds};

#[test]
fn clingo_has_the_same_models() {
    let mut with_a_model = 0;
    for seed in (700..740).filter(|_| has_tool("clingo")) {
        let system = System::random(&mut Rng::with_seed(seed), false);
        let scratch = Scratch::with_program(&system.to_string());
        scratch.run(&format!("export p.tl --to clingo --choose --horizon {} --out p.lp", 4 + FOR_EVER)).success();
        for (models, mode) in [(Models::Some, "brave"), (Models::All, "cautious")] {
            let mut clingo = Command::new("clingo");
            let output =
                clingo.arg(scratch.path("p.lp")).args(["0", "--quiet=1", "--enum-mode", mode]).output().unwrap();
            let printed = String::from_utf8(output.stdout).unwrap();
            let Ok(ours) = system.database(None).evaluate(&Options::new().horizon(4).in_models(models)) else {
                assert!(printed.contains("UNSATISFIABLE"), "{system}{printed}");
                continue;
            };
            with_a_model += 1;
            for (instant, atom) in (0..=4).flat_map(|instant| (0..ATOMS).map(move |atom| (instant, atom))) {
                let theirs = printed.split_whitespace().any(|fact| fact == format!("a{atom}({instant})"));
                assert_eq!(
                    holds(slice(&ours, instant), atom),
                    theirs,
                    "{system}{mode}: a{atom} @ {instant}\n{printed}"
                );
            }
        }
    }
    assert!(with_a_model > 30 || !has_tool("clingo"));
}

#[test]
fn a_rule_that_no_output_reads_still_rules_out_models() {
    let scratch = Scratch::with_program("#output a, b.\na <- not b.\nb <- not a.\nbad <- a, not bad.");
    scratch.run("export p.tl --to clingo --choose --out p.lp").success();
    if has_tool("clingo") {
        let output = Command::new("clingo").arg(scratch.path("p.lp")).args(["0", "--verbose=0"]).output().unwrap();
        assert_eq!(String::from_utf8(output.stdout).unwrap(), "b\nSATISFIABLE\n");
    }
}
