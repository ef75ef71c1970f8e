//! The programs of the Cactus paper under `data/cactus`, and trees too deep to walk in full.

mod common;

use common::{Outcome, Scratch, repository};

fn query(name: &str, goal: &str, options: &str) -> Outcome {
    let program = repository(format!("data/cactus/{name}.tl"));
    Scratch::new().run(&format!("query {} '{goal}' {options}", shlex::try_quote(program.to_str().unwrap()).unwrap()))
}

/// The lines of an answer that comes without a warning, joined by spaces.
#[track_caller]
fn quietly(outcome: Outcome) -> String {
    assert_eq!(outcome.stderr, "");
    outcome.success().lines().collect::<Vec<_>>().join(" ")
}

fn steps(word: &str) -> String {
    word.chars().map(|branch| format!("next{branch} ")).collect()
}

#[test]
fn the_papers_goals_have_the_papers_answers() {
    for (name, goal, answer) in [
        ("naturals", "first next0 next1 nat(N)", "N 4"),
        ("siblings", "first next0 next1 nat(N)", "N 4"),
        ("automaton", "first next0 next1 next0 state(q0)", "yes"),
        ("append", "append([0], [1], L)", r#"L "[0,1]""#),
        ("sequences", "first next0 next1 next0 next1 binseq(S)", r#"S "[0,1,0,1]""#),
        ("tree", "leaf(X)", "path,X /0/0,2 /0/1,7 /1/0,9 /1/1,15"),
        ("preorder", "first preorder(L)", r#"L "[8,5,2,7,12,9,15]""#),
        ("preorder", "first next0 preorder(L)", r#"L "[5,2,7]""#),
        ("search", "first next0 descendant(7)", "yes"),
        ("search", "first next0 anywhere(X)", "X 2 5 7"),
        ("search", "first next1 next1 search(X)", "X 2 5 7 8 9 12 15"),
        ("forest", "first leftmost(Tree, X)", "Tree,X tree1,2 tree2,3"),
        ("forest", "first next1 leftmost(tree1, X)", "X 9"),
        ("successors", "first next0 next1 p(X)", "X s(s(s(0)))"),
    ] {
        assert_eq!(quietly(query(name, goal, "")), answer, "{name}: {goal}");
    }
}

#[test]
fn the_automaton_and_the_sequences_give_its_language() {
    let words = r#"path,S /,[] /0/1,"[0,1]" /0/1/0,"[0,1,0]" /0/1/0/0/1,"[0,1,0,0,1]" /0/1/0/1,"[0,1,0,1]" /0/1/0/1/0,"[0,1,0,1,0]""#;
    assert_eq!(quietly(query("language", "word(S)", "--horizon 5")), words);
}

#[test]
fn fibonacci_warns_only_if_its_tree_is_cut() {
    let whole = query("fibonacci", "first fib(F)", "");
    assert_eq!(whole.stderr, "");
    assert_eq!(whole.success(), "F\n89\n");
    let cut = query("fibonacci", "first fib(F)", "--horizon 5");
    assert!(cut.stderr.contains("cutting the tree at the horizon, depth 5"), "{}", cut.stderr);
}

#[test]
fn the_operators_written_as_clauses_equal_the_built_in_ones() {
    for (written, operator, answer) in [
        ("circle", "all next", "path,X /0,small /1,odd"),
        (
            "diamondG",
            "all eventually",
            "path,X /,odd /,small /0,odd /0,small /0/0,small /0/1,odd /0/1,small /1,odd /1/0,odd /1/1,odd",
        ),
        (
            "diamondF",
            "some eventually",
            "path,X /,odd /,small /0,odd /0,small /0/0,small /0/1,odd /0/1,small /1,odd /1/0,odd /1/1,odd",
        ),
        ("boxG", "all always", "path,X /0,small /0/0,small /0/1,odd /0/1,small /1/0,odd /1/1,odd"),
        ("boxF", "some always", "path,X /,small /0,odd /0,small /0/0,small /0/1,odd /0/1,small /1/0,odd /1/1,odd"),
    ] {
        assert_eq!(quietly(query("operators", &format!("{written}(X)"), "")), answer, "{written}");
        assert_eq!(quietly(query("operators", &format!("{operator} p(X)"), "")), answer, "{operator}");
    }
}

#[test]
fn both_programs_for_the_naturals_give_each_number_once() {
    for name in ["naturals", "siblings"] {
        let answer = quietly(query(name, "nat(N)", "--horizon 9"));
        let mut numbers: Vec<u32> =
            answer.split(' ').skip(1).map(|row| row.split_once(',').unwrap().1.parse().unwrap()).collect();
        numbers.sort_unstable();
        assert_eq!(numbers, (0..1023).collect::<Vec<_>>());
    }
}

/// The growth limit stands in for a stopwatch: walking more than the path would exceed it.
#[test]
fn a_goal_about_a_long_word_evaluates_only_its_path() {
    let accepted = "01001".repeat(200);
    for (word, answer) in [(accepted.clone(), "yes"), (accepted + "1", "no")] {
        assert_eq!(
            quietly(query("automaton", &format!("first {}state(q0)", steps(&word)), "--max-growth 20000")),
            answer
        );
    }
    let goal = format!("first {}nat(N)", steps(&"1".repeat(60)));
    assert_eq!(quietly(query("siblings", &goal, "--max-growth 20000")), format!("N {}", (1u64 << 61) - 2));
}
