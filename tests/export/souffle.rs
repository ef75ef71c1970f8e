//! The text for Soufflé, which no test runs.

use std::path::Path;

use crate::common::{Scratch, has_tool};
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
