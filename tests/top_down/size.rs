//! Deep terms, long derivations and large files.

use std::fmt::Write;

use crate::common::Scratch;

const LONG: usize = 30_000;

fn list(length: usize) -> String {
    vec!["a"; length].join(",")
}

#[test]
fn a_long_list_is_appended_to_an_open_tail() {
    let program = format!(
        "long([{}]).\nappend([], X, X).\nappend([X|Y], Z, [X|U]) <- append(Y, Z, U).\nboth(Y, Z) <- long(X), append(X, Y, Z).",
        list(LONG)
    );
    let answer = Scratch::with_program(&program).run("prove p.tl 'both(Y, Z)'").success();
    assert!(answer == format!("Y = _1, Z = [{}|_1]\n", list(LONG)));
}

#[test]
fn a_deep_recursion_is_traced_and_replayed() {
    let scratch = Scratch::with_program("down(0).\ndown(N) <- N > 0, M is N - 1, down(M).");
    assert_eq!(scratch.run("trace p.tl 'down(20000)' --out out --max-steps 200000").success(), "yes\n");
    assert!(scratch.read("out/invocation.csv").contains(",20000\n"));
    let scratch = Scratch::with_program("first p.\nnext p <- p.");
    assert!(scratch.run("prove p.tl 'first next^2000 p' --steps").success().ends_with("?- true.\nyes\n"));
}

#[test]
fn terms_that_double_are_unified_in_linear_time() {
    let program = "twice(0, X, X).\ntwice(N, X, f(Y, Y)) <- N > 0, twice(N - 1, X, Y).";
    let goal = "twice(100, _X, _A), twice(100, b, _B), _A = _B";
    assert_eq!(Scratch::with_program(program).run(&format!("prove p.tl '{goal}'")).success(), "yes\n");
}

/// Without indexes by argument and by time, each call would read the whole file and the limit would be reached.
#[test]
fn input_rows_are_found_by_argument_and_by_time() {
    let (mut links, mut shifts) = (String::from("from,to\n"), String::from("from,to,name\n0,,boss\n"));
    for row in 0..20_000 {
        writeln!(links, "{row},{}", row + 1).unwrap();
        writeln!(shifts, "{},{},n{row}", 10 * row, 10 * row + 9).unwrap();
    }
    let scratch = Scratch::with_program("reach(X, X).\nreach(X, Z) <- link(X, Y), reach(Y, Z).\non(X) <- shift(X).");
    scratch.write("link.csv", links).write("shift.csv", shifts);
    assert_eq!(scratch.run("prove p.tl 'reach(19000, 20000)' --max-steps 15000").success(), "yes\n");
    assert_eq!(scratch.run("prove p.tl 'first next^12345 on(X)' --max-steps 50").success(), "X = boss\nX = n1234\n");
}
