//! The text for Soufflé, which no test runs.

use std::path::Path;

use crate::common::{Scratch, has_tool, repository};
use crate::printed;

#[test]
fn each_construct_is_written_in_its_syntax() {
    let scratch = Scratch::with_program(
        r#"#output count, alarm, label, calm, none.
        #input reading(sensor, value) from start to end.
        high(S) <- reading(S, V), abs(V) mod 100 > 70, not V - 1 = 80.
        alarm(S) <- high(S) for 3, not once[1, 5] muted(S).
        next muted(S) <- high(S), starts_with(S, "a\"\\").
        count(N, M) <- N = count { S : high(S) }, M = max { V, S : reading(S, V) }.
        label(L) <- once reading(S, _), concat(S, "!", L), not contains(S, "x"), S < "m".
        calm <- not high(_).
        none(X) <- high(X), now(99)."#,
    );
    scratch.write("facts/reading.csv", "sensor,value,start,end\nboiler,-75,0,30\npump,20,4,5\n");
    insta::assert_snapshot!(scratch.run("export p.tl --to souffle --facts facts --horizon 12").success());
}

#[test]
fn the_preprocessor_changes_no_name() {
    let scratch = Scratch::with_program(
        "linux(1, 2, 3). unix(4).
        sun(RAM_DOMAIN_SIZE, RAM_DOMAIN_SIZE_, WIN32, __LINE__) <- linux(RAM_DOMAIN_SIZE, RAM_DOMAIN_SIZE_, WIN32), unix(__LINE__).",
    );
    let export = scratch.run("export p.tl --to souffle").success();
    assert!(export.contains("sun_(RAM_DOMAIN_SIZE_, RAM_DOMAIN_SIZE_2_, WIN32_, LINE__)"), "{export}");
    if has_tool("cpp") {
        scratch.write("p.dl", &export);
        let read = printed(&scratch, "cpp", &["-P", "-DRAM_DOMAIN_SIZE=32", "-DWIN32", "-Dsun", "p.dl"]);
        let words = |text: &str| -> Vec<_> {
            text.lines().filter(|it| !it.starts_with("//")).flat_map(str::split_whitespace).map(str::to_owned).collect()
        };
        assert_eq!(words(&read), words(&export));
    }
}

#[test]
fn facts_go_into_files_unless_a_line_cannot_hold_them() {
    let scratch = Scratch::with_program(r#"p(1, ""). p(2, "\"a\\"). p(3, "a\tb"). p(4, "a\nb"). p(5, "a\r"). ready."#);
    scratch.run("export p.tl --to souffle --out new/p.dl").success();
    assert_eq!(scratch.read("new/p.dl.facts/p.facts"), "1\t\n2\t\"a\\\n");
    let program = scratch.read("new/p.dl");
    let (file, clauses) = program.split_once(".input p(IO=file, filename=\"").unwrap().1.split_once("\")\n").unwrap();
    assert!(Path::new(file).is_absolute() && Path::new(file).is_file(), "{file}");
    assert_eq!(clauses, "p(3, \"a\\tb\").\np(4, \"a\\nb\").\np(5, \"a\\r\").\n\nready().\n");
}

#[test]
fn the_program_is_not_replaced_if_its_facts_cannot_be_written() {
    let scratch = Scratch::with_program("p(1).");
    scratch.write("p.dl", "earlier").write("p.dl.facts", "a file");
    assert!(scratch.run("export p.tl --to souffle --out p.dl").failure(1).contains("p.dl.facts"));
    assert_eq!(scratch.read("p.dl"), "earlier");
}

#[test]
fn standard_output_holds_its_facts_and_warns_of_many() {
    let scratch = Scratch::with_program(&(0..1001).map(|it| format!("p({it}).")).collect::<String>());
    let outcome = scratch.run("export p.tl --to souffle");
    assert!(outcome.stderr.contains("written as clauses") && outcome.stderr.contains("--out"), "{}", outcome.stderr);
    assert!(outcome.success().ends_with("p(999).\np(1000).\n"));
    assert_eq!(scratch.run("export p.tl --to souffle --out p.dl").stderr, "");
}

#[test]
fn floats_are_converted_where_they_meet_integers() {
    let scratch = Scratch::with_program(
        "f(-2.5). f(0.0000001). f(20.0). n(0). n(20).
        either(X) <- f(X) ; n(X).
        both(X) <- f(X), n(X).
        fraction(X) <- f(X), not n(X), not f(X + 1).
        above(X, Y) <- n(X), f(Y), X + 1 > abs(Y), Y != 3.
        scaled(X * Y, X / 8) <- n(X), f(Y).
        totals(S, A, B, M) <- S = sum { X : f(X) }, A = avg { X : f(X) }, B = avg { X : n(X) }, M = max { X : f(X) }.
        dated <- f(T), now(T).",
    );
    insta::assert_snapshot!(scratch.run("export p.tl --to souffle --horizon 30").success());
}

#[test]
fn wide_floats_are_demanded_only_where_narrow_ones_would_not_do() {
    let demands = |program: &str| {
        let export = Scratch::with_program(program).run("export p.tl --to souffle").success();
        export.contains("#if RAM_DOMAIN_SIZE == 32\n#error")
    };
    assert!(!demands("p(0.1). p(12.8). p(3). q(X) <- p(X), X > 0.2."));
    assert!(!demands("p(2000000000)."));
    assert!(demands("p(0.1). q(X + 1) <- p(X)."));
    assert!(demands("p(0.1). p(0.10000000001)."));
    assert!(demands("p(0.5). p(16777217)."));
    assert!(demands("p(1e-40)."));
    assert!(demands("p(1). p(3). q(A) <- A = avg { X : p(X) }."));
}

#[test]
fn the_fire_risk_example_is_exported() {
    let (scratch, program) = (Scratch::new(), repository("data/fire-risk/program.tl"));
    let program = shlex::try_quote(program.to_str().unwrap()).unwrap();
    scratch.run(&format!("export {program} --to souffle --out p.dl")).success();
    let export = scratch.read("p.dl");
    assert!(export.contains("(time: number, arg1: float, arg2: float)") && export.contains(" >= 28.0"), "{export}");
    assert!(!export.contains("#error"), "{export}");
    assert!(scratch.read("p.dl.facts/weather.facts").starts_with("0\t12.8\t0\n1\t10.6\t10.9\n"));
}
