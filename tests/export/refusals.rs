//! What a target cannot express is refused by name, with its place.

use crate::common::Scratch;

#[test]
fn each_is_named_with_its_place() {
    let cases = [
        ("clingo", "p(1).\nq(X / 2) <- p(X)."),
        ("clingo", "p(1).\nq(2.5)."),
        ("clingo", "p(1).\nq(3000000000)."),
        ("clingo", "p(65536).\nq <- p(X), X * X < 10."),
        ("clingo", "p(2000000000). p(2000000001).\nq(S) <- S = sum { X : p(X) }."),
        ("clingo", "p(1).\nq(A) <- A = avg { X : p(X) }."),
        ("clingo", "p(a).\nq(X) <- p(X), contains(X, b)."),
        ("clingo", "p([1]). p(f(1)).\nq(X) <- p(X), p(Y), X < Y."),
        ("clingo", "p(1).\nq(\"\\u{0}\")."),
        ("clingo", "first p.\nnext7 p <- p."),
        ("clingo", "first p.\nq <- next^3000000000 p."),
        ("clingo", "n(0).\nn(X + 1) <- n(X), not (between(0, X, Y), Y > 5)."),
        ("souffle", "first p.\nnext p <- not p."),
        ("souffle", "first p(1).\nnext p(N) <- N = count { X : p(X) }."),
        ("souffle", "p(1).\nq(f(X)) <- p(X)."),
        ("souffle", "p(1).\nq(X) <- p(X) ; X = a."),
        ("souffle", "p(a).\nq(M) <- M = min { X : p(X) }."),
        ("souffle", "p(0). p(1).\nq(6 // X) <- p(X), X != 0."),
        ("souffle", "p(2).\nq(Y) <- p(X), Y is sqrt(X)."),
        ("souffle", "p(2.5).\nq(Y) <- p(X), Y is floor(X)."),
        ("souffle", "p(2). p(2.5).\nq(Y) <- p(X), X < 2.2, between(1, X, Y)."),
        ("souffle", "p(0.5). p(2000000001).\nq <- p(X), X * X > 1."),
        ("souffle", "p(1e-30). p(1000.5).\nq(S) <- S = sum { X : p(X) }."),
        ("souffle", "p(1).\nq(1e-320)."),
        ("souffle", "p(a).\nq <- p(X), matches(X, a)."),
        ("souffle", "p(ab).\nq(X) <- p(Z), concat(X, _, Z)."),
        ("prolog", "p(a).\nq <- p(X), matches(a, X)."),
        ("prolog", "p(a).\nq <- p(X), matches(X, \"(ab){1,9000}\")."),
        ("prolog", "p(a).\nq('.'(1, 2))."),
        ("prolog", "first n(0). next n(X + 1) <- n(X).\nq <- eventually (n(X), X * X = 2)."),
        ("prolog", "first next^5000 p.\nq <- eventually p."),
        ("prolog", "first next^5000 p.\nq <- eventually[0, 1000000000000] p."),
        ("souffle", "first p.\nq <- first next^1000000000000 once[0, 1000000000000] p."),
        ("prolog --choose", "r.\np <- not q. q <- not p."),
    ];
    let refusal = |(target, program): (&str, &str)| {
        let scratch = Scratch::with_program(program);
        let message =
            scratch.run(&format!("export p.tl --horizon 2 --lookahead 100 --out out --to {target}")).failure(1);
        assert!(message.contains("--> p.tl:2:") && !scratch.path("out").exists(), "{program}\n{message}");
        format!("{}\n{}\n", program.replace('\n', " "), message.lines().find(|line| line.starts_with("error")).unwrap())
    };
    insta::assert_snapshot!(cases.map(refusal).join("\n"));
}

#[test]
fn a_program_that_stops_with_a_fault_is_not_exported() {
    let scratch = Scratch::with_program("p(0).\nq(1 // X) <- p(X).");
    assert!(
        scratch
            .write("p.pl", "earlier")
            .run("export p.tl --to prolog --out p.pl")
            .failure(1)
            .contains("division by zero")
    );
    assert_eq!(scratch.read("p.pl"), "earlier");
}

#[test]
fn an_export_never_replaces_an_input() {
    let scratch = Scratch::with_program("p(0).");
    assert!(scratch.run("export p.tl --to prolog --out p.tl").failure(1).contains("would replace an input"));
}
