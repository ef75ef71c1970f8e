//! `tidelog plot`: the files that it writes, and how its pages behave in a browser.

mod browser;
#[path = "../common/mod.rs"]
mod common;

use common::{Scratch, repository};

const DOORS: &str = "open(front) <- now(T), T >= 2, T <= 4.
open(front) <- now(10).
open(back) <- now(T), T >= 8.
door(front).
jammed <- open(side).";

fn svg(program: &str, options: &str) -> String {
    let scratch = Scratch::with_program(program);
    scratch.run(&format!("plot p.tl --out p.svg {options}")).success();
    scratch.read("p.svg")
}

/// What hovering shows, without the picture's own title.
fn titles(svg: &str) -> Vec<&str> {
    svg.split("<title>").skip(2).map(|rest| rest.split_once("</title>").unwrap().0).collect()
}

#[test]
fn a_timeline_has_a_bar_for_each_interval() {
    let svg = svg(DOORS, "--horizon 19 --show open,door,jammed");
    assert_eq!(
        titles(&svg),
        ["open(back): 8 to 19", "open(front): 2 to 4", "open(front): 10", "door(front): not timed"]
    );
    // Three of twenty instants, over 760 pixels.
    assert!(svg.contains(r#"width="114.0" height="16"><title>open(front): 2 to 4"#), "{svg}");
    assert!(svg.contains(">jammed<") && svg.contains(">no facts<"), "{svg}");
}

#[test]
fn a_tree_has_the_moments_with_facts_and_those_above() {
    let svg = svg("first next1 next0 a. first next0 b(1). first next0 b(2). r(x).", "");
    let mut titles = titles(&svg);
    titles.sort_unstable();
    assert_eq!(titles, ["/", "/0\nb(1)\nb(2)", "/1", "/1/0\na", "not timed\nr(x)"]);
}

#[test]
fn goals_are_drawn_with_their_bindings() {
    let svg = svg("#output p. p(a) <- now(1). ?- prev p(X).", "");
    assert_eq!(titles(&svg), ["p(a): 1", "X = a: 2"]);
}

#[test]
fn too_much_is_refused_and_the_earlier_picture_stays() {
    let scratch = Scratch::with_program("p(X) <- between(1, 25001, X).");
    scratch.write("p.svg", "earlier");
    assert!(scratch.run("plot p.tl --out p.svg").failure(3).contains("at most 25000 intervals"));
    assert_eq!(scratch.read("p.svg"), "earlier");
    scratch.run("plot p.tl --out p.html").success();
}

#[test]
fn wrong_usage_is_explained() {
    let scratch = Scratch::with_program(DOORS);
    assert!(scratch.run("plot p.tl --out p.png").failure(2).contains(".html or .svg"));
    assert!(scratch.run("plot p.tl --out p.svg --show shut").failure(2).contains("open"));
}

#[test]
fn the_picture_in_the_readme_is_up_to_date() {
    let scratch = Scratch::new();
    let mut command = scratch.command();
    command.arg("plot").arg(repository("data/fire-risk/program.tl"));
    command.args(["--show", "rain,hot,heat_wave,fire_risk", "--title", "Fire risk in Seattle", "--out", "p.svg"]);
    assert!(command.status().unwrap().success());
    assert!(
        scratch.read("p.svg") == std::fs::read_to_string(repository("docs/fire-risk.svg")).unwrap(),
        "see docs/plot.md"
    );
}
