//! Does what each hint says that names an option of `#input`, and checks what is then read.

use crate::common::Scratch;

/// Runs a declaration without its full stop on a file. `option` must be among those that the hint quotes. Returns the
/// rows that are read once it is added, or put in the place of the `format`.
#[track_caller]
fn follow(declaration: &str, content: impl AsRef<[u8]>, option: &str) -> String {
    let run = |declaration: &str| {
        let scratch = Scratch::with_program(&format!("{declaration}.\n#output q."));
        scratch.write("q.csv", &content).run("run p.tl --format slices")
    };
    let said = run(declaration).stderr;
    let hint = said.lines().find(|line| line.contains("= help:")).unwrap_or_else(|| panic!("no hint in: {said}"));
    assert!(hint.split('`').skip(1).step_by(2).any(|quoted| quoted == option), "{hint}");
    let kept = declaration.split_once(" format").filter(|_| option.starts_with("format"));
    let outcome = run(&format!("{} {option}", kept.map_or(declaration, |(kept, _)| kept)));
    assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
    outcome.success().lines().skip(1).collect::<Vec<_>>().join("\n")
}

#[test]
fn a_hinted_format_gives_the_time_that_was_meant() {
    for (time, option, meant) in [
        ("03/04/2020", r#"format "%d/%m/%Y""#, "2020-04-03T00:00:00Z"),
        ("03/04/2020 10:00", r#"format "%m/%d/%Y %H:%M""#, "2020-03-04T10:00:00Z"),
        ("3/4/2020 9:05:07 PM", r#"format "%d/%m/%Y %I:%M:%S %p""#, "2020-04-03T21:05:07Z"),
        ("03/04/2020 10:00:01.25+01:00", r#"format "%d/%m/%Y %H:%M:%S%.f%z""#, "2020-04-03T09:00:01Z"),
        ("1/31/12", r#"format "%m/%d/%y""#, "2012-01-31T00:00:00Z"),
        ("13/08/20 07:30", r#"format "%d/%m/%y %H:%M""#, "2020-08-13T07:30:00Z"),
        ("31-Jan-24", r#"format "%d-%b-%y""#, "2024-01-31T00:00:00Z"),
        ("2024-W05", r#"format "%G-W%V""#, "2024-01-29T00:00:00Z"),
        ("2024-05", r#"format "%Y-%m""#, "2024-05-01T00:00:00Z"),
        ("2024013110", r#"format "%Y%m%d%H""#, "2024-01-31T10:00:00Z"),
        ("2024013110", r#"format "%s""#, "2034-02-20T01:51:50Z"),
        ("25:10:00", r#"format "clock""#, "90600"),
        ("Dec 10 06:55:46", "year 2024", "2024-12-10T06:55:46Z"),
    ] {
        assert_eq!(follow("#tick 1s.\n#input q(v) at t", format!("t,v\n{time},a\n"), option), format!("{meant},a"));
    }
}

#[test]
fn a_hint_mends_a_format() {
    let daily = |format: &str| format!("#tick 1d.\n#input q(v) at t format \"{format}\"");
    assert_eq!(follow(&daily("%Y-W%W"), "t,v\n2024-W05,a\n", r#"format "%G-W%V""#), "2024-01-29,a");
    assert_eq!(follow(&daily("%b %d"), "t,v\nDec 10,a\n", "year 2024"), "2024-12-10,a");
}

#[test]
fn a_hinted_option_gives_the_rows_that_were_meant() {
    let pair = "#input q(a, b)";
    assert_eq!(follow(pair, "a:b\n1:2\n", r#"separator ":""#), "1,2");
    assert_eq!(follow(pair, "1,2\n3,4\n", "header none"), "1,2\n3,4");
    assert_eq!(follow("#input q(a) at t", "x,2\ny,4\n", "header none"), "2,x\n4,y");
    assert_eq!(follow("#input q(a)", "a\nann\n# left\nbob\n", r##"comment "#""##), "ann\nbob");
    assert_eq!(follow("#input q(a: number, b)", "a,b\n1,2\n# left, gone\n3,4\n", r##"comment "#""##), "1,2\n3,4");
    assert_eq!(follow(pair, "a,b\n1,\"12\n3,4\n", "quote none"), "1,\"\"\"12\"\n3,4");
    assert_eq!(follow(pair, "a\tb\n1\t\"x\n2\ty\n3\tz\"\n", "quote none"), "1,\"\"\"x\"\n2,y\n3,\"z\"\"\"");
    assert_eq!(follow("#input q(a)", b"a\n\x93\x8c\x8b\x9e\n", r#"encoding "shift_jis""#), "東京");
}

#[test]
fn the_declaration_that_is_hinted_keeps_a_first_row() {
    let (rule, content) = ("r(X, Y) <- q(X, Y).", "a,1\nb,2\n");
    let said = Scratch::with_program(rule).write("q.csv", content).run("run p.tl").stderr;
    let declaration = said.split('`').find(|quoted| quoted.starts_with("#input")).unwrap();
    let scratch = Scratch::with_program(&format!("{declaration}\n{rule}"));
    assert_eq!(scratch.write("q.csv", content).run("query p.tl 'r(X, Y)'").success(), "X,Y\na,1\nb,2\n");
}
