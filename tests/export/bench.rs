//! What `bench` makes of a system that is missing, wrong or slow. Scripts stand in for the systems.

#![cfg(unix)]

use std::fs::{Permissions, set_permissions};
use std::os::unix::fs::PermissionsExt;

use crate::common::{Outcome, Scratch};

/// Runs `bench` with no other program on the path than the script, which answers `--version` at once.
fn bench(script: Option<(&str, &str)>, options: &str) -> Outcome {
    bench_of("p(a). first q(1).", script, options)
}

fn bench_of(program: &str, script: Option<(&str, &str)>, options: &str) -> Outcome {
    let scratch = Scratch::with_program(program);
    if let Some((name, text)) = script {
        scratch.write(name, format!("#!/bin/sh\n[ \"$1\" = --version ] && exit\n{text}\n"));
        set_permissions(scratch.path(name), Permissions::from_mode(0o755)).unwrap();
    }
    let mut command = scratch.command();
    let output = command
        .args(["bench", "p.tl"])
        .args(options.split_whitespace())
        .env("PATH", scratch.path(""))
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

#[test]
fn a_missing_system_is_named() {
    let message = bench(None, "--against clingo").failure(1);
    assert!(message.contains("clingo is not installed") && message.contains("apt install gringo"), "{message}");
}

#[test]
fn differing_facts_are_shown() {
    let outcome = bench(Some(("swipl", "echo 'p(a)'; echo 'q(1) @ 7'")), "");
    let differences = "Only Tidelog has 1 fact:\n  q(1) @ 0\nOnly SWI-Prolog has 1 fact:\n  q(1) @ 7\n";
    assert!(outcome.stdout.ends_with(differences), "{outcome:?}");
    assert!(outcome.failure(1).contains("differ"));
}

#[test]
fn a_failing_system_is_quoted() {
    let message = bench(Some(("swipl", "echo 'out of stack' >&2; exit 2")), "").failure(1);
    assert!(message.contains("SWI-Prolog failed") && message.contains("out of stack"), "{message}");
}

#[test]
fn a_system_that_takes_too_long_is_stopped() {
    let message = bench(Some(("swipl", "exec /bin/sleep 600")), "--timeout 2").failure(3);
    assert!(message.contains("did not finish within 2.00 s"), "{message}");
}

/// A script for `souffle -D FOLDER FILE` that gives the facts of each input as its rows.
const ECHO: &str = r#"while IFS='"' read -r directive file _; do
    case $directive in .input*) name=${directive#.input }; /bin/cat "$file" > "$2/${name%%(*}.csv";; esac
done < "$3""#;

#[test]
fn souffle_gets_its_facts_in_files_and_no_text_is_taken_for_a_ruler() {
    let program = r#"p("==============="). p("---------------"). p(""). p("()"). p("\"a\\"). q(1, ""). q(2, " ")."#;
    let report = bench_of(program, Some(("souffle", ECHO)), "--against souffle").success();
    assert!(report.contains("The models agree, on 7 facts.\nRatio: "), "{report}");
}

#[test]
fn rows_of_souffle_may_have_several_lines_or_no_cells() {
    let script = r#"printf 'a\n===============\nb\tc\n' > "$2/p.csv"; echo '()' > "$2/q.csv""#;
    let report = bench_of(r#"p("a\n===============\nb\tc"). q."#, Some(("souffle", script)), "--against souffle");
    assert!(report.success().contains("The models agree, on 2 facts."));
}

#[test]
fn an_output_that_souffle_did_not_write_is_named() {
    let message = bench(Some(("souffle", "exit 0")), "--against souffle").failure(1);
    assert!(message.contains("Soufflé's output") && message.contains("p.csv"), "{message}");
}

#[test]
fn floats_of_either_width_are_read_as_ours() {
    let status = |program, rows: &str| {
        let script = format!(r#"printf '{rows}' > "$2/p.csv""#);
        bench_of(program, Some(("souffle", &script)), "--against souffle").status
    };
    let short = r#"p(12.8, "1.50"). p(20.0, a). p(1e-7, b)."#;
    assert_eq!(status(short, r"12.8000002\t1.50\n20\ta\n1.00000001e-07\tb\n"), Some(0));
    assert_eq!(status(short, r"12.800000000000001\t1.50\n20\ta\n9.9999999999999995e-08\tb\n"), Some(0));
    assert_eq!(status(short, r"12.8000002\t1.5\n20\ta\n1.00000001e-07\tb\n"), Some(1));
    let computed = r#"p("a\tb", X) <- X is 0.1 + 0.2."#;
    assert_eq!(status(computed, r"a\tb\t0.30000000000000004\n"), Some(0));
    assert_eq!(status(computed, r"a\tb\t0.29999999999999999\n"), Some(1));
}
