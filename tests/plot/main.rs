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
fn numbers_with_one_value_at_a_time_are_step_lines() {
    let program = "#output p. first p(a, 0). first next p(a, 10). first next^3 p(a, 5). first next^2 p(b, \"\").";
    let chart = svg(program, "--horizon 3");
    assert_eq!(titles(&chart), ["p(a,_)"]);
    // Four instants over 760 pixels from 183, and the values 0 to 10 over 192 pixels from 232 upwards.
    assert!(
        chart.contains(
            r#"d="M563.0 40.0H753.0V136.0"/><path class="line" d="M183.0 232.0H373.0V40.0H563.0M753.0 136.0H943.0""#
        ),
        "{chart}"
    );
    assert_eq!(titles(&svg(program, "--horizon 3 --lanes")).len(), 4);
    for other in ["first p(a, 1).", "first next^2 p(b, high)."] {
        assert_eq!(titles(&svg(&format!("{program} {other}"), "--horizon 3")).len(), 5, "{other}");
    }
}

#[test]
fn a_still_chart_of_many_points_is_small_and_keeps_a_spike() {
    let chart = svg("p(T mod 2) <- now(T), T != 55555. p(100) <- now(55555).", "--horizon 100000");
    assert!(chart.len() < 40_000 && chart.contains(">100</text>") && chart.contains("V40.0"), "{}", chart.len());
}

#[test]
fn the_pictures_in_the_manual_are_up_to_date() {
    let (scratch, page) = (Scratch::new(), std::fs::read_to_string(repository("docs/plot.md")).unwrap());
    let weekly = page.split("```prolog weekly.tl\n").nth(1).unwrap().split("```").next().unwrap();
    scratch.write("weekly.tl", weekly);
    let (fire_risk, show) = (repository("data/fire-risk/program.tl"), ["--show", "rain,hot,heat_wave,fire_risk"]);
    for (name, program, title, options) in [
        ("fire-risk.svg", fire_risk, "Fire risk in Seattle", show.map(std::path::PathBuf::from)),
        ("weekly.svg", scratch.path("weekly.tl"), "Seattle, week by week", ["--facts".into(), repository("")]),
    ] {
        let mut command = scratch.command();
        assert!(
            command
                .arg("plot")
                .arg(program)
                .args(options)
                .args(["--title", title, "--out", name])
                .status()
                .unwrap()
                .success()
        );
        let published = std::fs::read_to_string(repository("docs").join(name)).unwrap();
        assert!(scratch.read(name) == published, "see docs/plot.md");
    }
}
