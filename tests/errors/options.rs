//! The options of `tidelog check`, and the files that it looks at.

use serde_json::{Value, json};

use crate::common::Scratch;

#[test]
fn json_gives_each_diagnostic_its_place() {
    let outcome = Scratch::with_program("link(a).\np(é) <- lnik(a).").run("check p.tl --json");
    let report: Value = serde_json::from_str(&outcome.stdout).unwrap();
    let diagnostic = json!({
        "severity": "error", "code": null, "message": "unknown predicate `lnik/1`", "hint": "did you mean `link/1`?",
        "file": "p.tl", "line": 2, "column": 9, "end_line": 2, "end_column": 16,
        "label": "it has no clause, no `#input` and no file", "related": [],
    });
    assert_eq!((outcome.status, report), (Some(1), json!({ "ok": false, "diagnostics": [diagnostic] })));
}

#[test]
fn choose_allows_a_cycle_within_an_instant_but_none_that_looks_ahead() {
    Scratch::with_program("a <- not b. b <- not a.").run("check p.tl --choose").success();
    assert!(Scratch::with_program("a <- not next a.").run("check p.tl --choose").failure(1).contains("looks ahead"));
}

#[test]
fn inputs_are_looked_for_in_the_facts_folder() {
    let scratch = Scratch::with_program("p(X) <- q(X).");
    scratch.write("facts/q.csv", "x\n");
    scratch.run("check p.tl --facts facts").success();
    assert!(scratch.run("check p.tl").failure(1).contains("unknown predicate `q/1`"));
}

#[test]
fn includes_may_form_diamonds_and_cycles() {
    let scratch = Scratch::with_program("#include \"lib/a.tl\". #include \"lib/b.tl\". p <- a, b, c(_).");
    scratch.write("lib/a.tl", "#include \"c.tl\". a.").write("lib/b.tl", "#include \"../lib/c.tl\". b.");
    scratch.write("lib/c.tl", "#include \"../p.tl\". #input c(x).");
    scratch.run("check p.tl").success();
    assert!(scratch.write("lib/b.tl", "\nb <- .").run("check p.tl").failure(1).contains("b.tl:2:6"));
}

#[test]
fn a_program_may_be_saved_by_a_word_processor() {
    let scratch = Scratch::with_program("\u{feff}% note\r\nq(“a b”, ‘c’).\r\np(X)\u{a0}<- q(X, _), −1 ≤ 0.\r\n");
    let outcome = scratch.run("check p.tl");
    assert_eq!((outcome.status, outcome.stderr.as_str()), (Some(0), ""));
}

#[test]
fn the_normal_form_and_the_plan_name_the_predicates() {
    let scratch = Scratch::with_program("first light. next light <- not light.");
    for option in ["--normal-form", "--plan"] {
        assert!(scratch.run(&format!("check p.tl {option}")).success().contains("light"), "{option}");
    }
}
