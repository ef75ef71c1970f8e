//! The worked examples of the papers on linear time, as they stand under `data`.

mod common;

use std::collections::BTreeSet;

use common::{Scratch, repository};

/// The lines that a command prints for a program under `data`, joined by spaces. There must be no warning.
fn printed(command: &str, program: &str, arguments: &str) -> String {
    let path = repository("data").join(program);
    let quoted = shlex::try_quote(path.to_str().unwrap()).unwrap();
    let outcome = Scratch::new().run(&format!("{command} {quoted} {arguments}"));
    assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
    outcome.success().lines().collect::<Vec<_>>().join(" ")
}

fn answer(program: &str, goal: &str) -> String {
    printed("query", program, &format!("'{goal}' --exact --format intervals --horizon 9"))
}

#[test]
fn a_walk_can_lead_only_to_what_lies_ahead() {
    let program = "templog/program.tl";
    assert_eq!(answer(program, "reachable(X)"), "X a b c d");
    assert_eq!(answer(program, "next^5 (reach(X), reachable(Y))"), "X,Y d,c d,d");
    assert_eq!(printed("period", program, ""), "prefix 2 period 2");
}

#[test]
fn the_term_grows_by_two_each_instant() {
    assert_eq!(answer("templog/doubling.tl", "next^3 p(X)"), "X s(s(s(s(s(s(a))))))");
}

#[test]
fn the_rigidity_clause_spreads_every_fact_over_all_time() {
    assert_eq!(answer("templog/rigid.tl", "always p(X)"), "X early late");
    assert_eq!(printed("period", "templog/rigid.tl", ""), "prefix 0 period 1");
}

#[test]
fn a_goal_and_its_canonical_form_have_the_same_answers() {
    let report = printed("run", "templog/nested.tl", "--horizon 0 --exact");
    assert_eq!(report.matches("X,Y,Z a,b,d").count(), 2, "{report}");
    assert!(!report.contains("c,b,d"), "{report}");
}

#[test]
fn overheating_switches_off_for_a_while_and_alarms_for_ever() {
    assert_eq!(answer("temporal-prolog/program.tl", "switch_off"), "from,to 4,5");
    assert_eq!(answer("temporal-prolog/program.tl", "always alarm"), "from,to 4,9");
}

#[test]
fn a_foot_warmer_is_controlled_from_its_start_to_its_end() {
    assert_eq!(answer("temporal-prolog/foot-warmers.tl", "switch_on(X)"), "from,to,X 1,3,1 7,9,2");
    assert_eq!(answer("temporal-prolog/foot-warmers.tl", "switch_off(X)"), "from,to,X 4,5,1 5,6,2");
}

#[test]
fn one_dangerous_reading_raises_the_alarm() {
    assert_eq!(answer("temporal-prolog/monitor.tl", "dangerous(X)"), "from,to,X 2,2,2");
    assert_eq!(answer("temporal-prolog/monitor.tl", "alarm"), "from,to 2,9");
}

#[test]
fn a_waiting_process_goes_on_at_the_next_signal_only() {
    assert_eq!(answer("temporal-prolog/wait.tl", "continuation"), "from,to 4,4");
}

#[test]
fn the_resource_goes_by_precedence() {
    assert_eq!(answer("temporal-prolog/mutual-exclusion.tl", "assigned_to(X)"), "from,to,X 1,3,1 4,5,2 7,8,1");
}

#[test]
fn without_precedence_either_process_may_get_the_resource() {
    let outcome = |seed| {
        let arguments = format!("'assigned_to(X)' --format intervals --choose --seed {seed}");
        printed("query", "temporal-prolog/nondeterminism.tl", &arguments)
    };
    let expected = ["from,to,X 1,3,1 4,5,2 6,8,1", "from,to,X 1,5,2 6,8,1"].map(String::from);
    assert_eq!((0..16).map(outcome).collect::<BTreeSet<_>>(), expected.into());
}

#[test]
fn pattern_functions_have_values() {
    assert_eq!(answer("temporal-prolog/functions.tl", "joined(L)"), "L \"[1,2,3]\"");
    assert_eq!(answer("temporal-prolog/functions.tl", "first next^2 product(X)"), "X 15000");
}

#[test]
fn append_runs_forwards_and_backwards() {
    let report = printed("run", "horn-clauses/program.tl", "");
    for row in ["\"cons(a,cons(b,nil))\"", "nil,\"cons(b,cons(a,nil))\"", "\"cons(a,cons(b,nil))\",nil"] {
        assert!(report.contains(&format!(" {row}")), "{report}");
    }
}
