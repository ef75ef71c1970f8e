//! The text of each error and warning. After changing one, review the snapshots with `cargo insta review`.

use insta::assert_snapshot;

use crate::common::Scratch;

/// Compares what checking the programs prints with a snapshot. Each must end with `status` and say something.
fn review(topic: &str, status: i32, programs: &[&str]) {
    let check = |program: &&str| {
        let scratch = Scratch::with_program(program);
        let said = scratch.write("reading.csv", "time,sensor,value\n").run("check p.tl").failure(status);
        assert!(!said.is_empty(), "nothing is said about {program}");
        said
    };
    let messages = programs.iter().map(check).collect::<Vec<_>>().join("\n");
    assert_snapshot!(topic, messages);
}

#[test]
fn syntax() {
    review(
        "syntax",
        1,
        &[
            "a(1)\nb(2).\nc <- a(1) b(2).\nd <- a(1)",
            "p(a, [1, 2).\np(a)).\np(data.csv).\np(a,).\np(a",
            "p(\"open).\nq <- p(a).\n/* open",
            "p <- a since b until c.\np <- a since(b).\np(X) <- q(X), X<-1.\np(X) <- q(X), 1 < X < 3.",
            "p <- once[0,N] q.\np <- q for N.\np <- next^N q.\np <- q for 3x.",
            "p(3d).",
            "Parent(a, b).\nparent (a, b).\np <- q and r.\np(X) <- q(X), !r(X).\np(X) <- q(X), X == 1.",
            "// note\np.\n.decl p(x: number).\np <- q | r.",
            "q(1).\np(N) <- N = count { q(_) }.",
            "p(9223372036854775808).\np(1e999).\np(\"\\u{d800}\").\np(\u{1}).",
        ],
    );
}

#[test]
fn directives() {
    review(
        "directives",
        1,
        &[
            "#tick 1d\n#ouput p.\n#tick 5.\n#dialect cactus.\n#output p q.",
            "#input p(a: int).\n#input p(a) from start.\n#input p(a) at t at u.\n#input p(a) in x.",
            "#tick 1d.\n#tick 1h.",
            "#start \"2020-01-01\".",
            "#input p(a).\n#input p(b).",
        ],
    );
}

#[test]
fn misplaced_operators() {
    review(
        "misplaced_operators",
        1,
        &[
            "q.\nnot p <- q.\neventually p <- q.\nprev p <- q.\np ; r <- q.\np for 3 <- q.\nq >= p.",
            "q.\np <- q atnext q.\np <- q, !.\np <- X.\np((a, b)).\nalways(p <- q).",
            "q.\np <- q for 0.\np <- once[3,2] q.\np <- q for 2h.\np <- 1 < prev 2.\np <- matches(a, \"(\").",
            "#tick 1d.\nq.\np <- q for 36h.",
            "next0 q.\np <- eventually q.\np <- q until q.\np atnext q.\nall next p.",
        ],
    );
}

#[test]
fn unknown_predicates() {
    review(
        "unknown_predicates",
        1,
        &[
            "contact(a, b).\np <- contcat(_, _), contact(_), raeding(_, _), nothing_like_it.",
            "q.\np <- next(q), startswith(a, b).",
            "#output alram, reading.\nalarm.",
        ],
    );
}

#[test]
fn safety() {
    const APPEND: &str = "append([], X, X).\nappend([X|Y], Z, [X|U]) <- append(Y, Z, U).";
    review(
        "safety",
        1,
        &[
            "q(a).\np(X) <- q(X), Limit > 3.\np(Y) <- Y is Valeu + 1, q(Value).\np(a) <- not q(X), X != a.",
            "q(a).\np <- (q(X) ; true), X > 1.\np <- not q(_X), not q(_X).\nnext[I] p <- q(a).",
            "q(a, b).\nc(P, N) <- N = count { X : q(P, X) }.",
            "#output p.\nq(a).\np(X) <- not q(X).",
            &format!("{APPEND}\np <- append([a], Tail, _).\nq <- p."),
            &format!("{APPEND}\n?- append(A, [b], C)."),
        ],
    );
}

#[test]
fn cycles() {
    review(
        "cycles",
        1,
        &[
            "left <- not right.\nright <- middle.\nmiddle <- left.",
            "n(N) <- N = count { X : n(X) }.",
            "a <- true after a.\nb until b.\nc <- not once[0,3] c.\nnext d <- next not d.",
            "next p <- not q.\nq <- next p.",
            "first p <- prev not p.",
        ],
    );
}

#[test]
fn warnings() {
    review(
        "warnings",
        0,
        &[
            "hot(S) <- (reading(S, V), V > 30) for 3.",
            "p(a).\np(a, b).",
            "first c -> 0.\nnext c -> c + 1.",
            "parent(a, b).\nchild(Child) <- parent(_, Chlid).",
        ],
    );
}
