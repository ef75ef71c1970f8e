//! The text for Soufflé, which no test runs.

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
