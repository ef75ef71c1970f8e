//! `trace` gives the answers of SWI-Prolog, in the same order.

use std::process::Command;

use fastrand::Rng;

use crate::common::Scratch;
use crate::pick;

/// Prints each answer as `trace` does.
const DRIVER: &str = "
:- set_prolog_flag(occurs_check, true).
show(X, Y) :- term_variables(X-Y, Free), foldl([V, N, M]>>(format(atom(V), '_~d', N), M is N + 1), Free, 1, _),
    format('X = ~w, Y = ~w~n', [X, Y]).
main :- aggregate_all(count, (limit(100, goal(X, Y)), show(X, Y)), Count), (Count =:= 0 -> writeln(no) ; true).
";

/// Compares the first hundred answers to `goal(X, Y)`, and gives their number.
fn compare(program: &str) -> usize {
    let scratch = Scratch::with_program(program);
    scratch.write("p.pl", format!("{DRIVER}{program}\n"));
    let prolog =
        Command::new("swipl").args(["-q", "-g", "main", "-t", "halt"]).arg(scratch.path("p.pl")).output().unwrap();
    assert!(prolog.status.success(), "{program}\n{}", String::from_utf8_lossy(&prolog.stderr));
    let answers = scratch.run("trace p.tl 'goal(X, Y)' --out out --limit 100").success();
    assert_eq!(answers, String::from_utf8_lossy(&prolog.stdout), "\n{program}");
    answers.lines().filter(|line| *line != "no").count()
}

#[test]
fn classic_programs() {
    let library =
        "app([], L, L).\napp([H|T], L, [H|R]) :- app(T, L, R).\nmem(X, [X|_]).\nmem(X, [_|T]) :- mem(X, T).\n";
    let programs = [
        (4, "goal(X, Y) :- app(X, Y, [a, b, c])."),
        (3, "goal(X, Y) :- mem(X, [1, 2]), !, mem(Y, [a, b, a]).\ngoal(late, late)."),
        (3, "big(X, Y, X) :- X >= Y, !.\nbig(_, Y, Y).\ngoal(X, Y) :- between(1, 3, X), big(X, 2, Y)."),
        (2, "out(X, L) :- mem(X, L), !, false.\nout(_, _).\ngoal(X, Y) :- mem(X, [a, b, c]), Y = [b], out(X, Y)."),
        (2, "goal(X, Y) :- (X = 1 ; X = 2, ! ; X = 3), Y is X * X.\ngoal(4, 16)."),
        (
            6,
            "perm([], []).\nperm(L, [X|P]) :- app(A, [X|B], L), app(A, B, R), perm(R, P).
             goal(X, Y) :- perm([1, 2, Z], X), Y = f(Z, _).",
        ),
    ];
    if crate::common::has_tool("swipl") {
        for (answers, program) in programs {
            assert_eq!(compare(&format!("{library}{program}")), answers, "{program}");
        }
    }
}

/// A predicate calls only those before it, so every program ends.
const LAYERS: [&str; 4] = ["p", "q", "r", "goal"];

fn term(random: &mut Rng) -> &'static str {
    pick(random, &["X", "Y", "Z", "X", "Y", "Z", "X", "Y", "a", "b", "f(Z)", "[X|Y]"])
}

fn body(random: &mut Rng, callable: &[&str], nesting: u8) -> String {
    let literals: Vec<String> = (0..random.u8(1..=3))
        .map(|_| match random.u8(..14) {
            0 | 1 => "!".to_owned(),
            2 => format!("eq({}, {})", term(random), term(random)),
            3 => format!("differ({}, {})", term(random), term(random)),
            4 | 5 if nesting > 0 => format!("({} ; {})", body(random, callable, 0), body(random, callable, 0)),
            _ => format!("{}({}, {})", pick(random, callable), term(random), term(random)),
        })
        .collect();
    literals.join(", ")
}

#[test]
fn random_programs_with_cut() {
    if !crate::common::has_tool("swipl") {
        return;
    }
    let mut with_an_order = 0;
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let mut program = String::from("eq(X, Y) :- X = Y.\ndiffer(X, Y) :- X \\= Y.\n");
        for (layer, name) in LAYERS.iter().enumerate() {
            for _ in 0..3 {
                let head = format!("{name}({}, {})", term(random), term(random));
                let body = if layer == 0 { "true".to_owned() } else { body(random, &LAYERS[..layer], 1) };
                program += &format!("{head} :- {body}.\n");
            }
        }
        with_an_order += usize::from(compare(&program) > 1);
    }
    assert!(with_an_order > 20, "only {with_an_order} programs have several answers");
}
