//! Drives pages in headless Chromium. Without it the tests say that they skipped, or fail if
//! `TIDELOG_REQUIRE_TOOLS` is set.

use std::process::Command;
use std::time::Duration;

use crate::DOORS;
use crate::common::Scratch;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                     --disable-component-update --disable-sync --window-size=1100,700 --dump-dom";

const HOSTILE: &str = "</script><script>document.title='owned'</script><!--\"'&amp;]]>\u{1}\u{202e}\u{ffff}";
const HOSTILE_SHOWN: &str =
    r#"p("</script><script>document.title='owned'</script><!--\"'&amp;]]>\u{1}\u{202e}\u{ffff}")"#;

/// Plots `p.tl`, runs `steps` in the page with the help of `driver.js`, and compares what they `see`.
#[track_caller]
fn check(scratch: &Scratch, options: &str, steps: &str, expected: &[&str]) {
    if !crate::common::has_tool("chromium") {
        return;
    }
    scratch.run(&format!("plot p.tl --out p.html {options}")).success();
    let driver = include_str!("driver.js");
    scratch.write(
        "p.html",
        format!("{}<script>{{{driver}\nreport(() => {{{steps}}});}}</script>", scratch.read("p.html")),
    );

    let mut chromium = assert_cmd::Command::new("chromium");
    chromium.args(FLAGS.split_whitespace()).arg(format!("--user-data-dir={}", scratch.path("profile").display()));
    // Chromium refuses to start its sandbox as root.
    if Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n") {
        chromium.arg("--no-sandbox");
    }
    let output = chromium.arg(scratch.path("p.html")).timeout(Duration::from_secs(300)).output().unwrap();
    let page = String::from_utf8_lossy(&output.stdout);
    let report = page.split_once("REPORT ").and_then(|(_, rest)| rest.rsplit_once(" END"));
    let (report, _) = report.unwrap_or_else(|| panic!("no report: {}", String::from_utf8_lossy(&output.stderr)));
    assert_eq!(serde_json::from_str::<Vec<String>>(report).unwrap(), expected);
}

#[test]
fn a_timeline_hovers_zooms_pans_and_filters() {
    let steps = "
        const front = () => $$('.track')[1];
        see(hover(front(), 0.17)); see(hover(front(), 0.35));
        $('#zoom-in').click(); see(texts('#status')); see(hover(front(), 0.55));
        drag(front(), 0.2, 0.9); see(texts('#status'));
        $('#reset').click(); fire('wheel', ...across(front(), 0.99), { deltaY: -200, ctrlKey: true }); see(texts('#status'));
        search('FRONT'); see(texts('.label'));
        search(''); see(texts('.label'));";
    let expected = [
        "open(front)|2 to 4|3 instants",
        "nothing",
        "3 of 3 facts, 5 to 14",
        "open(front)|10|1 instant",
        "3 of 3 facts, 0 to 9",
        "3 of 3 facts, 9 to 19",
        "open|open(front)|door|door(front)",
        "open|open(back)|open(front)|door|door(front)|jammed",
    ];
    check(&Scratch::with_program(DOORS), "--horizon 19 --show open,door,jammed", steps, &expected);
}

#[test]
fn a_chart_hovers_fits_its_axis_and_filters() {
    let scratch = Scratch::with_program("#output p(key, size). p(K, K * T) <- between(1, 10, K), now(T).");
    let steps = "
        see(texts('.legend')); see(texts('.value')); see(hover($('.area'), 0.95));
        search('p 10'); see(texts('.legend')); see(hover($('.area'), 0.25));
        fire('wheel', ...across($('.area'), 0.001), { deltaY: -200, ctrlKey: true });
        see(texts('.value')); see(texts('#status'));";
    let expected =
        ["3 more|1|2|3|4|5|6|7", "0|50|100", "p(6,54)|9", "10", "p(10,20)|2", "0|10|20|30|40", "1 of 10 lines, 0 to 4"];
    check(&scratch, "--horizon 9", steps, &expected);
}

#[test]
fn a_chart_of_many_points_draws_only_what_pixels_can_show() {
    let scratch = Scratch::with_program("p(T mod 2) <- now(T), T != 55555. p(9007199254740993) <- now(55555).");
    let steps = "
        see($('.chart .line').getAttribute('d').length < 50000);
        const box = $('.area').getBoundingClientRect();
        fire('pointermove', box.left + box.width * 0.5555, box.top + 20); see(texts('#tip div'));";
    check(&scratch, "--horizon 99999", steps, &["true", "p(9007199254740993)|55555"]);
}

#[test]
fn the_last_instants_are_exact() {
    let scratch = Scratch::with_program("#output p. p <- q.");
    scratch.write("q.csv", "time\n5\n4611686018427387901\n4611686018427387903\n");
    let steps = "
        for (let turn = 0; turn < 70; turn++) fire('wheel', ...across($('.track'), 1.01), { deltaY: -200 });
        $('#zoom-out').click(); $('#zoom-out').click();
        see(texts('#status')); see(hover($('.track'), 0.375)); see(hover($('.track'), 0.625));";
    let expected =
        ["1 of 1 facts, 4611686018427387900 to 4611686018427387903", "p|4611686018427387901|1 instant", "nothing"];
    check(&scratch, "", steps, &expected);
}

#[test]
fn dates_are_spelled_on_the_axis_and_on_hover() {
    let scratch = Scratch::with_program("#tick 1d. #start \"2011-12-01\". p <- now(T), T >= 62, T <= 90.");
    let steps = "see(texts('.tick')); see(hover($('.track'), 0.36));";
    let expected = ["2011-12|2012-01|2012-02|2012-03|2012-04|2012-05|2012-06", "p|2012-02-01 to 2012-02-29|29 days"];
    check(&scratch, "--horizon 2012-06-30", steps, &expected);
}

#[test]
fn only_the_lanes_in_view_are_drawn() {
    let scratch = Scratch::with_program("p(X) <- between(1, 10000, X), now(3).");
    let steps = "
        $('#stage').scrollTop = 1e9; $('#stage').dispatchEvent(new Event('scroll'));
        see($$('.row').length < 40); see(hover($$('.bar').at(-1)));
        search('(777'); see(texts('#status'));";
    check(&scratch, "", steps, &["true", "p(10000)|3|1 instant", "11 of 10000 facts, 0 to 20"]);
}

#[test]
fn a_tree_hovers_zooms_and_filters() {
    let scratch = Scratch::with_program("first n(1). first next0 n(2). first next1 next0 leaf(x).");
    let steps = "
        const leaf = $$('.fact').find(fact => fact.textContent === 'leaf(x)');
        const width = () => leaf.previousSibling.getBoundingClientRect().width, before = width();
        see(hover(leaf));
        $('#zoom-in').click(); see(Math.round(width() / before));
        search('leaf'); see(texts('.fact:not(.dimmed)')); see(texts('#status'));";
    check(&scratch, "", steps, &["/1/0|leaf(x)", "2", "leaf(x)", "1 of 3 facts"]);
}

#[test]
fn hostile_text_stays_text() {
    let cell = HOSTILE.replace('"', "\"\"");
    for (program, time, moment, mark, tip) in [
        ("p(X) <- q(X).", "time", "0", ".bar", format!("{HOSTILE_SHOWN}|0|1 instant")),
        ("p(X, 7) <- q(X).", "time", "0", ".area", format!("{},7)|0", &HOSTILE_SHOWN[..HOSTILE_SHOWN.len() - 1])),
        ("p(X) <- next0 q(X).", "path", "/0", ".fact", format!("/|{HOSTILE_SHOWN}")),
    ] {
        let scratch = Scratch::with_program(program);
        scratch.write("q.csv", format!("{time},x\n{moment},\"{cell}\"\n"));
        let title = "--title '</title><img src=x>'";
        scratch.run(&format!("plot p.tl --out p.svg {title}")).success();
        let svg = serde_json::to_string(&scratch.read("p.svg")).unwrap().replace('<', "\\u003c");
        let steps = format!(
            "see(document.title); see($$('img').length); see(hover($('{mark}')));
             see(new DOMParser().parseFromString({svg}, 'image/svg+xml').querySelector('parsererror, script, img'));"
        );
        check(&scratch, title, &steps, &["</title><img src=x>", "0", &tip, "null"]);
    }
}
