//! The shape of the normal form, where cost depends on it. Results are checked in `tests/cases/lowering.toml`.

use std::sync::Arc;

use super::*;
use crate::compile::normal;
use crate::compile::normal::Definition;
use crate::diagnostic::{Result, Source, Span};
use crate::language::check::{self, Surroundings};
use crate::language::{Operator, core};

/// Has a timed file for every name but `fact` and those of built-ins.
struct Files;

impl Surroundings for Files {
    fn include(&self, name: &str, _: &Span) -> Result<Arc<Source>> {
        Ok(Source::new(name, ""))
    }

    fn input_is_timed(&self, name: &str, _: usize, _: bool) -> Result<Option<bool>> {
        Ok((!["between", "now", "fact"].contains(&name)).then_some(true))
    }

    fn input_names(&self) -> Vec<String> {
        Vec::new()
    }
}

#[track_caller]
fn checked(text: &str) -> core::Program {
    check::program(&Source::new("test", text), None, &Files, check::Settings::default())
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// What the goals need, or without any the outputs.
#[track_caller]
fn lowered(text: &str, streaming: bool) -> normal::Program {
    let program = checked(text);
    let queries = if program.goals.is_empty() { &program.outputs } else { &program.goals };
    lower(&program, queries, 0, if streaming { LookAhead::None } else { LookAhead::Unbounded }).unwrap().program
}

/// The clauses of the normal form, which must pass the checker again.
#[track_caller]
fn clauses(text: &str) -> Vec<String> {
    let printed = normal_form(&checked(text)).unwrap();
    checked(&printed);
    printed.lines().filter(|line| !line.starts_with('#')).map(str::to_owned).collect()
}

fn operators(program: &normal::Program) -> Vec<Operator> {
    let operator = |id| match program.relation(id).definition {
        Definition::Temporal(operator, _) => Some(operator),
        _ => None,
    };
    program.ids().filter_map(operator).collect()
}

fn looks_ahead(program: &normal::Program) -> bool {
    operators(program).iter().any(|it| matches!(it, Operator::Next(_) | Operator::Eventually(_) | Operator::Always(_)))
}

fn rule_count(program: &normal::Program) -> usize {
    let count = |id| if let Definition::Rules(rules) = &program.relation(id).definition { rules.len() } else { 0 };
    program.ids().map(count).sum()
}

#[test]
fn a_next_head_is_a_frame() {
    let expected = ["p(X) <- p_2(X).", "p_1(X) <- p(X), not q(X).", "p_2(X1) <- prev p_1(X1)."];
    assert_eq!(clauses("next p(X) <- p(X), not q(X)."), expected);
}

#[test]
fn a_window_gets_only_the_columns_that_are_needed_outside() {
    let expected = ["p(S) <- p_2(S).", "p_1(S) <- temp(S, V), V > 30.", "p_2(X1) <- once[0,5] p_1(X1)."];
    assert_eq!(clauses("p(S) <- once[0,5] (temp(S, V), V > 30)."), expected);
}

#[test]
fn a_count_over_the_groups_that_exist_is_a_plain_aggregate() {
    let expected = [
        "crowd(C, N) <- crowd_2(C, N).",
        "crowd_1(C, D) <- alive(D), near(D, C).",
        "crowd_2(X1, X2) <- crowd_1(X1, _), X2 = count { Y2 : crowd_1(X1, Y2) }.",
    ];
    assert_eq!(clauses("crowd(C, N) <- alive(A), near(A, C), N = count { D : alive(D), near(D, C) }."), expected);
}

#[test]
fn formulas_that_differ_in_names_share_a_relation() {
    let program = lowered("a(X) <- once (p(X), q(X, _)). b(Y) <- r(Y), not once (p(Y), q(Y, _)).", false);
    assert_eq!(operators(&program).len(), 1);
}

#[test]
fn facts_are_a_table_and_what_no_query_reads_is_left_out() {
    let program =
        lowered("#output fact. fact(1). first fact(2). first next^3 always fact(3). p <- once fact(_).", false);
    let [facts, _query] = &program.relations[..] else { panic!("{program:?}") };
    assert!(matches!(&facts.definition, Definition::Facts(table) if table.len() == 3));
}

#[test]
fn disjunctions_do_not_multiply() {
    let body: Vec<_> = (0..30).map(|n| format!("(X > {n} ; q(X, {n}))")).collect();
    assert!(rule_count(&lowered(&format!("p(X) <- r(X), {}.", body.join(", ")), false)) < 2000);
}

#[test]
fn what_looks_back_can_be_streamed() {
    for body in [
        "user(U), historically not login(U)",
        "user(U), not logout(U) since reset",
        "user(U), once (alarm, not ack(U))",
        "user(U), (temp(_V), _V > U) for 3",
        "user(U), (temp(_V), _V > U) since[1,4] (reset, prev historically[0,2] (low(_W), _W < U))",
    ] {
        assert!(!looks_ahead(&lowered(&format!("p(U) <- {body}."), true)), "{body}");
    }
}

#[test]
fn a_first_head_looks_ahead_only_over_a_body_that_changes() {
    assert!(!looks_ahead(&lowered("fact(1). first p(X) <- fact(X), first q(X). next first s(X) <- fact(X).", false)));
    assert!(looks_ahead(&lowered("first p(X) <- q(X).", false)));
}

#[test]
fn only_a_subquery_that_its_own_recursion_asks_is_deeper() {
    let deepest = |text| lowered(text, false).relations.iter().map(|relation| relation.depth).max();
    let asked_by_recursion = "p(0, 0). p(Y, N + 1) <- p(X, N), e(X, Y), not (block(Y, L), L > N).";
    assert_eq!(deepest(asked_by_recursion), Some(1));
    assert_eq!(deepest("p(0). p(Y) <- p(X), e(X, Y), not (block(Y, L), L > X)."), Some(0));
    assert_eq!(deepest("p(0, 0). next p(Y, N + 1) <- p(X, N), e(X, Y), not (block(Y, L), L > N)."), Some(0));
    assert!(clauses(asked_by_recursion).iter().any(|clause| clause.ends_with("(N, Y) <- block(Y, L), L > N.")));
}

#[test]
fn a_step_ahead_on_a_negative_cycle_is_printed_late() {
    let expected =
        ["p <- p_3.", "next^2 p_1 <- not next^2 p_2.", "next^2 p_2 <- eventually[0,2] p.", "p_3 <- prev^3 next^2 p_1."];
    assert_eq!(clauses("next^3 p <- not eventually[0,2] p."), expected);
}

#[test]
fn generated_names_avoid_the_users() {
    assert_eq!(clauses("p <- once p_1."), ["p <- p_2.", "p_2 <- once p_1."]);
}

#[test]
fn a_goal_whose_constant_saves_nothing_reads_the_predicate_itself() {
    let rules = "next knows(S, Y) <- knows(S, X), contact(X, Y). first knows(1, 1).";
    let count = |goal| rule_count(&lowered(&format!("{rules} ?- {goal}."), false));
    assert_eq!(count("knows(S, 7)"), count("knows(S, X)"));
    assert!(count("knows(7, X)") > count("knows(S, X)"));
}
