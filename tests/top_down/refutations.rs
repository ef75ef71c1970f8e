//! What `--steps` shows: Baudinet's canonical form and the resolvent of each rule of her Table 1.

use crate::common::Scratch;

const FACTS: &str = "#dialect templog.\nalways b. always c. always d.\n";

/// The lines of the refutation of a goal.
fn steps(clause: &str, goal: &str) -> Vec<String> {
    let scratch = Scratch::with_program(&format!("{FACTS}{clause}"));
    scratch.run(&format!("prove p.tl '{goal}' --steps")).success().lines().map(String::from).collect()
}

#[test]
fn each_rule_gives_the_resolvent_of_the_table() {
    let outside = "next^2 a, next d";
    let inside = "eventually (next^2 a, next d)";
    for (rule, goal, clause, resolvent) in [
        (1, outside, "next^2 a <- b, c.", "b, c, next d"),
        (2, outside, "always next a <- b, c.", "b, c, next d"),
        (3, outside, "always (next a <- b, c).", "next b, next c, next d"),
        (4, inside, "next^5 a <- b, c.", "b, c, next^4 d"),
        (5, inside, "always next^5 a <- b, c.", "b, c, eventually next^4 d"),
        (6, inside, "always next a <- b, c.", "b, c, eventually next d"),
        (7, inside, "always (next^5 a <- b, c).", "eventually (b, c, next^4 d)"),
        (8, inside, "always (next a <- b, c).", "eventually (next b, next c, next d)"),
    ] {
        // A rule for `d` keeps it from being selected before `a`.
        let lines = steps(&format!("{clause}\nalways (d <- c)."), goal);
        let expected =
            [format!("?- {goal}."), format!("   rule {rule}, p.tl:3: {clause}  {{}}"), format!("?- {resolvent}.")];
        assert_eq!(lines[..3], expected);
        assert_eq!(lines[lines.len() - 2..], ["?- true.", "yes"]);
    }
}

#[test]
fn the_papers_example_has_the_papers_canonical_form() {
    let goal = "eventually (a, next eventually (eventually b, eventually c), eventually eventually (c, d))";
    let canonical = "?- eventually (a, eventually next b, eventually next c, eventually (c, d)).";
    assert_eq!(steps("a.", goal)[0], canonical);
}
